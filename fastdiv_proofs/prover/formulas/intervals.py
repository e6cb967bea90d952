"""The least and the greatest value that a term can take. Bit widths are derived from these."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...kernel.terms import MAX_BITS, Term, TooLarge
from .shapes import conjuncts, remainder


class Interval(NamedTuple):
    low: int
    high: int

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def bits(self) -> int:
        """The width that holds every value, in two's complement if one is negative."""
        if self.signed:
            return max(~self.low, self.high).bit_length() + 1
        return max(self.high.bit_length(), 1)

    def join(self, other: Interval) -> Interval:
        return hull(*self, *other)


def hull(*values: int) -> Interval:
    return Interval(min(values), max(values))


def limit(fact: Term) -> tuple[Term, int | None, int | None] | None:
    """(t, low, high), if the fact compares a term t with a constant."""
    negated = fact.op == "not"
    comparison = fact.args[0] if negated else fact
    if comparison.op != "le":
        return None
    a, b = comparison.args
    if b.op == "const":
        return (a, b.value + 1, None) if negated else (a, None, b.value)
    if a.op == "const":
        return (b, None, a.value - 1) if negated else (b, a.value, None)
    return None


def clip(term: Term, interval: Interval, facts: Iterable[Term]) -> Interval:
    """The interval of a term where the facts hold; it stays as it is if they never do."""
    low, high = interval
    for subject, least, most in filter(None, map(limit, facts)):
        if subject is term:
            low = low if least is None else max(low, least)
            high = high if most is None else min(high, most)
    return Interval(low, high) if low <= high else interval


class Intervals:
    """Bounds on terms, valid while the variables are in their ranges and the limits hold."""

    def __init__(self, ranges: Mapping[str, Interval], limits: Iterable[Term] = ()) -> None:
        self._ranges, self._limits = ranges, list(limits)
        self._known: dict[Term, Interval] = {}

    def __call__(self, term: Term) -> Interval:
        if term not in self._known:
            interval = self._derive(term)
            if interval.bits > MAX_BITS:
                raise TooLarge(f"a value can have more than {MAX_BITS} bits")
            self._known[term] = interval
        return self._known[term]

    def truth(self, fact: Term) -> bool | None:
        """Whether the fact always holds or never does; None if the bounds do not tell."""
        if fact.op == "le":
            a, b = map(self, fact.args)
            return True if a.high <= b.low else False if a.low > b.high else None
        parts = [self.truth(part) for part in fact.args]
        if fact.op == "not":
            return None if parts[0] is None else not parts[0]
        return False if False in parts else None if None in parts else True

    def _derive(self, term: Term) -> Interval:
        if operands := remainder(term):
            return self._remainder(*map(self, operands))
        match term.op, term.args:
            case "const", _:
                return hull(term.value)
            case "var", _:
                return clip(term, self._ranges[term.value], self._limits)
            case "add", [a, b]:
                return Interval(self(a).low + self(b).low, self(a).high + self(b).high)
            case "sub", [a, b]:
                return Interval(self(a).low - self(b).high, self(a).high - self(b).low)
            case "mul", [a, b]:
                return hull(*[x * y for x in self(a) for y in self(b)])
            case "div", [a, b] if b.op == "pow2":  # the power itself may be too large to write
                return hull(*[x >> max(e, 0) for x in self(a) for e in self(b.args[0])])
            case "div", [a, b]:
                quotients = hull(*[x // max(y, 1) for x in self(a) for y in self(b)])
                return quotients if self(b).low > 0 else quotients.join(hull(0))
            case "pow2", [exponent]:
                return hull(*map(_power, self(exponent)))
            case "length", [a]:
                return hull(*[max(x, 0).bit_length() for x in self(a)])
            case "bitand", [_, _, bits]:
                return Interval(0, _power(self(bits).high) - 1)
        return self._choice(*term.args)

    def _choice(self, condition: Term, a: Term, b: Term) -> Interval:
        if (holds := self.truth(condition)) is not None:
            return self(a if holds else b)
        return clip(a, self(a), conjuncts(condition)).join(clip(b, self(b), conjuncts(~condition)))

    @staticmethod
    def _remainder(a: Interval, b: Interval) -> Interval:
        rest = Interval(0, max(b.high - 1, 0) if a.signed else min(max(b.high - 1, 0), a.high))
        return rest if b.low > 0 else rest.join(a)


def _power(exponent: int) -> int:
    if exponent > MAX_BITS:
        raise TooLarge(f"an exponent can be greater than {MAX_BITS}")
    return 1 << max(exponent, 0)
