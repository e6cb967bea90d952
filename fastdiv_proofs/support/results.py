"""What every command and public function answers with."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

from .text import decimal
from .verdicts import Method, Verdict


def _represent(item: Any) -> str:
    """Like `repr`, without Python's limit on the digits of an integer."""
    if is_dataclass(item) or hasattr(item, "_fields"):
        names = [f.name for f in fields(item) if f.repr] if is_dataclass(item) else item._fields
        shown = ", ".join(f"{name}={_represent(getattr(item, name))}" for name in names)
        return f"{type(item).__qualname__}({shown})"
    if type(item) is dict:
        return "{" + ", ".join(f"{key!r}: {_represent(v)}" for key, v in item.items()) + "}"
    if type(item) in (list, tuple):
        shown = ", ".join(map(_represent, item))
        return f"[{shown}]" if type(item) is list else f"({shown}{',' * (len(item) == 1)})"
    return decimal(item) if type(item) is int else repr(item)


@dataclass(frozen=True)
class Value:
    """One intermediate value of a counterexample or witness."""

    name: str
    value: int
    bits: int | None = None
    where: str | None = None  # "file:line", for source code
    wrapped: bool = False

    __repr__ = _represent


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

    __repr__ = _represent

    def __init_subclass__(cls) -> None:
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]  # or @dataclass replaces it

    def __bool__(self) -> bool:
        return self.verdict is Verdict.PROVED
