"""The algebra of rounding down: a quotient in its lowest terms.

    (a + b*k) // b     = a // b + k
    (a // c + k) // b  = (a + c*k) // (b*c)
    (g*a + s) // (g*b) = a // b                 for 0 <= s < g

The first two turn a sum of partial products into the high word of the whole product. The third
reads one field of a packed word.
"""

from collections.abc import Callable
from functools import cache
from math import gcd
from typing import NamedTuple

from ...kernel.terms import Term
from . import polynomials as P
from .branch import Branch
from .chains import Eliminator, refute
from .polynomials import Poly
from .proofs import Fact, Proof, cancel, join

_MERGES = 4  # of inner quotients into one


class Floor(NamedTuple):
    """An unknown x is base + dividend // divisor. With t = x - base, `prove` gives the two facts
    that say so: dividend - divisor*t >= 0, and divisor*t + divisor - 1 - dividend >= 0."""

    base: Poly
    dividend: Poly
    divisor: Poly
    prove: Callable[[], tuple[Fact, Fact]]


def simplify(branch: Branch, x: int) -> bool:
    """Rewrite a quotient by its lowest terms, where that leaves less to reason about."""
    if (own := as_floor(branch, x)) is None or not branch.first_time(
        "floor", x, P.shape(own.dividend), P.shape(own.divisor)
    ):
        return False
    floor = _reduced(branch, x, own)
    forms = [floor]
    while len(forms) <= _MERGES and (merged := _merged(branch, x, forms[-1])):
        forms.append(_reduced(branch, x, merged))
    twins = {_key(f): y for y in branch.live("div") if y < x and (f := as_floor(branch, y))}
    for form in reversed(forms):
        if form.divisor == {(): 1} or not form.dividend:
            return rewrite(branch, x, form)
        if _key(form) in twins:
            return rewrite(branch, x, form, twins[_key(form)])
    for form in reversed(forms):
        if _key(form) != _key(own) and _pays(branch, x, own, form):
            return rewrite(branch, x, form)
    return False


def as_floor(branch: Branch, x: int) -> Floor | None:
    """A quotient as it is defined, once its divisor is known to be positive."""
    if (term := branch.unknowns.terms[x]).op != "div":
        return None
    (a, b), (low, high) = term.args, branch.unknowns.remainder_bounds(term)
    if low not in branch.known or high not in branch.known:
        return None

    def prove() -> tuple[Fact, Fact]:
        return branch.fact(low, branch.known[low]), branch.fact(high, branch.known[high])

    dividend, divisor = branch.read(a)[0], branch.read(b)[0]
    if max(P.unknowns(dividend) | P.unknowns(divisor) | {0}) >= x:  # an input was solved for
        return None
    return Floor({}, dividend, divisor, prove)


def rewrite(branch: Branch, x: int, floor: Floor, y: int | None = None) -> bool:
    """Read x as the floor's base plus y, which is its quotient, or else a new unknown for that."""
    weight = Eliminator(branch).nonnegative(floor.divisor)
    if weight is None:
        return False
    slack: list[tuple[int, tuple[Fact, ...]]]
    if floor.divisor == {(): 1}:
        value, slack = floor.dividend, [(0, ()), (0, ())]
    elif not floor.dividend:
        value, slack = {}, []
    else:
        y = _quotient(branch, floor.dividend, floor.divisor) if y is None else y
        if y is None or y >= x or (other := as_floor(branch, y)) is None:
            return False
        value, slack = P.unknown(y), [(1, (fact,)) for fact in other.prove()]
    low, high = floor.prove()

    def against(side: Term) -> Proof | None:
        if not slack:
            return refute(branch, side)
        denial = branch.fact(side)
        above = denial.poly[(x,)] > 0
        return cancel(
            1, [join(weight, (1, (denial,))), (1, (low if above else high,)), slack[above]]
        )

    return branch.pin(x, P.add(floor.base, value), against, restated=True)


def _quotient(branch: Branch, dividend: Poly, divisor: Poly) -> int | None:
    """The unknown for a quotient, with its definition assumed."""
    unknowns = branch.unknowns
    term = unknowns.term(dividend, canonical=True) // unknowns.term(divisor, canonical=True)
    if term.op != "div" or (y := unknowns.height(term)) in branch.pins:
        return None
    branch.load(P.unknown(y))
    for choice in [c for c, how in branch.choices.items() if how.owner == y]:
        if proof := refute(branch, term.args[1] < 1):
            needs = branch.establish(term.args[1] >= 1, proof) | branch.choices.pop(choice).needs
            rest = [("clash", term.args[1] >= 1)]
            branch.assume(~choice.args[0].args[0], branch.record([("cases", choice)], needs, rest))
    return y


def _key(floor: Floor) -> tuple[frozenset[object], ...]:
    return frozenset(floor.dividend.items()), frozenset(floor.divisor.items())


def _pays(branch: Branch, x: int, own: Floor, form: Floor) -> bool:
    """Do the facts that use x get shorter, or does some unknown drop out of use?"""
    users = [
        f.poly for f in branch.facts.values() if x in f.unknowns and f.top != x and not f.spare
    ]
    users += [f.poly for f in branch.bounds[x] if not f.spare and not f.defines]
    users += [poly for poly in branch.undecided_polys() if x in P.unknowns(poly)]
    if _is_packed(own) and len(P.unknowns(form.dividend)) < len(P.unknowns(own.dividend)):
        return True
    shifted = P.add(P.unknown(x), form.base)
    growth = sum(len(P.substitute(poly, x, shifted)) - len(poly) for poly in users)
    if growth or not users:
        return growth < 0
    if form.divisor != own.divisor and P.degree(form.divisor) > 0:
        return P.degree(form.divisor) < P.degree(own.divisor)
    return len(P.unknowns(form.dividend)) < len(P.unknowns(own.dividend)) or (
        P.is_constant(own.divisor) and form.divisor[()] < own.divisor[()]
    )


