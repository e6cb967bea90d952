"""Put conditions on a statement's inputs to the prover, within one deadline."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import z3

from ..kernel.terms import Term, TooLarge, evaluate
from ..prover.decide import Decision, decide, decide_integers
from ..support.errors import InputError
from ..support.verdicts import Engine
from .language.formula import WIDTH
from .language.statement import Statement
from .queries import AtWidth, for_all_widths

if TYPE_CHECKING:
    from ..evidence.export import Exhibit

Sizes = Mapping[str, int]  # N, and maybe the other widths

DISAGREE = "the query and plain integers disagree, which is a fault in fastdiv-proofs"
FIRST_TRY_SECONDS = 2.0  # for all widths at once, before the small ones are tried in turn
SMALL_WIDTHS, SMALL_SECONDS = 64, 5.0
_OVERSIZED = (TooLarge, RecursionError, InputError)


class Asker:
    """A model gives each width and input, and has been replayed on the condition."""

    def __init__(self, statement: Statement, engine: Engine, timeout: float, export: bool) -> None:
        self.statement, self.formula = statement, statement.formula
        self.engine, self.timeout, self.export = engine, timeout, export
        self.deadline = time.monotonic() + timeout
        self.exhibit: Exhibit | None = None  # of the query that gave the latest answer

    def at(self, condition: Term, sizes: Sizes, until: float | None = None) -> Decision:
        words = AtWidth(self.formula, condition, sizes)
        decision = self._decide(words.query, ".".join(map(str, sizes.values())), until)
        return _replayed(decision, condition, words.read(decision.model or {}))

    def at_any_width(self, condition: Term) -> Decision:
        """A model may be far easier to find at a small width. No small width ever gives unsat."""
        until = self._share(FIRST_TRY_SECONDS)
        decision = self._over_integers(condition, until)
        if decision.status != "unknown":
            return decision
        cut_short, undecided = time.monotonic() >= until, self.exhibit
        if found := self.first_small_width(condition, "sat"):
            return found[1]
        self.exhibit = undecided
        return self._over_integers(condition, self.deadline) if cut_short else decision

    def first_small_width(self, condition: Term, status: str) -> tuple[Sizes, Decision] | None:
        """Widths within the statement's scope at which the condition has this status."""
        until = self._share(SMALL_SECONDS)
        with suppress(*_OVERSIZED):  # what fits no bit-vector can still be decided over integers
            for sizes in self._small_sizes():
                if time.monotonic() >= until:
                    break
                if evaluate(self.formula.setting, sizes):
                    decision = self.at(condition, sizes, until)
                    if decision.status == status:
                        return sizes, decision
        return None

    def _small_sizes(self) -> Iterator[Sizes]:
        """Each choice of all the widths, in the order of the greatest."""
        names = [WIDTH.value, *self.formula.widths]
        least = [self.statement.from_bits, *[1] * len(self.formula.widths)]
        for top in range(SMALL_WIDTHS):
            for steps in itertools.product(range(top + 1), repeat=len(names)):
                if top in steps:
                    yield {x: low + more for x, low, more in zip(names, least, steps, strict=True)}

    def _share(self, seconds: float) -> float:
        """A deadline so far off, that leaves at least half of the time for what follows."""
        now = time.monotonic()
        return now + min(seconds, (self.deadline - now) / 2)

    def _over_integers(self, condition: Term, until: float) -> Decision:
        condition = for_all_widths(self.statement, condition)
        decision = self._decide(condition, "all", until)
        unmentioned = dict.fromkeys([WIDTH.value, *self.formula.widths, *self.formula.inputs], 0)
        return _replayed(decision, condition, unmentioned | (decision.model or {}))

    def _decide(self, query: z3.BoolRef | Term, widths: str, until: float | None) -> Decision:
        seconds = max((until or self.deadline) - time.monotonic(), 0.001)
        if self.export:
            from ..evidence.export import decide_with_exhibit

            id = f"{self.statement.id}@{widths}"
            source = f"{self.statement.title} at width {widths}: {self.statement.claim}"
            decision, self.exhibit = decide_with_exhibit(
                id, query, self.engine, seconds, source=source
            )
        elif isinstance(query, Term):
            decision = decide_integers(query, seconds)
        else:
            decision = decide(query, self.engine, seconds)
        if decision.status == "unknown" and time.monotonic() >= self.deadline:
            return decision._replace(reason=f"timed out after {self.timeout:g} s")
        return decision


def _replayed(decision: Decision, condition: Term, point: dict[str, int]) -> Decision:
    if decision.status != "sat":
        return decision
    if not evaluate(condition, point):
        return Decision("unknown", decision.method, reason=DISAGREE)
    return decision._replace(model=point)
