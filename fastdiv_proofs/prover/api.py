"""`prove`, the front end for z3py formulas."""

import time

import z3

from ..support.errors import InputError
from ..support.results import Result
from ..support.threads import exclusive
from ..support.verdicts import DEFAULT_TIMEOUT, Engine
from .decide import decide


@exclusive()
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
