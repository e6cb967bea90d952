"""Which division does a constant stand for? The divisor of each task here is a placeholder."""

from typing import NamedTuple

from .division import Division
from .formula import Formula
from .lines import ceil_div
from .registers import Type

NEAR_HIT = 256  # quotients that a multiplier must get about right, if it is no plain rounding


class Reading(NamedTuple):
    divisor: int
    formula: Formula  # with the top bit put back, if only the low word was given


def readings(formula: Formula, task: Division, word: int) -> list[Reading]:
    """The divisions that fit, the most convincing first."""
    completed = with_top_bit(formula, Type(word, task.signed))
    as_low_word = _as_word_magic(completed, task, Type(word, task.signed)) if completed else []
    if exact := _exact(formula, task):
        return exact + as_low_word
    return as_low_word + _as_rounded_reciprocal(formula, task)


def with_top_bit(formula: Formula, word: Type) -> Formula | None:
    """The formula whose multiplier has one bit more than the word, given its low word.

    For a signed one that bit is the sign, and is the opposite of what the low word seems to have:
    the code adds n to the high product, or subtracts it.
    """
    low, size = formula.multiplier, 1 << word.bits
    if not word.least <= low < size:
        return None
    return formula._replace(multiplier=low - size if word.signed and low >= 0 else low + size)


def first_nonzero(formula: Formula) -> int | None:
    """The least n >= 0 with a result above 0. No other n // d can be right as far as that n."""
    room = (1 << formula.shift) - formula.addend
    if room <= 0:
        return 0
    return ceil_div(room, formula.multiplier) if formula.multiplier > 0 else None


def nearest_divisor(formula: Formula, task: Division) -> int | None:
    """The one whose ratio is closest to multiplier / 2^shift."""
    if not (size := abs(formula.multiplier)):
        return None
    nearest = ((abs(task.times) << formula.shift + 1) + size) // (2 * size)
    divisor = nearest if formula.multiplier * task.times > 0 else -nearest
    return divisor if divisor > 0 or divisor and task.signed else None


def _exact(formula: Formula, task: Division) -> list[Reading]:
    """Signed constants that fail only at the least integer still stand for their divisor."""
    nearest = nearest_divisor(formula, task)
    near = [nearest, nearest + 1, nearest - 1] if nearest else []
    spared = task.signed and task.min_n == task.type.least < task.max_n
    for low in range(task.min_n, task.min_n + 1 + spared):
        for divisor in filter(None, [*near, first_nonzero(formula)]):
            tried = task._replace(divisor=divisor, min_n=low)
            if tried.wanted(low) != tried.wanted(task.max_n) and formula.divides(tried):
                return [Reading(divisor, formula)]
    return []


def _as_word_magic(formula: Formula, task: Division, word: Type) -> list[Reading]:
    """A compiler spends the extra bit only on a multiplier that serves the whole word."""
    exact = _exact(formula, task._replace(bits=word.bits, min_n=word.least, max_n=word.greatest))
    return [
        found for found in exact if _miss(formula, task, found.divisor) < 2 * abs(found.divisor)
    ]


def _as_rounded_reciprocal(formula: Formula, task: Division) -> list[Reading]:
    """The multiplier is closer to 2^shift * times / divisor than chance would have it."""
    if not (nearest := nearest_divisor(formula, task)):
        return []
    miss, size = _miss(formula, task, nearest), abs(formula.multiplier)
    # Above the multiplier, whole runs of divisors round to it, so rounding picks out none of them.
    rounded = miss <= abs(nearest) <= size
    return [Reading(nearest, formula)] if rounded or miss * NEAR_HIT <= size else []


def _miss(formula: Formula, task: Division, divisor: int) -> int:
    return abs(divisor * formula.multiplier - (task.times << formula.shift))
