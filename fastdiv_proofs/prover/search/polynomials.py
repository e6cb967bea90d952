"""Sparse integer polynomials as plain dicts: the search's inner loop, where sympy's are too slow.

An unknown is its rank, an integer. A monomial is a sorted tuple of ranks, so its top one is last.
"""

from collections.abc import Mapping
from fractions import Fraction
from math import gcd
from typing import Any

from .effort import GiveUp

Monomial = tuple[int, ...]
Poly = dict[Monomial, int]
Shape = frozenset[tuple[Monomial, int]]
Number = int | Fraction
MAX_TERMS, MAX_DEGREE = 5000, 64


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
    return max(map(len, a), default=0)


def is_constant(a: Poly) -> bool:
    return not any(a)


def top(a: Poly) -> int:
    return max([m[-1] for m in a if m])


def unknowns(a: Poly) -> set[int]:
    return {x for m in a for x in m}


def shape(a: Poly, sign: int = 1) -> Shape:
    """All but the constant term, as a key."""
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
        for m, c in a.items():
            if x in m:
                part = {tuple([y for y in m if y != x]): c}
                for _ in range(m.count(x)):
                    part = times(part, b)
                total = add(total, part)
    return total


def divide(a: Poly, b: Poly) -> tuple[Poly, Poly]:
    """(q, r) with a = q * b + r, where b's leading term divides no term of r."""
    lead = max(b, key=_order)
    quotient, rest = {}, {}
    while a:
        m = max(a, key=_order)
        left = list(m)
        for x in lead:
            if x in left:
                left.remove(x)
        if len(left) + len(lead) == len(m) and a[m] % b[lead] == 0:
            quotient[tuple(left)] = c = a[m] // b[lead]
            a = add(a, times({tuple(left): c}, b), -1)
        else:
            rest[m] = a[m]
            a = add(a, {m: a[m]}, -1)
    return quotient, rest


def _order(m: Monomial) -> Monomial:
    return m[::-1]
