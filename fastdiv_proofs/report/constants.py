"""The answers of `check` and `magic`, for people."""

from ..constants.answers import CheckResult, MagicResult
from ..constants.division import between
from ..constants.plans import kinds
from ..support.results import Result, Value
from ..support.text import decimal
from ..support.verdicts import Verdict
from .text import show_prose, show_values, verdict_text


def show_check(result: CheckResult) -> None:
    _headline(result)
    if result.reason:
        show_prose(result.reason)
    if result.divisor is None:
        return
    if result.low_word:
        show_prose(f"The multiplier is read as a low word: {_completion(result)}.")
    two_sided = result.signed or result.min_n > 0
    if result.first_wrong is not None:
        beyond = "" if result.min_n <= result.first_wrong <= result.max_n else ", past the range"
        show_prose(f"The first wrong n is {decimal(result.first_wrong)}{beyond}:")
        show_values(result.values)
        if two_sided and "exact_to" in result.details:
            show_prose(f"It is exact for {between(result.exact_from, result.exact_to)}.")
    elif result:
        show_prose(f"It is never wrong, for any n{'' if result.signed else ' >= 0'}.")
    scope = "on the range" if two_sided else f"for n <= {decimal(result.max_n)}"
    show_prose(f"The product needs {result.product_bits} bits {scope}.")
    if result.note:
        show_prose(f"Note: {result.note}.")


def _completion(result: CheckResult) -> str:
    if not result.signed:
        return f"2**{result.multiplier.bit_length() - 1} is added to it"
    return f"n is {'added to' if result.multiplier > 0 else 'subtracted from'} the high product"


def show_magic(result: MagicResult) -> None:
    _headline(result)
    if result.verdict is not Verdict.PROVED:
        show_prose(result.reason or "please report this")
    else:
        show_prose("The steps, each with the width of its register:")
        for step in result.steps or ():
            print(f"  {step}")
    if result.multiplier is not None:
        formula = "((n >> pre_shift) * multiplier + addend) >> shift"
        if result.round == "zero" and (result.signed or result.times < 0):
            formula = f"t + (t < 0), with t = {formula}"
        show_prose(f"{'As' if result.op == 'quotient' else 'The quotient as'} {formula}:")
        _show_details(result, "pre_shift", "multiplier", "addend", "shift")
    if result.times == 1 and not result.signed:
        show_prose(f"The paper's constants at N = {result.bits}:")
        _show_details(result, "m_lo", "p")
    assert isinstance(result.bits, int)
    show_prose(f"Cost order, cheapest first: {', '.join(kinds(result.op, result.bits))}.")


def _headline(result: Result) -> None:
    show_prose(f"{verdict_text(result)} ({result.method}): {result.claim}")


def _show_details(result: Result, *names: str) -> None:
    show_values([Value(name, result.details[name]) for name in names])
