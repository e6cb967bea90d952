"""Quotients that stay within a few steps of something simpler, and so can be taken case by case.

The wrap of `low - q*d` can be any word, yet it is -high or one less. The points show that, two
chains prove it, and in each of the two cases the wrap is gone.
"""

from collections.abc import Iterator

from ...kernel.terms import Term
from . import polynomials as P
from .branch import Branch
from .chains import refute
from .polynomials import Poly
from .proofs import Fact

_SPREAD = 3  # between the least and the greatest value at the points
_SLACK = 2  # by which a proved bound may be wider than that


def split(branch: Branch, x: int, values: dict[int, int]) -> Term | bool:
    """A comparison that sets one value of x apart; or True, if only one is left.

    `values` are those of x, by the index of a point.
    """
    for fact in branch.bounds[x]:
        opposite = branch.facts.get(P.shape(fact.poly, -1))
        if fact.slope == {(): 1} and opposite and _gap(fact, opposite) <= _SPREAD + 2 * _SLACK:
            return _gap(fact, opposite) > 0 and _at_most_zero(branch, fact.poly)
    for base, low, high in _guesses(branch, x, values):
        offset = P.add(P.unknown(x), base, -1)
        if not branch.first_time("narrow", P.shape(offset), len(branch.pins)):
            continue
        if (below := _bound(branch, offset, low)) and (
            above := _bound(branch, P.scale(offset, -1), -high)
        ):
            branch.add(below)
            branch.add(above)
            step = split(branch, x, {})  # by the sharpest bounds, which may be older
            return True if step is False else step
    return False


def _gap(a: Fact, b: Fact) -> int:
    return a.poly.get((), 0) + b.poly.get((), 0)


def _at_most_zero(branch: Branch, poly: Poly) -> Term:
    return branch.unknowns.at_least_zero(P.scale(poly, -1))


def _bound(branch: Branch, poly: Poly, least: int) -> Fact | None:
    """poly >= least, or nearly that."""
    for slack in range(_SLACK + 1):
        shifted = P.add(poly, P.constant(slack - least))
        term = branch.unknowns.at_least_zero(shifted)
        if term in branch.known:
            return branch.fact(term, branch.known[term])
        if proof := refute(branch, ~term):
            return Fact(shifted, term, branch.establish(term, proof), spare=True)
    return None


def _guesses(branch: Branch, x: int, values: dict[int, int]) -> Iterator[tuple[Poly, int, int]]:
    """Each multiple of a lower monomial that x follows, and how far x strays from it."""
    if len(values) < 2:
        return
    if max(values.values()) - min(values.values()) <= _SPREAD:
        yield {}, min(values.values()), max(values.values())
        return
    monomials = {m: None for f in branch.facts.values() for m in f.poly if 0 < len(m) <= 2}
    lower = [m for m in monomials if m[-1] < x]
    branch.effort.spend(len(lower) // 2)
    for monomial in sorted(lower, key=lambda m: (len(m), m[-1])):
        points = [(branch.points[i], value) for i, value in values.items()]
        pairs = sorted(
            (P.value({monomial: 1}, point) // 1, value)
            for point, value in points
            if point.keys() >= set(monomial)
        )
        if len(pairs) > 2 and (run := pairs[-1][0] - pairs[0][0]) > 2 * _SPREAD:
            slope = (2 * (pairs[-1][1] - pairs[0][1]) + run) // (2 * run)
            offsets = [value - slope * at for at, value in pairs]
            if max(offsets) - min(offsets) <= _SPREAD:
                yield {monomial: slope}, min(offsets), max(offsets)
