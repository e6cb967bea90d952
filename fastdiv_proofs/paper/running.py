"""From a statement to its result."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import z3

from ..errors import InputError
from ..kernel.terms import Term, all_of, equal, evaluate, var
from ..language.formula import WIDTH
from ..language.spelling import spell
from ..language.statement import Bits, Statement
from ..prover import Decision, decide, decide_integers
from ..results import DEFAULT_TIMEOUT, Engine, Method, Result, Value, Verdict
from .hypotheses import conditions_on_widths, is_met_at_a_corner
from .loading import PROOFS
from .queries import AtWidth, failure, for_all_widths, refusing_oversized

if TYPE_CHECKING:
    from ..evidence.export import Exhibit

_DISAGREE = "the query and plain integers disagree, which is a fault in fastdiv-proofs"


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
        result = _over_reals(statement)
    elif bits is None:
        raise InputError(f"{statement.id} needs a width")
    else:
        trial = _Trial(statement, bits, Engine(engine), start + timeout, export)
        with refusing_oversized(statement):
            result, exhibits = trial.decide(), trial.exhibits
    return replace(result, claim=statement.claim, seconds=time.monotonic() - start), exhibits


def _over_reals(statement: Statement) -> Result:
    from .signs import establish  # sympy is slow to import

    verdict, reason, point = establish(statement.body)
    return Result(
        id=statement.id, verdict=verdict, method=Method.SYMPY, reason=reason, counterexample=point
    )


class _Trial:
    """The queries that decide one statement at one width, or at all, within one deadline."""

    def __init__(
        self, statement: Statement, bits: Bits, engine: Engine, deadline: float, export: bool
    ) -> None:
        self.statement, self.formula, self.bits = statement, statement.formula, bits
        self.engine, self.deadline, self.export = engine, deadline, export
        self.exhibits: list[Exhibit] = []

    def decide(self) -> Result:
        if self.bits == "all" and self.engine is Engine.BITBLAST:
            return self._result(Verdict.UNKNOWN, Method.BITBLAST, "bit-blasting needs a width")
        if not is_met_at_a_corner(self.statement, self.bits):
            inhabited = self._ask(self.formula.domain)
            if inhabited.status == "unsat":
                return self._result(
                    Verdict.VACUOUS, inhabited.method, "no input meets the hypotheses"
                )
            if inhabited.status == "unknown":
                doubt = f"no input was found that meets the hypotheses: {inhabited.reason}"
                return self._result(Verdict.UNKNOWN, inhabited.method, doubt)
            self.exhibits.clear()
        if self.formula.witness is None:
            return self._for_every_input()
        return self._by_formulas() if self.bits == "all" else self._by_numbers(self.bits)

    def _for_every_input(self) -> Result:
        decision = self._ask(failure(self.formula))
        if (point := decision.model) is None:
            return self._result(decision.verdict, decision.method, decision.reason)
        shown = self._shown(point)
        reason = "it fails at " + (_listed(shown) or f"N = {self.bits}")
        values = self._values(point)
        return self._result(
            Verdict.REFUTED, decision.method, reason, counterexample=shown, values=values
        )

    def _by_numbers(self, bits: int) -> Result:
        """Existence at one width: a witness for each choice of the other widths."""
        points, notes = [], []
        for sizes in [s for s in self.formula.sizes(bits) if evaluate(self.formula.setting, s)]:
            decision, given = self._find_witness(sizes)
            if decision.status == "unknown":
                return self._result(Verdict.UNKNOWN, decision.method, decision.reason)
            if decision.model is None:
                return self._result(Verdict.REFUTED, decision.method, _no_witness(sizes))
            points.append(decision.model)
            if not given:
                notes.append(f"the stated witness fails at {_listed(sizes)}, but this one holds")
        for name in self.formula.widths:
            notes.append(f"for {name} = {', '.join(dict.fromkeys(str(p[name]) for p in points))}")
        method = Method.BITBLAST if self.engine is Engine.BITBLAST else Method.WITNESS
        values = tuple(value for point in points for value in self._values(point))
        witness = self._shown(points[-1])
        return self._result(
            Verdict.PROVED, method, "; ".join(notes), witness=witness, values=values
        )

    def _find_witness(self, sizes: Mapping[str, int]) -> tuple[Decision, bool]:
        """The stated witness if it holds, and else whichever the prover finds."""
        wanted = self.formula.domain & self.formula.claim
        point = self.formula.witness_at(sizes)
        given = bool(evaluate(wanted, point))
        if given:
            wanted = all_of(*[equal(var(x), point[x]) for x in self.formula.inputs], wanted)
        decision = self._ask(wanted, sizes)
        if given and decision.status == "unsat":
            return Decision("unknown", decision.method, reason=_DISAGREE), given
        return decision, given

    def _by_formulas(self) -> Result:
        """Existence at all widths: the witness is a formula, and a certificate shows it right."""
        decision = self._ask(failure(self.formula))
        if decision.status == "unsat":
            witness = {name: spell(term) for name, term in (self.formula.witness or {}).items()}
            return self._result(Verdict.PROVED, decision.method, None, witness=witness)
        if decision.model is None:
            return self._result(Verdict.UNKNOWN, decision.method, decision.reason)
        sizes = {name: decision.model[name] for name in (WIDTH.value, *self.formula.widths)}
        self.exhibits.clear()
        there, _ = self._find_witness(sizes)
        if there.status == "unsat":
            reason = _no_witness(sizes)
            return self._result(Verdict.REFUTED, there.method, reason, counterexample=sizes)
        self.exhibits.clear()
        reason = f"the stated witness fails at {_listed(sizes)}"
        return self._result(Verdict.UNKNOWN, decision.method, reason)

    def _ask(self, condition: Term, sizes: Mapping[str, int] | None = None) -> Decision:
        """Decide a condition. A model gives each width and input, and is replayed on it."""
        if sizes is None and self.bits != "all":
            sizes = {WIDTH.value: self.bits}
        if sizes is None:
            condition = for_all_widths(self.statement, condition)
            decision = self._prove(condition, "all")
            unmentioned = dict.fromkeys(
                [WIDTH.value, *self.formula.widths, *self.formula.inputs], 0
            )
            point = unmentioned | (decision.model or {})
        else:
            words = AtWidth(self.formula, condition, sizes)
            decision = self._prove(words.query, ".".join(map(str, sizes.values())))
            point = words.read(decision.model or {})
        if decision.status != "sat":
            return decision
        if not evaluate(condition, point):
            return Decision("unknown", decision.method, reason=_DISAGREE)
        return replace(decision, model=point)

    def _prove(self, query: z3.BoolRef | Term, widths: str) -> Decision:
        left = max(self.deadline - time.monotonic(), 0.001)
        seconds = float(f"{left:.3g}")  # a reason quotes it
        if self.export:
            from ..evidence.export import decide_with_exhibit

            id = f"{self.statement.id}@{widths}"
            source = f"{self.statement.title} at width {widths}: {self.statement.claim}"
            decision, exhibit = decide_with_exhibit(id, query, self.engine, seconds, source=source)
            self.exhibits.append(exhibit)
            return decision
        if isinstance(query, Term):
            return decide_integers(query, seconds)
        return decide(query, self.engine, seconds)

    def _shown(self, point: Mapping[str, int]) -> dict[str, int]:
        return {x: v for x, v in point.items() if x != WIDTH.value or self.bits == "all"}

    def _values(self, point: Mapping[str, int]) -> tuple[Value, ...]:
        named = {name: evaluate(term, point) for name, term in self.formula.names.items()}
        return tuple(Value(name, value) for name, value in (self._shown(point) | named).items())

    def _result(self, verdict: Verdict, method: Method, reason: str | None, **more: Any) -> Result:
        statement, notes = self.statement, [reason]
        expected = statement.expected(self.bits)
        if self.bits == "all" and (scope := conditions_on_widths(statement)):
            notes.insert(0, f"for {', '.join(scope)}")
        if verdict is expected is Verdict.REFUTED:
            record = (
                "paper_map.md" if statement.body.__module__.startswith(PROOFS) else statement.source
            )
            notes.append(f"this is the erratum recorded in {record}: {statement.erratum}")
        elif verdict is expected is Verdict.VACUOUS:
            notes.append(f"it needs N >= {statement.from_bits}")
        return Result(
            id=statement.id,
            verdict=verdict,
            method=method,
            bits=self.bits,
            reason="; ".join(filter(None, notes)) or None,
            expected=expected,
            **more,
        )


def _listed(values: Mapping[str, int]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def _no_witness(sizes: Mapping[str, int]) -> str:
    return f"no such inputs exist at {_listed(sizes)}"
