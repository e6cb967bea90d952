"""The integers and the claims that a statement is made of."""

from __future__ import annotations

import math
from typing import NoReturn

from ...kernel.terms import Term, const, equal, implies, pow2
from ...support.errors import InputError
from .spelling import spell

MAX_DEGREE = 64


def term_of(value: Int | int) -> Term:
    if isinstance(value, Int):
        return value._term
    if isinstance(value, int) and not isinstance(value, bool):
        return const(value)
    hint = "; put each comparison in parentheses" if isinstance(value, Claim) else ""
    raise InputError(f"expected an integer, got {type(value).__name__}{hint}")


def fact_of(claim: Claim) -> Term:
    if isinstance(claim, Claim):
        return claim._term
    hint = ", which Python has already decided" if isinstance(claim, bool) else ""
    raise InputError(f"expected a Claim, such as a comparison, got {type(claim).__name__}{hint}")


def divisor_of(value: Int | int) -> Term:
    term = term_of(value)
    if term.op == "const" and term.value <= 0:
        raise InputError(f"a divisor must be positive, not {term.value}")
    return term


def power_of(exponent: Int | int) -> Term:
    term = term_of(exponent)
    if term.op == "const" and term.value < 0:
        raise InputError(f"an exponent must not be negative, as {term.value} is")
    return pow2(term)


class Int:
    """An unbounded integer: `+ - * // % << >>` never wrap, and a comparison gives a Claim.

    `a // b` rounds down, and is 0 where b is not positive. `2 ** e` is 1 where e is negative.
    """

    __slots__ = ("_term",)

    def __init__(self, term: Term) -> None:
        self._term = term

    # fmt: off
    def __add__(self, other: Int | int) -> Int: return Int(self._term + term_of(other))
    def __sub__(self, other: Int | int) -> Int: return Int(self._term - term_of(other))
    def __mul__(self, other: Int | int) -> Int: return Int(self._term * term_of(other))
    def __floordiv__(self, other: Int | int) -> Int: return Int(self._term // divisor_of(other))
    def __mod__(self, other: Int | int) -> Int: return Int(self._term % divisor_of(other))
    def __lshift__(self, other: Int | int) -> Int: return Int(self._term * power_of(other))
    def __rshift__(self, other: Int | int) -> Int: return Int(self._term // power_of(other))
    def __radd__(self, other: int) -> Int: return Int(term_of(other)) + self
    def __rsub__(self, other: int) -> Int: return Int(term_of(other)) - self
    def __rmul__(self, other: int) -> Int: return Int(term_of(other)) * self
    def __rfloordiv__(self, other: int) -> Int: return Int(term_of(other)) // self
    def __rmod__(self, other: int) -> Int: return Int(term_of(other)) % self
    def __rlshift__(self, other: int) -> Int: return Int(term_of(other)) << self
    def __rrshift__(self, other: int) -> Int: return Int(term_of(other)) >> self
    def __neg__(self) -> Int: return Int(-self._term)
    def __le__(self, other: Int | int) -> Claim: return Claim(self._term <= term_of(other))
    def __lt__(self, other: Int | int) -> Claim: return Claim(self._term < term_of(other))
    def __ge__(self, other: Int | int) -> Claim: return Claim(self._term >= term_of(other))
    def __gt__(self, other: Int | int) -> Claim: return Claim(self._term > term_of(other))
    # fmt: on

    def __eq__(self, other: Int | int) -> Claim:  # type: ignore[override]
        return Claim(equal(self._term, term_of(other)))

    def __ne__(self, other: Int | int) -> Claim:  # type: ignore[override]
        return ~(self == other)

    def __rpow__(self, base: int) -> Int:
        if term_of(base) is not const(2):
            raise InputError(f"only 2 can be raised to an unknown power, not {base}")
        return Int(power_of(self))

    def __pow__(self, exponent: int) -> Int:
        if type(exponent) is not int or not 0 <= exponent <= MAX_DEGREE:
            raise InputError(f"the exponent of an unknown is a number from 0 to {MAX_DEGREE}")
        return math.prod([self] * (exponent - 1), start=self) if exponent else Int(const(1))

    def __repr__(self) -> str:
        return f"Int({spell(self._term)})"

    def __xor__(self, other: object) -> NoReturn:
        raise InputError("^ is not an operation on an Int: a power is written **")

    def __truediv__(self, other: object) -> NoReturn:
        raise InputError("/ does not give an integer: use // or w.ceil_div")

    def __and__(self, other: object) -> NoReturn:
        raise InputError(
            "& and | join claims: put each comparison in parentheses, or use w.bitand for bits"
        )

    def __bool__(self) -> NoReturn:
        raise InputError("an Int has no value yet: compare it, and choose with w.ite")

    __rtruediv__ = __truediv__
    __rand__ = __or__ = __ror__ = __and__
    __rxor__ = __xor__
    __index__ = __bool__


class Claim:
    """Something that is true or false of the inputs. Join claims with `& | ~`, `==` and `!=`."""

    __slots__ = ("_term",)

    def __init__(self, term: Term) -> None:
        self._term = term

    def __and__(self, other: Claim) -> Claim:
        return Claim(self._term & fact_of(other))

    def __or__(self, other: Claim) -> Claim:
        return Claim(self._term | fact_of(other))

    def __invert__(self) -> Claim:
        return Claim(~self._term)

    def __eq__(self, other: Claim) -> Claim:  # type: ignore[override]
        return self.implies(other) & other.implies(self)

    def __ne__(self, other: Claim) -> Claim:  # type: ignore[override]
        return ~(self == other)

    def __repr__(self) -> str:
        return f"Claim({spell(self._term)})"

    def implies(self, other: Claim) -> Claim:
        return Claim(implies(self._term, fact_of(other)))

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a Claim has no truth value yet: write (a < b) & (b < c) for a < b < c, "
            "& | ~ for and, or, not, and w.ite for if"
        )
