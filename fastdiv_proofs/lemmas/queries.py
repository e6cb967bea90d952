"""A statement's formula as a query: over bit-vectors at one width, or over integers for all."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..kernel.terms import Term, TooLarge, all_of, any_of, const, equal, ite, pow2, var
from ..prover.formulas.intervals import Interval, Intervals, hull, limit
from ..prover.formulas.shapes import conjuncts, substitute, subterms
from ..support.errors import InputError
from ..support.limits import Bits
from ..support.recursion import room_to_recurse
from .language.formula import WIDTH, Formula
from .language.statement import Statement

if TYPE_CHECKING:
    import z3

    from ..prover.formulas.bitvectors import Renderer


@dataclass(frozen=True)
class Query:
    formula: z3.BoolRef | Term  # unsatisfiable if and only if the statement, or its witness, holds
    names: dict[str, Any]  # the statement's symbols, as terms of the same kind


def query(statement: Statement, bits: Bits) -> Query:
    """The query behind a statement. A claim of existence has its witness put in."""
    if not statement.per_width:
        raise InputError(f"{statement.id} is a step over the reals, and has no query")
    formula = statement.formula
    names = {name: var(name) for name in (*formula.widths, *formula.inputs)} | formula.names
    if formula.witness is not None:
        names = {name: with_witness(formula, term) for name, term in names.items()}
    if bits == "all":
        return Query(for_all_widths(statement, failure(formula)), {WIDTH.value: WIDTH} | names)
    with refusing_oversized(statement):
        words = AtWidth(formula, failure(formula), {WIDTH.value: bits})
        return Query(words.query, {name: words.value(term) for name, term in names.items()})


@contextmanager
def refusing_oversized(statement: Statement) -> Iterator[None]:
    try:
        with room_to_recurse():
            yield
    except (TooLarge, RecursionError) as error:
        cause = error if isinstance(error, TooLarge) else "it is nested too deeply"
        raise InputError(f"{statement.source}: {statement.id} is too large: {cause}") from None


def failure(formula: Formula) -> Term:
    """What a counterexample satisfies, or else the widths at which the witness fails."""
    if formula.witness is None:
        return formula.domain & ~formula.claim
    return formula.setting & with_witness(formula, ~(formula.domain & formula.claim))


def with_witness(formula: Formula, term: Term) -> Term:
    return substitute(term, {var(name): value for name, value in (formula.witness or {}).items()})


def for_all_widths(statement: Statement, condition: Term) -> Term:
    least = {WIDTH.value: statement.from_bits} | dict.fromkeys(statement.formula.widths, 1)
    return all_of(*[var(name) >= value for name, value in least.items()], condition)


class AtWidth:
    """A condition on a formula's inputs, as a bit-vector query. `sizes` gives N, and maybe more.

    Each ceil_log2 becomes a variable k with x < 2^k <= 2x + 1. Exactly one k does that for any x,
    so the query has the condition's models; but it must never be negated.
    """

    def __init__(self, formula: Formula, condition: Term, sizes: Mapping[str, int]) -> None:
        self._fixed = {var(name): const(value) for name, value in sizes.items()}
        self._lengths: dict[Term, Term] = {}
        self._ranges: dict[str, Interval] = {}
        facts = []
        for name in [name for name in formula.widths if name not in sizes]:
            values = sorted({each[name] for each in formula.sizes(sizes[WIDTH.value])})
            self._ranges[name] = hull(*values)
            facts.append(any_of(*[equal(var(name), value) for value in values]))
        for name, ends in formula.inputs.items():
            low, high = [Intervals(self._ranges)(self._here(end)) for end in ends]
            self._ranges[name] = hull(low.low, high.high)
        facts.append(self._here(condition))
        names = {self._here(term): name for name, term in reversed(formula.names.items())}
        taken = {WIDTH.value, *formula.widths, *formula.inputs, *formula.names}
        definitions = self._name_lengths(all_of(*facts), names, taken)
        self._body = substitute(all_of(*facts, *definitions), self._lengths)

    @property
    def query(self) -> z3.BoolRef:
        return self._renderer.formula()

    def value(self, term: Term) -> z3.BitVecRef:
        return self._renderer.value(substitute(self._here(term), self._lengths)).expr

    def read(self, model: Mapping[str, int]) -> dict[str, int]:
        """The widths and inputs in a model. One that the query does not mention can be anything."""
        point = {x.value: value.value for x, value in self._fixed.items()}
        for name, span in self._ranges.items():
            if var(name) not in self._lengths.values():
                value = model.get(name, max(span.low, 0))
                negative = span.signed and value >> span.bits - 1
                point[name] = value - (1 << span.bits) if negative else value
        return point

    def _here(self, term: Term) -> Term:
        return substitute(term, self._fixed)

    def _name_lengths(self, body: Term, names: Mapping[Term, str], taken: set[str]) -> list[Term]:
        """Their bounds follow from the body, as the body holds the ranges of its inputs."""
        interval = Intervals(dict(self._ranges), filter(limit, conjuncts(body)))
        definitions = []
        for term in [term for term in subterms(body) if term.op == "length"]:
            name = names.get(term) or f"log{len(self._lengths) + 1}"
            while term not in names and name in taken:
                name += "_"
            k, (x,) = self._lengths.setdefault(term, var(name)), term.args
            low, high = self._ranges[name] = interval(term)
            x = ite(x >= 0, x, 0) if interval(x).signed else x
            definitions += [k >= low, k <= high, x < pow2(k), pow2(k) <= x * 2 + 1]
        return definitions

    @cached_property
    def _renderer(self) -> Renderer:
        import z3  # only here, so that statements load without it

        from ..prover.formulas.bitvectors import Leaf, Renderer

        leaves = {x: Leaf(z3.BitVec(x, r.bits), r.signed) for x, r in self._ranges.items()}
        limits = [(var(x) >= r.low) & (var(x) <= r.high) for x, r in self._ranges.items()]
        return Renderer(leaves, all_of(*limits, self._body))
