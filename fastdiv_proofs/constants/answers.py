"""Results whose own JSON fields can be read as attributes."""

from typing import Any

from ..support.results import Result


def _detail(name: str) -> Any:
    return property(lambda result: result.details.get(name))


class CheckResult(Result):
    """What `check` answers with. A field that does not apply is None."""

    divisor: int | None = _detail("divisor")
    multiplier: int = _detail("multiplier")
    shift: int = _detail("shift")
    addend: int = _detail("addend")
    times: int = _detail("times")
    round: str = _detail("round")
    signed: bool = _detail("signed")
    min_n: int = _detail("min_n")
    max_n: int = _detail("max_n")
    low_word: bool = _detail("low_word")
    first_wrong: int | None = _detail("first_wrong")
    exact_from: int | None = _detail("exact_from")
    exact_to: int | None = _detail("exact_to")
    got: int | None = _detail("got")
    wanted: int | None = _detail("wanted")
    product_bits: int = _detail("product_bits")
    note: str | None = _detail("note")


class MagicResult(Result):
    """What `magic` answers with. From `kind` on, the fields are None unless it is proved."""

    divisor: int = _detail("divisor")
    times: int = _detail("times")
    round: str = _detail("round")
    signed: bool = _detail("signed")
    min_n: int = _detail("min_n")
    max_n: int = _detail("max_n")
    op: str = _detail("op")
    result_bits: int = _detail("result_bits")
    result_signed: bool = _detail("result_signed")
    m_lo: int = _detail("m_lo")
    p: int = _detail("p")
    kind: str | None = _detail("kind")
    multiplier: int | None = _detail("multiplier")
    shift: int | None = _detail("shift")
    addend: int | None = _detail("addend")
    pre_shift: int | None = _detail("pre_shift")
    product_bits: int | None = _detail("product_bits")
    steps: list[str] | None = _detail("steps")
    code: str | None = _detail("code")
