"""`verify`: compile a source for each of its targets, and decide the claim about each."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from .. import syntax
from ..errors import InputError, choice, positive
from ..evidence.export import Exhibit, write_exhibits
from ..files import read_text
from ..kernel import check  # noqa: F401 (loads sympy once, for every worker to come)
from ..results import DEFAULT_TIMEOUT, WORST_FIRST, Engine, Method, Result
from ..workers import Failure, run_tasks
from .compilers.load import build
from .compilers.source import Build, Source, language_of
from .target import Question, answer, unknown


@dataclass(frozen=True, kw_only=True)
class Verification(Result):
    """The worst result among the targets, so it is true only if every one is proved."""

    results: tuple[Result, ...]  # one; or for CUDA, the host's and the device's
    largest: int | None = None

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __repr__(self) -> str:
        """What a failed `assert verify(...)` shows."""
        return f"<{self.id} {self.verdict}: {self.claim if self else self.reason}>"


def verify(
    file: str | os.PathLike[str],
    function: str | None = None,
    *,
    call: str | None = None,
    inputs: str | None = None,
    output: str | None = None,
    equals: str = "n / d",
    assume: str | Sequence[str] = (),
    allow_abort: bool = False,
    largest: str | None = None,
    language: str | None = None,
    compiler: str | os.PathLike[str] | None = None,
    include: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = (),
    define: str | Sequence[str] = (),
    std: str | None = None,
    unroll: int = 256,
    engine: Engine | str = "auto",
    timeout: float = DEFAULT_TIMEOUT,
    jobs: int = 2,
    export: str | os.PathLike[str] | None = None,
) -> Verification:
    """Prove that C, C++, CUDA, Rust or LLVM IR computes `equals` for every input, or refute it.

    Give the name of a `function`, or a `call` over `inputs`. The other arguments are the options
    of the `verify` command. Bad input, a compiler's error included, raises InputError.

    >>> verify("examples/code/short_magic.cpp", "quotient", assume="n < 2**31").verdict
    <Verdict.PROVED: 'proved'>
    """
    if (function is None) == (call is None) or not (function or call or "").strip():
        raise InputError("say what to verify, with either --function NAME or --call EXPR")
    choice("the engine", engine, list(Engine))
    for name, number in (("timeout", timeout), ("unroll", unroll), ("jobs", jobs)):
        positive(name, number)
    assumptions = tuple(syntax.parse(text) for text in _listed(assume))
    question = Question(
        syntax.parse(equals),
        assumptions,
        output,
        allow_abort,
        largest,
        unroll,
        Engine(engine),
        export is not None,
    )
    path, text = os.fspath(file), read_text(file)
    source = Source(
        "<stdin>" if path == "-" else path,
        text,
        language_of(path, language),
        function,
        call,
        inputs,
        os.fspath(compiler) if compiler else None,
        _listed(include),
        _listed(define),
        std,
    )
    results, exhibits = _verify_targets(source, question, timeout, jobs)
    if export is not None:
        write_exhibits(Path(export), exhibits)
    return _combined(results)


def _listed(values: str | os.PathLike[str] | Sequence[str | os.PathLike[str]]) -> list[str]:
    several = [values] if isinstance(values, str | os.PathLike) else values
    if not all(several):
        raise InputError("an assumption, include folder or definition is empty")
    return [os.fspath(value) for value in several]


def _verify_targets(
    source: Source, question: Question, timeout: float, jobs: int
) -> tuple[list[Result], list[Exhibit]]:
    start, targets = time.monotonic(), source.targets()
    with tempfile.TemporaryDirectory(prefix="fastdiv-", ignore_cleanup_errors=True) as folder:
        tasks = [partial(build, source, target, Path(folder, str(target))) for target in targets]
        builds = run_tasks(tasks, jobs=jobs, timeout=timeout)
    compiling = time.monotonic() - start
    left = max(timeout - compiling, 0.001)
    name = source.function or " ".join(str(source.call).split())
    ids = [f"{name}/{target}" if target else name for target in targets]
    distinct: dict[Build, str] = {}  # targets that compile to the same IR are decided once
    for id, built in zip(ids, builds, strict=True):
        if isinstance(built, Build):
            distinct.setdefault(built, id)
    questions = [
        partial(_timed, id, source, built, question, left) for built, id in distinct.items()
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
        seconds = result.seconds + (compiling if isinstance(built, Build) else 0)
        results.append(replace(result, id=id, seconds=seconds, details=details))
    return results, [x for found in answers.values() if isinstance(found, tuple) for x in found[1]]


def _timed(
    id: str, source: Source, built: Build, question: Question, timeout: float
) -> tuple[Result, list[Exhibit]]:
    start = time.monotonic()
    result, exhibits = answer(id, source, built, question, timeout)
    return replace(result, seconds=time.monotonic() - start), exhibits


def _combined(results: list[Result]) -> Verification:
    worst = min(
        results, key=lambda r: (WORST_FIRST.index(r.verdict), r.details.get("largest") or 0)
    )
    if worst and len({result.method for result in results}) > 1:
        worst = replace(worst, method=Method.MIXED)
    return Verification(**vars(worst), results=tuple(results), largest=worst.details.get("largest"))
