"""Decimal numerals of any length: `str` and `int` refuse more than 4300 digits."""

from decimal import Decimal


def decimal_text(value: int) -> str:
    return str(Decimal(value))


def decimal_value(digits: str) -> int:
    return int(Decimal(digits))
