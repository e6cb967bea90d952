"""How far is this constant valid, and which divisor is it?"""

import time
from dataclasses import replace
from itertools import starmap
from os import PathLike

from ..kernel.terms import equal
from ..support.limits import DEFAULT_BITS
from ..support.results import DEFAULT_TIMEOUT, Engine, Method, Value, Verdict
from ..support.text import decimal
from . import arguments
from .answers import CheckResult
from .certify import Certifier, dividend
from .formula import Formula
from .recover import first_nonzero, readings, with_top_bit


def check(
    *,
    divisor: int | None = None,
    multiplier: int,
    shift: int,
    addend: int = 0,
    bits: int | None = None,
    max_n: int | None = None,
    engine: Engine | str = "auto",
    timeout: float = DEFAULT_TIMEOUT,
    export: str | PathLike[str] | None = None,
) -> CheckResult:
    """Find the least n at which (n * multiplier + addend) >> shift is not n // divisor.

    The verdict is proved if there is none in 0..max_n, by default all n of `bits` (32) bits.
    Without a divisor, it is recovered from the other constants.

    >>> check(divisor=10, multiplier=205, shift=11).first_wrong
    1029
    >>> check(multiplier=0x24924925, shift=35).divisor
    7
    """
    start = time.monotonic()
    if divisor is not None:
        divisor = arguments.natural("the divisor", divisor, least=1)
    given = Formula(
        arguments.natural("the multiplier", multiplier),
        arguments.natural("the shift", shift, most=arguments.MAX_NUMBER_BITS),
        arguments.natural("the addend", addend),
    )
    if bits is None:
        bits = max(DEFAULT_BITS, _length("the largest n", max_n))
        word = _machine_word(given.multiplier)
    else:
        bits = word = arguments.width(bits)
    max_n = arguments.largest_n(max_n, bits)
    certifier = Certifier(engine, timeout, export)

    formula, note = given, None
    if divisor is not None:
        note = _missing_top_bit(given, divisor, max_n, word)
    elif found := readings(given, max_n, word):
        (divisor, formula), *others = found
        note = _other_reading(given, *others[0]) if others else None
    details = {
        "divisor": divisor,
        "multiplier": formula.multiplier,
        "shift": formula.shift,
        "addend": formula.addend,
        "max_n": max_n,
        "low_word": formula != given,
        "product_bits": formula.product(max_n).bit_length(),
        "note": note,
    }
    if divisor is None:
        answer = _answer(Verdict.REFUTED, Method.WITNESS, _why_no_divisor(formula, max_n))
    else:
        answer = _judge(formula, divisor, max_n, certifier)
    return replace(
        answer,
        bits=bits,
        claim=f"{formula} == n // {decimal(divisor or 'd')} for 0 <= n <= {decimal(max_n)}",
        details=details | answer.details,
        seconds=time.monotonic() - start,
    )


def _length(what: str, number: int | None) -> int:
    return 0 if number is None else arguments.natural(what, number).bit_length()


def _machine_word(multiplier: int) -> int:
    """The narrowest of 32, 64, 128, ... bits that holds it."""
    return max(DEFAULT_BITS, 1 << (multiplier.bit_length() - 1).bit_length())


def _answer(verdict: Verdict, method: Method, reason: str | None) -> CheckResult:
    return CheckResult(id="check", verdict=verdict, method=method, reason=reason)


def _judge(formula: Formula, divisor: int, max_n: int, certifier: Certifier) -> CheckResult:
    """Certify every n below the closed form's first wrong one, and replay that one."""
    n = formula.first_wrong(divisor)
    below = "every n" if n is None else f"n < {decimal(n)}"
    source = f"{formula} == n // {decimal(divisor)} for {below}"
    divides = equal(formula.at(dividend), dividend // divisor)
    decision = certifier.decide("check", divides, n, source)
    if decision.status == "sat" or n is not None and formula.at(n) == n // divisor:
        fault = "the closed form disagrees with the prover or the replay; please report this"
        return _answer(Verdict.UNKNOWN, decision.method, fault)

    certified = decision.status == "unsat"
    doubt = None if certified else f"the prover has not certified {below}: {decision.reason}"
    answer = _answer(decision.verdict, decision.method, doubt)
    if n is None:
        return replace(answer, details=dict.fromkeys(("first_wrong", "got", "wanted")))
    if n <= max_n:
        reason = "; ".join(filter(None, [_failure(formula, divisor, n), doubt]))
        refuted = _answer(Verdict.REFUTED, decision.method if certified else Method.WITNESS, reason)
        answer = replace(refuted, counterexample={"n": n})
    outcome = {"got": formula.at(n), "wanted": n // divisor}
    values = starmap(Value, {"n": n, "product": formula.product(n), **outcome}.items())
    return replace(answer, values=tuple(values), details={"first_wrong": n, **outcome})


def _failure(formula: Formula, divisor: int, n: int) -> str:
    return f"n = {decimal(n)} gives {decimal(formula.at(n))}, not {decimal(n // divisor)}"


def _why_no_divisor(formula: Formula, max_n: int) -> str:
    only = first_nonzero(formula)
    if only is None or only > max_n:
        return "no divisor fits: the result is 0 on the whole range, which singles out none"
    if only == 0:
        return f"no divisor fits: {_failure(formula, 1, 0)}"
    failure = _failure(formula, only, formula.first_wrong(only) or 0)
    return f"no divisor fits: the result first leaves 0 at n = {decimal(only)}, but {failure}"


def _missing_top_bit(given: Formula, divisor: int, max_n: int, word: int) -> str | None:
    whole = with_top_bit(given, word)
    if whole and whole.divides(divisor, max_n) and not given.divides(divisor, max_n):
        return f"this looks like the low word of the multiplier {decimal(whole.multiplier)}"
    return None


def _other_reading(given: Formula, divisor: int, formula: Formula) -> str:
    how = (
        "as it stands" if formula == given else f"as the low word of {decimal(formula.multiplier)}"
    )
    return f"{how}, the multiplier suggests the divisor {decimal(divisor)}"
