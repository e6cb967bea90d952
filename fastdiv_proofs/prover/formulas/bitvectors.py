"""From formulas over unbounded integers to Z3's bit-vectors.

Any term can be written modulo 2^k in k bits. That is its value itself once k bits hold its whole
interval, so comparisons and divisions are made at such a width, and nothing wraps by accident.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import z3

from ...kernel.terms import Term, pow2
from ...support.text import decimal
from .intervals import Interval, Intervals, limit
from .shapes import conjuncts, equation, logarithm, remainder

_RING = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}


class Leaf(NamedTuple):
    """The bit-vector that stands for a variable."""

    expr: z3.BitVecRef
    signed: bool = False

    @property
    def range(self) -> Interval:
        half = 1 << self.expr.size() - 1
        return Interval(-half, half - 1) if self.signed else Interval(0, 2 * half - 1)


def to_bitvectors(formula: Term, leaves: Mapping[str, Leaf]) -> z3.BoolRef:
    """An equivalent formula over the leaves. Raises TooLarge if a value has no workable bound."""
    return Renderer(leaves, formula).formula()


class Renderer:
    """Writes a formula, and the terms within it, as bit-vectors.

    A conjunct that compares a variable with a constant narrows the intervals in all the others.
    That keeps the meaning, because those conjuncts are themselves written without narrowing.
    """

    def __init__(self, leaves: Mapping[str, Leaf], formula: Term | None = None) -> None:
        self._leaves = leaves
        self._facts = [] if formula is None else conjuncts(formula)
        self._limits = [f for f in self._facts if (found := limit(f)) and found[0].op == "var"]
        self._interval = Intervals({k: leaf.range for k, leaf in leaves.items()}, self._limits)
        self._context = next((leaf.expr.ctx for leaf in leaves.values()), z3.main_ctx())
        self._words: dict[tuple[Term, int], z3.BitVecRef] = {}
        self._truths: dict[Term, z3.BoolRef] = {}

    def formula(self) -> z3.BoolRef:
        wide = Renderer(self._leaves)
        limits = [wide._truth(f) for f in self._limits if not wide._interval.truth(f)]
        return self._all([*limits, *[self._truth(f) for f in self._facts if f not in self._limits]])

    def value(self, term: Term) -> Leaf:
        """The whole value of a term, wherever the formula holds."""
        return Leaf(self._word(term, self._width(term)), self._interval(term).signed)

    def _all(self, parts: Iterable[z3.BoolRef]) -> z3.BoolRef:
        first, *rest = [*parts] or [z3.BoolVal(True, self._context)]
        return z3.And(first, *rest) if rest else first

    def _truth(self, fact: Term) -> z3.BoolRef:
        if fact not in self._truths:
            self._truths[fact] = self._write_truth(fact)
        return self._truths[fact]

    def _write_truth(self, fact: Term) -> z3.BoolRef:
        negated = fact.op == "not"
        core = fact.args[0] if negated else fact
        if sides := core.args if core.op == "le" else equation(core):
            a, b = [self._word(side, self._width(*sides)) for side in sides]
            if core.op != "le":
                return z3.Not(a == b) if negated else a == b
            if any(self._interval(side).signed for side in sides):
                return a > b if negated else a <= b
            return z3.UGT(a, b) if negated else z3.ULE(a, b)
        if not negated:
            return self._all(map(self._truth, core.args))
        cases = [self._truth(~part) for part in core.args]
        return z3.Or(*cases) if cases else z3.BoolVal(False, self._context)

    def _width(self, *terms: Term) -> int:
        """A width that holds all these terms, and cuts no variable among them short."""
        low, high = zip(*map(self._interval, terms), strict=True)
        declared = [self._leaves[term.value].expr.size() for term in terms if term.op == "var"]
        return max([Interval(min(low), max(high)).bits, *declared])

    def _number(self, value: int, bits: int) -> z3.BitVecRef:
        return z3.BitVecVal(decimal(value % (1 << bits)), bits, self._context)

    def _word(self, term: Term, bits: int) -> z3.BitVecRef:
        """The term modulo 2^bits."""
        if (term, bits) not in self._words:
            self._words[term, bits] = self._write_word(term, bits)
        return self._words[term, bits]

    def _write_word(self, term: Term, bits: int) -> z3.BitVecRef:
        if operands := remainder(term):
            a, b = operands
            if low_bits := logarithm(b):
                return _resize(Leaf(self._word(a, min(low_bits, bits))), bits)
            if not (self._interval(a).signed or self._interval(b).signed):
                width = self._width(a, b)
                return _resize(Leaf(z3.URem(self._word(a, width), self._word(b, width))), bits)
        match term.op, term.args:
            case "const", _:
                return self._number(term.value, bits)
            case "var", _:
                return _resize(self._leaves[term.value], bits)
            case "add" | "sub" | "mul", [a, b]:
                return _RING[term.op](self._word(a, bits), self._word(b, bits))
            case "div", [a, b]:
                return _resize(self._quotient(term, a, b, bits), bits)
            case "pow2", [exponent]:
                count = self._count(exponent, bits)
                return _resize(Leaf(self._number(1, count.size()) << count), bits)
            case "length", [a]:
                return self._length(a, bits)
            case "bitand", [a, b, size]:
                return _resize(Leaf(self._and(a, b, size, bits)), bits)
        condition, a, b = term.args
        if (holds := self._interval.truth(condition)) is not None:
            return self._word(a if holds else b, bits)
        return z3.If(self._truth(condition), self._word(a, bits), self._word(b, bits))

    def _count(self, exponent: Term, at_least: int) -> z3.BitVecRef:
        """An exponent as a shift count: a negative one is worth 0."""
        interval = self._interval(exponent)
        count = self._word(exponent, max(at_least, interval.high.bit_length()))
        return self._or_zero(exponent >= 0, count) if interval.signed else count

    def _or_zero(self, condition: Term, word: z3.BitVecRef) -> z3.BitVecRef:
        return z3.If(self._truth(condition), word, self._number(0, word.size()))

    def _quotient(self, term: Term, a: Term, b: Term, bits: int) -> Leaf:
        signed = self._interval(a).signed
        if (dropped := logarithm(b)) is not None:
            top = dropped + min(bits, self._interval(term).bits)
            kept = z3.Extract(top - 1, dropped, self._word(a, top))
            return Leaf(kept, self._interval(term).signed)
        if b.op == "pow2":
            count = self._count(b.args[0], self._width(a))
            x = self._word(a, count.size())
            return Leaf(x >> count if signed else z3.LShR(x, count), signed)
        width = max(self._width(a), self._width(b))
        x, y = self._word(a, width), self._word(b, width)
        quotient = z3.UDiv(x, y)
        if signed:  # floor(x / y) = -1 - floor((-1 - x) / y)
            quotient = z3.If(self._truth(a < 0), ~z3.UDiv(~x, y), quotient)
        return Leaf(
            quotient if self._interval(b).low > 0 else self._or_zero(b >= 1, quotient), signed
        )

    def _and(self, a: Term, b: Term, size: Term, bits: int) -> z3.BitVecRef:
        width = min(bits, max(self._interval(size).high, 1))
        both = self._word(a, width) & self._word(b, width)
        masked = self._interval(size).low < width
        return both & self._word(pow2(size) - 1, width) if masked else both

    def _length(self, a: Term, bits: int) -> z3.BitVecRef:
        length = self._number(0, bits)
        for k in range(max(self._interval(a).high, 0).bit_length()):
            length = z3.If(self._truth(a >= 1 << k), self._number(k + 1, bits), length)
        return length


def _resize(value: Leaf, bits: int) -> z3.BitVecRef:
    extra = bits - value.expr.size()
    if extra > 0:
        return (z3.SignExt if value.signed else z3.ZeroExt)(extra, value.expr)
    return z3.Extract(bits - 1, 0, value.expr) if extra else value.expr
