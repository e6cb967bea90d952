"""Tactics for 2^e with an unknown e. As long as it can stay unknown, one proof serves every e."""

from collections.abc import Callable, Iterator
from itertools import permutations

from ...kernel import laws
from ...kernel.terms import Term, const
from . import polynomials as P
from .branch import Branch
from .chains import Eliminator
from .polynomials import Monomial, Poly
from .ranges import Range, ranges, span

MAX_EXPONENT = 1 << 13
WRAPS_STAY = ("wraps stay in exponents",)
_SMALL_FACTOR = 3  # 2^(3e) is written as a product, 2^(32e) is not
_NEAR = 2  # exponents that may differ by more are not compared step by step
_TRANSFERS = 4  # on one branch: bounds can raise each other for ever


def is_power(branch: Branch, poly: Poly) -> bool:
    terms = branch.unknowns.terms
    return len(poly) == 1 and all(terms[x].op == "pow2" for x in P.unknowns(poly))


def simplify(branch: Branch, horizon: float) -> bool:
    """Express powers by a few basic ones, and carry bounds between them and their exponents."""
    exponents = live_exponents(branch, horizon)
    terms = branch.unknowns.terms
    fixed = [(terms[x], branch.unknowns.term(e)) for x, e in exponents.items() if P.is_constant(e)]
    if sum(state_once(branch, laws.same_arguments, *pair) for pair in fixed):
        return True
    if any(_load(branch, e) for e in exponents.values()):
        return True
    exponents = {x: e for x, e in exponents.items() if is_settled(branch, e)}
    for x, exponent in exponents.items():
        if law := _factorisation(branch, x, exponent, exponents):
            if state_once(branch, laws.power_product, *law):
                return True
            if laws.power_product(*law) in branch.choices:
                return False  # comparisons can wait until it has taken effect
    if not exponents:
        return False
    moved = branch.transfers < _TRANSFERS and _compare_with_constants(branch, exponents)
    branch.transfers += moved
    pairs = [(exponent_of(branch, x), other) for x, other in _relative_limits(branch, exponents)]
    return sum(state_once(branch, laws.power_order, *pair) for pair in pairs) > 0 or moved


def equate_exponents(branch: Branch, x: int, power: Poly) -> None:
    """x has been rewritten as a product of powers; its exponent must be the sum of theirs."""
    if branch.unknowns.terms[x].op == "pow2":
        ((monomial, c),) = power.items()
        total = logarithm(branch, monomial, c)
        if total != branch.read(e := exponent_of(branch, x))[0]:
            state_once(branch, laws.power_order, e, branch.unknowns.term(total))
            state_once(branch, laws.power_order, branch.unknowns.term(total), e)


def logarithm(branch: Branch, powers: Monomial, c: int) -> Poly:
    total = P.constant(c.bit_length() - 1)
    for x in powers:
        total = P.add(total, branch.read(exponent_of(branch, x))[0])
    return total


def _compare_with_constants(branch: Branch, exponents: dict[int, Poly]) -> bool:
    box, progress = ranges(branch, max(exponents)), False
    for x, exponent in exponents.items():
        e, own = exponent_of(branch, x), exponent_range(branch, exponent, box)
        (low, high), (least, most) = own, branch.stated_range(x)
        low = max(low, (least - 1).bit_length()) if least and least > 1 else low
        high = min(high, most.bit_length() - 1) if most else high
        if 0 < low < MAX_EXPONENT and (own[0], least) != (low, 1 << low):
            progress |= state_once(branch, laws.power_order, e, const(low - 1))
        if 0 <= high < MAX_EXPONENT and (own[1], most) != (high, 1 << high):
            progress |= state_once(branch, laws.power_order, e, const(high))
        if 0 <= low == high - 1 < MAX_EXPONENT and branch.first_time("two values", x):
            branch.apply(laws.power_order, e, const(low), owner=x)  # two cases beat one unknown
            progress = True
    return progress


def _relative_limits(branch: Branch, exponents: dict[int, Poly]) -> Iterator[tuple[int, Term]]:
    """Each power with the other exponents, moved by as much as they are known to differ."""
    for x, y in permutations(exponents, 2):
        yield x, exponent_of(branch, y)
        gap = P.add(exponents[x], exponents[y], -1)
        if fact := branch.facts.get(P.shape(gap)):
            least = gap.get((), 0) - fact.poly.get((), 0)
            for offset in (least - 1, least):
                if 0 < offset <= _NEAR:
                    yield x, branch.unknowns.term(P.add(exponents[y], P.constant(offset)))


def exponent_of(branch: Branch, x: int) -> Term:
    return branch.unknowns.terms[x].args[0]


def live_exponents(branch: Branch, horizon: float = float("inf")) -> dict[int, Poly]:
    return {x: branch.read(exponent_of(branch, x))[0] for x in branch.live("pow2") if x < horizon}


def _load(branch: Branch, exponent: Poly) -> bool:
    before = len(branch.bounds)
    branch.load(exponent)
    return len(branch.bounds) > before


def state_once(branch: Branch, law: Callable[..., Term], *args: Term) -> bool:
    if new := branch.first_time(law, *args):
        branch.apply(law, *args, optional=True)
    return new


def is_settled(branch: Branch, exponent: Poly) -> bool:
    """Not constant, and free of choices, and of wraps that may yet turn out constant."""
    ops = {branch.unknowns.terms[x].op for x in P.unknowns(exponent)}
    early = "ite" in ops or (ops - {"var", "length"} and WRAPS_STAY not in branch.tried)
    return bool(ops) and not early and exponent.get((), 0) < MAX_EXPONENT


def exponent_range(branch: Branch, exponent: Poly, box: dict[int, Range]) -> Range:
    """Facts on the exponent as a whole can be far sharper than those on its parts: s % 32."""
    (low, high), factor = span(exponent, box), P.content(exponent) or 1
    unit, offset = P.rounded(exponent, factor), exponent.get((), 0)
    if fact := branch.facts.get(P.shape(unit)):
        low = max(low, offset - factor * fact.poly.get((), 0))
    if fact := branch.facts.get(P.shape(unit, -1)):
        high = min(high, offset + factor * fact.poly.get((), 0))
    return low, high


def _factorisation(
    branch: Branch, x: int, exponent: Poly, exponents: dict[int, Poly]
) -> tuple[Term, Term, Term] | None:
    """Three exponents, the power's among them, of which the first is the sum of the others."""
    e, nonnegative = exponent_of(branch, x), Eliminator(branch).nonnegative
    for y, other in exponents.items():
        gap = P.add(exponent, other, -1)
        if P.is_constant(gap) and (gap.get((), 0), x) > (0, y) and nonnegative(other):
            return e, exponent_of(branch, y), branch.unknowns.term(gap)
    if any(m and (len(m) > 1 or abs(c) > _SMALL_FACTOR) for m, c in exponent.items()):
        return None
    if negative := {m: -c for m, c in exponent.items() if m and c < 0}:
        if nonnegative(exponent) and nonnegative(negative):
            return (
                branch.unknowns.term(P.add(exponent, negative)),
                e,
                branch.unknowns.term(negative),
            )
        return None
    for part in [{m: 1} for m in exponent if m]:
        rest = P.add(exponent, part, -1)
        if not P.is_constant(rest) and nonnegative(part) and nonnegative(rest):
            return e, branch.unknowns.term(part), branch.unknowns.term(rest)
    return None
