"""From a query to a checked decision. Nothing else says "unsat" of a formula."""

from __future__ import annotations

import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal

import z3

from ..errors import InputError
from ..kernel.lift import Unsupported, Word, lift
from ..kernel.terms import Term, TooLarge, evaluate
from ..results import DEFAULT_TIMEOUT, Engine, Method, Result, Verdict
from ..search import Effort, GiveUp, search
from ..shapes import room_to_recurse
from .bitblast import BitBlaster

HEAD_START = 30_000  # work that the search does alone before `auto` starts bit-blasting too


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
    if engine not in list(Engine):
        raise InputError(f"the engine must be one of {', '.join(Engine)}, not {engine!r}")
    effort = _effort(timeout)
    try:
        formula, inputs, subterms = lift(query)
    except (Unsupported, TooLarge) as error:
        raise InputError(str(error)) from None
    blaster: BitBlaster | None = None
    head_start = _head_start(subterms.values())

    def race() -> None:
        nonlocal blaster
        if blaster is None:
            if effort.struggling or effort.work > head_start:
                blaster = BitBlaster(query, inputs)
        elif blaster.has_answer:
            raise GiveUp("bit-blasting was faster")

    if engine == Engine.AUTO:
        effort.watch = race
    try:
        if engine != Engine.BITBLAST:
            decision = _by_certificate(formula, effort)
            final = engine == Engine.CERTIFICATE or not effort.seconds_left()
            if final or decision.status != "unknown":
                return decision
        blaster = blaster or BitBlaster(query, inputs)
        if not blaster.done.wait(effort.seconds_left()):
            return Decision("unknown", Method.BITBLAST, reason=effort.too_late)
        return _from_blaster(formula, blaster)
    finally:
        if blaster:
            blaster.stop()


def decide_integers(query: Term, timeout: float = DEFAULT_TIMEOUT) -> Decision:
    """Is this formula over unbounded integers satisfiable?"""
    return _by_certificate(query, _effort(timeout))


def _head_start(subterms: Collection[Word | Term]) -> int:
    """Wide words mean more cases for the search, and circuits that take gigabytes. Very many
    subterms mean a formula that is better left to Z3."""
    widest = max((term.bits for term in subterms if isinstance(term, Word)), default=0)
    return HEAD_START * min(max(widest, 64), 512) // 64 - 10 * len(subterms)


def _effort(timeout: float) -> Effort:
    if not isinstance(timeout, int | float) or not timeout > 0:
        raise InputError(f"the timeout must be a positive number of seconds, not {timeout!r}")
    return Effort(timeout)


def _by_certificate(formula: Term, effort: Effort) -> Decision:
    try:
        with room_to_recurse():
            found = search(formula, effort)
            if isinstance(found, dict):
                return _replayed(formula, found, Method.WITNESS)
            from ..kernel.check import check  # brings in sympy, which a model does without

            check(formula, effort.paced(found))
        return Decision("unsat", Method.CERTIFICATE, certificate=found)
    except (GiveUp, TooLarge) as error:
        reason = str(error)
    except RecursionError:
        reason = "the formula is nested too deeply"
    except Exception as error:  # the search is not trusted, not even to end well
        reason = f"the search failed, or its certificate was rejected: {error!r}"
    return Decision("unknown", Method.CERTIFICATE, reason=reason)


def _from_blaster(formula: Term, blaster: BitBlaster) -> Decision:
    answer = blaster.answer()
    if isinstance(answer, dict):
        return _replayed(formula, answer, Method.BITBLAST)
    if answer == "unsat":
        return Decision("unsat", Method.BITBLAST)
    return Decision("unknown", Method.BITBLAST, reason=answer)


def _replayed(formula: Term, model: dict[str, int], method: Method) -> Decision:
    try:
        if evaluate(formula, model):
            return Decision("sat", method, model=model)
        return Decision("unknown", method, reason="a candidate model failed its replay")
    except TooLarge as error:
        return Decision("unknown", method, reason=f"a model cannot be replayed: {error}")
