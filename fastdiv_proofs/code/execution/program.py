"""A function with its inputs and its result, and one run of it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..ir.module import Function, Module
from ..ir.values import Kind, Pointer, Poison, Stop, Value, unmodelled
from ..symbolic.words import Span, Word, limits, make
from . import calls
from .machine import Machine
from .operations import word
from .stepping import step
from .trace import Trace

MAX_STEPS = 300_000  # instructions on one path


@dataclass(frozen=True)
class Variable:
    name: str
    bits: int
    signed: bool
    role: str = "value"  # or "reference" to an input, or "output"
    carrier: int = 0  # the bits of the wider integer that it is passed in, if any

    @property
    def range(self) -> Span:
        return limits(self.bits, self.signed)

    @property
    def word(self) -> Word:
        return make("input", self.bits, value=self.name)

    @property
    def type(self) -> str:
        return "bool" if self.bits == 1 else f"{'' if self.signed else 'u'}int{self.bits}"

    def reading(self, bits: int) -> int:
        """The number that these bits stand for."""
        return (bits - self.range[0]) % (1 << self.bits) + self.range[0]


@dataclass(frozen=True)
class Program:
    """The result is returned, unless its role is "output" (a parameter) or "global"."""

    module: Module
    function: Function
    parameters: tuple[Variable, ...]
    result: Variable

    @property
    def inputs(self) -> list[Variable]:
        return [parameter for parameter in self.parameters if parameter.role != "output"]

    def run(self, machine: Machine, trace: Trace | None = None) -> Word | Stop:
        """Take a new machine, or one that was set aside, to the end of its path."""
        try:
            if not machine.frames:
                self._start(machine)
            while machine.steps < MAX_STEPS:
                returned, result = step(machine, trace)
                if returned:
                    return self._result(machine, result)
            raise unmodelled(f"a path of more than {MAX_STEPS} instructions")
        except Stop as stop:
            abort = stop.kind is Kind.UNMODELLED and calls.inevitable_abort(machine)
            end = abort or stop
            return replace(end, where=end.where or machine.where())

    def _start(self, machine: Machine) -> None:
        arguments: list[Value] = []
        memory = machine.memory
        for variable in self.parameters:
            type = self.module.layout.integer(variable.carrier or variable.bits)
            unknown = Poison(unmodelled(f"what the caller left in the output {variable.name}"))
            pointer = memory.allocate(type.size, (unknown, 0), foreign=True)
            value = machine.algebra.resize(variable.word, type.bits, variable.signed)
            if variable.role == "reference":
                memory.store(pointer, type, value)
            arguments.append(value if variable.role == "value" else pointer)
            if variable is self.result:
                machine.output = pointer
        calls.enter(machine, self.function, arguments)

    def _result(self, machine: Machine, returned: Value | None) -> Word:
        if self.result.role != "value":
            pointer = machine.output or Pointer(f"@{self.result.name}")
            type = self.module.layout.integer(self.result.bits)
            returned = machine.memory.load(pointer, type, machine.where)
        if returned is None:
            raise unmodelled("a function that returns nothing")
        return machine.algebra.settle(word(machine.scalar(returned)))
