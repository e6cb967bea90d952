"""Execute instructions along one path.

At an undecided branch the machine is copied, and the copy runs the same instruction again on the
other side. So an instruction must take all of its branches before it changes anything.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

from ..ir.instructions import ARITHMETIC, CASTS, Instruction
from ..ir.module import Function, Module
from ..ir.reader import Attributes, Operand
from ..ir.values import Bundle, Pointer, Poison, Scalar, Value, undefined, unmodelled
from ..symbolic.algebra import Algebra
from ..symbolic.path import Path
from ..symbolic.words import Word, const
from . import operations
from .memory import Memory, joined
from .operations import word

MAX_INDEX_VALUES = 256


@dataclass
class Frame:
    function: Function
    registers: dict[str, Value]
    label: str
    position: int = 0
    locals: tuple[Pointer, ...] = ()
    turns: dict[str, int] = field(default_factory=dict)  # how often each block's branch was open

    @property
    def instruction(self) -> Instruction:
        return self.function.blocks[self.label][self.position]


class Machine:
    """`fork(machine, condition)` is called to set aside the false side of a branch."""

    def __init__(self, module: Module, fork: Callable[[Machine, Word], None]) -> None:
        self.module, self._fork = module, fork
        self.memory = Memory(module)
        self.frames: list[Frame] = []
        self.output: Pointer | None = None  # where the outermost function leaves its result
        self.steps = 0
        self._follow(Path())

    def _follow(self, path: Path) -> None:
        self.algebra = Algebra(path, lambda condition: self._fork(self, condition))

    def copy(self) -> Machine:
        twin = copy(self)
        twin.memory = self.memory.copy()
        twin.frames = [
            replace(frame, registers=dict(frame.registers), turns=dict(frame.turns))
            for frame in self.frames
        ]
        twin._follow(self.algebra.path.copy())
        return twin

    def where(self) -> str:
        """The innermost line of the user's own code."""
        for frame in reversed(self.frames):
            if place := frame.instruction.where or frame.function.where:
                return place
        return f"{self.module.path}:1"

    def value(self, operand: Operand) -> Value:
        return self.frames[-1].registers[operand] if isinstance(operand, str) else operand

    def scalar(self, operand: Operand) -> Scalar:
        value = self.value(operand)
        if isinstance(value, tuple):
            raise unmodelled("an aggregate used as a number")
        return joined(self.algebra, value) if isinstance(value, Bundle) else value

    def pointer(self, operand: Operand) -> Pointer:
        value = self.scalar(operand)
        if isinstance(value, Pointer):
            return value
        if word(value).known and not word(value).value:
            return Pointer(None)
        raise unmodelled("an integer used as a pointer")

    def number(self, operand: Operand) -> int:
        """A signed index or size: one path for each value."""
        index = word(self.scalar(operand))
        if self.algebra.choices(index) > MAX_INDEX_VALUES:
            raise unmodelled(f"an index or size with more than {MAX_INDEX_VALUES} values")
        return self.algebra.pin(index).signed

    def promised(self, value: Value, attributes: Attributes) -> Value:
        """A value as it passes the attributes `range` and `noundef`."""
        if attributes.ranges and isinstance(number := self.scalar(value), Word):
            inside = (self.algebra.within(number, span) for span in attributes.ranges)
            if not any(self.algebra.branch(truth) for truth in inside):
                value = Poison(undefined("a value outside its declared range", self.where()))
        if attributes.noundef and isinstance(value, tuple):
            return tuple(self.promised(member, attributes) for member in value)
        if attributes.noundef and not isinstance(defined := self.scalar(value), Pointer):
            word(defined)
        return value

    def finish(self, result: Value | None) -> None:
        """Give the current instruction its result, and go on to the next."""
        frame = self.frames[-1]
        instruction = frame.instruction
        if isinstance(result, Poison) and not result.stop.where:
            result = Poison(replace(result.stop, where=self.where()))
        if instruction.result and result is not None:
            frame.registers[instruction.result] = result
        if instruction.labels:  # an invoke
            self._jump(instruction.labels[0])
        else:
            frame.position += 1

    def execute(self, instruction: Instruction) -> Value | None:
        """Any instruction but a call or a return."""
        if instruction.op in ("br", "switch"):
            self._jump(self._successor(instruction))
            return None
        result = self._compute(instruction)
        self.finish(result)
        return result

    def _compute(self, instruction: Instruction) -> Value | None:
        op, operands, type = instruction.op, instruction.operands, instruction.type
        algebra, flags = self.algebra, instruction.flags
        if op == "load":
            loaded = self.memory.load(self.pointer(operands[0]), type, self.where)
            return self.promised(loaded, instruction.attributes[0])
        if op == "store":
            self.memory.store(self.pointer(operands[1]), type, self.value(operands[0]))
            return None
        if op in ARITHMETIC:
            x, y = map(self.scalar, operands)
            if op == "sub" and isinstance(x, Pointer) and isinstance(y, Pointer):
                x, y = self._addresses(x, y, False, type.bits)
            return operations.arithmetic(algebra, op, flags, x, y)
        if op == "icmp":
            x, y = map(self.scalar, operands)
            if isinstance(x, Pointer) or isinstance(y, Pointer):
                equality = instruction.predicate in ("eq", "ne")
                x, y = self._addresses(self.pointer(x), self.pointer(y), equality, type.bits)
            return operations.comparison(algebra, instruction.predicate, flags, x, y)
        if op in CASTS:
            if op == "ptrtoint" and type.bits != self.module.layout.pointer.bits:
                raise unmodelled("a pointer used as an integer")
            return operations.cast(algebra, op, flags, self.scalar(operands[0]), type.bits)
        if op == "alloca":
            return self._allocate(instruction)
        if op == "getelementptr":
            return self._address(instruction)
        if op == "select":
            condition = self.scalar(operands[0])
            if isinstance(condition, Poison):
                return condition
            first, second = map(self.value, operands[1:])
            if isinstance(first, Word) and isinstance(second, Word):
                return algebra.choose(word(condition), first, second)
            return first if algebra.branch(word(condition)) else second
        if op == "freeze":
            if not isinstance(frozen := self.scalar(operands[0]), Word | Pointer):
                return Poison(unmodelled("the arbitrary value that `freeze` picks"))
            return frozen
        if op == "extractvalue":
            member: Any = self.value(operands[0])
            for index in instruction.indices:
                member = member if isinstance(member, Poison) else member[index]
            return member
        if op == "insertvalue":
            whole, part = map(self.value, operands)
            return _inserted(whole, instruction.indices, part)
        if op == "inttoptr":
            return Poison(unmodelled("an integer used as a pointer"))
        if op == "nothing":
            return None
        raise instruction.stop or undefined("reaching code marked unreachable")

    def _successor(self, instruction: Instruction) -> str:
        if not instruction.operands:
            return instruction.labels[0]
        tested, *cases = [word(self.scalar(operand)) for operand in instruction.operands]
        if instruction.op == "br":
            return instruction.labels[not self.algebra.branch(tested)]
        for case, label in zip(cases, instruction.labels[1:], strict=True):
            if self.algebra.branch(self.algebra.compare("eq", tested, case)):
                return label
        return instruction.labels[0]

    def _jump(self, label: str) -> None:
        frame, arriving = self.frames[-1], {}
        for phi in frame.function.blocks[label]:
            if phi.op != "phi":
                break
            arriving[str(phi.result)] = self.value(phi.operands[phi.labels.index(frame.label)])
        frame.registers.update(arriving)
        frame.label, frame.position = label, len(arriving)

    def _allocate(self, instruction: Instruction) -> Pointer:
        frame, type = self.frames[-1], instruction.type
        count = self.number(instruction.operands[0]) if instruction.operands else 1
        if count < 0:
            raise unmodelled("an array of negative length")
        named = instruction.result in frame.function.variables and not self.module.is_rust
        scalar = named and type.kind == "int" and not instruction.operands
        pointer = self.memory.allocate(type.size * count, scalar=scalar)
        frame.locals += (pointer,)
        return pointer

    def _address(self, instruction: Instruction) -> Value:
        for operand in instruction.operands:
            if isinstance(poisoned := self.scalar(operand), Poison):
                return poisoned
        base, type = self.pointer(instruction.operands[0]), instruction.type
        offsets = [base.offset]
        for operand in instruction.operands[1:]:
            step, type = type.member(self.number(operand))
            if step < 0 and "nuw" in instruction.flags:
                return Poison(unmodelled("a negative index marked nuw"))
            offsets.append(offsets[-1] + step)
        if len(set(offsets)) > 1 and not 0 <= min(offsets) <= max(offsets) <= self.memory.size(
            base
        ):
            promised = "inbounds" in instruction.flags
            stray = unmodelled("a pointer that leaves its object")
            return Poison(self.memory.overrun(base) if promised else stray)
        return Pointer(base.block, offsets[-1])

    def _addresses(self, x: Pointer, y: Pointer, equality: bool, bits: int) -> tuple[Word, Word]:
        """Numbers that compare and subtract as two pointers do."""
        if x.block == y.block:
            return const(x.offset, bits), const(y.offset, bits)
        blocks = x.block, y.block
        if None in blocks:
            apart = not any(isinstance(b, str) and self.module.may_be_null(b) for b in blocks)
        else:  # The end of one object may be the start of another, and constants may be merged.
            local = any(isinstance(block, int) for block in blocks)
            apart = local and all(p.offset < self.memory.size(p) for p in (x, y))
        if equality and apart:
            return const(0, bits), const(1, bits)
        raise unmodelled("a comparison of pointers into different objects")


def _inserted(whole: Value, indices: list[int], part: Value) -> Value:
    if not indices:
        return part
    if not isinstance(whole, tuple):
        raise unmodelled("an insertion into a poison aggregate")
    at, *rest = indices
    return (*whole[:at], _inserted(whole[at], rest, part), *whole[at + 1 :])
