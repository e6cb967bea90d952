"""Establish a chain of comparisons for all real values, with sympy's exact rational functions.

Each variable is rewritten in slacks, which are free but for being non-negative or positive:

    low <= x          x = low + s
    low <= x < high   x = (low + high * s) / (1 + s), and x = high is a case of its own
    2^s               1 + u, where u is a new slack, positive if s is

Every allowed point has this form. A difference of two sides is then one fraction, and its sign is
known if the coefficients above the bar agree in sign, and so do those below. Nothing else counts.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

from sympy import QQ, Rational, ceiling, floor, sympify
from sympy.polys.fields import FracField

from ..support.results import Verdict
from .language.reals import Range, Real, Reals, Step, links

_COMPARE = {"<": operator.lt, "<=": operator.le, "==": operator.eq}
_POINTS = 2000  # tried in search of a counterexample

Fraction = Any  # an element of sympy's field of rational functions


class Undecided(Exception):
    """The expression is outside what the method handles."""


def establish(step: Step) -> tuple[Verdict, str | None, dict[str, int] | None]:
    """The verdict, its reason and a counterexample. A point can refute, but never prove."""
    reals = Reals()
    chain = [
        (sympify(a, strict=True), op, sympify(b, strict=True)) for a, op, b in links(step(reals))
    ]
    if next(_points(list(reals.ranges.items()), {}), None) is None:
        return Verdict.UNKNOWN, "no point was found that satisfies the hypotheses", None
    for a, op, b in chain:
        if all(case.holds(a, op, b) for case in _cases(reals.ranges)):
            continue
        for point in itertools.islice(_points(list(reals.ranges.items()), {}), _POINTS):
            x, y = a.xreplace(point), b.xreplace(point)
            if x.is_Rational and y.is_Rational and not _COMPARE[op](x, y):
                values = {str(name): int(value) for name, value in point.items()}
                return Verdict.REFUTED, f"{a} {op} {b} fails: the sides are {x} and {y}", values
        return Verdict.UNKNOWN, f"the signs do not decide {a} {op} {b}", None
    return Verdict.PROVED, None, None


def _cases(ranges: Mapping[Real, Range]) -> Iterator[_Slacks]:
    closed = [x for x, r in ranges.items() if r.high is not None and not r.open_high]
    for count in range(len(closed) + 1):
        for at_top in itertools.combinations(closed, count):
            yield _Slacks(ranges, at_top)


class _Slacks:
    """One case: slack i belongs to variable i, and slack i + count to the power of two of it."""

    def __init__(self, ranges: Mapping[Real, Range], at_top: tuple[Real, ...]) -> None:
        self._ranges, self._at_top, self._order = ranges, at_top, list(ranges)
        self._field = FracField([f"s{i}" for i in range(2 * len(ranges) or 1)], QQ)
        self._free = [r.low is None for r in ranges.values()] + [False] * len(ranges)
        self._positive = [r.open_low for r in ranges.values()]
        self._positive += [r.open_low or r.low is None for r in ranges.values()]

    def holds(self, a: Real, op: str, b: Real) -> bool:
        try:
            gap = self._fraction(b) - self._fraction(a)
        except Undecided:
            return False
        if not gap or op == "==":
            return not gap and op != "<"
        return self._sign(gap.numer, op == "<") * self._sign(gap.denom, True) > 0

    def _sign(self, polynomial: Any, strict: bool) -> int:
        """1 if it is never negative, -1 if never positive, and if strict never 0 either; else 0."""
        slacks = [[i for i, degree in enumerate(powers) if degree] for powers in polynomial]
        signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.values()}
        if len(signs) != 1 or any(self._free[i] for monomial in slacks for i in monomial):
            return 0
        if strict and not any(all(self._positive[i] for i in monomial) for monomial in slacks):
            return 0
        return signs.pop()

    def _fraction(self, expr: Real) -> Fraction:
        if expr.is_Rational:
            return self._field(QQ(expr.p, expr.q))
        if expr in self._ranges:
            return self._variable(expr)
        if expr.is_Add or expr.is_Mul:
            return reduce(
                operator.add if expr.is_Add else operator.mul, map(self._fraction, expr.args)
            )
        if expr.is_Pow and expr.exp.is_Integer:
            base = self._fraction(expr.base)
            if expr.exp < 0 and not self._sign(base.numer, True):
                raise Undecided  # it may be a division by zero
            return base ** int(expr.exp)
        if expr.is_Pow and expr.base == 2:
            return self._power(self._fraction(expr.exp))
        raise Undecided

    def _variable(self, x: Real) -> Fraction:
        low, high, _, _ = self._ranges[x]
        slack = self._field.gens[self._order.index(x)]
        if x in self._at_top:
            return self._fraction(high)
        if high is not None:
            return (self._fraction(low) + self._fraction(high) * slack) / (1 + slack)
        return slack if low is None else self._fraction(low) + slack

    def _power(self, exponent: Fraction) -> Fraction:
        """2 to a sum of whole multiples of the variables' own slacks."""
        if exponent.denom != 1:
            raise Undecided
        power, count = self._field.one, len(self._order)
        for degrees, times in exponent.numer.terms():
            if times.denominator != 1 or sum(degrees) > 1 or any(degrees[count:]):
                raise Undecided
            base = self._field(2)
            if any(degrees):  # 2^s is any positive number if s is free
                i = degrees.index(1)
                base = self._field.gens[count + i] + (0 if self._free[i] else 1)
            power *= base ** int(times)
        return power


def _points(ranges: list[tuple[Real, Range]], point: dict[Real, Any]) -> Iterator[dict[Real, Any]]:
    """Integer points that satisfy the hypotheses, near the ends of each range."""
    if not ranges:
        yield point
        return
    (x, (low, high, open_low, open_high)), *rest = ranges
    first = Rational(-1) if low is None else low.xreplace(point)
    first = floor(first) + 1 if open_low else ceiling(first)
    last = first + 2 if high is None else high.xreplace(point)
    last = ceiling(last) - 1 if open_high else floor(last)
    if first.is_Integer and last.is_Integer:
        for value in sorted(v for v in {first, first + 1, last} if first <= v <= last):
            yield from _points(rest, point | {x: value})
