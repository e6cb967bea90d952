"""Which division does a constant stand for?"""

from typing import NamedTuple

from .formula import Formula, ceil_div

NEAR_HIT = 256  # quotients that a multiplier must get about right, if it is no plain rounding


class Reading(NamedTuple):
    divisor: int
    formula: Formula  # with the top bit put back, if only the low word was given


def readings(formula: Formula, max_n: int, word: int) -> list[Reading]:
    """The divisions that fit, the most convincing first."""
    completed = with_top_bit(formula, word)
    as_low_word = _as_word_magic(completed, word) if completed else []
    if exact := _exact(formula, max_n):
        return exact + as_low_word
    return as_low_word + _as_rounded_reciprocal(formula)


def with_top_bit(formula: Formula, word: int) -> Formula | None:
    """The formula whose multiplier has word + 1 bits, of which the given one is the low word."""
    if formula.multiplier >> word:
        return None
    return formula._replace(multiplier=formula.multiplier + (1 << word))


def first_nonzero(formula: Formula) -> int | None:
    """The least n with a result above 0. No other divisor can be right as far as that n."""
    room = (1 << formula.shift) - formula.addend
    if room <= 0:
        return 0
    return ceil_div(room, formula.multiplier) if formula.multiplier else None


def _exact(formula: Formula, max_n: int) -> list[Reading]:
    divisor = first_nonzero(formula)
    if divisor and divisor <= max_n and formula.divides(divisor, max_n):
        return [Reading(divisor, formula)]
    return []


def _as_word_magic(formula: Formula, word: int) -> list[Reading]:
    """A compiler spends the extra bit only on a multiplier that serves the whole word."""
    exact = _exact(formula, (1 << word) - 1)
    return [found for found in exact if abs(formula.excess(found.divisor)) < 2 * found.divisor]


def _as_rounded_reciprocal(formula: Formula) -> list[Reading]:
    """The multiplier is closer to 2^shift / divisor than chance would have it."""
    multiplier = formula.multiplier
    if not multiplier:
        return []
    nearest = ((2 << formula.shift) + multiplier) // (2 * multiplier)
    miss = abs(formula.excess(nearest))
    # Above the multiplier, whole runs of divisors round to it, so rounding picks out none of them.
    rounded = miss <= nearest <= multiplier
    return [Reading(nearest, formula)] if rounded or miss * NEAR_HIT <= multiplier else []
