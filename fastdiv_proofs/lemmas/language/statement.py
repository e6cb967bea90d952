"""A statement: a function that makes a claim, with its place in a text."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, NamedTuple, overload

from ...support.errors import InputError
from ...support.limits import Bits
from ...support.verdicts import Verdict
from .formula import Formula
from .reals import Chain, Reals, Step
from .values import Claim
from .words import Words

Body = Callable[[Words], Claim]
StepBody = Callable[[Reals], Chain]

_STEP_RECORD = ("id", "part", "section", "label", "uses", "finding")
_RECORD = (*_STEP_RECORD, "from_bits", "erratum")
_collected: ContextVar[list[Statement] | None] = ContextVar("statements", default=None)


class Source(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Statement:
    """Made by `@statement`. Its record says what to expect, and adds nothing to the claim."""

    id: str
    title: str
    claim: str
    body: Callable[[Any], Any]
    source: Source
    section: str | None = None
    label: str | None = None
    uses: tuple[str, ...] = ()  # an id without a part stands for all its parts
    from_bits: int = 1  # below this width it is vacuous, or false if there is an erratum
    erratum: str | None = None
    finding: str | None = None
    per_width: bool = True  # False for a step over the reals, which has no width and no formula
    formula: Formula = field(init=False, repr=False)
    step: Step = field(init=False, repr=False)  # in place of the formula, over the reals

    def __post_init__(self) -> None:
        # Built at once: later, a statement made in a loop would see the loop's last values.
        if self.per_width:
            words = Words()
            object.__setattr__(self, "formula", words._finish(self.body(words)))
        else:
            reals = Reals()
            object.__setattr__(self, "step", reals._finish(self.body(reals)))

    def expected(self, bits: Bits | None) -> Verdict:
        if isinstance(bits, int) and bits < self.from_bits:
            return Verdict.REFUTED if self.erratum else Verdict.VACUOUS
        return Verdict.PROVED


@overload
def statement(title: Body, /) -> Statement: ...
@overload
def statement(
    title: str | None = None,
    /,
    *,
    id: str | None = None,
    part: str | None = None,
    section: str | None = None,
    label: str | None = None,
    uses: Iterable[Statement | str] = (),
    from_bits: int = 1,
    erratum: str | None = None,
    finding: str | None = None,
) -> Callable[[Body], Statement]: ...
def statement(title: Body | str | None = None, /, **record: Any) -> Any:
    """Turn a function from Words to a Claim into a statement that the command line proves.

    The id comes from the title, or else from the function's name. The first line of the docstring
    is the claim that reports show. The function runs once, when it is decorated.

    >>> @statement("Lemma 1")
    ... def halving(w: Words) -> Claim:
    ...     '''x >> 1 is at most x'''
    ...     x = w.word("x")
    ...     return w.shr(x, 1) <= x
    >>> halving.id
    'lemma-1'
    """
    _require_known("statement", record, _RECORD)
    return _decorate(title, **record)


@overload
def real_step(title: StepBody, /) -> Statement: ...
@overload
def real_step(
    title: str | None = None,
    /,
    *,
    id: str | None = None,
    part: str | None = None,
    section: str | None = None,
    label: str | None = None,
    uses: Iterable[Statement | str] = (),
    finding: str | None = None,
) -> Callable[[StepBody], Statement]: ...
def real_step(title: StepBody | str | None = None, /, **record: Any) -> Any:
    """Turn a function from Reals to a chain of comparisons into a statement about all real values.

    It is named, and proved from the command line, as a `statement` is.

    >>> @real_step
    ... def below_one(r: Reals):
    ...     '''x / (x + 1) lies in [0, 1)'''
    ...     x = r.real("x", at_least=0)
    ...     return 0, "<=", x / (x + 1), "<", 1
    >>> below_one.id
    'below_one'
    """
    _require_known("real_step", record, _STEP_RECORD)
    return _decorate(title, **record, per_width=False)


def _require_known(decorator: str, given: Iterable[str], known: tuple[str, ...]) -> None:
    if unknown := [key for key in given if key not in known]:
        raise InputError(f"@{decorator} has no argument {unknown[0]}: it takes {', '.join(known)}")


def _decorate(title: Callable[[Any], Any] | str | None, **record: Any) -> Any:
    if callable(title):
        return _declare(title, None, **record)
    return lambda body: _declare(body, title, **record)


def _declare(
    body: Callable[[Any], Any],
    title: str | None,
    *,
    id: str | None = None,
    part: str | None = None,
    section: str | None = None,
    label: str | None = None,
    uses: Iterable[Statement | str] = (),
    from_bits: int = 1,
    erratum: str | None = None,
    finding: str | None = None,
    per_width: bool = True,
) -> Statement:
    decorator = "@statement" if per_width else "@real_step"
    if not inspect.isfunction(body):
        raise InputError(f"{decorator} goes on a function")
    cited = uses if isinstance(uses, Iterable) and not isinstance(uses, str) else [uses]
    ids = tuple(used.id if isinstance(used, Statement) else used for used in cited)
    for text in (title, id, part, section, label, erratum, finding, *ids):
        if not isinstance(text, str | None):
            raise InputError(f"{decorator} takes text where it was given {text!r}")
    if type(from_bits) is not int or from_bits < 1:
        raise InputError(f"from_bits is a width of at least 1, not {from_bits!r}")
    if erratum and from_bits == 1:
        raise InputError("an erratum needs from_bits, the width from which the statement holds")
    name = id or re.sub(r"[^\w.]+", "-", (title or "").lower()).strip("-.") or body.__name__
    name += f"/{part}" if part else ""
    if not re.fullmatch(r"\w[\w.-]*(/\w[\w.-]*)?", name):
        raise InputError(f"an id is made of letters, digits and _ . -, unlike {name!r}")
    made = Statement(
        id=name,
        title=title or name.partition("/")[0],
        claim=(inspect.getdoc(body) or body.__name__).partition("\n")[0],
        body=body,
        source=source_of(body),
        section=section,
        label=label,
        uses=ids,
        from_bits=from_bits,
        erratum=erratum,
        finding=finding,
        per_width=per_width,
    )
    if (collected := _collected.get()) is not None:
        collected.append(made)
    return made


def source_of(function: Callable[..., Any]) -> Source:
    code = inspect.unwrap(function).__code__
    return Source(code.co_filename, code.co_firstlineno)


@contextmanager
def collecting() -> Iterator[list[Statement]]:
    """Every statement made meanwhile, even one whose name is then given to another."""
    made: list[Statement] = []
    token = _collected.set(made)
    try:
        yield made
    finally:
        _collected.reset(token)


def bound_in(module: ModuleType) -> list[Statement]:
    return [value for value in vars(module).values() if isinstance(value, Statement)]
