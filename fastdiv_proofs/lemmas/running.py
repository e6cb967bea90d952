"""From a statement to its result."""

from __future__ import annotations

import time
from dataclasses import replace
from types import ModuleType
from typing import TYPE_CHECKING

from ..prover.starting import load_with_z3
from ..support.errors import InputError
from ..support.limits import Bits
from ..support.results import Result
from ..support.verdicts import DEFAULT_TIMEOUT, Engine, Method
from .language.statement import Statement
from .queries import refusing_oversized
from .real_steps import establish

if TYPE_CHECKING:
    from ..evidence.export import Exhibit


def load_prover() -> ModuleType:
    """Steps over the reals do without it."""
    return load_with_z3(f"{__package__}.trial")


def run(
    statement: Statement,
    bits: Bits | None,
    *,
    engine: Engine | str = Engine.AUTO,
    timeout: float = DEFAULT_TIMEOUT,
    export: bool = False,
) -> tuple[Result, list[Exhibit]]:
    """Decide a statement at one width or at all. A step over the reals needs no width."""
    start = time.monotonic()
    exhibits: list[Exhibit] = []
    if not statement.per_width:
        with refusing_oversized(statement):
            result = _over_reals(statement)
    elif bits is None:
        raise InputError(f"{statement.id} needs a width")
    else:
        trial = load_prover().Trial(statement, bits, Engine(engine), timeout, export)
        with refusing_oversized(statement):
            result, exhibits = trial.decide(), trial.exhibits
    return replace(result, claim=statement.claim, seconds=time.monotonic() - start), exhibits


def _over_reals(statement: Statement) -> Result:
    verdict, reason, point = establish(statement.step)
    return Result(
        id=statement.id, verdict=verdict, method=Method.SYMPY, reason=reason, counterexample=point
    )
