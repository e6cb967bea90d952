"""Sparse integer polynomials as plain dicts: the search's inner loop.

An unknown is its rank, an integer. A monomial is a sorted tuple of ranks, so its top one is last.
"""

from bisect import insort
from collections.abc import Mapping
from fractions import Fraction
from math import gcd
from typing import Any

from .effort import GiveUp

Monomial = tuple[int, ...]
Poly = dict[Monomial, int]
Shape = frozenset[tuple[Monomial, int]]
Number = int | Fraction
MAX_TERMS, MAX_DEGREE = 20_000, 300


def constant(value: int) -> Poly:
    return {(): value} if value else {}


def unknown(x: int) -> Poly:
    return {(x,): 1}


def add(a: Poly, b: Poly, factor: int = 1) -> Poly:
    """a + factor * b"""
    total = a.copy()
    for m, c in b.items():
        if c := total.get(m, 0) + factor * c:
            total[m] = c
        else:
            total.pop(m, None)
    return total


def scale(a: Poly, factor: int) -> Poly:
    return {m: c * factor for m, c in a.items()}


def negation(a: Poly) -> Poly:
    """The polynomial that is >= 0 exactly where `a` is not."""
    return add({(): -1}, a, -1)


def times(a: Poly, b: Poly) -> Poly:
    if len(a) == 1 and () in a:
        return scale(b, a[()])
    if len(b) == 1 and () in b:
        return scale(a, b[()])
    if len(a) * len(b) > MAX_TERMS or degree(a) + degree(b) > MAX_DEGREE:
        raise GiveUp("the polynomials grow too large")
    total: Poly = {}
    for m, c in a.items():
        for n, d in b.items():
            k = tuple(sorted(m + n))
            total[k] = total.get(k, 0) + c * d
    return {m: c for m, c in total.items() if c}


def degree(a: Poly) -> int:
    return max(map(len, a)) if a else 0


def is_constant(a: Poly) -> bool:
    return not any(a)


def top(a: Poly) -> int:
    return max([m[-1] for m in a if m])


def unknowns(a: Poly) -> set[int]:
    return set().union(*a)


def shape(a: Poly, sign: int = 1) -> Shape:
    """All but the constant term, as a key."""
    if sign == 1 and () not in a:
        return frozenset(a.items())
    return frozenset([(m, c * sign) for m, c in a.items() if m])


def content(a: Poly) -> int:
    """The common factor of all coefficients but the constant term."""
    return gcd(*[c for m, c in a.items() if m])


def rounded(a: Poly, factor: int) -> Poly:
    """Among integers, a >= 0 is the same as this >= 0, where `factor` is the content."""
    return {m: q for m, c in a.items() if (q := c // factor)}


def value(a: Poly, point: Mapping[int, Any]) -> Any:
    total = 0
    for m, c in a.items():
        for x in m:
            c *= point[x]
        total += c
    return total


def split_top(a: Poly, x: int) -> tuple[Poly, Poly]:
    """(c, r) with a = c * x + r and r free of x, the top unknown."""
    c, r = {}, {}
    for m, k in a.items():
        if m and m[-1] == x:
            c[m[:-1]] = k
        else:
            r[m] = k
    return c, r


def substitute(a: Poly, x: int, b: Poly) -> Poly:
    total = {m: c for m, c in a.items() if x not in m}
    if b:
        powers = [b]
        for m, c in a.items():
            if x in m:
                others = tuple([y for y in m if y != x])
                while len(powers) < len(m) - len(others):
                    powers.append(times(powers[-1], b))
                for n, d in powers[len(m) - len(others) - 1].items():
                    k = tuple(sorted(others + n)) if others else n
                    if d := total.get(k, 0) + c * d:
                        total[k] = d
                    else:
                        del total[k]
    return total


def divide(a: Poly, b: Poly) -> tuple[Poly, Poly]:
    """(q, r) with a = q * b + r, where b's leading term divides no term of r."""
    lead = max(b, key=_order)
    quotient, rest, left = {}, {}, a.copy()
    waiting = sorted(a, key=_order)
    while waiting:
        if not (c := left.pop(m := waiting.pop())):
            continue
        if c % b[lead] or not divides(lead, m):
            rest[m] = c
            continue
        quotient[m := _without(m, lead)] = c = c // b[lead]
        for n, d in b.items():
            if n != lead:
                if (k := tuple(sorted(m + n))) not in left:
                    insort(waiting, k, key=_order)
                left[k] = left.get(k, 0) - c * d
    return quotient, rest


def reduce(a: Poly, b: Poly, lead: Monomial) -> tuple[Poly, Poly]:
    """The same for any term of b that divides no other, as far as a few passes get."""
    quotient: Poly = {}
    for _ in range(degree(a) if len(lead) >= degree(b) else 1):  # or the degree would run away
        part = {
            _without(m, lead): c // b[lead]
            for m, c in a.items()
            if c % b[lead] == 0 and divides(lead, m)
        }
        if not part or len(part) * len(b) > MAX_TERMS:
            break
        quotient, a = add(quotient, part), add(a, times(part, b), -1)
    return quotient, a


def divides(m: Monomial, n: Monomial) -> bool:
    return all(n.count(x) >= m.count(x) for x in m)


def _without(m: Monomial, factor: Monomial) -> Monomial:
    left = list(m)
    for x in factor:
        left.remove(x)
    return tuple(left)


def _order(m: Monomial) -> Monomial:
    return m[::-1]
