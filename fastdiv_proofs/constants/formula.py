"""The formula ((n >> pre_shift) * multiplier + addend) >> shift, and where it stops dividing.

Nothing here is trusted: the prover certifies every range that is found.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ..kernel.terms import Term, const, ite
from ..support.text import decimal
from .division import Division
from .lines import Bent, Line, ceil_div, first_apart, spread

Number = TypeVar("Number", int, Term)


class Formula(NamedTuple):
    multiplier: int
    shift: int
    addend: int = 0
    pre_shift: int = 0
    to_zero: bool = False  # 1 is added to a negative result

    def product(self, n: Number) -> Number:
        """The value before the last shift."""
        product = (n // (1 << self.pre_shift) if self.pre_shift else n) * self.multiplier
        return product + self.addend if self.addend else product

    def product_bits(self, task: Division) -> int:
        """With a sign bit, if it can be negative."""
        ends = [self.product(task.min_n), self.product(task.max_n)]
        return max((~end if end < 0 else end).bit_length() for end in ends) + (min(ends) < 0)

    def term(self, n: Term) -> Term:
        t = self.product(n) // (1 << self.shift)
        return ite(t < 0, t + 1, t) if self.to_zero else t

    def at(self, n: int) -> int:
        return self.term(const(n)).value

    @property
    def line(self) -> Line:
        """Of n >> pre_shift."""
        return Line(self.multiplier, self.addend, 1 << self.shift)

    def first_wrong(self, task: Division, start: int, direction: int = 1) -> int | None:
        """Going from `start` in a direction, the first n at which this is not the quotient.

        The range is ignored, and there must be no pre-shift.
        """
        got = Bent(self.line, self.line.plus(self.to_zero))
        x = first_apart(got.seen_from(start, direction), task.bent.seen_from(start, direction))
        return None if x is None else start + direction * x

    def divides(self, task: Division) -> bool:
        """Is this the quotient on the whole range?"""
        wrong = self.first_wrong(task, task.min_n)
        return wrong is None or wrong > task.max_n

    def equals(self, other: str) -> str:
        """The claim that it does, in words."""
        addend = f" {'-+'[self.addend > 0]} {decimal(abs(self.addend))}" if self.addend else ""
        shifted = f"(n * {decimal(self.multiplier)}{addend}) >> {self.shift}"
        return (
            f"t + (t < 0) == {other}, with t = {shifted}"
            if self.to_zero
            else f"{shifted} == {other}"
        )


def without_addend_at(task: Division, shift: int, to_zero: bool = False) -> Formula | None:
    """An exact formula with this shift and no addend, if there is one."""
    a, d = task.ratio
    below = (abs(a) << shift) // d
    sizes = dict.fromkeys([ceil_div(abs(a) << shift, d), below + 1, below])
    formulas = (Formula(size if a >= 0 else -size, shift, to_zero=to_zero) for size in sizes)
    return next((formula for formula in formulas if formula.divides(task)), None)


def with_addend_at(task: Division, shift: int) -> Formula | None:
    """An exact formula with this shift and the addend nearest to 0, if there is one."""
    if (line := task.line) is None:
        return None
    for multiplier in ceil_div(line.a << shift, line.d), (line.a << shift) // line.d:
        # What is shifted out must stay in 0..2^shift-1.
        least, greatest = spread(multiplier, -(1 << shift), line, task.min_n, task.max_n)
        if greatest - least < 1 << shift:
            return Formula(multiplier, shift, max(-least, min(0, (1 << shift) - 1 - greatest)))
    return None


def shortest(task: Division, at: Callable[[Division, int], Formula | None]) -> Formula | None:
    """The formula of the least shift. Where one shift serves, each longer one does too."""
    enough = max(-task.min_n, task.max_n).bit_length() + task.ratio[1].bit_length() + 2
    return at(task, bisect_left(range(enough), True, key=lambda s: at(task, s) is not None))
