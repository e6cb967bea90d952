"""Compile a source for each of its targets, and decide the claim about each."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..evidence.export import Exhibit, write_exhibits
from ..support.errors import InputError
from ..support.results import Result
from ..support.workers import Failure, run_tasks
from .answer import answer, unknown
from .compilers.load import build_targets
from .compilers.source import Build, Source
from .request import Limits, Question


def verify_targets(source: Source, question: Question, limits: Limits) -> list[Result]:
    jobs, timeout = limits.jobs, limits.timeout
    if not (source.function or source.call):
        raise InputError("say what to verify, with either --function NAME or --call EXPR")
    start = time.monotonic()
    by_target = build_targets(source, jobs, timeout)
    targets, builds = list(by_target), list(by_target.values())
    compiling = time.monotonic() - start
    left = max(timeout - compiling, 0.001)
    name = source.function or " ".join(str(source.call).split())
    ids = [f"{name}/{target}" if target else name for target in targets]
    distinct: dict[Build, str] = {}  # targets that compile to the same IR are decided once
    for id, built in zip(ids, builds, strict=True):
        if isinstance(built, Build):
            distinct.setdefault(built, id)
    questions = [
        partial(_timed, id, source, built, question, replace(limits, timeout=left))
        for built, id in distinct.items()
    ]
    answers = dict(zip(distinct, run_tasks(questions, jobs=jobs, timeout=left), strict=True))
    results = []
    for id, target, built in zip(ids, targets, builds, strict=True):
        found = answers[built] if isinstance(built, Build) else built
        if isinstance(found, Failure):
            late = found.reason.startswith("timed out")
            reason = f"timed out after {timeout:g} s" if late else found.reason
            result = replace(unknown(id, f"{source.path}: {reason}"), seconds=found.seconds)
        else:
            result = found[0]
        details = (
            {"file": source.path} | ({"largest": None} if question.largest else {}) | result.details
        )
        details |= {"target": target} if target else {}
        details |= built.details if isinstance(built, Build) else {}
        seconds = result.seconds + (compiling if isinstance(built, Build) else 0)
        results.append(replace(result, id=id, seconds=seconds, details=details))
    if limits.export is not None:
        exhibits = [x for found in answers.values() if isinstance(found, tuple) for x in found[1]]
        write_exhibits(Path(limits.export), exhibits)
    return results


def _timed(
    id: str, source: Source, built: Build, question: Question, limits: Limits
) -> tuple[Result, list[Exhibit]]:
    start = time.monotonic()
    result, exhibits = answer(id, source, built, question, limits)
    return replace(result, seconds=time.monotonic() - start), exhibits
