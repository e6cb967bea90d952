"""Answer the checks of SMT-LIB files, each in a worker with a time-out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..evidence.smt.script import OUT_OF_MEMORY, PARSER_MEGABYTES, Check, read_script
from ..prover.starting import load_with_z3
from ..support.files import read_text
from ..support.verdicts import VERDICT_ON_NEGATION, Engine, Method
from ..support.workers import Failure, run_tasks
from .respond import Answer, responses

if TYPE_CHECKING:
    from ..support.results import Result

_answering = partial(load_with_z3, f"{__package__}.answering")


def solve_files(
    paths: Sequence[str], *, engine: str, timeout: float, jobs: int, export: bool = False
) -> tuple[list[tuple[Result, Answer]], list[str]]:
    """The outcome of every check, and the lines that a solver would print."""
    scripts = [read_script(read_text(path), "stdin" if path == "-" else path) for path in paths]
    checks: list[tuple[str, Check]] = []
    stems: Counter[str] = Counter()
    for script in scripts:
        stem = Path(script.checks[0].command.file).stem
        stems[stem] += 1
        stem += f"~{stems[stem]}" if stems[stem] > 1 else ""
        for number, check in enumerate(script.checks, 1):
            checks.append((f"{stem}/{number}" if len(script.checks) > 1 else stem, check))
    tasks = [partial(_proofread, scope) for script in scripts for scope in script.unchecked]
    tasks += [partial(_solve, *named, engine, timeout, export) for named in checks]
    # With one task, this process never loads Z3, and is the quicker to fork and to end.
    load = (
        _answering if len(tasks) > 1 else partial(import_module, "..support.results", __package__)
    )
    outcomes = run_tasks(tasks, jobs=jobs, timeout=timeout, meanwhile=load)[-len(checks) :]
    solved = []
    for (id, check), outcome in zip(checks, outcomes, strict=True):
        answer = _gave_up(check, engine, outcome) if isinstance(outcome, Failure) else outcome
        solved.append((_result(id, check, answer), answer))
    answers, lines = (answer for _, answer in solved), list[str]()
    for script in scripts:
        lines += responses(script, [next(answers) for _ in script.checks])
    return solved, lines


def _proofread(scope: Any) -> Any:
    _answering().proofread(scope)


def _solve(id: str, check: Check, engine: str, timeout: float, export: bool) -> Any:
    return _answering().answer(id, check, engine, timeout, export)


def _gave_up(check: Check, engine: str, failure: Failure) -> Answer:
    if f"exit status {OUT_OF_MEMORY}" in failure.reason:
        raise check.command.error(f"the terms unfold past the limit of {PARSER_MEGABYTES} MB")
    method = Method.BITBLAST if engine == Engine.BITBLAST else Method.CERTIFICATE
    return Answer("unknown", method, failure.seconds, failure.reason)


def _result(id: str, check: Check, answer: Answer) -> Result:
    from ..support.results import Result

    details = {"file": check.command.file, "line": str(check.command.line)}
    details["answer"] = answer.status
    reason = answer.reason
    if {check.status, answer.status} == {"sat", "unsat"}:
        reason = f"the answer is {answer.status}, but the file's :status says {check.status}"
    return Result(
        id=id,
        verdict=VERDICT_ON_NEGATION[answer.status],
        method=answer.method,
        seconds=answer.seconds,
        reason=reason,
        counterexample=answer.model,
        details=details | ({"status": check.status} if check.status else {}),
    )
