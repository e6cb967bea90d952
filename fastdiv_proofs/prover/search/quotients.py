"""Tactics for quotients. Most stand for wraps that never happen, and the points show which."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import chain, combinations, product
from math import floor
from typing import NamedTuple

from ...kernel.terms import Term
from . import floors, narrow
from . import polynomials as P
from .branch import Branch
from .chains import Eliminator, refute
from .polynomials import Poly
from .proofs import Fact
from .ranges import ENDLESS, ranges

_WIDE = (0, ENDLESS)
_FEW = 10  # quotients or facts that are tried in pairs


class _Quotient(NamedTuple):
    unknown: int
    dividend: Poly
    divisor: Poly
    values: dict[int, int]  # by the index of each point that reaches its operands


def simplify(branch: Branch, horizon: float) -> Term | bool:
    """Prove what the points suggest of each quotient, lowest first, and rewrite it.

    A wrap that no integer fits at some point spoils that point for all above. If it has few
    values, they are returned as a split.
    """
    progress, box = False, cache(partial(ranges, branch, horizon))
    lower: list[_Quotient] = []
    for x in branch.live("div"):
        if x >= horizon or branch.equations:
            break
        branch.effort.spend(1 + len(lower) // 8)
        quotient = _observe(branch, x)
        spoils = x + 1 == horizon or any(point.get(x, 0) % 1 for point in branch.points)
        low, high = box().get(x, _WIDE) if spoils else _WIDE
        guesses = chain([P.constant(low)] * (low >= high), _conjectures(branch, quotient, lower))
        if any(_pin(branch, x, guess) for guess in guesses):
            if spoils or x in branch.unknowns.in_exponents:
                return True  # the points or the powers change, and all above waits for that
            progress = True
        elif floors.simplify(branch, x) or spoils and progress:
            return True
        elif 0 < high - low <= 2:
            return branch.unknowns.terms[x] <= low
        elif spoils and (step := _split_early(branch, quotient)) is not False:
            return step
        else:
            lower.append(quotient)
    return progress


def _split_early(branch: Branch, q: _Quotient) -> Term | bool:
    """Not a reciprocal: written by a shorter one, it would make linear bounds quadratic."""
    is_reciprocal = P.is_constant(q.dividend) and not P.is_constant(q.divisor)
    return not is_reciprocal and narrow.split(branch, q.unknown, q.values)


def split_narrow(branch: Branch) -> Term | bool:
    """Take cases of the lowest quotient that has few."""
    for x in branch.live("div"):
        if (step := narrow.split(branch, x, _observe(branch, x).values)) is not False:
            return step
    return False


def round_up_to_zero(branch: Branch) -> bool:
    """Over the reals a quotient of naturals is only above -1. State that it is not negative."""
    progress = False
    for x in branch.live("div"):
        if branch.stated_range(x)[0] is None and (
            found := Eliminator(branch).nonnegative(P.unknown(x))
        ):
            branch.add(found[1][0])
            progress = True
    return progress


def relate(branch: Branch) -> bool:
    """When stuck, the points mislead: try what any one of them suggests."""
    quotients = [_observe(branch, x) for x in branch.live("div")][-_FEW:]
    for lower, q in combinations(quotients, 2):
        for sign in (1, -1):
            offsets = {v - sign * lower.values[i] for i, v in q.values.items() if i in lower.values}
            for offset in offsets & {-1, 0, 1} if len(offsets) <= 3 else ():
                guess = P.add(P.constant(offset), P.unknown(lower.unknown), sign)
                if _pin(branch, q.unknown, guess):
                    return True
    return any(
        _pin(branch, q.unknown, P.constant(v))
        for q in quotients
        for v in {*q.values.values()} & {-1, 0, 1}
    )


def cut(branch: Branch) -> bool:
    """Two quotients of one input or product bound each other, and rounding sharpens that: from
    2*q + 1 >= n >= 2*e*k follows q >= e*k."""
    before = set(branch.facts.values())
    inputs = set(branch.live("var"))
    products = {m for f in branch.facts.values() for m in f.poly if len(m) > 1 and inputs >= {*m}}
    for monomial in [(x,) for x in sorted(inputs)] + sorted(products):
        sides: dict[int, list[Fact]] = {1: [], -1: []}
        for fact in branch.facts.values():
            if len(monomial) > 1 or fact.top > monomial[0] and _is_alone(monomial[0], fact.poly):
                sides.get(fact.poly.get(monomial, 0), []).append(fact)
        for a, b in product(sides[1][-_FEW:], sides[-1][-_FEW:]):
            total = P.add(a.poly, b.poly)
            if total.get((), 0) % (P.content(total) or 1):
                branch.derive(total, [(1, (a,)), (1, (b,))])
    return not before.issuperset(branch.facts.values())


def _is_alone(x: int, poly: Poly) -> bool:
    return sum(x in m for m in poly) == 1


def _pin(branch: Branch, x: int, guess: Poly) -> bool:
    if (key := (x, frozenset(guess.items()))) in branch.failed:
        return False
    if pinned := branch.pin(x, guess, partial(refute, branch)):
        return pinned
    branch.failed.add(key)
    return False


def _observe(branch: Branch, x: int) -> _Quotient:
    a, b = (branch.read(arg)[0] for arg in branch.unknowns.terms[x].args)
    values = {}
    for i, point in enumerate(branch.points):
        if type(value := point.get(x)) is int:
            values[i] = value
        elif point.keys() >= P.unknowns(a) | P.unknowns(b) and (divisor := P.value(b, point)) > 0:
            values[i] = P.value(a, point) // divisor
    return _Quotient(x, a, b, values)


def _conjectures(branch: Branch, q: _Quotient, lower: list[_Quotient]) -> Iterator[Poly]:
    """It may be constant; or differ by a constant from an exact quotient, or from another one."""
    if len(set(q.values.values())) <= 1:
        yield P.constant(next(iter(q.values.values()), 0))
    exact = [P.divide(q.dividend, q.divisor)[0]] if q.divisor else []
    for other in lower:
        shared = [(v, other.values[i]) for i, v in q.values.items() if i in other.values]
        for sign in (1, -1) if len({w for _, w in shared}) > 1 else ():
            if len(offsets := {v - sign * w for v, w in shared}) == 1:
                yield P.add(P.constant(offsets.pop()), P.unknown(other.unknown), sign)
        if q.divisor and other.divisor == q.divisor:
            apart = P.divide(P.add(q.dividend, other.dividend, -1), q.divisor)[0]
            exact.append(P.add(P.unknown(other.unknown), apart))
    for base in exact:
        used, points = P.unknowns(base), branch.points
        known = all(points[i].keys() >= used for i in q.values) and used <= branch.bounds.keys()
        if known and used and max(used) < q.unknown:
            offsets = {v - floor(P.value(base, points[i])) for i, v in q.values.items()}
            if len(offsets) == 1:
                yield P.add(base, P.constant(offsets.pop()))
