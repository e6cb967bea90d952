"""Steps over the real numbers, written as sympy expressions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from .statement import Statement, declare

Real = Any  # a sympy expression or an int; sympy is imported only when a step is run


class Range(NamedTuple):
    """Each end may be missing, or depend on earlier variables. An upper end needs a lower one."""

    low: Real | None
    high: Real | None
    open_low: bool
    open_high: bool


class Reals:
    """Hands out the variables of a step. They are plain symbols: sympy assumes nothing of them."""

    def __init__(self) -> None:
        self.ranges: dict[Real, Range] = {}

    def real(
        self,
        name: str,
        *,
        at_least: Real | None = None,
        above: Real | None = None,
        at_most: Real | None = None,
        below: Real | None = None,
    ) -> Real:
        from sympy import Symbol, sympify

        ends = [at_least if above is None else above, at_most if below is None else below]
        low, high = [None if end is None else sympify(end, strict=True) for end in ends]
        if Symbol(name) in self.ranges or (low is None and high is not None):
            raise ValueError(f"{name} is declared twice, or has an upper end alone")
        self.ranges[Symbol(name)] = Range(low, high, above is not None, below is not None)
        return Symbol(name)


Chain = Sequence[Real]  # such as (a, "<", b, "==", c)
Step = Callable[[Reals], Chain]


def links(chain: Chain) -> list[tuple[Real, str, Real]]:
    """The comparisons of a chain, one by one."""
    sides, signs = chain[::2], chain[1::2]
    if not signs or not set(signs) <= {"<", "<=", "=="}:
        raise ValueError("a chain joins expressions with <, <= and ==")
    return [(a, sign, b) for (a, b), sign in zip(pairwise(sides), signs, strict=True)]


def equation(number: int, section: str, uses: Sequence[str] = ()) -> Callable[[Step], Statement]:
    """Declare a numbered step of the paper, which holds for all real values of its variables."""
    title, id = f"Equation ({number})", f"eq-{number}"
    return lambda body: declare(body, title, id=id, section=section, uses=uses, per_width=False)
