"""Choose statements, and decide each at each width in parallel."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from ..prover.formulas.shapes import subterms
from ..support.errors import InputError
from ..support.limits import Bits
from ..support.results import Result
from ..support.verdicts import Engine, Method, Verdict
from ..support.workers import Failure, run_tasks
from .language.statement import Statement
from .paper import Definition, definitions
from .running import load_prover, run

if TYPE_CHECKING:
    from ..evidence.export import Exhibit

Entry = TypeVar("Entry", bound=Statement | Definition)


class Case(NamedTuple):
    statement: Statement
    bits: Bits | None  # None for a step over the reals


def select(statements: Sequence[Entry], wanted: Sequence[str]) -> list[Entry]:
    """The statements that these ids name, in their own order. An id stands for all its parts."""
    chosen: set[Entry] = set()
    for name in wanted:
        loose = "-".join(name.lower().split())  # "Lemma 5.1", as a report prints it
        matches = (
            [s for s in statements if name in _ids(s)]
            or [s for s in statements if name == s.title]
            or [s for s in statements if loose in map(str.lower, _ids(s))]
        )
        if not matches:
            raise InputError(f"no statement has the id {name!r}; {_advice(loose, statements)}")
        chosen.update(matches)
    return [statement for statement in statements if statement in chosen]


def _ids(statement: Statement | Definition) -> tuple[str, str]:
    return statement.id.partition("/")[0], statement.id


def _advice(name: str, statements: Sequence[Entry]) -> str:
    if any(name == definition.id for definition in definitions()):
        return f"a definition has no verdict, but `explain {name}` shows it"
    known = list(dict.fromkeys(_ids(s)["/" in name] for s in statements))
    near = [id for id in known if name and name in id][:3] or difflib.get_close_matches(name, known)
    return (f"did you mean {' or '.join(near)}? " if near else "") + "`--list` shows them all"


def cases(statements: Sequence[Statement], widths: Sequence[Bits]) -> list[Case]:
    """Each statement at each width, in the order of reports."""
    return [Case(s, bits) for s in statements for bits in (widths if s.per_width else [None])]


def decide_cases(
    work: Sequence[Case],
    *,
    engine: Engine | str,
    timeout: float,
    jobs: int,
    export: bool,
    on_done: Callable[[], object],
) -> list[tuple[Result, list[Exhibit]]]:
    """The result of each case, and its queries if `export` is set."""
    if export:  # once, and not again in each worker
        import_module("..evidence.export", __package__)
    queue = sorted(work, key=_size, reverse=True)  # so that the workers end at about one time
    need_sympy = {index for index, case in enumerate(queue) if not case.statement.per_width}
    outcomes = run_tasks(
        [partial(run, *case, engine=engine, timeout=timeout, export=export) for case in queue],
        jobs=jobs,
        timeout=timeout,
        on_done=lambda *_: on_done(),
        together=need_sympy,
        meanwhile=load_prover if len(work) - len(need_sympy) > 1 else None,
    )
    decided = {
        case: (_unknown(case, engine, outcome), []) if isinstance(outcome, Failure) else outcome
        for case, outcome in zip(queue, outcomes, strict=True)
    }
    return [decided[case] for case in work]


def _size(case: Case) -> int:
    return len(subterms(case.statement.formula.claim)) if case.statement.per_width else 0


def _unknown(case: Case, engine: Engine | str, failure: Failure) -> Result:
    statement, bits = case
    method = Method.BITBLAST if engine == Engine.BITBLAST else Method.CERTIFICATE
    return Result(
        id=statement.id,
        verdict=Verdict.UNKNOWN,
        method=method if statement.per_width else Method.SYMPY,
        seconds=failure.seconds,
        bits=bits,
        claim=statement.claim,
        reason=failure.reason,
        expected=statement.expected(bits),
    )
