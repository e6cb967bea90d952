"""A solver's output for a script whose checks have been answered."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..evidence.smt.scan import items
from ..evidence.smt.script import Request, Script
from ..support.verdicts import Method

if TYPE_CHECKING:
    from ..evidence.export import Exhibit


class Answer(NamedTuple):
    status: str
    method: Method
    seconds: float
    reason: str | None = None
    exhibit: Exhibit | None = None
    model: dict[str, int] | None = None
    definitions: Sequence[str] = ()  # the model, as a solver prints it
    values: Mapping[str, str] = {}  # of the terms that were asked for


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
        return "\n".join(["(", *[f"  {definition}" for definition in answer.definitions], ")"])
    pairs = [f"({term} {answer.values[term]})" for term in items(command.arguments[0])]
    return "(" + "\n ".join(pairs) + ")"
