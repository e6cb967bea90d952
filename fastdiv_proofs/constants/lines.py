"""Lines on the integer grid. Both searches follow Euclid's algorithm, so neither enumerates.

Nothing here is trusted: the prover certifies whatever is concluded from them.
"""

from __future__ import annotations

from itertools import zip_longest
from typing import NamedTuple


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)


class Line(NamedTuple):
    """The staircase (a*x + b) // d, for a positive d."""

    a: int
    b: int
    d: int

    def at(self, x: int) -> int:
        return (self.a * x + self.b) // self.d

    def plus(self, constant: int, slope: int = 0) -> Line:
        return Line(self.a + slope * self.d, self.b + constant * self.d, self.d)

    def seen_from(self, origin: int, direction: int = 1) -> Line:
        """As a function of the distance from the origin."""
        return Line(self.a * direction, self.a * origin + self.b, self.d)

    def first_reaching(self) -> Line:
        """For a rising line: the least x at which it reaches y, as a function of y."""
        return Line(self.d, self.a - 1 - self.b, self.a)


class Bent(NamedTuple):
    """A line that gives way to another wherever it is negative, as in rounding towards zero."""

    line: Line
    if_negative: Line

    def line_at(self, x: int) -> Line:
        return self.if_negative if self.line.at(x) < 0 else self.line

    def at(self, x: int) -> int:
        return self.line_at(x).at(x)

    def seen_from(self, origin: int, direction: int) -> Bent:
        return Bent(*(line.seen_from(origin, direction) for line in self))

    def bend(self) -> int | None:
        """The least x > 0 that is on another line than 0 is."""
        if self.line == self.if_negative:
            return None
        if self.line.at(0) < 0:
            return _first_above(self.line, Line(0, -1, 1))
        return _first_above(Line(0, 0, 1), self.line)


def first_apart(one: Bent, other: Bent) -> int | None:
    """The least x >= 0 at which they differ."""
    starts = sorted({0, one.bend() or 0, other.bend() or 0})
    for start, end in zip_longest(starts, starts[1:]):
        a, b = (bent.line_at(start).seen_from(start) for bent in (one, other))
        found = [start + x for x in (_first_above(a, b), _first_above(b, a)) if x is not None]
        if found and (end is None or min(found) < end):
            return min(found)
    return None


def _first_above(upper: Line, lower: Line) -> int | None:
    """The least x >= 0 with upper(x) > lower(x).

    Take the same whole slope and constant from both, so that `lower` starts at 0 and rises by less
    than 1 a step. The question is then the least level y >= 1 that `upper` reaches before `lower`
    does, which is the same question with the axes exchanged, and in smaller numbers.
    """
    x, exchanges = 0, []
    while upper.at(0) <= lower.at(0):
        whole = -lower.at(0), -(lower.a // lower.d)
        upper, lower = upper.plus(*whole), lower.plus(*whole)
        if upper.a <= 0:
            return None
        if lower.a == 0 or upper.a >= upper.d:
            x = _overtaking(upper, lower)
            break
        upper, lower = (line.first_reaching().seen_from(1) for line in (lower, upper))
        exchanges.append(lower)
    for reaching in reversed(exchanges):
        x = reaching.at(x)
    return x


def _overtaking(upper: Line, lower: Line) -> int:
    """The same, where a whole slope lies between theirs.

    With that slope taken away, `upper` never falls and `lower` never rises. The first level to
    come between them is next to the point at which the exact lines cross.
    """
    if lower.a == 0:
        return upper.first_reaching().at(1)
    upper, lower = upper.plus(0, -1), lower.plus(0, -1)
    crossing = (upper.a * lower.b - lower.a * upper.b) // (upper.a * lower.d - lower.a * upper.d)

    def first_between(y: int) -> int:
        reached = upper.first_reaching().at(y) if upper.a else 0
        return max(reached, (lower.b - y * lower.d) // -lower.a + 1)

    return min(map(first_between, (crossing, crossing + 1) if upper.a else (crossing,)))


def spread(slope: int, weight: int, line: Line, low: int, high: int) -> tuple[int, int]:
    """The least and the greatest of slope*x + weight*line(x), for x in low..high."""
    line, start = line.seen_from(low), slope * low
    least = -_greatest(-slope, -weight, line, high - low)
    return start + least, start + _greatest(slope, weight, line, high - low)


def _greatest(slope: int, weight: int, line: Line, last: int) -> int:
    """The greatest is at an end of the range, or next to a step of the line. The places of the
    steps are a line again, in smaller numbers."""
    base, ends = 0, []
    while True:
        constant, whole = line.at(0), line.a // line.d
        base, slope = base + weight * constant, slope + weight * whole
        line = line.plus(-constant, -whole)
        steps = line.at(last)
        ends += [base, base + slope * last + weight * steps]
        if not steps:
            return max(ends)
        base += -slope if slope > 0 else weight  # just before a step, or just after it
        slope, weight, line, last = weight, slope, line.first_reaching().seen_from(1), steps - 1
