"""Numbers and users' text, spelt safely."""

from collections.abc import Mapping
from decimal import Decimal


def decimal(value: int | str) -> str:
    """Like `str`, without Python's limit on the number of digits."""
    return value if isinstance(value, str) else str(Decimal(value))


def assignments(values: Mapping[str, int | str]) -> str:
    return ", ".join(f"{name} = {decimal(value)}" for name, value in values.items())


def printable(text: str) -> str:
    """Text with its control characters spelt out, safe for a terminal and for XML."""
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)
