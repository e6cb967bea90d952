"""The meaning of LLVM's integer intrinsics. Bit scans, minima and the like split the path."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial

from ..ir.values import Poison, Scalar, Value
from ..symbolic.algebra import Algebra
from ..symbolic.words import FALSE, TRUE, Word, const, limits
from .operations import is_negative, is_zero, overflows, poison, word


def _leading_zeros(algebra: Algebra, x: Word, zero_is_poison: Word) -> Value:
    if zero_is_poison is TRUE and algebra.branch(is_zero(algebra, x)):
        return poison("bit scan of 0")
    return algebra.leading_zeros(x)


def _trailing_zeros(algebra: Algebra, x: Word, zero_is_poison: Word) -> Value:
    if algebra.branch(is_zero(algebra, x)):
        return poison("bit scan of 0") if zero_is_poison is TRUE else const(x.bits, x.bits)
    most = algebra.path.range(x)[1].bit_length() - 1
    for count in range(most + 1):
        low, lowest_bit = algebra.resize(x, count + 1), (1 << count, 1 << count)
        if count == most:  # x is not 0, and no other count is left
            algebra.path.assume(low, lowest_bit)
        elif algebra.branch(algebra.within(low, lowest_bit)):
            break
    algebra.path.assume(x, (1 << count, (1 << x.bits) - 1))
    return const(count, x.bits)


def _absolute(algebra: Algebra, x: Word, least_is_poison: Word) -> Value:
    least = 1 << x.bits - 1
    if least_is_poison is TRUE and algebra.branch(algebra.within(x, (least, least))):
        return poison("signed overflow")
    negative = algebra.branch(is_negative(algebra, x))
    return algebra.apply("sub", const(0, x.bits), x) if negative else x


def _extreme(order: str, least: bool, algebra: Algebra, a: Word, b: Word) -> Value:
    return a if algebra.branch(algebra.compare(order, a, b)) == least else b


def _with_overflow(op: str, signed: bool, algebra: Algebra, a: Word, b: Word) -> Value:
    return algebra.apply(op, a, b), overflows(algebra, op, a, b, signed)


def _saturating(op: str, signed: bool, algebra: Algebra, a: Word, b: Word) -> Value:
    if not algebra.branch(overflows(algebra, op, a, b, signed)):
        return algebra.apply(op, a, b)
    downwards = algebra.branch(is_negative(algebra, a)) if signed else op == "sub"
    return const(limits(a.bits, signed)[not downwards], a.bits)


def _funnel(left: bool, algebra: Algebra, high: Word, low: Word, count: Word) -> Value:
    bits = high.bits
    by = algebra.pin(algebra.apply("urem", count, bits)).value if bits > 1 else 0
    if not by:
        return high if left else low
    by = by if left else bits - by
    return algebra.apply(
        "add", algebra.apply("shl", high, by), algebra.apply("lshr", low, bits - by)
    )


def _reverse(unit: int, algebra: Algebra, x: Word) -> Value:
    total = const(0, x.bits)
    for start in range(0, x.bits, unit):
        piece = algebra.resize(algebra.resize(algebra.apply("lshr", x, start), unit), x.bits)
        total = algebra.apply("add", total, algebra.apply("shl", piece, x.bits - unit - start))
    return total


def _three_way(order: str, bits: int, algebra: Algebra, a: Word, b: Word) -> Value:
    if not algebra.branch(algebra.compare(order, a, b)):
        return const(1, bits)
    return const(0 if algebra.branch(algebra.compare(order, b, a)) else -1, bits)


_MEANING: dict[str, Callable[..., Value]] = {
    "ctlz": _leading_zeros,
    "cttz": _trailing_zeros,
    "ctpop": Algebra.popcount,
    "abs": _absolute,
    "fshl": partial(_funnel, True),
    "fshr": partial(_funnel, False),
    "bswap": partial(_reverse, 8),
    "bitreverse": partial(_reverse, 1),
    "expect": lambda _, value, __: value,
    "is.constant": lambda *_: FALSE,  # as in an unoptimised build
    **{
        f"{sign}{end}": partial(_extreme, f"{sign}le", end == "min")
        for sign in "us"
        for end in ("min", "max")
    },
    **{
        f"{sign}{op}.with.overflow": partial(_with_overflow, op, sign == "s")
        for sign in "us"
        for op in ("add", "sub", "mul")
    },
    **{
        f"{sign}{op}.sat": partial(_saturating, op, sign == "s")
        for sign in "us"
        for op in ("add", "sub")
    },
}


def intrinsic(algebra: Algebra, name: str, arguments: Sequence[Scalar]) -> Value | None:
    """The result of `@llvm.NAME.iN`, or None if that is not an integer intrinsic known here."""
    found = re.fullmatch(r"@llvm\.([a-z.]+)\.i(\d+)(\.i\d+)?", name)
    if not found:
        return None
    meaning = _MEANING.get(found[1])
    if found[1] in ("ucmp", "scmp"):
        meaning = partial(_three_way, f"{found[1][0]}le", int(found[2]))
    if meaning is None:
        return None
    for argument in arguments:
        if isinstance(argument, Poison):
            return argument
    return meaning(algebra, *[word(argument) for argument in arguments])
