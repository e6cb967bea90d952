"""Establish a comparison for all real values, with sympy's exact rational functions.

Each variable is rewritten in slacks, which are free but for being non-negative or positive:

    low <= x          x = low + s
    x <= high         x = high - s
    low <= x < high   x = (low + high * s) / (1 + s), and x = high is a case of its own
    2^s               1 + u, where u is a new slack, positive if s is

Every allowed point has this form. A difference of two sides is then one fraction, and its sign is
known if the coefficients above the bar agree in sign, and so do those below. Nothing else counts.
Each denominator, as it is written, must be shown in the same way not to be zero.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import combinations, islice, product
from typing import Any

from sympy import ZZ
from sympy.polys.fields import FracField

from .language.reals import FIELD, Bound, Link, Range, Real, parts

_CHOICES = 64  # of the bounds to go by
_MAX_POWER = 1 << 16

Fraction = Any  # an element of sympy's field of rational functions
Ends = Mapping[Real, tuple[Bound | None, Bound | None]]


class _Undecided(Exception):
    """The method does not show it; the message says where it stops."""


def doubt(link: Link, ranges: Mapping[Real, Range]) -> str | None:
    """None, if the link holds throughout the ranges; else why that is not shown."""
    doubts = []
    every_end = [bound.end for lows, highs in ranges.values() for bound in lows + highs]
    for ends in islice(_choices(ranges), _CHOICES):
        closed = [x for x, (low, high) in ends.items() if low and high and not high.strict]
        try:
            for count in range(len(closed) + 1):
                for at_top in combinations(closed, count):
                    _Slacks(ends, set(at_top)).show(link, every_end)
            return None
        except _Undecided as error:
            doubts.append(str(error))
    return doubts[0]


def _choices(ranges: Mapping[Real, Range]) -> Iterator[Ends]:
    """At most one bound on each side. What holds without the others holds with them too."""
    each: list[list[tuple[Bound | None, Bound | None]]] = [
        [*product(lows, highs), *product(lows, [None]), *product([None], highs)] or [(None, None)]
        for lows, highs in ranges.values()
    ]
    return (dict(zip(ranges, choice, strict=True)) for choice in product(*each))


class _Slacks:
    """One case: slack i belongs to variable i, and slack i + count to the power of two of it."""

    def __init__(self, ends: Ends, at_top: set[Real]) -> None:
        self._ends, self._at_top = ends, at_top
        self._places = {x: place for place, x in enumerate(ends)}
        self._field = FracField([f"s{i}" for i in range(2 * len(ends) or 1)], ZZ)
        starts = [low or high for low, high in ends.values()]
        self._free = [start is None for start in starts] + [False] * len(ends)
        self._positive = [start is not None and start.strict for start in starts]
        self._positive += [start is None or start.strict for start in starts]
        self._values: dict[Real, Fraction] = {}

    def show(self, link: Link, every_end: list[Real]) -> None:
        a, op, b = link
        for part in parts(*every_end):
            if part.op == "/" or part.op == "^" and part.args[0].op != "const":
                self._fraction(part)  # a bound must be defined, even one that goes unused
        gap = self._fraction(b) - self._fraction(a)
        strict, wanted = "=" not in op, -1 if ">" in op else 1
        if not gap and not strict:
            return
        if op == "==" or self._sign(gap.numer, strict) * self._sign(gap.denom, True) != wanted:
            raise _Undecided(f"the signs do not decide {a} {op} {b}")

    def _sign(self, polynomial: Any, strict: bool) -> int:
        """1 if it is never negative, -1 if never positive, and if strict never 0 either; else 0."""
        slacks = [[i for i, degree in enumerate(powers) if degree] for powers in polynomial]
        signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.values()}
        if len(signs) != 1 or any(self._free[i] for monomial in slacks for i in monomial):
            return 0
        if strict and not any(all(self._positive[i] for i in monomial) for monomial in slacks):
            return 0
        return signs.pop()

    def _fraction(self, real: Real) -> Fraction:
        if real not in self._values:
            self._values[real] = self._convert(real)
        return self._values[real]

    def _convert(self, real: Real) -> Fraction:
        if real.op == "const":
            return self._field(real.value.numerator) / real.value.denominator
        if real.op == "var":
            return self._variable(real)
        a, b = real.args
        if real.op == "/":
            return _combined("/", self._fraction(a), self._denominator(b))
        if real.op == "^":
            return self._power(real)
        return _combined(real.op, self._fraction(a), self._fraction(b))

    def _denominator(self, real: Real) -> Fraction:
        if not self._sign(self._fraction(real).numer, True):
            raise _Undecided(f"the denominator {real} is not shown to differ from 0")
        return self._fraction(real)

    def _variable(self, x: Real) -> Fraction:
        (low, high), slack = self._ends[x], self._field.gens[self._places[x]]
        if high is None:
            return slack if low is None else self._fraction(low.end) + slack
        if x in self._at_top:
            return self._fraction(high.end)
        if low is None:
            return self._fraction(high.end) - slack
        return _combined("/", self._fraction(low.end) + self._fraction(high.end) * slack, 1 + slack)

    def _power(self, real: Real) -> Fraction:
        """Anything to a whole number; or 2, 4, 8, ... to a sum of the variables' own slacks."""
        base, exponent = real.args
        raised, by = self._fraction(base), self._fraction(exponent)
        if by.denom == 1 and by.numer.is_ground and abs(times := int(by.numer.LC)) <= _MAX_POWER:
            return _raised(self._denominator(base) if times < 0 else raised, times)
        unsupported = _Undecided(f"the power {real} is outside what the method handles")
        whole = int(raised.numer.LC) if raised.denom == 1 and raised.numer.is_ground else 0
        if whole <= 0 or whole.bit_count() != 1:
            raise unsupported
        by *= whole.bit_length() - 1
        power, count = self._field.one, len(self._ends)
        for degrees, times in by.numer.terms():
            if by.denom != 1 or abs(times) > _MAX_POWER or sum(degrees) > 1 or any(degrees[count:]):
                raise unsupported
            factor = self._field(2)
            if any(degrees):  # 2^s is any positive number if s is free
                i = degrees.index(1)
                factor = self._field.gens[count + i] + (0 if self._free[i] else 1)
            power *= _raised(factor, int(times))
        return power


@lru_cache(maxsize=256)
def _combined(op: str, a: Fraction, b: Fraction) -> Fraction:
    """Each result takes a slow gcd, and the cases of a step share most of them."""
    return FIELD[op](a, b)


def _raised(base: Fraction, times: int) -> Fraction:
    """As Python has it: 0^0 is 1."""
    return base.field.one if times == 0 else base**times if times > 0 else 1 / base**-times
