"""Look for a fault by trying inputs: many at once on the paths' words, or else one by one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

from ...support.errors import InputError
from ...support.syntax import MEANING, Node
from ..claim import Claim, holds
from ..execution.explore import Outcome
from ..execution.program import Program
from ..ir.values import Kind, Stop
from ..replay import EFFORT, Fault, Replayer
from ..symbolic.batches import Batch, Column, Point
from .inputs import Drawer

GLANCE, THOROUGH = 300, 12_000  # inputs; the second misses a fault of 1 in 1000 once in 3000 runs
_AT_ONCE, _TRIES = 1000, 4
_PLAIN_SHARE = 2 / 3  # of a thorough hunt's inputs are uniform, and the rest steered


class Hunter:
    def __init__(self, program: Program, claim: Claim, replayer: Replayer) -> None:
        self._program, self._claim, self._replayer = program, claim, replayer
        nodes = [goal.node for goal in claim.goals[:4]] + claim.conditions[:4]
        self.drawer = Drawer(sorted({c for node in nodes for c in _constants(node)}))
        self._scale = max(len(program.inputs) // 4, 1)

    def points(self, count: int, steered: bool = True) -> list[Point]:
        """Of the domain. There are fewer if few meet the assumptions, or if each is an array."""
        draw, ranges = self.drawer.point if steered else self.drawer.uniform, self._claim.ranges
        found: list[Point] = []
        count = max(count // self._scale, 2)
        for _ in range(_TRIES):
            batch = [draw(ranges) for _ in range(count)]
            for condition in self._claim.conditions:
                columns = {name: [point[name] for point in batch] for name in condition.names}
                batch = list(compress(batch, _truths(condition, columns, len(batch))))
            if len(found := found + batch[: count - len(found)]) == count:
                break
        return found

    def hunt(self, outcomes: Sequence[Outcome], count: int) -> Iterator[Fault | None]:
        """In rounds, so that the caller can watch the clock. Each fault has been replayed."""
        self._replayer.steps = 0
        for done in range(0, count, _AT_ONCE):
            steered = done // _AT_ONCE % round(1 / (1 - _PLAIN_SHARE)) == 0
            suspects, strays = self._sorted(outcomes, self.points(min(count, _AT_ONCE), steered))
            for point in [*suspects[:3], *strays]:
                if (
                    self._replayer.steps > EFFORT * max(count // _AT_ONCE // 2, 0.1)
                    and point not in suspects[:3]
                ):
                    break
                if fault := self._replayer.fault(point, traced=False):
                    yield fault
            yield None

    def _sorted(
        self, outcomes: Sequence[Outcome], points: list[Point]
    ) -> tuple[list[Point], list[Point]]:
        """Those that seem to fail, and those of which the outcomes say nothing."""
        suspects: list[Point] = []
        for outcome in outcomes:
            end, inside = outcome.end, points
            if not points or isinstance(end, Stop) and end.kind is Kind.UNMODELLED:
                continue
            for name, (low, high) in outcome.ranges.items():
                if (low, high) != self._claim.ranges[name]:
                    inside = [point for point in inside if low <= point[name] <= high]
            if not inside or not (batch := Batch(inside).where(outcome.conditions[::-1])):
                continue
            taken = set(map(id, batch.points))
            points = [point for point in points if id(point) not in taken]
            if not isinstance(end, Stop):
                suspects += self._missing_a_goal(batch, outcome)
                if not self._replayer.has_returned:
                    suspects.append(batch.points[0]) if self._replayer.fault(
                        batch.points[0], traced=False
                    ) else None
            elif self._replayer.is_fault(end):
                suspects += batch.points
        return suspects, points

    def _missing_a_goal(self, batch: Batch, outcome: Outcome) -> list[Point]:
        assert isinstance(outcome.end, tuple)
        columns = {name: [point[name] for point in batch.points] for name in self._claim.ranges}
        for variable, word in zip(self._program.outputs, outcome.end, strict=True):
            columns[variable.name] = batch.signed(word) if variable.signed else batch[word]
        for goal in self._claim.goals:
            if not all(met := _truths(goal.node, columns, len(batch))):
                return [point for point, good in zip(batch.points, met, strict=True) if not good]
        return []


def _truths(node: Node, columns: Mapping[str, Column], size: int) -> Sequence[int]:
    try:
        return _column(node, columns, size)
    except (ArithmeticError, ValueError, InputError):  # perhaps where a lazy operator does not go
        return [holds(node, {name: columns[name][at] for name in node.names}) for at in range(size)]


def _column(node: Node, columns: Mapping[str, Column], size: int) -> Column:
    if node.op in ("const", "var"):
        return [node.value] * size if node.op == "const" else columns[node.value]
    return list(map(MEANING[node.op], *[_column(part, columns, size) for part in node.args]))


def _constants(node: Node) -> list[int]:
    """Those that divide."""
    own = [x.value for x in node.args[1:] if x.op == "const" and node.op in ("/", "//", "%", "mod")]
    return own + [value for part in node.args for value in _constants(part)]
