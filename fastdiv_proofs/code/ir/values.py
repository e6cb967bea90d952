"""What a register can hold, and the ways in which a path can end early."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias

from ..symbolic.words import Word


class Kind(Enum):
    UNDEFINED = "undefined behaviour"
    ABORT = "abort"
    UNMODELLED = "cannot model"


@dataclass
class Stop(Exception):
    """The end of a path that returns nothing. With no `where`, it is the current line."""

    kind: Kind
    what: str
    where: str | None = None


def undefined(what: str, where: str | None = None) -> Stop:
    return Stop(Kind.UNDEFINED, what, where)


def unmodelled(what: str, where: str | None = None) -> Stop:
    return Stop(Kind.UNMODELLED, what, where)


@dataclass(frozen=True)
class Pointer:
    block: int | str | None  # a local by number, a global by name, or null
    offset: int = 0


@dataclass(frozen=True)
class Poison:
    """A value that spreads through arithmetic, and stops the path once something depends on it."""

    stop: Stop


@dataclass(frozen=True)
class Partial:
    """A word whose `missing` bits were never written. They are 0 in `word`."""

    word: Word
    missing: int
    where: str | None = None


@dataclass(frozen=True)
class Bundle:
    """Bytes loaded as one integer, such as a small struct. They are joined only if need be."""

    bytes: tuple[Byte, ...]
    where: str | None


Scalar: TypeAlias = Word | Pointer | Poison | Partial
Value: TypeAlias = "Scalar | Bundle | tuple[Value, ...]"
Byte: TypeAlias = tuple[Scalar, int] | None  # a value and which of its bytes; None if never written
