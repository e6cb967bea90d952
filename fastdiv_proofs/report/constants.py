"""The answers of `check` and `magic`, for people."""

from rich.text import Text

from ..constants.answers import CheckResult, MagicResult
from ..constants.plans import KINDS
from ..support.results import Result, Value, Verdict
from ..support.text import decimal
from .text import console, show_prose, show_values, verdict_text


def show_check(result: CheckResult) -> None:
    _headline(result)
    if result.reason:
        _say(result.reason)
    if result.divisor is None:
        return
    if result.low_word:
        top = result.multiplier.bit_length() - 1
        _say(f"The multiplier is read as a low word: 2**{top} is added to it.")
    if result.first_wrong is not None:
        beyond = "" if result.first_wrong <= result.max_n else ", past the range"
        _say(f"The first wrong n is {decimal(result.first_wrong)}{beyond}:")
        show_values(result.values)
    elif result:
        _say("It is never wrong, for any n >= 0.")
    _say(f"The product needs {result.product_bits} bits for n <= {decimal(result.max_n)}.")
    if result.note:
        _say(f"Note: {result.note}.")


def show_magic(result: MagicResult) -> None:
    _headline(result)
    if result.verdict is not Verdict.PROVED:
        _say(result.reason or "please report this")
    else:
        _say("The steps, each with the width of its register:")
        for step in result.steps or ():
            console().print(f"  {step}")
        _say("As ((n >> pre_shift) * multiplier + addend) >> shift:")
        _show_details(result, "pre_shift", "multiplier", "addend", "shift")
    _say(f"The paper's constants at N = {result.bits}:")
    _show_details(result, "m_lo", "p")
    _say(f"Cost order, cheapest first: {', '.join(KINDS)}.")


def _headline(result: Result) -> None:
    _say(Text.assemble(verdict_text(result), f" ({result.method}): {result.claim}"))


def _say(text: Text | str) -> None:
    show_prose(console(), text)


def _show_details(result: Result, *names: str) -> None:
    show_values([Value(name, result.details[name]) for name in names])
