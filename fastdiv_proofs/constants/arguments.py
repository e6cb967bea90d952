"""Refuse bad numbers at once, in the same words from the command line and from Python."""

import operator
from typing import Any

from ..support.errors import InputError
from ..support.limits import MAX_WIDTH
from ..support.text import decimal

MAX_NUMBER_BITS = 16384  # of a constant given to `check`, and the longest shift


def natural(what: str, value: Any, least: int = 0, most: int | None = None) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{what} must be an integer, not {type(value).__name__}")
    number = operator.index(value)
    if number.bit_length() > MAX_NUMBER_BITS:
        raise InputError(f"{what} is too large: it has more than {MAX_NUMBER_BITS} bits")
    if number < least:
        raise InputError(f"{what} must be at least {least}, not {decimal(number)}")
    if most is not None and number > most:
        raise InputError(f"{what} must be at most {most}, not {decimal(number)}")
    return number


def width(bits: Any) -> int:
    return natural("the width in bits", bits, 1, MAX_WIDTH)


def word(what: str, value: Any, bits: int, least: int = 0) -> int:
    number = natural(what, value, least)
    if number >> bits:
        raise InputError(
            f"{what} does not fit in {bits} bits: it needs a width of {number.bit_length()}"
        )
    return number


def largest_n(max_n: Any, bits: int) -> int:
    return (1 << bits) - 1 if max_n is None else word("the largest n", max_n, bits)
