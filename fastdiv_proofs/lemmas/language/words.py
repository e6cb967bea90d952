"""The vocabulary of a statement."""

from __future__ import annotations

import itertools

from ...kernel.terms import Term, all_of, const, ite, make, pow2, var
from ...prover.formulas.shapes import variables
from ...support.errors import InputError
from .formula import WIDTH, Formula, Input, resolve_witness
from .values import Claim, Int, divisor_of, fact_of, power_of, term_of


class Words:
    """What a statement is written in: N-bit inputs, exact arithmetic and N-bit registers.

    >>> from fastdiv_proofs import statement
    >>> @statement
    ... def average(w: Words) -> Claim:
    ...     a, b = w.word("a"), w.word("b")
    ...     w.assume(a <= b)
    ...     return w.add(a, w.shr(w.sub(b, a), 1)) == (a + b) // 2
    """

    def __init__(self) -> None:
        self._inputs: dict[str, Input] = {}
        self._widths: dict[str, tuple[Term, ...]] = {}
        self._hypotheses: list[Term] = []
        self._names: dict[str, Term] = {}
        self._witness: dict[str, Term] | None = None
        self._registers: set[Term] = set()  # terms that are known to lie in 0..2^N-1

    @property
    def N(self) -> Int:
        """The width of a word."""
        return Int(WIDTH)

    # Inputs and hypotheses

    def word(self, name: str, bits: Int | int | None = None) -> Int:
        """Any unsigned integer of N bits, or of so many bits."""
        if bits is None:
            return self._register(term_of(self.integer(name, 0, self.pow2(self.N) - 1)))
        return self.integer(name, 0, self.pow2(bits) - 1)

    def divisor(self, name: str) -> Int:
        """Any N-bit unsigned integer but 0."""
        return self._register(term_of(self.integer(name, 1, self.pow2(self.N) - 1)))

    def integer(self, name: str, low: Int | int, high: Int | int) -> Int:
        """Any integer from low to high, both included."""
        self._inputs[self._unused(name)] = Input(term_of(low), term_of(high))
        return Int(var(name))

    def width(self, name: str, *values: Int | int) -> Int:
        """A second width, at least 1: each of these values at a numbered N, and any for all N."""
        terms = tuple(map(term_of, values))
        if not terms or variables(*terms) - {WIDTH.value}:
            raise InputError(f"the width {name} needs values, and they may depend on N alone")
        self._widths[self._unused(name)] = terms
        self._hypotheses.append(var(name) >= 1)  # so that "all" covers every numbered N
        return Int(var(name))

    def assume(self, *hypotheses: Claim) -> None:
        """Make the claim only where these hold."""
        self._hypotheses += map(fact_of, hypotheses)

    def witness(self, **values: Int | int) -> None:
        """Claim that some inputs satisfy the statement, and name them, as expressions in N."""
        if self._witness is not None:
            raise InputError("a statement has one witness: give every input in one call")
        self._witness = {name: term_of(value) for name, value in values.items()}

    def let(self, name: str, value: Int | int) -> Int:
        """Name a value for reports. A name that is taken gets a number: t, t_2, t_3."""
        term = term_of(value)
        numbered = (f"{_checked(name)}_{count}" for count in itertools.count(2))
        for label in itertools.chain([_checked(name)], numbered):
            if self._names.get(label) is term or not self._taken(label):
                self._names[label] = term
                break
        return Int(term)

    # Exact arithmetic, beside the operators of Int

    def pow2(self, exponent: Int | int) -> Int:
        """2^exponent, and 1 where the exponent is negative."""
        return Int(power_of(exponent))

    def ceil_log2(self, a: Int | int) -> Int:
        """The least p >= 0 with a <= 2^p."""
        return Int(make("length", term_of(a) - 1))

    def ceil_div(self, a: Int | int, b: Int | int) -> Int:
        """a / b rounded up, and 0 where b is not positive."""
        return Int((term_of(a) + divisor_of(b) - 1) // divisor_of(b))

    def ite(self, condition: Claim, a: Int | int, b: Int | int) -> Int:
        """a where the condition holds, and b elsewhere."""
        return Int(ite(fact_of(condition), term_of(a), term_of(b)))

    def minimum(self, a: Int | int, b: Int | int) -> Int:
        return self.ite(Int(term_of(a)) <= b, a, b)

    def maximum(self, a: Int | int, b: Int | int) -> Int:
        return self.ite(Int(term_of(a)) >= b, a, b)

    # N-bit registers: operands and results are taken modulo 2^N

    def wrap(self, a: Int | int) -> Int:
        """The low N bits."""
        term = term_of(a)
        return self._register(term if term in self._registers else term % pow2(WIDTH))

    def add(self, a: Int | int, b: Int | int) -> Int:
        return self.wrap(a + Int(term_of(b)))

    def sub(self, a: Int | int, b: Int | int) -> Int:
        return self.wrap(a - Int(term_of(b)))

    def mul(self, a: Int | int, b: Int | int) -> Int:
        """The low word of the product."""
        return self.wrap(a * Int(term_of(b)))

    def mulhi(self, a: Int | int, b: Int | int) -> Int:
        """The high word of the unsigned product."""
        return self._register(term_of(self.wrap(a) * self.wrap(b) >> self.N))

    def bitand(self, a: Int | int, b: Int | int) -> Int:
        return self._register(make("bitand", term_of(a), term_of(b), WIDTH))

    def shl(self, a: Int | int, count: Int | int) -> Int:
        """A left shift. A count outside 0..N-1 gives 0."""
        return self.wrap(a * self._scale(count))

    def shr(self, a: Int | int, count: Int | int) -> Int:
        """A logical right shift. A count outside 0..N-1 gives 0."""
        return self._register(term_of(self.wrap(a) // self._scale(count)))

    def _scale(self, count: Int | int) -> Int:
        s = term_of(count)
        return Int(pow2(ite((s >= const(0)) & (s <= WIDTH), s, WIDTH)))

    def _register(self, term: Term) -> Int:
        self._registers.add(term)
        return Int(term)

    def _taken(self, name: str) -> bool:
        return name == WIDTH.value or name in self._inputs | self._widths | self._names

    def _unused(self, name: str) -> str:
        if self._taken(_checked(name)):
            raise InputError(f"the name {name} is already in use")
        return name

    def _finish(self, claim: Claim) -> Formula:
        formula = Formula(
            inputs=self._inputs,
            widths=self._widths,
            hypotheses=all_of(*self._hypotheses),
            claim=fact_of(claim),
            names=self._names,
            witness=None if self._witness is None else resolve_witness(self._witness, self._inputs),
        )
        formula.validate()
        return formula


def _checked(name: str) -> str:
    if not (isinstance(name, str) and name.isascii() and name.isidentifier()):
        raise InputError(f"a name is made of ASCII letters, digits and _, unlike {name!r}")
    return name
