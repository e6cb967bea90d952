"""The answers of `check` and `magic`, for people."""

from textwrap import fill

from ..report.outcome import decimal
from ..report.text import console, show_values, verdict_text
from ..results import Result, Value, Verdict
from .answers import CheckResult, MagicResult
from .plans import KINDS


def show_check(result: CheckResult) -> None:
    out = console()
    _headline(result)
    if result.reason:
        out.print(result.reason)
    if result.divisor is None:
        return
    if result.low_word:
        top = result.multiplier.bit_length() - 1
        out.print(f"The multiplier is read as a low word: 2**{top} is added to it.")
    if result.first_wrong is not None:
        beyond = "" if result.first_wrong <= result.max_n else ", past the range"
        out.print(f"The first wrong n is {decimal(result.first_wrong)}{beyond}:")
        show_values(result.values)
    elif result:
        out.print("It is never wrong, for any n >= 0.")
    out.print(f"The product needs {result.product_bits} bits for n <= {decimal(result.max_n)}.")
    if result.note:
        out.print(f"Note: {result.note}.")


def show_magic(result: MagicResult) -> None:
    out = console()
    _headline(result)
    if result.verdict is not Verdict.PROVED:
        out.print(result.reason or "please report this")
    for step in result.steps or ():
        out.print(f"  {step}")
    if result:
        out.print("As ((n >> pre_shift) * multiplier + addend) >> shift:")
        _show_details(result, "pre_shift", "multiplier", "addend", "shift")
    out.print(f"The paper's constants at N = {result.bits}:")
    _show_details(result, "m_lo", "p")
    out.print(fill(f"Cost order, cheapest first: {', '.join(KINDS)}.", 80, break_on_hyphens=False))


def _headline(result: Result) -> None:
    console().print(verdict_text(result), f"({result.method}): {result.claim}")


def _show_details(result: Result, *names: str) -> None:
    show_values([Value(name, result.details[name]) for name in names])
