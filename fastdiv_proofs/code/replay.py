"""Run a candidate counterexample on plain integers, and make its inputs small."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import NoReturn

from ..support import syntax
from ..support.results import Value
from .claim import Claim
from .execution.machine import Machine
from .execution.program import Program
from .execution.trace import Trace
from .ir.values import Kind, Stop

_EFFORT = 60_000  # instructions, so that the outcome does not depend on the clock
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


def started(program: Program, inputs: Mapping[str, int]) -> Machine:
    """A machine on which every word is a constant, so that there is one path."""

    def undecided(*_: object) -> NoReturn:
        raise AssertionError("a branch is open although every input is known")

    machine = Machine(program.module, undecided)
    for variable in program.inputs:
        machine.algebra.path.assume(variable.word, (inputs[variable.name],) * 2)
    return machine


class Replayer:
    def __init__(self, program: Program, claim: Claim, allow_abort: bool) -> None:
        self._program, self._claim, self._allow_abort = program, claim, allow_abort
        self._steps = 0

    def fault(self, inputs: dict[str, int], *, traced: bool = True) -> Fault | None:
        self._steps += 30
        if not self._claim.admits(inputs):
            return None
        program, machine = self._program, started(self._program, inputs)
        trace = Trace(machine)
        end = program.run(machine, trace if traced else None)
        self._steps += machine.steps
        wanted = syntax.evaluate(self._claim.equals, inputs)
        if isinstance(end, Stop):
            if end.kind is Kind.UNMODELLED or end.kind is Kind.ABORT and self._allow_abort:
                return None
            message = end.what if end.kind is Kind.ABORT else f"{end.kind.value}: {end.what}"
            return Fault(inputs, end.what, message, str(end.where), wanted, None, trace.values)
        if (got := program.result.reading(end.value)) == wanted:
            return None
        where = trace.origin(end.value) or program.function.where or program.module.path
        message = f"wrong result: got {got}, wanted {wanted}"
        return Fault(inputs, "wrong result", message, where, wanted, got, trace.values)

    def sample(self) -> Fault | None:
        """Try values near the powers of two. This can find a fault where no path was decided."""
        random, self._steps = Random(0), 0

        def draw(low: int, high: int) -> int:
            power = 1 << random.randrange(max(-low, high).bit_length() + 1)
            near = random.choice([low, high, power, -power, random.randint(low, high) % power])
            return min(max(near + random.randint(-1, 1), low), high)

        while self._steps < _EFFORT:
            inputs = {name: draw(*span) for name, span in self._claim.ranges.items()}
            if fault := self.fault(inputs, traced=False):
                return fault
        return None

    def shrunk(self, fault: Fault, names: list[str]) -> Fault:
        """A fault of the same kind, with these inputs as near to zero as a short search finds."""
        self._steps, small = 0, fault
        for name in names * min(len(names), 2):
            small = self._shrink(small, name)
        return self.fault(small.inputs) or fault

    def _shrink(self, fault: Fault, name: str) -> Fault:
        sign, size = -1 if fault.inputs[name] < 0 else 1, abs(fault.inputs[name])

        def attempt(size: int) -> Fault | None:
            if self._steps > _EFFORT:
                return None
            found = self.fault(fault.inputs | {name: sign * size}, traced=False)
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
