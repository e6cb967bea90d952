"""What a set of results amounts to, in the terms that every format shares."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

from ..support.verdicts import Verdict

if TYPE_CHECKING:
    from ..support.results import Result

T = TypeVar("T")
Key = TypeVar("Key")


def is_failure(result: Result) -> bool:
    """Was it decided, and otherwise than expected?"""
    return result.verdict not in (result.expected, Verdict.UNKNOWN)


def exit_status(results: Sequence[Result]) -> int:
    if any(is_failure(result) for result in results):
        return 1
    return 3 if any(result.verdict is Verdict.UNKNOWN for result in results) else 0


def grouped(items: Iterable[T], key: Callable[[T], Key]) -> dict[Key, list[T]]:
    """Groups in the order of their first members."""
    groups: dict[Key, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def spans(widths: Iterable[int | str | None]) -> str:
    """Widths in short: "1-8, 16, all"."""
    distinct = set(widths)
    numbers = sorted(width for width in distinct if isinstance(width, int))
    runs = grouped(enumerate(numbers), lambda pair: pair[1] - pair[0]).values()
    parts = [f"{run[0][1]}-{run[-1][1]}" if run[1:] else str(run[0][1]) for run in runs]
    return ", ".join(parts + ["all"] * ("all" in distinct))
