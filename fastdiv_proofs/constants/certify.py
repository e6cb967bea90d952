"""Put a claim about one dividend to the prover."""

from dataclasses import dataclass
from os import PathLike

import z3

from ..kernel.terms import Term, var
from ..prover.decide import Decision, decide, decide_integers
from ..prover.formulas.bitvectors import Leaf, to_bitvectors
from ..support.errors import choice
from ..support.results import Engine

dividend = var("n")


@dataclass(frozen=True)
class Certifier:
    engine: Engine | str
    timeout: float
    export: str | PathLike[str] | None

    def __post_init__(self) -> None:
        choice("the engine", self.engine, list(Engine))

    def decide(self, id: str, claim: Term, below: int | None, source: str) -> Decision:
        """Look for an n in 0..below-1, or for any n >= 0, at which the claim fails."""
        if below is None:
            query = (dividend >= 0) & ~claim
        else:
            n = z3.BitVec(dividend.value, max((below - 1).bit_length(), 1))
            query = to_bitvectors((dividend < below) & ~claim, {dividend.value: Leaf(n)})
        if self.export is not None:
            from ..evidence.export import decide_with_exhibit, write_exhibits

            decision, files = decide_with_exhibit(
                id, query, self.engine, self.timeout, source=source
            )
            write_exhibits(self.export, [files])
            return decision
        if below is None:
            return decide_integers(query, self.timeout)
        return decide(query, self.engine, self.timeout)
