"""What every command and public function answers with."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal


class Verdict(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNKNOWN = "unknown"
    VACUOUS = "vacuous"


class Method(StrEnum):
    CERTIFICATE = "certificate"
    WITNESS = "witness"
    SYMPY = "sympy"
    BITBLAST = "bitblast"
    MIXED = "mixed"


class Engine(StrEnum):
    AUTO = "auto"
    CERTIFICATE = "certificate"
    BITBLAST = "bitblast"


DEFAULT_TIMEOUT = 60.0
WORST_FIRST = (Verdict.REFUTED, Verdict.UNKNOWN, Verdict.PROVED)


@dataclass(frozen=True)
class Value:
    """One intermediate value of a counterexample or witness."""

    name: str
    value: int
    bits: int | None = None
    where: str | None = None  # "file:line", for source code
    wrapped: bool = False


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer about one claim. It is true only when the claim is proved."""

    id: str
    verdict: Verdict
    method: Method
    seconds: float = 0.0
    bits: int | Literal["all"] | None = None
    claim: str | None = None
    reason: str | None = None
    counterexample: dict[str, int] | None = None
    witness: dict[str, int | str] | None = None  # a formula in N where bits is "all"
    values: tuple[Value, ...] = ()
    expected: Verdict = Verdict.PROVED  # differs only where an erratum or hypothesis is on record
    details: dict[str, Any] = field(default_factory=dict)  # a command's own JSON fields

    def __bool__(self) -> bool:
        return self.verdict is Verdict.PROVED
