"""Formulas over unbounded integers, and what they mean.

Equal terms are one object, so `is` compares them. Every operation is total: see MEANING.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any
from weakref import ref

MAX_BITS = 1 << 18  # of any number, so that no input can exhaust memory with one
MAX_WIDTH = 1 << 16  # of a bit-vector


class TooLarge(ValueError):
    """A number or a polynomial is beyond what the kernel will compute."""


def _bounded(value: int) -> int:
    if value.bit_length() > MAX_BITS:
        raise TooLarge(f"a number has more than {MAX_BITS} bits")
    return value


# operation: (sorts of the arguments, meaning); "i" is an integer and "b" a truth value
MEANING: dict[str, tuple[str, Callable[..., int]]] = {
    "add": ("ii", operator.add),
    "sub": ("ii", operator.sub),
    "mul": ("ii", operator.mul),
    "div": ("ii", lambda a, b: a // b if b > 0 else 0),
    "pow2": ("i", lambda e: _bounded(1 << min(max(e, 0), MAX_BITS))),  # 2^MAX_BITS is refused
    "length": ("i", lambda a: max(a, 0).bit_length()),
    "bitand": ("iii", lambda a, b, bits: (a & b) % MEANING["pow2"][1](bits)),
    "ite": ("bii", lambda condition, a, b: a if condition else b),
    "le": ("ii", operator.le),
    "not": ("b", operator.not_),
    "and": ("b*", lambda *parts: all(parts)),
}


class Term:
    """Build one with `const`, `var`, `make` or the operators; `a % b` is `a - b * (a // b)`."""

    __slots__ = ("op", "args", "value", "sort", "__weakref__")

    def __init__(self, op: str, args: tuple[Term, ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value
        self.sort = "b" if op in ("le", "not", "and") else "i"

    def __add__(self, other: Term | int) -> Term:
        return make("add", self, other)

    def __sub__(self, other: Term | int) -> Term:
        return make("sub", self, other)

    def __mul__(self, other: Term | int) -> Term:
        return make("mul", self, other)

    def __floordiv__(self, other: Term | int) -> Term:
        return make("div", self, other)

    def __mod__(self, other: Term | int) -> Term:
        return self - self // other * other

    def __neg__(self) -> Term:
        return make("sub", 0, self)

    def __le__(self, other: Term | int) -> Term:
        return make("le", self, other)

    def __ge__(self, other: Term | int) -> Term:
        return make("le", other, self)

    def __lt__(self, other: Term | int) -> Term:
        return ~(self >= other)

    def __gt__(self, other: Term | int) -> Term:
        return ~(self <= other)

    def __invert__(self) -> Term:
        return self.args[0] if self.op == "not" else make("not", self)

    def __and__(self, other: Term) -> Term:
        return make("and", self, other)

    def __or__(self, other: Term) -> Term:
        return ~(~self & ~other)

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth value before it is evaluated")


_terms: dict[tuple[str, tuple[Any, ...], Any], ref[Term]] = {}  # an entry goes with its term


def _intern(op: str, args: tuple[Term, ...], value: Any = None) -> Term:
    key = op, args, value
    if (entry := _terms.get(key)) is None or (term := entry()) is None:
        term = Term(op, args, value)
        _terms[key] = ref(term, partial(_terms.pop, key))
    return term


def const(value: int) -> Term:
    return _intern("const", (), int(_bounded(value)))


def var(name: str) -> Term:
    return _intern("var", (), name)


TRUE = _intern("and", ())
FALSE = _intern("not", (TRUE,))


def make(op: str, *operands: Term | int) -> Term:
    """Apply an operation, folding constants. An ill-sorted term cannot be made."""
    sorts, meaning = MEANING[op]  # first, so that the table cannot yield a variable
    if (entry := _terms.get((op, operands, None))) and (made_before := entry()) is not None:
        return made_before
    args = tuple([a if isinstance(a, Term) else const(a) for a in operands])
    if "".join([a.sort for a in args]) != ("b" * len(args) if op == "and" else sorts):
        raise TypeError(f"wrong arguments for {op}")
    if op == "and":
        args = tuple([a for a in args if a is not TRUE])
        return FALSE if FALSE in args else args[0] if len(args) == 1 else _intern(op, args)
    if op == "not" and args[0].op == "not":
        return args[0].args[0]
    if op == "ite" and args[0] in (TRUE, FALSE):
        return args[1] if args[0] is TRUE else args[2]
    if args[0].op == "const" and all(a.op == "const" for a in args):
        value = meaning(*[a.value for a in args])
        return const(value) if op != "le" else TRUE if value else FALSE
    return _intern(op, args)


def pow2(exponent: Term | int) -> Term:
    return make("pow2", exponent)


def ite(condition: Term, a: Term | int, b: Term | int) -> Term:
    return make("ite", condition, a, b)


def equal(a: Term, b: Term | int) -> Term:
    return (a <= b) & (a >= b)


def all_of(*parts: Term) -> Term:
    return make("and", *parts)


def any_of(*parts: Term) -> Term:
    return ~all_of(*[~part for part in parts])


def implies(premise: Term, conclusion: Term) -> Term:
    return ~premise | conclusion


def evaluate(root: Term, inputs: Mapping[str, int], seen: dict[Term, int] | None = None) -> int:
    """The value of a term in plain integers; `seen` collects the values of its subterms."""
    values = {} if seen is None else seen
    stack = [root]
    while stack:
        term = stack.pop()
        if missing := [a for a in term.args if a not in values]:
            stack += [term, *missing]
        elif term.op in ("const", "var"):
            values[term] = term.value if term.op == "const" else inputs[term.value]
        elif term not in values:
            values[term] = _bounded(MEANING[term.op][1](*[values[a] for a in term.args]))
    return values[root]
