"""Tactics for 2^e with an unknown e. As long as it can stay unknown, one proof serves every e."""

from collections.abc import Callable, Iterator
from itertools import permutations

from ..kernel import laws
from ..kernel.terms import Term, const
from . import polynomials as P
from .branch import Branch
from .chains import Eliminator
from .polynomials import Monomial, Poly
from .ranges import ENDLESS, Range, ranges, span

_MAX_EXPONENT = 1 << 13
_WRAPS_STAY = ("wraps stay in exponents",)
_SMALL_FACTOR = 3  # 2^(3e) is written as a product, 2^(32e) is not
_NEAR = 2  # exponents that may differ by more are not compared step by step
_TRANSFERS = 4  # on one branch: bounds can raise each other for ever


def is_power(branch: Branch, poly: Poly) -> bool:
    terms = branch.unknowns.terms
    return len(poly) == 1 and all(terms[x].op == "pow2" for x in P.unknowns(poly))


def simplify(branch: Branch, horizon: float) -> bool:
    """Express powers by a few basic ones, and carry bounds between them and their exponents."""
    exponents = _exponents(branch, horizon)
    terms = branch.unknowns.terms
    fixed = [(terms[x], _term(branch, e)) for x, e in exponents.items() if P.is_constant(e)]
    if sum(_once(branch, laws.same_arguments, *pair) for pair in fixed):
        return True
    if any(_load(branch, e) for e in exponents.values()):
        return True
    exponents = {x: e for x, e in exponents.items() if _is_settled(branch, e)}
    for x, exponent in exponents.items():
        if law := _factorisation(branch, x, exponent, exponents):
            if _once(branch, laws.power_product, *law):
                return True
            if laws.power_product(*law) in branch.choices:
                return False  # comparisons can wait until it has taken effect
    if not exponents:
        return False
    moved = branch.transfers < _TRANSFERS and _compare_with_constants(branch, exponents)
    branch.transfers += moved
    pairs = [(_exponent(branch, x), other) for x, other in _relative_limits(branch, exponents)]
    return sum(_once(branch, laws.power_order, *pair) for pair in pairs) > 0 or moved


def equate_exponents(branch: Branch, x: int, power: Poly) -> None:
    """x has been rewritten as a product of powers; its exponent must be the sum of theirs."""
    if branch.unknowns.terms[x].op == "pow2":
        ((monomial, c),) = power.items()
        total = _logarithm(branch, monomial, c)
        if total != branch.read(e := _exponent(branch, x))[0]:
            _once(branch, laws.power_order, e, _term(branch, total))
            _once(branch, laws.power_order, _term(branch, total), e)


def _logarithm(branch: Branch, powers: Monomial, c: int) -> Poly:
    total = P.constant(c.bit_length() - 1)
    for x in powers:
        total = P.add(total, branch.read(_exponent(branch, x))[0])
    return total


def _compare_with_constants(branch: Branch, exponents: dict[int, Poly]) -> bool:
    box, progress = ranges(branch, max(exponents)), False
    for x, exponent in exponents.items():
        e, own = _exponent(branch, x), _span(branch, exponent, box)
        (low, high), (least, most) = own, branch.stated_range(x)
        low = max(low, (least - 1).bit_length()) if least and least > 1 else low
        high = min(high, most.bit_length() - 1) if most else high
        if 0 < low < _MAX_EXPONENT and (own[0], least) != (low, 1 << low):
            progress |= _once(branch, laws.power_order, e, const(low - 1))
        if 0 <= high < _MAX_EXPONENT and (own[1], most) != (high, 1 << high):
            progress |= _once(branch, laws.power_order, e, const(high))
        if 0 <= low == high - 1 < _MAX_EXPONENT and branch.first_time("two values", x):
            branch.apply(laws.power_order, e, const(low), owner=x)  # two cases beat one unknown
            progress = True
    return progress


def _relative_limits(branch: Branch, exponents: dict[int, Poly]) -> Iterator[tuple[int, Term]]:
    """Each power with the other exponents, moved by as much as they are known to differ."""
    for x, y in permutations(exponents, 2):
        yield x, _exponent(branch, y)
        gap = P.add(exponents[x], exponents[y], -1)
        if fact := branch.facts.get(P.shape(gap)):
            least = gap.get((), 0) - fact.poly.get((), 0)
            for offset in (least - 1, least):
                if 0 < offset <= _NEAR:
                    yield x, _term(branch, P.add(exponents[y], P.constant(offset)))


