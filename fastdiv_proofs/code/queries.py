"""Put questions about paths to the prover, within one deadline."""

from __future__ import annotations

import time
from dataclasses import replace

import z3

from ..evidence.export import Exhibit, decide_with_exhibit
from ..kernel.terms import TooLarge, var
from ..prover.decide import Decision, decide
from ..prover.formulas.bitvectors import Leaf, to_bitvectors
from ..support.errors import InputError
from ..support.results import Engine, Method
from .claim import Claim
from .execution.explore import Outcome
from .execution.program import Program
from .symbolic.words import Renderer, Word

_RESULT = "the result"  # no input can have this name


class Queries:
    def __init__(
        self, program: Program, claim: Claim, engine: Engine, timeout: float, export: str | None
    ) -> None:
        """`export` is the id that exhibits are named after, if they are wanted."""
        self.program, self.claim, self._engine = program, claim, engine
        self.deadline = time.monotonic() + timeout
        self.methods: set[Method] = set()  # of the answers "unsat"
        self.exhibits: list[Exhibit] = []
        self._export, self._renderer = export, Renderer()

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def reach(self, outcome: Outcome, seconds: float, *, keep: bool = False) -> Decision:
        """Does an input of the domain take this path? Only with `keep` is a model exported."""
        return self._decide(outcome, None, seconds, keep)

    def fail(self, outcome: Outcome, seconds: float) -> Decision:
        """Does an input of the domain take this path, and not get the right result?"""
        result = outcome.end if isinstance(outcome.end, Word) else None
        return self._decide(outcome, result, seconds, keep=True)

    def formula(self, outcome: Outcome, result: Word | None) -> z3.BoolRef:
        render = self._renderer
        leaves = {v.name: Leaf(render.vector(v.word), v.signed) for v in self.program.inputs}
        if result:
            leaves[_RESULT] = Leaf(render.vector(result), self.program.result.signed)
        try:
            claim = self.claim.formula(outcome.ranges, var(_RESULT) if result else None)
            return z3.And(*map(render.truth, outcome.conditions), to_bitvectors(claim, leaves))
        except TooLarge as error:
            advice = "bound its exponents and shifts with --assume"
            raise InputError(f"the claim is too large, as {error}: {advice}") from None

    def _decide(
        self, outcome: Outcome, result: Word | None, seconds: float, keep: bool
    ) -> Decision:
        """A model gives every input, as the signed or unsigned number that it stands for."""
        if (seconds := min(seconds, self.seconds_left)) <= 0:
            return Decision("unknown", Method.CERTIFICATE, reason="timed out")
        query = self.formula(outcome, result)
        if self._export is None:
            decision = decide(query, self._engine, seconds)
        else:
            id, source = f"{self._export}/{len(self.exhibits) + 1}", self.program.module.path
            decision, exhibit = decide_with_exhibit(id, query, self._engine, seconds, source=source)
            if decision.status == "unsat" or keep and decision.status == "sat":
                self.exhibits.append(exhibit)
        if decision.status == "unsat":
            self.methods.add(decision.method)
        if (model := decision.model) is None:
            return decision
        inputs = {v.name: v.reading(model.get(v.name, 0)) for v in self.program.inputs}
        return replace(decision, model=inputs)
