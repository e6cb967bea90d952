"""Tactics for when it is not enough to treat 2^e as an unknown between bounds."""

from ...kernel import laws
from ...kernel.terms import Term, const
from . import polynomials as P
from .branch import Branch
from .chains import Eliminator
from .polynomials import Poly
from .powers import (
    MAX_EXPONENT,
    WRAPS_STAY,
    exponent_of,
    exponent_range,
    is_power,
    is_settled,
    live_exponents,
    logarithm,
    state_once,
)
from .ranges import ENDLESS, ranges, span

LEAST_SPLIT, _GREATEST_SPLIT = ("least exponent",), ("greatest exponent",)


def rule_out_exact_divisions(branch: Branch) -> bool:
    """Only a power of two divides a power of two."""
    exponents = live_exponents(branch)
    return sum(_divisor_of_power(branch, q, exponents) for q in branch.live("div")) > 0


def expose_factors(branch: Branch) -> bool:
    """Write 2^e as 2^k * 2^(e-k), where e >= k, so that rounding can use it."""
    exponents, box = live_exponents(branch), ranges(branch)
    unsettled = not all(is_settled(branch, e) for e in exponents.values())
    if unsettled and branch.first_time(*WRAPS_STAY):
        return True
    if _GREATEST_SPLIT in branch.tried:  # from here on, exponents are taken value by value
        return False
    for x, exponent in exponents.items():
        if 0 < (low := exponent_range(branch, exponent, box)[0]) < MAX_EXPONENT:
            e, rest = (
                exponent_of(branch, x),
                branch.unknowns.term(P.add(exponent, P.constant(-low))),
            )
            if state_once(branch, laws.power_product, e, rest, const(low)):
                return True
    return False


def split(branch: Branch) -> Term | None:
    """Set apart the least value of an exponent; the first time, its greatest too."""
    box = ranges(branch)
    exponents = {x: e for x, e in live_exponents(branch).items() if not P.is_constant(e)}
    if not exponents:
        return None

    def urgency(x: int) -> tuple[bool, bool, int, int]:
        (low, high), variable = exponent_range(branch, exponents[x], box), P.top(exponents[x])
        return low >= 0, high >= ENDLESS, box.get(variable, (0, 0))[0], -variable

    x = min(exponents, key=urgency)
    (low, high), exponent = exponent_range(branch, exponents[x], box), exponent_of(branch, x)
    if low < 0:
        return exponent <= 0 if high > 0 else None
    first = branch.first_time(*LEAST_SPLIT)
    if not first and high < ENDLESS and branch.first_time(*_GREATEST_SPLIT):
        return exponent >= high
    return exponent <= low


def _divisor_of_power(branch: Branch, q: int, exponents: dict[int, Poly]) -> bool:
    """The dividend may be a power, or one less, plus a multiple of the divisor."""
    a, b = (branch.read(arg)[0] for arg in branch.unknowns.terms[q].args)
    if P.unknowns(b) <= exponents.keys():
        return False
    multiple, rest = P.divide(a, b)
    for less in (0, 1):
        power = P.add(rest, P.constant(less))
        if is_power(branch, power) and (c := max(power.values())) > 0 and c.bit_count() == 1:
            if (below := _floor_log(branch, b, exponents)) is None:
                return False
            cofactor = P.add(P.unknown(q), P.add(P.constant(less), multiple, -1))
            total = logarithm(branch, next(iter(power)), c)
            args = [branch.unknowns.term(poly) for poly in (b, cofactor, total, below)]
            if new := branch.first_time("factor", q):
                branch.apply(laws.power_factor, *args)
            return new
    return False


def _floor_log(branch: Branch, b: Poly, exponents: dict[int, Poly]) -> Poly | None:
    """An exponent e with 2^e <= b <= 2 * 2^e."""
    nonnegative = Eliminator(branch).nonnegative
    least = max(span(b, ranges(branch))[0], 1).bit_length()
    ceilings = [(P.constant(1 << least), P.constant(least))]
    for x, e in exponents.items():
        ceilings += [({(x,): 2**k}, P.add(e, P.constant(k))) for k in range(3)]
    for power, e in ceilings:
        if nonnegative(P.add(power, b, -1)) and nonnegative(P.add(P.scale(b, 2), power, -1)):
            return P.add(e, P.constant(-1))
    return None
