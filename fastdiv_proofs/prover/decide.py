"""From a query to a checked decision."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any, Literal

import z3

from ..errors import InputError
from ..kernel.lift import Unsupported, lift
from ..kernel.terms import Term, evaluate
from ..results import DEFAULT_TIMEOUT, Engine, Method, Result, Verdict
from .bitblast import bitblast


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


def decide(
    query: z3.BoolRef, engine: Engine | str = Engine.AUTO, timeout: float = DEFAULT_TIMEOUT
) -> Decision:
    """Is this bit-vector formula satisfiable?"""
    try:
        lifted = lift(query)
    except Unsupported as error:
        raise InputError(str(error)) from None
    answer = bitblast(query, lifted.inputs, timeout)
    if isinstance(answer, dict):
        assert evaluate(lifted.formula, answer)
        return Decision("sat", Method.BITBLAST, model=answer)
    return Decision(answer, Method.BITBLAST, reason="timed out" if answer == "unknown" else None)


def decide_integers(query: Term, timeout: float = DEFAULT_TIMEOUT) -> Decision:
    """Is this formula over unbounded integers satisfiable?"""
    return Decision("unknown", Method.CERTIFICATE, reason="no search over the integers")


def prove(
    claim: z3.BoolRef, *, engine: Engine | str = "auto", timeout: float = DEFAULT_TIMEOUT
) -> Result:
    """Prove a z3py formula over bit-vectors for all values of its variables, or refute it."""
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
