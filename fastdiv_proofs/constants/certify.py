"""Put a claim about one dividend to the prover. Z3 is loaded only for bit-vectors."""

from __future__ import annotations

import time
from dataclasses import dataclass
from os import PathLike
from typing import Any

from ..kernel.terms import TRUE, Term, all_of, var
from ..prover.integers import Decision, decide_integers
from ..support.errors import choice
from ..support.verdicts import Engine
from .registers import Type

dividend = var("n")


@dataclass(frozen=True)
class Certifier:
    engine: Engine | str
    timeout: float
    export: str | PathLike[str] | None

    def __post_init__(self) -> None:
        choice("the engine", self.engine, list(Engine))

    def decide(
        self, id: str, claim: Term, low: int | None, high: int | None, source: str
    ) -> Decision:
        """Look for an n in low..high at which the claim fails. None is no bound."""
        query = all_of(
            TRUE if low is None else dividend >= low,
            TRUE if high is None else dividend <= high,
            ~claim,
        )
        type = None if low is None or high is None else Type(1).holding(low, max(low, high))
        if self.export is not None:
            from ..evidence.export import decide_with_exhibit, write_exhibits

            stated = _as_bitvectors(query, type) if type else query
            found, files = decide_with_exhibit(id, stated, self.engine, self.timeout, source=source)
            write_exhibits(self.export, [files])
            return _with_sign(found, type)
        seconds = self.timeout
        if not type or self.engine != Engine.BITBLAST:
            start = time.monotonic()
            found = decide_integers(query, seconds)
            seconds -= time.monotonic() - start
            if found.status != "unknown" or not type or self.engine != Engine.AUTO or seconds <= 0:
                return found
        from ..prover.decide import decide

        return _with_sign(decide(_as_bitvectors(query, type), Engine.BITBLAST, seconds), type)


def _as_bitvectors(query: Term, type: Type) -> Any:
    import z3

    from ..prover.formulas.bitvectors import Leaf, to_bitvectors

    n = Leaf(z3.BitVec(dividend.value, type.bits), type.signed)
    return to_bitvectors(query, {dividend.value: n})


def _with_sign(found: Decision, type: Type | None) -> Decision:
    """A bit-vector's model is unsigned."""
    if not (type and found.model):
        return found
    return found._replace(model={name: type.reduced(n) for name, n in found.model.items()})
