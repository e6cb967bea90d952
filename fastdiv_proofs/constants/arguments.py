"""Refuse bad numbers at once, in the same words from the command line and from Python."""

import operator
from typing import Any

from ..support.errors import InputError
from ..support.limits import MAX_WIDTH
from ..support.text import decimal
from .registers import Type

MAX_NUMBER_BITS = 16384  # of a constant given to `check`, and the longest shift
MAX_RATIO_BITS = 4096  # of either part of a ratio given to `magic`


def integer(what: str, value: Any, most_bits: int = MAX_NUMBER_BITS) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{what} must be an integer, not {type(value).__name__}")
    number = operator.index(value)
    if number.bit_length() > most_bits:
        raise InputError(f"{what} is too large: it has more than {most_bits} bits")
    return number


def optional(what: str, value: Any) -> int | None:
    return None if value is None else integer(what, value)


def natural(what: str, value: Any, least: int = 0, most: int | None = None) -> int:
    number = integer(what, value)
    if number < least:
        raise InputError(f"{what} must be at least {least}, not {decimal(number)}")
    if most is not None and number > most:
        raise InputError(f"{what} must be at most {most}, not {decimal(number)}")
    return number


def width(bits: Any) -> int:
    return natural("the width in bits", bits, 1, MAX_WIDTH)


def divisor(value: Any, most_bits: int = MAX_NUMBER_BITS) -> int:
    if not (number := integer("the divisor", value, most_bits)):
        raise InputError("the divisor must be at least 1, not 0, or else negative")
    return number


def is_signed(signed: Any, *implying: int | None) -> bool:
    """As asked, or as a negative divisor or least n implies."""
    if not isinstance(signed, bool):
        raise InputError(f"signed must be True or False, not {signed!r}")
    return signed or any(number is not None and number < 0 for number in implying)


def within(what: str, number: int, type: Type) -> int:
    if not type.signed:
        natural(what, number)
    if not type.least <= number <= type.greatest:
        raise InputError(
            f"{what} does not fit in {type.bits}{' signed' * type.signed} bits:"
            f" it needs a width of {type.holding(number).bits}"
        )
    return number


def bounds(min_n: int | None, max_n: int | None, type: Type) -> tuple[int, int]:
    low = type.least if min_n is None else within("the least n", min_n, type)
    high = type.greatest if max_n is None else within("the largest n", max_n, type)
    if low > high:
        raise InputError(f"the least n, {decimal(low)}, is above the largest, {decimal(high)}")
    return low, high
