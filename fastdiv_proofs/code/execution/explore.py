"""Every path through a program."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from ..ir.values import Stop, unmodelled
from ..symbolic.path import Infeasible, Path, inside
from ..symbolic.words import TRUE, Span, Word
from .machine import Machine
from .program import Program

MAX_PATHS = 20_000
_FIRST_PRUNING = 4  # turns of a loop before the prover is asked about it; again at each doubling
_MAX_SIGN_SPLITS = 3


@dataclass(frozen=True)
class Outcome:
    """How one path ends, for the inputs in its ranges that meet its conditions."""

    end: Word | Stop
    conditions: list[Word]
    ranges: dict[str, Span]


def explore(
    program: Program,
    ranges: Mapping[str, Span],
    unroll: int,
    impossible: Callable[[Outcome], bool],
) -> Iterator[Outcome]:
    """Outcomes that together cover all inputs in the ranges. `impossible` must answer by proof."""
    waiting: list[Machine] = []

    def fork(machine: Machine, condition: Word) -> None:
        if machine.frames and (frame := machine.frames[-1]).instruction.op == "br":
            turns = frame.turns[frame.label] = frame.turns.get(frame.label, 0) + 1
            if turns > unroll:
                raise unmodelled(f"a loop of more than {unroll} turns (see --unroll)")
            if turns >= _FIRST_PRUNING and turns.bit_count() == 1:
                so_far = _outcome(program, machine.algebra.path, TRUE)
                if so_far.conditions and impossible(so_far):
                    raise Infeasible
        twin = machine.copy()
        with suppress(Infeasible):
            twin.algebra.path.assume(condition, (0, 0))
            waiting.append(twin)

    for part in _by_sign(ranges):
        waiting.append(Machine(program.module, fork))
        for variable in program.inputs:
            waiting[-1].algebra.path.assume(variable.word, part[variable.name])
    for _ in range(MAX_PATHS):
        if not waiting:
            return
        machine = waiting.pop()
        with suppress(Infeasible):
            yield _outcome(program, machine.algebra.path, program.run(machine))
    if waiting:  # with no conditions, this stands for all the paths that are left
        stop = unmodelled(f"more than {MAX_PATHS} paths", waiting[-1].where())
        yield Outcome(stop, [], dict(ranges))


def _outcome(program: Program, path: Path, end: Word | Stop) -> Outcome:
    ranges = {v.name: path.range(v.word, v.signed) for v in program.inputs}
    said = {inside(v.word, ranges[v.name]) for v in program.inputs}
    return Outcome(end, [c for c in path.conditions() if c not in said], ranges)


def _by_sign(ranges: Mapping[str, Span]) -> list[dict[str, Span]]:
    """Signed arithmetic is simple once the signs are known."""
    parts = [dict(ranges)]
    mixed = [name for name, (low, high) in ranges.items() if low < 0 <= high]
    for name in mixed[:_MAX_SIGN_SPLITS]:
        halves = (ranges[name][0], -1), (0, ranges[name][1])
        parts = [part | {name: half} for part in parts for half in halves]
    return parts
