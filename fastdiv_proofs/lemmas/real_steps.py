"""From a step over the reals to its verdict. A point can refute it, but only the signs prove it."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from math import ceil, floor

from ..support.limits import MAX_BITS
from ..support.verdicts import Verdict
from .language.reals import FIELD, Link, Range, Real, Step, parts, spell_number

_POINTS = 2000  # tried in search of a counterexample
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}

Point = dict[Real, Fraction]
Outcome = tuple[Verdict, str | None, dict[str, int] | None]


def establish(step: Step) -> Outcome:
    """The verdict, its reason, and a counterexample if there is one in integers."""
    from .signs import doubt  # sympy is slow to import

    if next(_points(step), None) is None:
        return Verdict.UNKNOWN, "no point was found that satisfies the hypotheses", None
    doubts = [(link, why) for link in step.links if (why := doubt(link, step.ranges))]
    for link, _ in doubts:
        for point in _points(step):
            if refutation := _refutation(link, point):
                return refutation
    return (Verdict.UNKNOWN, doubts[0][1], None) if doubts else (Verdict.PROVED, None, None)


def _refutation(link: Link, point: Point) -> Outcome | None:
    a, op, b = link
    with suppress(ArithmeticError):
        if not _COMPARE[op](x := _value(a, point), y := _value(b, point)):
            place = ", ".join(f"{name} = {spell_number(value)}" for name, value in point.items())
            sides = f"the sides are {spell_number(x)} and {spell_number(y)}"
            whole = all(value.denominator == 1 for value in point.values())
            values = {name.value: int(value) for name, value in point.items()} if whole else None
            reason = f"{a} {op} {b} fails{place and ' at '}{place}: {sides}"
            return Verdict.REFUTED, reason, values
    return None


def _value(real: Real, point: Point) -> Fraction:
    """The exact value. An ArithmeticError says that it is undefined, irrational or huge."""
    values = dict(point)
    for part in parts(real):
        if part.op == "const":
            values[part] = part.value
        elif part.op != "var":
            a, b = [values[operand] for operand in part.args]
            size = a.numerator.bit_length() + a.denominator.bit_length()
            if part.op == "^" and (b.denominator != 1 or size * abs(b) > MAX_BITS):
                raise ArithmeticError
            values[part] = a ** int(b) if part.op == "^" else FIELD[part.op](a, b)
    return values[real]


def _points(step: Step) -> Iterator[Point]:
    """Points that satisfy the hypotheses: first in integers, and then with fractions too."""
    for whole in (True, False):
        yield from islice(_extended({}, list(step.ranges.items()), whole), _POINTS)


def _extended(point: Point, ranges: list[tuple[Real, Range]], whole: bool) -> Iterator[Point]:
    if not ranges:
        yield point
        return
    (x, bounds), *rest = ranges
    with suppress(ArithmeticError):
        for value in _samples(bounds, point):
            if value.denominator == 1 or not whole:
                yield from _extended(point | {x: value}, rest, whole)


def _samples(bounds: Range, point: Point) -> list[Fraction]:
    """Values near the ends of a range, and in its middle."""
    lows, highs = ([_value(bound.end, point) for bound in side] for side in bounds)
    low = max(lows, default=min(highs, default=Fraction(1)) - 2)
    high = min(highs, default=low + 2)
    near = {low, low + Fraction(1, 2), (low + high) / 2, high}
    near |= set(map(Fraction, (ceil(low), floor(low) + 1, ceil(high) - 1, floor(high))))
    near -= {_value(bound.end, point) for bound in bounds.lows + bounds.highs if bound.strict}
    return sorted(value for value in near if low <= value <= high)
