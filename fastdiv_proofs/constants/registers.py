"""A sequence of unsigned operations on registers, and the claim that it divides.

The claim has every step stay inside its register. The sequence then means the same in wrapping
registers, in wider ones, under C's promotions, in checked Rust and in Python's integers.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..kernel.terms import Term, all_of, const, equal, ite

_MEANING: dict[str, Callable[[Term, Any], Term]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    ">>": lambda a, count: a // (1 << count.value),
    "&": lambda a, mask: a % (mask.value + 1),
    ">=": lambda a, b: ite(a >= b, 1, 0),
}


@dataclass(frozen=True)
class Register:
    """The input "n", a "move" to another width, a "constant", or an operator of _MEANING."""

    op: str
    bits: int
    operands: tuple[Register, ...] = ()
    value: int = 0  # of a constant
    name: str | None = None  # gives the step a line of its own

    def __add__(self, other: Register | int) -> Register:
        return self._apply("+", other) if other else self

    def __sub__(self, other: Register) -> Register:
        return self._apply("-", other)

    def __mul__(self, factor: int) -> Register:
        return self._apply("*", factor)

    def __rshift__(self, count: int) -> Register:
        return self._apply(">>", count) if count else self

    def low(self, bits: int) -> Register:
        return self._apply("&", (1 << bits) - 1)

    def at_least(self, bound: int) -> Register:
        return self._apply(">=", bound)

    def to(self, bits: int) -> Register:
        return self if bits == self.bits else Register("move", bits, (self,))

    def called(self, name: str) -> Register:
        return replace(self, name=name)

    def _apply(self, op: str, other: Register | int) -> Register:
        operand = constant(other, self.bits) if isinstance(other, int) else other
        return Register(op, self.bits, (self, operand))

    def steps(self) -> list[Register]:
        """Every register that leads to this one, each after its operands."""
        earlier = [step for operand in self.operands for step in operand.steps()]
        return [*dict.fromkeys(earlier), self]


def constant(value: int, bits: int) -> Register:
    return Register("constant", bits, value=value)


def computes(sequence: Register, n: Term, wanted: Term) -> Term:
    """No step wraps or shifts by its whole width, and the last one gives `wanted`."""
    exact: dict[Register, Term] = {}
    conditions = []
    for step in sequence.steps():
        operands = [exact[operand] for operand in step.operands]
        if step.op in _MEANING:
            exact[step] = _MEANING[step.op](*operands)
        else:
            exact[step] = operands[0] if operands else n if step.op == "n" else const(step.value)
        conditions += [exact[step] >= 0, exact[step] < 1 << step.bits]
        if step.op == ">>":
            conditions.append(operands[1] < step.bits)
    return all_of(*conditions, equal(exact[sequence], wanted))
