"""The constants of each kind of sequence, and the order in which the kinds are preferred."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .formula import Formula, ceil_div


class Division(NamedTuple):
    """n // divisor, for an n in 0..max_n that is held in a register of so many bits."""

    divisor: int
    bits: int
    max_n: int

    @property
    def p(self) -> int:
        return (self.divisor - 1).bit_length()

    @property
    def m(self) -> int:
        return ceil_div(1 << self.bits + self.p, self.divisor)

    @property
    def m_lo(self) -> int:
        return self.m % (1 << self.bits)


def _zero(task: Division) -> Formula | None:
    return Formula(0, 0) if task.max_n < task.divisor else None


def _shift(task: Division) -> Formula | None:
    return Formula(1, task.p) if task.divisor == 1 << task.p else None


def _compare(task: Division) -> Formula | None:
    """As a formula, n >= d is the carry out of n + (2^p - d)."""
    carry = Formula(1, task.p, (1 << task.p) - task.divisor)
    return carry if task.max_n < 2 * task.divisor else None


def _multiply(task: Division) -> Formula | None:
    return _shortest(task, _rounded_up(task, 0))


def _pre_shift(task: Division) -> Formula | None:
    twos = (task.divisor & -task.divisor).bit_length() - 1
    return _shortest(task, _rounded_up(task, twos)) if twos else None


def _round_down(task: Division) -> Formula | None:
    return _shortest(task, _rounded_down(task))


def _algorithm_3(task: Division) -> Formula | None:
    """n + q must fit the register, and the shift must be shorter than it."""
    fits = task.m * task.max_n >> 2 * task.bits == 0 and task.p < task.bits
    return _algorithm_2(task) if fits else None


def _algorithm_2(task: Division) -> Formula:
    return Formula(task.m, task.bits + task.p)


KINDS: dict[str, Callable[[Division], Formula | None]] = {  # cheapest first
    "zero": _zero,
    "shift": _shift,
    "compare": _compare,
    "multiply": _multiply,
    "pre-shift": _pre_shift,
    "round-down": _round_down,
    "algorithm-3": _algorithm_3,
    "algorithm-2": _algorithm_2,
}


def _shortest(task: Division, candidates: Iterator[Formula]) -> Formula | None:
    """The first exact candidate whose multiplier fits a register."""
    fitting = (formula for formula in candidates if 0 < formula.multiplier < 1 << task.bits)
    return next((f for f in fitting if f.divides(task.divisor, task.max_n)), None)


def _rounded_up(task: Division, pre_shift: int) -> Iterator[Formula]:
    """A smaller multiplier is wrong at n = d, and a larger one is wrong no later than this."""
    for shift in range(task.bits + task.p):
        yield Formula(ceil_div(1 << shift, task.divisor >> pre_shift), shift, 0, pre_shift)


def _rounded_down(task: Division) -> Iterator[Formula]:
    """The addend is the multiplier, as in (n + 1) * m, or else the least that will do."""
    for shift in range(task.bits + task.p):
        multiplier, shortfall = divmod(1 << shift, task.divisor)
        yield Formula(multiplier, shift, multiplier)
        yield Formula(multiplier, shift, task.max_n // task.divisor * shortfall)
