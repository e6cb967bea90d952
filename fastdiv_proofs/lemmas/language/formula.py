"""What a statement says, as kernel terms in which the width N is a variable."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from ...kernel.terms import Term, all_of, evaluate, var
from ...prover.formulas.shapes import conjuncts, substitute, subterms, variables
from ...support.errors import InputError

WIDTH = var("N")
MAX_DEPTH = 5000  # operations, one inside the next; some walks into them take C stack


class Input(NamedTuple):
    """The range of an input. Its ends may depend on the widths and on earlier inputs."""

    low: Term
    high: Term


@dataclass(frozen=True)
class Formula:
    """The claim holds for all inputs of the domain; or for some, if there is a witness."""

    inputs: dict[str, Input]
    widths: dict[str, tuple[Term, ...]]  # beside N, each with its values at a numbered N
    hypotheses: Term
    claim: Term
    names: dict[str, Term]
    witness: dict[str, Term] | None  # in the widths alone

    @property
    def ranges(self) -> dict[str, Term]:
        return {x: (var(x) >= low) & (var(x) <= high) for x, (low, high) in self.inputs.items()}

    @property
    def domain(self) -> Term:
        return all_of(*self.ranges.values(), self.hypotheses)

    @property
    def setting(self) -> Term:
        """The hypotheses that speak of the widths alone."""
        facts = conjuncts(self.hypotheses)
        return all_of(*[fact for fact in facts if variables(fact).isdisjoint(self.inputs)])

    def sizes(self, bits: int) -> list[dict[str, int]]:
        """Each choice of the widths at N = bits."""
        at = {WIDTH.value: bits}
        choices = [sorted({evaluate(t, at) for t in terms}) for terms in self.widths.values()]
        return [at | dict(zip(self.widths, c, strict=True)) for c in itertools.product(*choices)]

    def witness_at(self, sizes: Mapping[str, int]) -> dict[str, int]:
        return {**sizes, **{x: evaluate(t, sizes) for x, t in (self.witness or {}).items()}}

    def validate(self) -> None:
        terms = [self.domain, self.claim, *self.names.values(), *(self.witness or {}).values()]
        if foreign := variables(*terms) - {WIDTH.value, *self.widths, *self.inputs}:
            raise InputError(f"{min(foreign)} is an input of another statement")
        depths: dict[Term, int] = {}
        for term in subterms(*terms):
            depths[term] = 1 + max([depths[part] for part in term.args], default=0)
        if max(depths.values()) > MAX_DEPTH:
            raise InputError(f"the statement is nested deeper than the limit of {MAX_DEPTH}")


def resolve_witness(given: Mapping[str, Term], inputs: Collection[str]) -> dict[str, Term]:
    """A value for each input, with references to other inputs written out."""
    if unknown := [name for name in given if name not in inputs]:
        raise InputError(f"the witness names {unknown[0]}, which is not an input")
    if missing := [name for name in inputs if name not in given]:
        raise InputError(f"the witness gives no value for {missing[0]}")
    needs = {name: sorted(variables(term) & set(inputs)) for name, term in given.items()}
    resolved: dict[Term, Term] = {}
    try:
        for name in TopologicalSorter(needs).static_order():
            resolved[var(name)] = substitute(given[name], resolved)
    except CycleError as error:
        raise InputError(
            f"the witness is circular: {' needs '.join(error.args[1][::-1])}"
        ) from None
    return {name: resolved[var(name)] for name in inputs}
