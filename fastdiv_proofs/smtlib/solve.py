"""Answer the checks of SMT-LIB files, each in a worker with a time-out."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import z3

from ..evidence.smt.parse import OUT_OF_MEMORY, PARSER_MEGABYTES, parse
from ..evidence.smt.script import Check, read_script
from ..prover.decide import Decision, decide
from ..support.errors import InputError
from ..support.files import read_text
from ..support.results import Engine, Method, Result
from ..support.workers import Failure, run_tasks
from .respond import Answer, complete, responses, satisfied

# (id, query, engine, timeout, source=...) -> the decision, and whatever the caller wants kept
Decider = Callable[..., tuple[Decision, Any]]


class Solved(NamedTuple):
    result: Result
    answer: Answer
    kept: Any = None


def _decide(_: str, query: z3.BoolRef, engine: str, timeout: float, source: str) -> Any:
    return decide(query, engine, timeout), None


def solve_files(
    paths: Sequence[str], *, engine: str, timeout: float, jobs: int, decider: Decider | None = None
) -> tuple[list[Solved], list[str]]:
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
    tasks: list[Callable[[], Any]] = [
        partial(_proofread, scope) for script in scripts for scope in script.unchecked
    ]
    tasks += [partial(_solve, *named, engine, timeout, decider or _decide) for named in checks]
    outcomes = run_tasks(tasks, jobs=jobs, timeout=timeout)[-len(checks) :]
    solved = [
        _gave_up(*named, engine, outcome) if isinstance(outcome, Failure) else outcome
        for named, outcome in zip(checks, outcomes, strict=True)
    ]
    answers, lines = (one.answer for one in solved), list[str]()
    for script in scripts:
        lines += responses(script, [next(answers) for _ in script.checks])
    return solved, lines


def _proofread(scope: Any) -> None:
    parse(scope, {})


def _solve(id: str, check: Check, engine: str, timeout: float, decider: Decider) -> Solved:
    start = time.monotonic()
    parsed = parse(check.scope, check.wanted)
    source = f"{Path(check.command.file).name}, the check at line {check.command.line}"
    try:
        decision, kept = decider(id, parsed.query, engine, timeout, source=source)
    except InputError as error:
        raise check.command.error(str(error)) from None
    answer = Answer(decision.status, decision.reason)
    if decision.model is not None:
        model = complete(parsed, decision.model)
        decision, answer = replace(decision, model=model), satisfied(parsed, model)
    return Solved(_result(id, check, decision, time.monotonic() - start), answer, kept)


def _gave_up(id: str, check: Check, engine: str, failure: Failure) -> Solved:
    if f"exit status {OUT_OF_MEMORY}" in failure.reason:
        raise check.command.error(f"the terms unfold past the limit of {PARSER_MEGABYTES} MB")
    method = Method.BITBLAST if engine == Engine.BITBLAST else Method.CERTIFICATE
    decision = Decision("unknown", method, reason=failure.reason)
    return Solved(_result(id, check, decision, failure.seconds), Answer("unknown", failure.reason))


def _result(id: str, check: Check, decision: Decision, seconds: float) -> Result:
    details = {"file": check.command.file, "line": str(check.command.line)}
    details["answer"] = decision.status
    reason = decision.reason
    if {check.status, decision.status} == {"sat", "unsat"}:
        reason = f"the answer is {decision.status}, but the file's :status says {check.status}"
    return Result(
        id=id,
        verdict=decision.verdict,
        method=decision.method,
        seconds=seconds,
        reason=reason,
        counterexample=decision.model,
        details=details | ({"status": check.status} if check.status else {}),
    )
