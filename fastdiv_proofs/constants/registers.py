"""A sequence of operations on registers, and what it means.

The claim has every step stay inside its register, unless the step says that it wraps. The sequence
then means the same in wider registers, under C's promotions, in checked Rust and in Python.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..kernel.terms import TRUE, Term, all_of, const, equal, ite

TYPE_WIDTHS = (8, 16, 32, 64, 128)


class Type(NamedTuple):
    bits: int
    signed: bool = False
    truth: bool = False

    @property
    def least(self) -> int:
        return -(1 << self.bits - 1) if self.signed else 0

    @property
    def greatest(self) -> int:
        return self.least + (1 << self.bits) - 1

    @property
    def stored(self) -> Type:
        """As a compiled language holds it."""
        return self._replace(bits=next((w for w in TYPE_WIDTHS if w >= self.bits), self.bits))

    @property
    def word(self) -> Type:
        """The register in which its arithmetic wraps."""
        return Type(self.stored.bits)

    def holding(self, *values: int) -> Type:
        """This type, given a sign and more bits if these values need them."""
        signed = self.signed or min(values) < 0
        needed = max((~value if value < 0 else value).bit_length() for value in values) + signed
        return Type(max(self.bits, needed), signed)

    def reduced(self, value: Any) -> Any:
        """The one value of this type that is congruent to an integer or a term."""
        return value - (value - self.least) // (1 << self.bits) * (1 << self.bits)

    def __str__(self) -> str:
        return "bool" if self.truth else f"{'ui'[self.signed]}{self.bits}"


BOOL = Type(1, truth=True)

_COMPARE = {">=": operator.ge, "<=": operator.le, "<": operator.lt, "==": equal}
COMPARISONS = tuple(_COMPARE)
_RING: dict[str, Callable[..., Term]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "negate": operator.neg,
}
_MEANING: dict[str, Callable[..., Term]] = {
    **_RING,
    "move": lambda a: a,
    ">>": lambda a, count: a // (1 << count.value),
    "&": lambda a, mask: a % (mask.value + 1),
    "bias": lambda a, b: ite(a < 0, a + b, a),
}


@dataclass(frozen=True, eq=False)
class Register:
    """The input "n", a "constant", a comparison, a "rotate" right, or an operation of _MEANING."""

    op: str
    type: Type
    operands: tuple[Register, ...] = ()
    value: int = 0  # of a constant
    name: str | None = None  # gives the step a line of its own
    wraps: bool = False  # reduces its result; the type is then as wide as it is stored

    def __add__(self, other: Register | int) -> Register:
        return self.plus(other)

    def __sub__(self, other: Register) -> Register:
        return self.apply("-", other)

    def __mul__(self, factor: int) -> Register:
        return self.times(factor)

    def __rshift__(self, count: int) -> Register:
        return self.apply(">>", count) if count else self

    def plus(self, other: Register | int, wraps: bool = False) -> Register:
        if isinstance(other, Register):
            return self.apply("+", other, wraps)
        if wraps:
            other = Type(self.type.bits, True).reduced(other)
        op = "-" if other < 0 and -other <= self.type.greatest else "+"
        return self.apply(op, -other if op == "-" else other, wraps) if other else self

    def times(self, factor: int, wraps: bool = False) -> Register:
        if factor != -1 or not (wraps or self.type.signed):
            return self.apply("*", self.type.reduced(factor) if wraps else factor, wraps)
        if self.op == "-" and not (self.name or self.wraps or wraps):
            return replace(self, operands=self.operands[::-1])
        return Register("negate", self.type, (self,), wraps=wraps)

    def low(self, bits: int) -> Register:
        return self.apply("&", (1 << bits) - 1)

    def compared(self, op: str, bound: int, result: Type) -> Register:
        return Register(op, result, (self, constant(bound, self.type)))

    def to(self, type: Type) -> Register:
        if self.op == "constant":
            return constant(self.value, type)
        return self if type == self.type else Register("move", type, (self,))

    def wrapped_to(self, type: Type) -> Register:
        """The congruent value, which must then fit the type."""
        stored = type.stored
        if stored.least <= self.type.least and self.type.greatest <= stored.greatest:
            return self.to(type)
        return Register("move", stored, (self,), wraps=True).to(type)

    def called(self, name: str) -> Register:
        return replace(self, name=name) if self.operands and not self.name else self

    def apply(self, op: str, other: Register | int, wraps: bool = False) -> Register:
        operand = constant(other, self.type) if isinstance(other, int) else other
        return Register(op, self.type, (self, operand), wraps=wraps)

    def steps(self) -> list[Register]:
        """Every register that leads to this one, each after its operands."""
        found: dict[Register, None] = {}

        def visit(step: Register) -> None:
            if step not in found:
                for operand in step.operands:
                    visit(operand)
                found[step] = None

        visit(self)
        return list(found)


def constant(value: int, type: Type) -> Register:
    return Register("constant", type, value=value)


def execute(sequence: Register, n: Term) -> tuple[Term, Term]:
    """The result; and that no step leaves its register unasked, or shifts by its whole width."""
    exact: dict[Register, Term] = {}
    unreduced: dict[Register, Term] = {}  # of a step that wraps; a later wrap can start from it
    conditions = []
    for step in sequence.steps():
        _require_types(step)
        operands = [
            unreduced[a] if step.wraps and a.wraps and a.type.bits >= step.type.bits else exact[a]
            for a in step.operands
        ]
        value = _value(step, operands) if operands else n if step.op == "n" else const(step.value)
        if step.wraps:
            unreduced[step], value = value, step.type.reduced(value)
        else:
            conditions += [value >= step.type.least, value <= step.type.greatest]
        if step.op in (">>", "rotate"):
            conditions += [operands[1] > 0, operands[1] < step.type.bits]
        exact[step] = value
    return exact[sequence], all_of(*conditions)


def fits(sequence: Register, *inputs: int) -> bool:
    """Does every step stay inside its register for these n?"""
    return all(execute(sequence, const(n))[1] is TRUE for n in inputs)


def _value(step: Register, operands: list[Term]) -> Term:
    if step.op in _COMPARE:
        return ite(_COMPARE[step.op](*operands), 1, 0)
    if step.op == "rotate":
        a, count = operands[0], operands[1].value
        return a // (1 << count) + a % (1 << count) * (1 << step.type.bits - count)
    return _MEANING[step.op](*operands)


def _require_types(step: Register) -> None:
    """What the languages need in order to agree with `execute`."""
    types = {operand.type for operand in step.operands}
    alike = len(types if step.op in ("move", *_COMPARE) else types | {step.type}) <= 1
    if step.wraps and step.op == "move":
        alike &= step.type == step.type.stored
    elif step.wraps or step.op == "rotate":
        alike &= step.type == step.type.word and step.wraps == (step.op in _RING)
    if not alike:
        raise TypeError(f"a {step.op} step has registers of the wrong types")
