"""How far is this constant valid, and which divisor is it?"""

import time
from dataclasses import replace
from itertools import starmap
from os import PathLike

from ..kernel.terms import equal
from ..support.errors import InputError, choice
from ..support.limits import DEFAULT_BITS
from ..support.results import Value
from ..support.text import decimal
from ..support.threads import exclusive
from ..support.verdicts import DEFAULT_TIMEOUT, Engine, Method, Verdict
from . import arguments
from .answers import CheckResult
from .certify import Certifier, dividend
from .division import ROUNDINGS, Division, between
from .formula import Formula
from .recover import first_nonzero, nearest_divisor, readings, with_top_bit
from .registers import Type


@exclusive()
def check(
    *,
    divisor: int | None = None,
    multiplier: int,
    shift: int,
    addend: int = 0,
    bits: int | None = None,
    signed: bool = False,
    min_n: int | None = None,
    max_n: int | None = None,
    round: str = "zero",
    times: int = 1,
    engine: Engine | str = "auto",
    timeout: float = DEFAULT_TIMEOUT,
    export: str | PathLike[str] | None = None,
) -> CheckResult:
    """Find the first n at which (n * multiplier + addend) >> shift is not n * times / divisor.

    The verdict is proved if there is none in min_n..max_n, by default all n of `bits` (32) bits.
    `round` is "zero", "down", "up" or "nearest". Where a signed quotient is rounded towards zero,
    1 is added to a negative result, as compilers do. Without a divisor, it is recovered.

    >>> check(divisor=10, multiplier=205, shift=11).first_wrong
    1029
    >>> check(multiplier=0x24924925, shift=35).divisor
    7
    >>> check(multiplier=-1840700269, shift=34, signed=True).divisor
    7
    """
    start = time.monotonic()
    divisor = None if divisor is None else arguments.divisor(divisor)
    given = Formula(
        arguments.integer("the multiplier", multiplier),
        arguments.natural("the shift", shift, most=arguments.MAX_NUMBER_BITS),
        arguments.integer("the addend", addend),
    )
    ends = arguments.optional("the least n", min_n), arguments.optional("the largest n", max_n)
    signed = arguments.is_signed(signed, divisor, ends[0])
    times = arguments.integer("the factor", times)
    choice("the rounding", round, ROUNDINGS)
    word = _machine_word(given.multiplier) if bits is None else arguments.width(bits)
    # Nothing but a signed division explains a negative multiplier of a positive ratio.
    inferred = given.multiplier < 0 <= times and not signed
    type = Type(DEFAULT_BITS if bits is None else word, signed or inferred)
    if bits is None:
        type = type._replace(bits=type.holding(*(n or 0 for n in ends)).bits)
    low, high = arguments.bounds(*ends, type)
    task = Division(divisor or 1, type.bits, low, high, type.signed, round, times=times)
    if task.is_plain:
        arguments.natural("the addend", addend)
    certifier = Certifier(engine, timeout, export)

    formula = given = given._replace(to_zero=task.to_zero)
    note, found = None, [] if divisor else readings(given, task, word)
    if divisor:
        note = _missing_top_bit(given, task, word)
    elif found:
        (divisor, formula), *others = found
        task = task._replace(divisor=divisor)
        note = _other_reading(given, *others[0]) if others else None
    if inferred and not (found and formula.divides(task)):
        raise InputError(
            f"the multiplier must be at least 0, not {decimal(given.multiplier)},"
            " unless n is signed"
        )
    details = {
        "divisor": divisor,
        "multiplier": formula.multiplier,
        "shift": formula.shift,
        "addend": formula.addend,
        **{name: getattr(task, name) for name in ("times", "round", "signed", "min_n", "max_n")},
        "low_word": formula != given,
        "product_bits": formula.product_bits(task),
        "note": note,
    }
    if divisor is None:
        answer = _answer(Verdict.REFUTED, Method.WITNESS, _why_no_divisor(formula, task))
    else:
        answer = _judge(formula, task, certifier)
    return replace(
        answer,
        bits=task.bits,
        claim=formula.equals(f"{task.spelt(None if divisor else 'd')} for {task.domain}"),
        details=details | answer.details,
        seconds=time.monotonic() - start,
    )


