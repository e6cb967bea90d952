"""From a query to a checked decision. Nothing else says "unsat" of a formula."""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal

import z3

from ..kernel.check import check
from ..kernel.lift import Lifted, Unsupported, Word, lift
from ..kernel.terms import Term, TooLarge, evaluate
from ..support.errors import InputError, choice, positive
from ..support.recursion import room_to_recurse
from ..support.results import DEFAULT_TIMEOUT, Engine, Method, Result, Verdict
from .bitblast import BitBlaster
from .formulas.shapes import subterms
from .search import Effort, GiveUp, search
from .staircases import DENSE, with_staircases

HEAD_START = 30_000  # work that the search does alone before `auto` starts bit-blasting too
_GLANCE_SECONDS = 0.2  # in which Z3 answers most queries that are bit tricks and nothing more


@dataclass(frozen=True)
class Decision:
    """Whether a query has a model. A model has been replayed, and a certificate checked."""

    status: Literal["sat", "unsat", "unknown"]
    method: Method
    model: dict[str, int] | None = None  # unsigned values; 0 or 1 for a Boolean
    certificate: list[tuple[Any, ...]] | None = None
    reason: str | None = None

    @property
    def verdict(self) -> Verdict:
        """The verdict on a claim whose negation was the query."""
        return {"sat": Verdict.REFUTED, "unsat": Verdict.PROVED}.get(self.status, Verdict.UNKNOWN)


def prove(
    claim: z3.BoolRef, *, engine: Engine | str = "auto", timeout: float = DEFAULT_TIMEOUT
) -> Result:
    """Prove a z3py formula over bit-vectors for all values of its variables, or refute it.

    `engine` is "auto", "certificate" or "bitblast". After `timeout` seconds the verdict is unknown.

    >>> n = z3.ZeroExt(64, z3.BitVec("n", 64))
    >>> prove(z3.LShR(n * 0xAAAAAAAAAAAAAAAB, 65) == z3.UDiv(n, 3)).verdict
    <Verdict.PROVED: 'proved'>
    """
    if not isinstance(claim, z3.BoolRef) or claim.sort().kind() != z3.Z3_BOOL_SORT:
        raise InputError(f"the claim must be a z3py Boolean formula, not {type(claim).__name__}")
    start = time.monotonic()
    decision = decide(z3.Not(claim), engine, timeout)
    return Result(
        id="claim",
        verdict=decision.verdict,
        method=decision.method,
        seconds=time.monotonic() - start,
        reason=decision.reason,
        counterexample=decision.model,
    )


def decide(
    query: z3.BoolRef, engine: Engine | str = Engine.AUTO, timeout: float = DEFAULT_TIMEOUT
) -> Decision:
    """Is this bit-vector formula satisfiable?"""
    choice("the engine", engine, list(Engine))
    effort = _effort(timeout)
    try:
        lifted = lift(query)
    except (Unsupported, TooLarge) as error:
        raise InputError(str(error)) from None
    if engine == Engine.CERTIFICATE:
        return _by_certificate(lifted.formula, effort)
    race = _Race(query, lifted, effort)
    try:
        decision = race.by_search() if engine == Engine.AUTO else None
        if decision is None or decision.status == "unknown" and effort.seconds_left():
            return race.by_blasting()
        return decision
    finally:
        if race.blaster:
            race.blaster.stop()


def decide_integers(query: Term, timeout: float = DEFAULT_TIMEOUT) -> Decision:
    """Is this formula over unbounded integers satisfiable?"""
    return _by_certificate(query, _effort(timeout))


class _Race:
    """The search runs alone at first. Once it is slow, the bit-blaster runs beside it."""

    def __init__(self, query: z3.BoolRef, lifted: Lifted, effort: Effort) -> None:
        self.query, self.lifted, self.effort = query, lifted, effort
        self.blaster: BitBlaster | None = None
        self._simpler: z3.BoolRef | None = None

    @cached_property
    def _dense(self) -> bool:
        return sum(term.op == "bitand" for term in subterms(self.lifted.formula)) >= DENSE

    def by_search(self) -> Decision:
        self.effort.watch = partial(self._watch, self._head_start())
        decision = _by_certificate(self.lifted.formula, self.effort)
        if self._simpler is None:
            return decision
        decision = _by_certificate(lift(self._simpler).formula, self.effort)
        if decision.model is not None:
            model = dict.fromkeys(self.lifted.inputs, 0) | decision.model
            return _replayed(self.lifted.formula, model, Method.WITNESS)
        return Decision(decision.status, Method.MIXED, reason=decision.reason)

    def by_blasting(self) -> Decision:
        self.blaster = self.blaster or BitBlaster(self.query, self.lifted.inputs)
        if not self.blaster.done.wait(self.effort.seconds_left()):
            return Decision("unknown", Method.BITBLAST, reason=self.effort.too_late)
        answer = self.blaster.answer()
        if isinstance(answer, dict):
            return _replayed(self.lifted.formula, answer, Method.BITBLAST)
        if answer == "unsat":
            return Decision("unsat", Method.BITBLAST)
        return Decision("unknown", Method.BITBLAST, reason=answer)

    def _head_start(self) -> int:
        """Wide words mean more cases for the search, and circuits that take gigabytes. Bit tricks
        and very many subterms mean a formula that is better left to Z3."""
        values = self.lifted.values.values()
        widest = max((value.bits for value in values if isinstance(value, Word)), default=0)
        work = HEAD_START // 6 if self._dense else HEAD_START * min(max(widest, 64), 512) // 64
        return work - 10 * len(values)

    def _watch(self, head_start: int) -> None:
        if self.blaster:
            if self.blaster.has_answer:
                raise GiveUp("bit-blasting was faster")
        elif self.effort.struggling or self.effort.work > head_start:
            self.blaster = BitBlaster(self.query, self.lifted.inputs)
            if self._dense and not self.blaster.done.wait(_GLANCE_SECONDS):
                self._simpler = with_staircases(self.query, self.lifted, self.effort)
                if self._simpler is not None:
                    raise GiveUp("there is a simpler query")


def _effort(timeout: float) -> Effort:
    return Effort(positive("the timeout", timeout, "number of seconds"))


def _by_certificate(formula: Term, effort: Effort) -> Decision:
    try:
        with room_to_recurse():
            found = search(formula, effort)
            if isinstance(found, dict):
                return _replayed(formula, found, Method.WITNESS)
            check(formula, effort.paced(found))
        return Decision("unsat", Method.CERTIFICATE, certificate=found)
    except (GiveUp, TooLarge) as error:
        reason = str(error)
    except RecursionError:
        reason = "the formula is nested too deeply"
    except Exception as error:  # the search is not trusted, not even to end well
        reason = f"the search failed, or its certificate was rejected: {error!r}"
    return Decision("unknown", Method.CERTIFICATE, reason=reason)


def _replayed(formula: Term, model: dict[str, int], method: Method) -> Decision:
    try:
        if evaluate(formula, model):
            return Decision("sat", method, model=model)
        return Decision("unknown", method, reason="a candidate model failed its replay")
    except TooLarge as error:
        return Decision("unknown", method, reason=f"a model cannot be replayed: {error}")
