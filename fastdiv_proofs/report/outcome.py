"""What a set of results amounts to, in the terms that every format shares."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal

from ..results import Result, Verdict


def is_failure(result: Result) -> bool:
    """Was it decided, and otherwise than expected?"""
    return result.verdict not in (result.expected, Verdict.UNKNOWN)


def exit_status(results: Sequence[Result]) -> int:
    if any(is_failure(result) for result in results):
        return 1
    return 3 if any(result.verdict is Verdict.UNKNOWN for result in results) else 0


def decimal(value: int | str) -> str:
    """Like `str`, without Python's limit on the number of digits."""
    return value if isinstance(value, str) else str(Decimal(value))


def assignments(values: Mapping[str, int | str]) -> str:
    return ", ".join(f"{name} = {decimal(value)}" for name, value in values.items())


def printable(text: str) -> str:
    """Text with its control characters spelt out, safe for a terminal and for XML."""
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)
