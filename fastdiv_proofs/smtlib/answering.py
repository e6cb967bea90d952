"""Answer one check. This is the part of `solve` that needs Z3."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import z3

from ..evidence.smt.parse import Parsed, parse
from ..evidence.smt.script import Check, Scope
from ..prover.decide import decide
from ..support.errors import InputError
from ..support.text import decimal
from .respond import Answer


def proofread(scope: Scope) -> None:
    parse(scope, {})


def answer(id: str, check: Check, engine: str, timeout: float, export: bool) -> Answer:
    start = time.monotonic()
    parsed = parse(check.scope, check.wanted)
    try:
        if export:
            from ..evidence.export import decide_with_exhibit

            source = f"{Path(check.command.file).name}, the check at line {check.command.line}"
            decision, exhibit = decide_with_exhibit(
                id, parsed.query, engine, timeout, source=source
            )
        else:
            decision, exhibit = decide(parsed.query, engine, timeout), None
    except InputError as error:
        raise check.command.error(str(error)) from None
    plain = Answer(
        decision.status, decision.method, time.monotonic() - start, decision.reason, exhibit
    )
    return plain if decision.model is None else _with_model(plain, parsed, decision.model)


def _with_model(plain: Answer, parsed: Parsed, found: dict[str, int]) -> Answer:
    """A constant that no assertion mentions is 0."""
    model, assignment, definitions = {}, z3.Model(), []
    for name, constant in parsed.constants.items():
        number = model[name.strip("|")] = found.get(name.strip("|"), 0)
        if z3.is_bv(constant):
            value = z3.BitVecVal(decimal(number), constant.size())
        else:
            value = z3.BoolVal(bool(number))
        assignment.update_value(constant, value)
        definitions.append(f"(define-fun {name} () {constant.sort().sexpr()} {_literal(value)})")
    values = {text: _literal(assignment.eval(term, True)) for text, term in parsed.terms.items()}
    return plain._replace(model=model, definitions=definitions, values=values)


def _literal(value: Any) -> str:
    if not z3.is_bv(value):
        return str(z3.is_true(value)).lower()
    number, bits = int(value.as_binary_string(), 2), value.size()
    return f"#b{number:0{bits}b}" if bits % 4 else f"#x{number:0{bits // 4}x}"
