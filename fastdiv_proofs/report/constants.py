"""The answers of `check` and `magic`, for people."""

from ..constants.answers import CheckResult, MagicResult
from ..constants.plans import KINDS
from ..support.results import Result, Value, Verdict
from ..support.text import decimal
from .text import show_prose, show_values, verdict_text


def show_check(result: CheckResult) -> None:
    _headline(result)
    if result.reason:
        show_prose(result.reason)
    if result.divisor is None:
        return
    if result.low_word:
        top = result.multiplier.bit_length() - 1
        show_prose(f"The multiplier is read as a low word: 2**{top} is added to it.")
    if result.first_wrong is not None:
        beyond = "" if result.first_wrong <= result.max_n else ", past the range"
        show_prose(f"The first wrong n is {decimal(result.first_wrong)}{beyond}:")
        show_values(result.values)
    elif result:
        show_prose("It is never wrong, for any n >= 0.")
    show_prose(f"The product needs {result.product_bits} bits for n <= {decimal(result.max_n)}.")
    if result.note:
        show_prose(f"Note: {result.note}.")


def show_magic(result: MagicResult) -> None:
    _headline(result)
    if result.verdict is not Verdict.PROVED:
        show_prose(result.reason or "please report this")
    else:
        show_prose("The steps, each with the width of its register:")
        for step in result.steps or ():
            print(f"  {step}")
        show_prose("As ((n >> pre_shift) * multiplier + addend) >> shift:")
        _show_details(result, "pre_shift", "multiplier", "addend", "shift")
    show_prose(f"The paper's constants at N = {result.bits}:")
    _show_details(result, "m_lo", "p")
    show_prose(f"Cost order, cheapest first: {', '.join(KINDS)}.")


def _headline(result: Result) -> None:
    show_prose(f"{verdict_text(result)} ({result.method}): {result.claim}")


def _show_details(result: Result, *names: str) -> None:
    show_values([Value(name, result.details[name]) for name in names])
