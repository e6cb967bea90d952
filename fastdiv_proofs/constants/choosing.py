"""What should I use to divide by this constant?"""

import time
from os import PathLike
from typing import Any

from ..kernel.terms import Term, equal, implies
from ..support.errors import InputError, choice
from ..support.limits import DEFAULT_BITS
from ..support.threads import exclusive
from ..support.verdicts import DEFAULT_TIMEOUT, Engine, Verdict
from . import arguments
from .answers import MagicResult
from .certify import Certifier, dividend
from .division import OPS, ROUNDINGS, Division
from .emit import LANGUAGES, Language, Listing
from .names import default_name, require_name
from .plans import plan
from .quotients import Plan
from .registers import Type, execute

_FORMULA_FIELDS = ("multiplier", "shift", "addend", "pre_shift")


@exclusive()
def magic(
    divisor: int,
    *,
    bits: int = DEFAULT_BITS,
    signed: bool = False,
    min_n: int | None = None,
    max_n: int | None = None,
    round: str = "zero",
    op: str = "quotient",
    times: int = 1,
    kind: str | None = None,
    emit: str | None = None,
    name: str | None = None,
    engine: Engine | str = "auto",
    timeout: float = DEFAULT_TIMEOUT,
    export: str | PathLike[str] | None = None,
) -> MagicResult:
    """Find and prove the cheapest sequence for n * times / divisor, for n in min_n..max_n.

    n has `bits` bits, and is signed if `signed` is set or the divisor or `min_n` is negative.
    `round` is "zero", "down", "up" or "nearest". `op` is "quotient", "remainder", "divisible", or
    "exact" for the quotient of a multiple. `kind` asks for one kind of sequence. With `emit` ("c",
    "cuda", "rust" or "python"), the result's `code` is a function called `name`.

    >>> found = magic(10)
    >>> found.kind, found.multiplier, found.shift
    ('multiply', 3435973837, 35)
    >>> magic(255, times=31, bits=8, round="nearest").steps
    ['product: u16 = n * 249 + 1014', 'quotient: u8 = product >> 11']
    """
    start = time.monotonic()
    task = _task(divisor, arguments.width(bits), signed, min_n, max_n, round, op, times)
    language = _language(emit, name, task)
    certifier = Certifier(engine, timeout, export)
    kind, found = plan(task, kind, language.widest if language else None)
    claim = f"the {kind} sequence gives {task.spelt()} for {task.domain}"
    decision = certifier.decide("magic", _is_right(found, task), task.min_n, task.max_n, claim)

    details: dict[str, Any] = {k: v for k, v in task._asdict().items() if k != "bits"}
    details |= {"result_bits": task.result_type.bits, "result_signed": task.result_type.signed}
    details |= {"m_lo": task.m_lo, "p": task.p}
    if decision.verdict is Verdict.PROVED:
        sequence, formula = found
        details |= {"kind": kind, **{f: formula and getattr(formula, f) for f in _FORMULA_FIELDS}}
        details["steps"] = Listing("quotient" if op == "exact" else op).lines(sequence)
        details["product_bits"] = formula and formula.product_bits(task)
        if language:
            name = name or default_name(task)
            details["code"] = language.function(name, _comment(task), task.type, sequence)
    return MagicResult(
        id="magic",
        verdict=decision.verdict,
        method=decision.method,
        seconds=time.monotonic() - start,
        bits=task.bits,
        claim=claim,
        reason=decision.reason,
        counterexample=decision.model,
        details=details,
    )


def _is_right(found: Plan, task: Division) -> Term:
    """The steps give the result, and the constants that are reported give the quotient."""
    result, safe = execute(found.sequence, dividend)
    right = safe & equal(result, task.result(dividend))
    if found.formula:
        right &= equal(found.formula.term(dividend), task.quotient(dividend))
    return implies(task.precondition(dividend), right)


def _task(
    divisor: Any, bits: int, signed: Any, min_n: Any, max_n: Any, round: Any, op: Any, times: Any
) -> Division:
    divisor = arguments.divisor(divisor, arguments.MAX_RATIO_BITS)
    times = arguments.integer("the factor", times, arguments.MAX_RATIO_BITS)
    min_n = arguments.optional("the least n", min_n)
    type = Type(bits, arguments.is_signed(signed, divisor, min_n))
    if times == 1:
        arguments.within("the divisor", divisor, type)
    low, high = arguments.bounds(min_n, arguments.optional("the largest n", max_n), type)
    choice("the rounding", round, ROUNDINGS)
    choice("the operation", op, OPS)
    if (times, divisor, low) == (1, -1, type.least) and op in ("quotient", "exact"):
        if min_n is not None or low == high:
            raise InputError(
                f"the quotient of {low} by -1 does not fit in {bits} signed bits:"
                " leave that n out of the range, or use a wider n"
            )
        low += 1
    task = Division(divisor, bits, low, high, type.signed, round, op, times)
    if op == "exact" and task.multiples[0] > task.multiples[1]:
        raise InputError(f"no quotient is exact: there is no n with {task.domain}")
    return task


def _language(emit: str | None, name: str | None, task: Division) -> Language | None:
    if emit is None:
        if name is not None:
            raise InputError("a name is for an emitted function: say which language to emit")
        return None
    language = LANGUAGES[choice("the language", emit, LANGUAGES)]
    if name is not None:
        require_name(name, emit)
    for what, bits in ("n", task.bits), ("the result", task.result_type.bits):
        if language.widest and bits > language.widest:
            raise InputError(
                f"{emit} has no integer type of {bits} bits for {what}: its widest has"
                f" {language.widest}, and python has no limit"
            )
    return language


def _comment(task: Division) -> str:
    x, d = "n" if task.times == 1 else f"n times {task.times}", task.divisor
    rounded = "down" if task.round == "zero" and not task.to_zero else ROUNDINGS[task.round]
    what = {
        "quotient": f"The quotient of {x} by {d}, rounded {rounded}",
        "remainder": f"The remainder of {x} by {d}, with the quotient rounded {rounded}",
        "divisible": f"Whether {d} divides {x}",
        "exact": f"The exact quotient of {x} by {d}",
    }
    return f"{what[task.op]}. Proved for {task.domain}."