def rule_out_exact_divisions(branch: Branch) -> bool:
    """Only a power of two divides a power of two."""
    exponents = _exponents(branch)
    return sum(_divisor_of_power(branch, q, exponents) for q in branch.live("div")) > 0


def expose_factors(branch: Branch) -> bool:
    """Write 2^e as 2^k * 2^(e-k), where e >= k, so that rounding can use it."""
    exponents, box = _exponents(branch), ranges(branch)
    if not all(_is_settled(branch, e) for e in exponents.values()) and branch.first_time(
        *_WRAPS_STAY
    ):
        return True
    for x, exponent in exponents.items() if ("greatest",) not in branch.tried else ():
        if 0 < (low := _span(branch, exponent, box)[0]) < _MAX_EXPONENT:
            e, rest = _exponent(branch, x), _term(branch, P.add(exponent, P.constant(-low)))
            if _once(branch, laws.power_product, e, rest, const(low)):
                return True
    return False


def split(branch: Branch) -> Term | None:
    """Set apart the least value of an exponent; the first time, its greatest too."""
    box = ranges(branch)
    exponents = {x: e for x, e in _exponents(branch).items() if not P.is_constant(e)}
    if not exponents:
        return None

    def urgency(x: int) -> tuple[bool, bool, int, int]:
        (low, high), variable = _span(branch, exponents[x], box), P.top(exponents[x])
        return low >= 0, high >= ENDLESS, box.get(variable, (0, 0))[0], -variable

    x = min(exponents, key=urgency)
    (low, high), exponent = _span(branch, exponents[x], box), _exponent(branch, x)
    if low < 0:
        return exponent <= 0 if high > 0 else None
    if not branch.first_time("least") and high < ENDLESS and branch.first_time("greatest"):
        return exponent >= high
    return exponent <= low


def _exponent(branch: Branch, x: int) -> Term:
    return branch.unknowns.terms[x].args[0]


def _exponents(branch: Branch, horizon: float = float("inf")) -> dict[int, Poly]:
    return {x: branch.read(_exponent(branch, x))[0] for x in branch.live("pow2") if x < horizon}


def _term(branch: Branch, poly: Poly) -> Term:
    return branch.unknowns.term(poly)


def _load(branch: Branch, exponent: Poly) -> bool:
    before = len(branch.bounds)
    branch.load(exponent)
    return len(branch.bounds) > before


def _once(branch: Branch, law: Callable[..., Term], *args: Term) -> bool:
    if new := branch.first_time(law, *args):
        branch.apply(law, *args, optional=True)
    return new


def _is_settled(branch: Branch, exponent: Poly) -> bool:
    """Not constant, and free of choices, and of wraps that may yet turn out constant."""
    ops = {branch.unknowns.terms[x].op for x in P.unknowns(exponent)}
    early = "ite" in ops or (ops - {"var", "length"} and _WRAPS_STAY not in branch.tried)
    return bool(ops) and not early and exponent.get((), 0) < _MAX_EXPONENT


def _span(branch: Branch, exponent: Poly, box: dict[int, Range]) -> Range:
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
    e, nonnegative = _exponent(branch, x), Eliminator(branch).nonnegative
    for y, other in exponents.items():
        gap = P.add(exponent, other, -1)
        if P.is_constant(gap) and (gap.get((), 0), x) > (0, y) and nonnegative(other):
            return e, _exponent(branch, y), _term(branch, gap)
    if any(m and (len(m) > 1 or abs(c) > _SMALL_FACTOR) for m, c in exponent.items()):
        return None
    if negative := {m: -c for m, c in exponent.items() if m and c < 0}:
        if nonnegative(exponent) and nonnegative(negative):
            return _term(branch, P.add(exponent, negative)), e, _term(branch, negative)
        return None
    for part in [{m: 1} for m in exponent if m]:
        rest = P.add(exponent, part, -1)
        if not P.is_constant(rest) and nonnegative(part) and nonnegative(rest):
            return e, _term(branch, part), _term(branch, rest)
    return None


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
            total = _logarithm(branch, next(iter(power)), c)
            args = [_term(branch, poly) for poly in (b, cofactor, total, below)]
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