def _machine_word(multiplier: int) -> int:
    """The narrowest of 32, 64, 128, ... bits that holds it."""
    return 1 << (Type(DEFAULT_BITS).holding(multiplier).bits - 1).bit_length()


def _answer(verdict: Verdict, method: Method, reason: str | None) -> CheckResult:
    return CheckResult(id="check", verdict=verdict, method=method, reason=reason)


def _judge(formula: Formula, task: Division, certifier: Certifier) -> CheckResult:
    """Go outwards from the n of the range that is nearest to 0, to the first wrong n on each side.
    Those two are replayed, and all between them is certified."""
    centre = max(task.min_n, min(0, task.max_n))
    below, above = (formula.first_wrong(task, centre, direction) for direction in (-1, 1))
    if not task.signed and below is not None and below < 0:
        below = None
    low = below + 1 if below is not None else None if task.signed else 0
    high = None if above is None else above - 1
    wrong = [n for n in (below, above) if n is not None]

    exact = between(low, high)
    source = formula.equals(f"{task.spelt()} for {exact}")
    right = equal(formula.term(dividend), task.quotient(dividend))
    decision = certifier.decide("check", right, low, high, source)
    astray = below is not None and below > centre or above is not None and above < centre
    if astray or decision.status == "sat" or any(formula.at(n) == task.wanted(n) for n in wrong):
        fault = "the first wrong n disagrees with the prover or the replay; please report this"
        return _answer(Verdict.UNKNOWN, decision.method, fault)

    certified = decision.status == "unsat"
    doubt = None if certified else f"the prover has not certified {exact}: {decision.reason}"
    answer = _answer(decision.verdict, decision.method, doubt)
    details = {"exact_from": low, "exact_to": high} if certified and centre not in wrong else {}
    if not wrong:
        return replace(answer, details=details | dict.fromkeys(("first_wrong", "got", "wanted")))
    in_range = [n for n in wrong if task.min_n <= n <= task.max_n]
    n = min(in_range or wrong, key=abs)
    if in_range:
        reason = "; ".join(filter(None, [_failure(formula, task, n), doubt]))
        refuted = _answer(Verdict.REFUTED, decision.method if certified else Method.WITNESS, reason)
        answer = replace(refuted, counterexample={"n": n})
    outcome = {"got": formula.at(n), "wanted": task.wanted(n)}
    values = starmap(Value, {"n": n, "product": formula.product(n), **outcome}.items())
    return replace(answer, values=tuple(values), details={"first_wrong": n, **outcome, **details})


def _failure(formula: Formula, task: Division, n: int) -> str:
    return f"n = {decimal(n)} gives {decimal(formula.at(n))}, not {decimal(task.wanted(n))}"


def _why_no_divisor(formula: Formula, task: Division) -> str:
    first = formula.at(task.min_n)
    if task.is_plain and first:
        return f"no divisor fits: {_failure(formula, task, 0)}"
    if first == formula.at(task.max_n):
        same = f"the result is {decimal(first)} on the whole range"
        return f"no divisor fits: {same}, which singles out none"
    if not (only := first_nonzero(formula) if task.is_plain else nearest_divisor(formula, task)):
        return "no divisor fits: none gives a ratio near the multiplier's"
    task = task._replace(divisor=only)
    wrong = formula.first_wrong(task, task.min_n)
    why = "the result first leaves 0 at n =" if task.is_plain else "the nearest is"
    return f"no divisor fits: {why} {decimal(only)}, but {_failure(formula, task, wrong or 0)}"


def _missing_top_bit(given: Formula, task: Division, word: int) -> str | None:
    whole = with_top_bit(given, Type(word, task.signed))
    if whole and whole.divides(task) and not given.divides(task):
        return f"this looks like the low word of the multiplier {decimal(whole.multiplier)}"
    return None


def _other_reading(given: Formula, divisor: int, formula: Formula) -> str:
    how = (
        "as it stands" if formula == given else f"as the low word of {decimal(formula.multiplier)}"
    )
    return f"{how}, the multiplier suggests the divisor {decimal(divisor)}"
