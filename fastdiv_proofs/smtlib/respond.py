"""A solver's output for a script whose checks have been answered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import z3

from ..evidence.smt.parse import Parsed
from ..evidence.smt.scan import items
from ..evidence.smt.script import Request, Script
from ..support.text import decimal


@dataclass(frozen=True)
class Answer:
    status: str
    reason: str | None = None
    model: list[str] = field(default_factory=list)  # a definition for each declared constant
    values: dict[str, str] = field(default_factory=dict)  # of the terms that were asked for


def complete(parsed: Parsed, model: dict[str, int]) -> dict[str, int]:
    """The model, with 0 for each constant that no assertion mentions."""
    return {name.strip("|"): model.get(name.strip("|"), 0) for name in parsed.constants}


def satisfied(parsed: Parsed, model: dict[str, int]) -> Answer:
    """The answer `sat`, for a complete model."""
    assignment, definitions = z3.Model(), []
    for name, constant in parsed.constants.items():
        number = model[name.strip("|")]
        if z3.is_bv(constant):
            value = z3.BitVecVal(decimal(number), constant.size())
        else:
            value = z3.BoolVal(bool(number))
        assignment.update_value(constant, value)
        definitions.append(f"(define-fun {name} () {constant.sort().sexpr()} {_literal(value)})")
    values = {text: _literal(assignment.eval(term, True)) for text, term in parsed.terms.items()}
    return Answer("sat", model=definitions, values=values)


def _literal(value: Any) -> str:
    if not z3.is_bv(value):
        return str(z3.is_true(value)).lower()
    number, bits = int(value.as_binary_string(), 2), value.size()
    return f"#b{number:0{bits}b}" if bits % 4 else f"#x{number:0{bits // 4}x}"


def responses(script: Script, answers: Sequence[Answer]) -> Iterator[str]:
    for entry in script.output:
        if isinstance(entry, Request):
            yield _response(entry, None if entry.check is None else answers[entry.check])
        else:
            yield entry


def _response(request: Request, answer: Answer | None) -> str:
    command = request.command
    if answer and command.name.startswith("check-sat"):
        return answer.status
    if command.name == "get-info":
        reason = answer.reason if answer and answer.reason else ""
        return '(:reason-unknown "{}")'.format(reason.replace('"', '""'))
    if not answer or answer.status != "sat":
        return f'(error "line {command.line}: model is not available")'
    if command.name == "get-model":
        return "\n".join(["(", *[f"  {definition}" for definition in answer.model], ")"])
    pairs = [f"({term} {answer.values[term]})" for term in items(command.arguments[0])]
    return "(" + "\n ".join(pairs) + ")"
