"""Run a candidate counterexample on plain integers, and make its inputs small."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

from .. import syntax
from ..results import Value
from .claim import Claim
from .execution.machine import Machine
from .execution.program import Program
from .execution.trace import Trace
from .ir.values import Kind, Stop
from .symbolic.words import Word

_SHRINKING_STEPS = 150_000  # instructions, so that the outcome does not depend on the clock
_SMALL = 8


@dataclass(frozen=True)
class Fault:
    """What goes wrong for one input."""

    inputs: dict[str, int]
    name: str  # "wrong result", or the kind of undefined behaviour or abort
    message: str
    where: str
    wanted: int
    got: int | None
    values: tuple[Value, ...]


def execute(program: Program, inputs: Mapping[str, int]) -> tuple[int | Stop, Trace, int]:
    """The result, the values along the way, and the number of instructions."""

    def undecided(*_: object) -> NoReturn:
        raise AssertionError("a branch is open although every input is known")

    machine = Machine(program.module, undecided)
    for variable in program.inputs:
        machine.algebra.path.assume(variable.word, (inputs[variable.name],) * 2)
    trace = Trace(machine)
    end = program.run(machine, trace)
    return program.result.reading(end.value) if isinstance(end, Word) else end, trace, machine.steps


class Replayer:
    def __init__(self, program: Program, claim: Claim, allow_abort: bool) -> None:
        self._program, self._claim, self._allow_abort = program, claim, allow_abort
        self._steps = 0

    def fault(self, inputs: dict[str, int]) -> Fault | None:
        self._steps += 10
        if not self._claim.admits(inputs):
            return None
        end, trace, steps = execute(self._program, inputs)
        self._steps += steps
        wanted = syntax.evaluate(self._claim.equals, inputs)
        if isinstance(end, Stop):
            if end.kind is Kind.UNMODELLED or end.kind is Kind.ABORT and self._allow_abort:
                return None
            message = end.what if end.kind is Kind.ABORT else f"{end.kind.value}: {end.what}"
            return Fault(inputs, end.what, message, str(end.where), wanted, None, trace.values)
        if end == wanted:
            return None
        where = trace.origin(end % (1 << self._program.result.bits))
        where = where or self._program.function.where or self._program.module.path
        message = f"wrong result: got {end}, wanted {wanted}"
        return Fault(inputs, "wrong result", message, where, wanted, end, trace.values)

    def shrunk(self, fault: Fault, names: list[str]) -> Fault:
        """A fault of the same kind, with these inputs as near to zero as a short search finds."""
        self._steps = 0
        for name in names * 2:
            fault = self._shrink(fault, name)
        return fault

    def _shrink(self, fault: Fault, name: str) -> Fault:
        sign, size = -1 if fault.inputs[name] < 0 else 1, abs(fault.inputs[name])

        def attempt(size: int) -> Fault | None:
            if self._steps > _SHRINKING_STEPS:
                return None
            found = self.fault(fault.inputs | {name: sign * size})
            return found if found and found.name == fault.name else None

        for small in range(min(size, _SMALL)):
            if found := attempt(small):
                return found
        passes = _SMALL - 1
        while size - passes > 1:
            middle = (passes + size) // 2
            if found := attempt(middle):
                fault, size = found, middle
            else:
                passes = middle
        return fault