def _reduced(branch: Branch, x: int, floor: Floor) -> Floor:
    """By the first and the third rule."""
    while True:
        if len(floor.divisor) == 1:
            whole, rest = P.divide(floor.dividend, floor.divisor)
            if _is_packed(floor) and (low := _low_field(branch, rest, floor.divisor[()])):
                whole, rest = P.divide(P.add(floor.dividend, low, -1), floor.divisor)[0], low
            floor = floor._replace(base=P.add(floor.base, whole), dividend=rest)
        if (smaller := _cancelled(branch, x, floor)) is None:
            return floor
        floor = smaller


def _is_packed(floor: Floor) -> bool:
    """A shift of a sum whose terms lie far apart."""
    b = floor.divisor.get((), 0) if P.is_constant(floor.divisor) else 0
    return b.bit_count() == 1 and P.degree(floor.dividend) == 1 and len(floor.dividend) > 1


def _low_field(branch: Branch, a: Poly, b: int) -> Poly | None:
    """The least of what is left of a, once the multiples of b, 2b, 4b, ... are taken away."""
    points = [point for point in branch.points if point.keys() >= P.unknowns(a)]

    def size(poly: Poly) -> float:
        return max([abs(P.value(poly, point)) for point in points], default=0)

    top = max(map(abs, a.values()), default=0).bit_length()
    parts = [_residue(a, 1 << k) for k in range(b.bit_length() - 1, top + 1)]
    low = min(parts, key=size, default=a)
    return low if size(low) * 16 < size(a) else None


def _residue(a: Poly, g: int) -> Poly:
    return {m: r for m, c in a.items() if (r := (c + g // 2) % g - g // 2 if m else c % g)}


def _cancelled(branch: Branch, x: int, floor: Floor) -> Floor | None:
    a, b = floor.dividend, floor.divisor
    if not a:
        return None
    if (g := gcd(P.content(a), *b.values())) > 1:
        return _divided(branch, x, floor, P.constant(g), P.constant(a.get((), 0) % g))
    for y in next(iter(b)):
        if all(y in m for m in (*a, *b)):
            return _divided(branch, x, floor, P.unknown(y), {})
    if P.is_constant(b) and P.degree(a) <= 2:
        for g, small in _fields(branch, a, b[()]):
            if found := _divided(branch, x, floor, P.constant(g), small):
                return found
    return None


def _fields(branch: Branch, a: Poly, b: int) -> list[tuple[int, Poly]]:
    """Each power of two g that divides b, greatest first, where a is at every point a multiple
    of g plus less than g, with that lesser part."""
    points = [point for point in branch.points if point.keys() >= P.unknowns(a)]
    found: list[tuple[int, Poly]] = []
    g = b & -b
    g = min(g, 1 << max(abs(c) for m, c in a.items()).bit_length())
    while g > 2 and len(points) > 2 and len(a) > 1:
        small = _residue(a, g)
        is_new = small != a and not any(small == other for _, other in found)
        if is_new and all(0 <= P.value(small, point) < g for point in points):
            found.append((g, small))
        g //= 2
    return found[:2]


def _divided(branch: Branch, x: int, floor: Floor, g: Poly, small: Poly) -> Floor | None:
    nonnegative = Eliminator(branch).nonnegative
    if not (
        (least := nonnegative(small))
        and (most := nonnegative(P.add(P.negation(small), g)))
        and (weight := nonnegative(g))
    ):
        return None
    a, b = P.divide(P.add(floor.dividend, small, -1), g)[0], P.divide(floor.divisor, g)[0]

    def prove() -> tuple[Fact, Fact]:
        low, high = (
            branch.lemma(poly, [(1, (fact,)), room], weight)
            for poly, fact, room in zip(
                _sides(x, floor.base, a, b), floor.prove(), (most, least), strict=True
            )
        )
        return low, high

    return Floor(floor.base, a, b, cache(prove))


def _merged(branch: Branch, x: int, floor: Floor) -> Floor | None:
    """By the second rule, for the highest quotient that the dividend simply adds."""
    for y in sorted(P.unknowns(floor.dividend), reverse=True):
        sign = floor.dividend.get((y,), 0)
        alone = abs(sign) == 1 and sum(y in m for m in floor.dividend) == 1
        if alone and (inner := as_floor(branch, y)) and P.is_constant(inner.divisor):
            break
    else:
        return None
    c, rest = inner.divisor[()], P.add(floor.dividend, P.unknown(y), -sign)
    if sign < 0 and P.degree(inner.dividend) > P.degree(floor.dividend):
        return None  # as in (n - high) / 2: `high` is added again, and must stay in sight
    a = inner.dividend if sign > 0 else P.add(P.constant(c - 1), inner.dividend, -1)
    a, b = P.add(a, rest, c), P.scale(floor.divisor, c)

    def prove() -> tuple[Fact, Fact]:
        low, high = (
            branch.lemma(poly, [(c, (outer,)), (1, (own,))])
            for poly, outer, own in zip(
                _sides(x, floor.base, a, b), floor.prove(), inner.prove()[::sign], strict=True
            )
        )
        return low, high

    return Floor(floor.base, a, b, cache(prove))


def _sides(x: int, base: Poly, a: Poly, b: Poly) -> tuple[Poly, Poly]:
    rest = P.add(a, P.times(b, P.add(P.unknown(x), base, -1)), -1)
    return rest, P.add(P.negation(rest), b)
