"""Decide a statement about words, at one width or at all."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..kernel.terms import Term, all_of, equal, evaluate, var
from ..prover.decide import Decision
from ..prover.formulas.shapes import subterms
from ..support.limits import Bits
from ..support.results import Result, Value
from ..support.text import assignments
from ..support.verdicts import Engine, Method, Verdict
from .asking import DISAGREE, Asker
from .hypotheses import conditions_on_widths, is_met_at_a_corner
from .language.formula import WIDTH
from .language.spelling import spell
from .language.statement import Statement
from .paper import PROOFS
from .queries import failure

if TYPE_CHECKING:
    from ..evidence.export import Exhibit


class Trial:
    """The queries that decide one statement at one width, or at all, within one deadline."""

    def __init__(
        self, statement: Statement, bits: Bits, engine: Engine, timeout: float, export: bool
    ) -> None:
        self.asker = Asker(statement, engine, timeout, export)
        self.statement, self.formula = statement, statement.formula
        self.bits, self.engine = bits, engine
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
        reason = "it fails at " + (assignments(shown) or f"N = {self.bits}")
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
                notes.append(
                    f"the stated witness fails at {assignments(sizes)}, but this one holds"
                )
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
            free = [
                *map(var, self.formula.inputs),
                *[t for t in subterms(wanted) if t.op == "length"],
            ]
            wanted = all_of(*[equal(x, evaluate(x, point)) for x in free], wanted)
        decision = self._ask(wanted, sizes)
        if given and decision.status == "unsat":
            return Decision("unknown", decision.method, reason=DISAGREE), given
        return decision, given

    def _by_formulas(self) -> Result:
        """Existence at all widths: the witness is a formula, and a certificate shows it right."""
        decision = self._ask(failure(self.formula))
        if decision.status == "unsat":
            witness = {name: spell(term) for name, term in (self.formula.witness or {}).items()}
            return self._result(Verdict.PROVED, decision.method, None, witness=witness)
        if decision.model is None:
            return self._result(Verdict.UNKNOWN, decision.method, decision.reason)
        self.exhibits.clear()
        missed = {name: decision.model[name] for name in (WIDTH.value, *self.formula.widths)}
        wanted = self.formula.domain & self.formula.claim
        sizes, there = self.asker.first_small_width(wanted, "unsat") or (
            missed,
            self.asker.at(wanted, missed),
        )
        if there.status != "unsat":
            reason = f"the stated witness fails at {assignments(missed)}"
            return self._result(Verdict.UNKNOWN, decision.method, reason)
        self._keep_exhibit()
        reason = _no_witness(sizes)
        return self._result(Verdict.REFUTED, there.method, reason, counterexample=dict(sizes))

    def _ask(self, condition: Term, sizes: Mapping[str, int] | None = None) -> Decision:
        if self.bits == "all":
            decision = self.asker.at_any_width(condition)
        else:
            decision = self.asker.at(condition, sizes or {WIDTH.value: self.bits})
        self._keep_exhibit()
        return decision

    def _keep_exhibit(self) -> None:
        self.exhibits += filter(None, [self.asker.exhibit])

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


def _no_witness(sizes: Mapping[str, int]) -> str:
    return f"no such inputs exist at {assignments(sizes)}"
