"""What is asked for: n * times / divisor on a range of n, rounded in one way."""

from __future__ import annotations

from math import gcd
from typing import NamedTuple

from ..kernel.terms import TRUE, Term, const, equal, ite
from ..support.text import decimal
from .lines import Bent, Line, ceil_div, spread
from .registers import BOOL, Type

ROUNDINGS = {"zero": "towards zero", "down": "down", "up": "up", "nearest": "to nearest, ties up"}
OPS = ("quotient", "remainder", "divisible", "exact")
_FLOORS = ("zero", "down")  # of a quotient that is not negative


def between(low: int | None, high: int | None) -> str:
    """A range of n in words. None is no bound."""
    if high is None:
        return "every n" if low is None else f"every n >= {decimal(low)}"
    return (
        f"every n <= {decimal(high)}" if low is None else f"{decimal(low)} <= n <= {decimal(high)}"
    )


class Division(NamedTuple):
    divisor: int
    bits: int  # of the register that holds n
    min_n: int
    max_n: int
    signed: bool = False
    round: str = "zero"
    op: str = "quotient"
    times: int = 1

    # The definitions that every proof is against.

    def quotient(self, n: Term) -> Term:
        factor, d = self.times if self.divisor > 0 else -self.times, abs(self.divisor)
        x = n if factor == 1 else n * factor
        if self.round == "nearest":
            return (x * 2 + d) // (2 * d)
        down, up = x // d, -(-x // d)
        return ite(x < 0, up, down) if self.to_zero else up if self.round == "up" else down

    def result(self, n: Term) -> Term:
        if self.op == "remainder":
            return n * self.times - self.quotient(n) * self.divisor
        return ite(self._divides(n), 1, 0) if self.op == "divisible" else self.quotient(n)

    def precondition(self, n: Term) -> Term:
        return self._divides(n) if self.op == "exact" else TRUE

    def _divides(self, n: Term) -> Term:
        return equal(n * self.times % abs(self.divisor), 0)

    @property
    def to_zero(self) -> bool:
        """Are there negative quotients, and are they rounded up?"""
        return self.round == "zero" and (self.signed or self.times * self.divisor < 0)

    @property
    def is_plain(self) -> bool:
        """Is it n // divisor from n = 0 on, as in the paper?"""
        return (self.signed, self.min_n, self.times) == (False, 0, 1) and self.round in _FLOORS

    def wanted(self, n: int) -> int:
        return self.quotient(const(n)).value

    # The same as lines, for finding constants.

    @property
    def ratio(self) -> tuple[int, int]:
        """In lowest terms, with a positive denominator."""
        common = gcd(self.times, self.divisor) * (1 if self.divisor > 0 else -1)
        return self.times // common, self.divisor // common

    @property
    def bent(self) -> Bent:
        a, d = self.ratio
        line = Line(a, {"up": d - 1, "nearest": d // 2}.get(self.round, 0), d)
        return Bent(line, Line(a, d - 1, d) if self.to_zero else line)

    @property
    def pieces(self) -> list[tuple[Line, int, int]]:
        """The one or two lines that make up the quotient, each with its range of n."""
        low, high = self.min_n, self.max_n
        first, last = (self.bent.line_at(n) for n in (low or high, high or low))  # both serve 0
        return [(first, low, high)] if first == last else [(first, low, 0), (last, 0, high)]

    @property
    def line(self) -> Line | None:
        """The quotient, if one line serves the whole range."""
        (line, _, _), *others = self.pieces
        return None if others else line

    @property
    def multiples(self) -> tuple[int, int]:
        """The least and the greatest k for which k times the ratio's denominator is in range."""
        return ceil_div(self.min_n, self.ratio[1]), self.max_n // self.ratio[1]

    @property
    def results(self) -> tuple[int, int]:
        """The least and the greatest quotient or remainder."""
        if self.op == "remainder":
            ends = [r for p in self.pieces for r in spread(self.times, -self.divisor, *p)]
        elif self.op == "exact":
            ends = [k * self.ratio[0] for k in self.multiples]
        else:
            ends = [self.bent.at(self.min_n), self.bent.at(self.max_n)]
        return min(ends), max(ends)

    @property
    def type(self) -> Type:
        return Type(self.bits, self.signed)

    @property
    def result_type(self) -> Type:
        return BOOL if self.op == "divisible" else self.type.holding(*self.results)

    # The paper's constants, for the divisor's magnitude.

    @property
    def p(self) -> int:
        return (abs(self.divisor) - 1).bit_length()

    @property
    def m(self) -> int:
        return ceil_div(1 << self.bits + self.p, abs(self.divisor))

    @property
    def m_lo(self) -> int:
        return self.m % (1 << self.bits)

    # In words.

    @property
    def dividend(self) -> str:
        return "n" if self.times == 1 else f"n * {decimal(self.times)}"

    @property
    def domain(self) -> str:
        bounds = between(self.min_n, self.max_n)
        divides = f" where {decimal(self.divisor)} divides {self.dividend}"
        return bounds + divides if self.op == "exact" else bounds

    def spelt(self, divisor: str | None = None) -> str:
        """What is wanted, as a formula."""
        d = divisor or decimal(self.divisor)
        if self.op == "divisible":
            return f"{self.dividend} % {d} == 0"
        if self.op == "exact":
            return f"{self.dividend} / {d}"
        if self.round in _FLOORS and not self.to_zero:
            return f"{self.dividend} {'%' if self.op == 'remainder' else '//'} {d}"
        function = {"zero": "trunc", "up": "ceil"}.get(self.round, self.round)
        quotient = f"{function}({self.dividend} / {d})"
        return f"{self.dividend} - {quotient} * {d}" if self.op == "remainder" else quotient
