"""What should I use to divide by this constant?"""

import time
from os import PathLike
from typing import Any

from ..kernel.terms import equal
from ..support.errors import InputError, choice
from ..support.limits import DEFAULT_BITS
from ..support.results import DEFAULT_TIMEOUT, Engine, Verdict
from . import arguments
from .answers import MagicResult
from .certify import Certifier, dividend
from .emit import LANGUAGES, Language, Listing
from .formula import Formula
from .names import require_name
from .plans import KINDS, Division
from .registers import computes
from .sequences import build


def magic(
    divisor: int,
    *,
    bits: int = DEFAULT_BITS,
    max_n: int | None = None,
    kind: str | None = None,
    emit: str | None = None,
    name: str | None = None,
    engine: Engine | str = "auto",
    timeout: float = DEFAULT_TIMEOUT,
    export: str | PathLike[str] | None = None,
) -> MagicResult:
    """Find and prove the cheapest sequence for n // divisor on 0..max_n, in `bits`-bit registers.

    `kind` asks for one kind of sequence instead. With `emit` ("c", "cuda", "rust" or "python"),
    the result's `code` is a function called `name`.

    >>> found = magic(10)
    >>> found.kind, found.multiplier, found.shift
    ('multiply', 3435973837, 35)
    """
    start = time.monotonic()
    bits = arguments.width(bits)
    divisor = arguments.word("the divisor", divisor, bits, least=1)
    task = Division(divisor, bits, arguments.largest_n(max_n, bits))
    language = _language(emit, name, bits)
    kind, formula = _plan(task, kind)
    sequence = build(kind, formula, task, language.widest if language else None)

    domain = f"0 <= n <= {task.max_n}"
    claim = f"the {kind} sequence gives n // {divisor} for {domain}"
    quotient = dividend // divisor
    exact = computes(sequence, dividend, quotient) & equal(formula.at(dividend), quotient)
    decision = Certifier(engine, timeout, export).decide("magic", exact, task.max_n + 1, claim)

    details: dict[str, Any] = {
        "divisor": divisor,
        "max_n": task.max_n,
        "m_lo": task.m_lo,
        "p": task.p,
    }
    if decision.verdict is Verdict.PROVED:
        details |= {"kind": kind, **formula._asdict(), "steps": Listing().lines(sequence)}
        details["product_bits"] = formula.product(task.max_n).bit_length()
        if language:
            comment = f"The quotient of n by {divisor}, rounded down. Proved for {domain}."
            details["code"] = language.function(name or f"div_by_{divisor}", comment, sequence)
    return MagicResult(
        id="magic",
        verdict=decision.verdict,
        method=decision.method,
        seconds=time.monotonic() - start,
        bits=bits,
        claim=claim,
        reason=decision.reason,
        counterexample=decision.model,
        details=details,
    )


def _language(emit: str | None, name: str | None, bits: int) -> Language | None:
    if emit is None:
        if name is not None:
            raise InputError("a name is for an emitted function: say which language to emit")
        return None
    language = LANGUAGES[choice("the language", emit, LANGUAGES)]
    if name is not None:
        require_name(name, emit)
    if language.widest and bits > language.widest:
        raise InputError(
            f"{emit} has no integer type of {bits} bits: its widest has {language.widest},"
            " and python has no limit"
        )
    return language


def _plan(task: Division, asked: str | None) -> tuple[str, Formula]:
    for kind in KINDS if asked is None else [choice("the kind", asked, KINDS)]:
        if formula := KINDS[kind](task):
            return kind, formula
    possible = ", ".join(kind for kind, plan in KINDS.items() if plan(task))
    raise InputError(
        f"no {asked} sequence divides every n <= {task.max_n} by {task.divisor}"
        f" in {task.bits}-bit registers; these kinds do: {possible}"
    )
