"""How far is this constant valid, and which divisor is it?"""

import time
from os import PathLike
from typing import Any

from ..kernel.terms import equal
from ..report.outcome import decimal
from ..results import DEFAULT_TIMEOUT, Engine, Method, Value, Verdict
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
        bits = max(arguments.DEFAULT_BITS, _length("the largest n", max_n))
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
        fields, failure = _no_divisor(formula, max_n), dict[str, Any]()
    else:
        fields, failure = _judge(formula, divisor, max_n, certifier)
    return CheckResult(
        id="check",
        bits=bits,
        claim=f"{formula} == n // {decimal(divisor or 'd')} for 0 <= n <= {decimal(max_n)}",
        details=details | failure,
        seconds=time.monotonic() - start,
        **fields,
    )


def _length(what: str, number: int | None) -> int:
    return 0 if number is None else arguments.natural(what, number).bit_length()


def _machine_word(multiplier: int) -> int:
    """The narrowest of 32, 64, 128, ... bits that holds it."""
    return max(arguments.DEFAULT_BITS, 1 << (multiplier.bit_length() - 1).bit_length())


def _judge(
    formula: Formula, divisor: int, max_n: int, certifier: Certifier
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The result's fields, and the details of the first failure."""
    n = formula.first_wrong(divisor)
    below = "every n" if n is None else f"n < {decimal(n)}"
    source = f"{formula} == n // {decimal(divisor)} for {below}"
    decision = certifier.decide(
        "check", equal(formula.at(dividend), dividend // divisor), n, source
    )
    got, wanted = (None, None) if n is None else (formula.at(n), n // divisor)
    if decision.status == "sat" or n is not None and got == wanted:
        reason = "the closed form disagrees with the prover or the replay; please report this"
        return {"verdict": Verdict.UNKNOWN, "method": decision.method, "reason": reason}, {}

    fields: dict[str, Any] = {"verdict": decision.verdict, "method": decision.method}
    if decision.status == "unknown":
        fields["reason"] = f"the prover has not certified {below}: {decision.reason}"
    if n is not None and n <= max_n:
        wrong = f"n = {decimal(n)} gives {decimal(formula.at(n))}, not {decimal(n // divisor)}"
        fields = {
            "verdict": Verdict.REFUTED,
            "method": decision.method if decision.status == "unsat" else Method.WITNESS,
            "reason": "; ".join(filter(None, [wrong, fields.get("reason")])),
            "counterexample": {"n": n},
        }
    if n is not None:
        named = {
            "n": n,
            "product": formula.product(n),
            "got": formula.at(n),
            "wanted": n // divisor,
        }
        fields["values"] = tuple(Value(*item) for item in named.items())
    return fields, {"first_wrong": n, "got": got, "wanted": wanted}


def _no_divisor(formula: Formula, max_n: int) -> dict[str, Any]:
    only = first_nonzero(formula)
    if only is None or only > max_n:
        why = "the result is 0 on the whole range, which singles out none"
    elif only == 0:
        why = f"n = 0 gives {decimal(formula.at(0))}"
    else:
        n = formula.first_wrong(only) or 0
        why = (
            f"the result first leaves 0 at n = {decimal(only)},"
            f" but n = {decimal(n)} gives {decimal(formula.at(n))}, not {decimal(n // only)}"
        )
    reason = f"no divisor fits: {why}"
    return {"verdict": Verdict.REFUTED, "method": Method.WITNESS, "reason": reason}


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
