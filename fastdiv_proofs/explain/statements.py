"""Why a statement holds, for a person to read."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest
from operator import pow
from typing import Any

import sympy

from .. import lemmas
from ..evidence.format import terms_in
from ..kernel.terms import FALSE, const, var
from ..lemmas.language.formula import WIDTH
from ..lemmas.language.reals import FIELD, Range, Real, Step
from ..lemmas.language.statement import Statement
from ..lemmas.queries import failure, with_witness
from ..prover.decide import decide_integers
from ..prover.formulas.shapes import substitute
from ..support.limits import Bits
from ..support.results import Result
from ..support.text import decimal
from ..support.verdicts import Verdict
from .lines import lay_out, outline, wrapped
from .narrate import narrate
from .notation import Notation

_OPERATORS: dict[str, Any] = {**FIELD, "^": pow}
_SCREEN = 45  # lines
_KEY = "In a sum, [i] is its left side minus its right side, and no factor is negative."


def explain(
    statement: Statement, bits: Bits, timeout: float, full: bool = True
) -> tuple[Result, list[str]]:
    result, _ = lemmas.run(statement, bits if statement.per_width else None, timeout=timeout)
    lines = [heading(statement), f"  {statement.claim}"]
    if not statement.per_width:
        scope = "for all real values"
    elif bits == "all":
        scope = f"for every N >= {statement.from_bits}"
    else:
        scope = f"at N = {bits}"
    reason = (result.reason or "").removeprefix(f"for N >= {statement.from_bits}").lstrip("; ")
    lines += wrapped(f"is {result.verdict} {scope}{': ' if reason else ''}{reason.rstrip('.')}.")
    for value in result.values:
        lines += wrapped(f"{value.name} = {decimal(value.value)}  {value.value:#x}", "  ", 6)
    if result.verdict is Verdict.PROVED and not statement.per_width:
        lines += _over_reals(statement.step)
    elif result.verdict is Verdict.PROVED and not result.values:
        lines += [f"  take {name} = {value}" for name, value in (result.witness or {}).items()]
        lines += _argument(statement, bits, timeout, full)
    if statement.erratum and result.verdict is not Verdict.REFUTED:
        lines += ["", *wrapped(f"Erratum: {statement.erratum}")]
    if statement.finding:
        lines += ["", *wrapped(f"Finding: {statement.finding}")]
    return result, lines


def heading(entry: Statement | lemmas.Definition) -> str:
    place = [f"section {entry.section}" if entry.section else "beyond the paper", entry.label]
    part = entry.id.partition("/")[2]
    return f"{entry.title}{', ' if part else ''}{part} ({', '.join(filter(None, place))})"


def _argument(statement: Statement, bits: Bits, timeout: float, full: bool) -> list[str]:
    """The statement over the integers: a bit-vector query would bury its symbols in wraps."""
    query = lemmas.query(statement, "all")
    # With N put in the search can fail where the proof for every N, which covers it, succeeds.
    for fixed in [{}] if bits == "all" else [{WIDTH: const(bits)}, {}]:
        formula = substitute(query.formula, fixed)
        if formula is FALSE:
            return ["", "With N put in, both sides are numbers that can be compared."]
        decision = decide_integers(formula, timeout)
        if decision.certificate is not None:
            break
    else:
        return ["", *wrapped(f"No certificate over the integers was found: {decision.reason}.")]
    stated = statement.formula
    claim = substitute(with_witness(stated, stated.claim), fixed)
    denial = ~claim if stated.witness is None else substitute(failure(stated), fixed)
    names = {name: substitute(term, fixed) for name, term in query.names.items()}
    names |= {name: var(name) for name in stated.inputs}  # a witness is written out
    notation = Notation(names, terms_in([formula, claim, *decision.certificate]))
    goal = ("" if stated.witness is None else "they are in range, and ") + notation.term(claim)
    steps = narrate(formula, denial, decision.certificate, notation)
    key, body = _KEY, lay_out(steps, notation)
    if not full and len(body) > _SCREEN:
        key = f"In outline, with what the main case comes to (--full has all {len(body)} lines):"
        body = lay_out(outline(steps), notation)
    symbols = _packed(notation.definitions())
    opening = wrapped(f"To show: {goal}{', where' if symbols else ''}", indent=4)
    return ["", *opening, *symbols, key, "", *body]


def _packed(definitions: list[str]) -> list[str]:
    rows: list[str] = []
    for text in definitions:
        if rows and len(wrapped(both := f"{rows[-1]};  {text}", "  ")) == 1:
            rows[-1] = both
        else:
            rows.append(text)
    return [line for row in rows for line in wrapped(row, "  ", 6)]


def _over_reals(step: Step) -> Iterator[str]:
    yield ""
    yield from wrapped("Take " + "; ".join(_range(*pair) for pair in step.ranges.items()) + ".")
    for a, sign, b in step.links:
        yield from wrapped(f"{a} {sign.replace('==', '=')} {b}", "  ", 6)
        gap = str(sympy.factor(sympy.expand(_to_sympy(b - a)))).replace("**", "^")
        yield from wrapped(f"right side - left side = {gap}", "      ", 10)
    if any(sign != "==" for _, sign, _ in step.links):
        yield from wrapped(
            "With each variable written as its bound plus a slack that is not negative, sympy "
            "finds a fraction whose coefficients agree in sign, which fixes the sign of each gap."
        )


def _range(x: Real, bounds: Range) -> str:
    lows = [f"{end} {'<' if strict else '<='} " for end, strict in bounds.lows]
    highs = [f" {'<' if strict else '<='} {end}" for end, strict in bounds.highs]
    pairs = zip_longest(lows, highs, fillvalue="")
    return ", ".join(f"{low}{x}{high}" for low, high in pairs) or f"any {x}"


def _to_sympy(real: Real) -> Any:
    if real.args:
        return _OPERATORS[real.op](*map(_to_sympy, real.args))
    return sympy.Symbol(real.value) if real.op == "var" else sympy.Rational(real.value)
