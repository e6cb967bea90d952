"""What is asked about a source, and what may be spent on the answer."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass

from ..support import syntax
from ..support.errors import choice, listed, positive
from ..support.results import Engine


@dataclass(frozen=True)
class Question:
    equals: syntax.Node
    assumptions: tuple[syntax.Node, ...]
    output: str | None
    allow_abort: bool
    largest: str | None


def read_question(
    *,
    equals: str,
    assume: str | Sequence[str],
    output: str | None,
    allow_abort: bool,
    largest: str | None,
) -> Question:
    assumptions = tuple(map(syntax.parse, listed("an assumption", assume)))
    return Question(syntax.parse(equals), assumptions, output, allow_abort, largest)


@dataclass(frozen=True, kw_only=True)
class Limits:
    engine: Engine | str
    timeout: float
    jobs: int
    unroll: int
    export: str | os.PathLike[str] | None

    def __post_init__(self) -> None:
        choice("the engine", self.engine, list(Engine))
        for name in ("timeout", "unroll", "jobs"):
            positive(name, getattr(self, name))
