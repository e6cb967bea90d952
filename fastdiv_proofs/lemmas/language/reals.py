"""Expressions over the real numbers. They are kept as written, so that no denominator cancels."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple, NoReturn

from ...support.errors import InputError
from ...support.text import decimal

FIELD = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_ATOM = 4


def _operator(op: str, reflected: bool = False) -> Callable[[Real, Real | int | Fraction], Real]:
    def apply(own: Real, other: Real | int | Fraction) -> Real:
        return Real(op, real_of(other), own) if reflected else Real(op, own, real_of(other))

    return apply


class Real:
    """A number, a variable, or one of `+ - * / **` on two others."""

    def __init__(self, op: str, *args: Real, value: Any = None) -> None:
        self.op, self.args, self.value = op, args, value  # a Fraction, or a variable's name

    __add__, __radd__ = _operator("+"), _operator("+", reflected=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", reflected=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", reflected=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", reflected=True)
    __pow__, __rpow__ = _operator("^"), _operator("^", reflected=True)

    def __neg__(self) -> Real:
        return -1 * self

    def __pos__(self) -> Real:
        return self

    def __bool__(self, *_: object) -> NoReturn:
        raise InputError('a real has no value to compare: return a chain, such as a, "<", b')

    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __bool__
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return self._spell(0)

    def _spell(self, context: int) -> str:
        if self.op == "var":
            return self.value
        if self.op == "const":
            text, binding = spell_number(self.value), _ATOM
            if self.value < 0 or self.value.denominator > 1:
                binding = _BINDING["-" if self.value < 0 else "/"]
        else:
            (a, b), binding = self.args, _BINDING[self.op]
            sign = f" {self.op} " if self.op in "+-" else self.op
            text = a._spell(binding + (self.op == "^")) + sign + b._spell(binding + 1)
        return text if binding >= context else f"({text})"


def spell_number(number: Fraction) -> str:
    return f"{decimal(number.numerator)}/{decimal(number.denominator)}".removesuffix("/1")


def real_of(value: object) -> Real:
    if isinstance(value, Real):
        return value
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Real("const", value=Fraction(int(value.numerator), int(value.denominator)))
    hint = ": write x / 2 or Fraction(1, 2), which are exact" if isinstance(value, float) else ""
    raise InputError(f"expected a real or an integer, got {type(value).__name__}{hint}")


def parts(*roots: Real) -> list[Real]:
    """Each subexpression once, after its own operands."""
    done: dict[Real, None] = {}
    stack = list(reversed(roots))
    while stack:
        if missing := [part for part in stack[-1].args if part not in done]:
            stack += reversed(missing)
        else:
            done[stack.pop()] = None
    return list(done)


class Bound(NamedTuple):
    end: Real  # which may depend on earlier variables
    strict: bool


class Range(NamedTuple):
    lows: list[Bound]
    highs: list[Bound]


class Reals:
    """Hands out the variables of a step over the reals."""

    def __init__(self) -> None:
        self._ranges: dict[Real, Range] = {}

    def real(
        self,
        name: str,
        *,
        at_least: Real | int | Fraction | None = None,
        above: Real | int | Fraction | None = None,
        at_most: Real | int | Fraction | None = None,
        below: Real | int | Fraction | None = None,
    ) -> Real:
        """Any real number within all the bounds that are given."""
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"a variable is named as in Python, unlike {name!r}")
        if any(x.value == name for x in self._ranges):
            raise InputError(f"{name} is declared twice")
        x, bounds = (
            Real("var", value=name),
            Range(_bounds(at_least, above), _bounds(at_most, below)),
        )
        self._require_own(*[bound.end for bound in bounds.lows + bounds.highs])
        self._ranges[x] = bounds
        return x

    def _finish(self, chain: object) -> Step:
        if not isinstance(chain, tuple | list) or len(chain) < 3 or len(chain) % 2 == 0:
            raise InputError('a step returns a chain of comparisons, such as a, "<", b, "==", c')
        sides, signs = [real_of(side) for side in chain[::2]], chain[1::2]
        for sign in signs:
            if not isinstance(sign, str) or sign not in ("<", "<=", "==", ">=", ">"):
                raise InputError(f"a chain joins its sides with <, <=, ==, >= or >, not {sign!r}")
        self._require_own(*sides)
        return Step(dict(self._ranges), list(zip(sides, signs, sides[1:], strict=False)))

    def _require_own(self, *expressions: Real) -> None:
        for part in parts(*expressions):
            if part.op == "var" and part not in self._ranges:
                raise InputError(f"{part} is a variable of another step")


def _bounds(weak: object, strict: object) -> list[Bound]:
    given = ((weak, False), (strict, True))
    return [Bound(real_of(end), is_strict) for end, is_strict in given if end is not None]


Chain = tuple[Real | int | Fraction | str, ...]  # such as (a, "<", b, "==", c)
Link = tuple[Real, str, Real]


class Step(NamedTuple):
    """Each link holds, with both its sides defined, wherever the variables are in their ranges."""

    ranges: dict[Real, Range]
    links: list[Link]
