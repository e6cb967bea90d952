"""From Z3's bit-vector formulas to integer formulas, by SMT-LIB's definition of each operation.

A w-bit term becomes an integer that is congruent to it modulo 2^w. It is reduced, to its unsigned
or its signed value, only where an operation needs that value.
"""

from collections.abc import Callable
from functools import reduce
from itertools import combinations
from typing import Any, NamedTuple

import z3

from . import terms
from .terms import FALSE, TRUE, Term, all_of, any_of, const, equal, implies, ite, make, pow2, var


class Unsupported(ValueError):
    """The formula is not in QF_BV."""


class Word(NamedTuple):
    raw: Term
    bits: int
    reduced: bool = False  # raw is known to lie in 0..2^bits-1

    @property
    def u(self) -> Term:
        return self.raw if self.reduced else self.raw % (1 << self.bits)

    @property
    def s(self) -> Term:
        return self.raw - (self.raw + (1 << self.bits - 1)) // (1 << self.bits) * (1 << self.bits)


class Lifted(NamedTuple):
    formula: Term  # with the range of each input
    inputs: dict[str, Any]  # Z3's constant for each variable; a Boolean is a variable in 0..1
    values: dict[int, Word | Term]  # by the id of Z3's subterm


def _and(a: Word, b: Word) -> Term:
    return make("bitand", a.raw, b.raw, a.bits)


def _scale(b: Word) -> Term:
    return pow2(ite(b.u <= b.bits, b.u, b.bits))  # longer shifts are alike


def _udiv(a: Term, b: Term, bits: int) -> Term:
    return ite(b >= 1, a // b, (1 << bits) - 1)


def _signed(t: Term, like: Word) -> Term:
    return ite(like.s < 0, -t, t)


def _abs(a: Word) -> Term:
    return _signed(a.s, a)


def _rotate(a: Word, left: Term) -> Term:
    return a.u * pow2(left) + a.u // pow2(-left + a.bits)


def _outside(t: Term, a: Word) -> Term:
    return (t < -(1 << a.bits - 1)) | (t >= 1 << a.bits - 1)


def _same(a: Any, b: Any) -> Term:
    return equal(a.u, b.u) if type(a) is Word else a & b | ~a & ~b


# Results are congruent to the true value. Indices, as in (_ extract 7 0), follow the operands.
WRAPPING: dict[str, Callable[..., Term]] = {
    "bvneg": lambda a: -a.raw,
    "bvadd": lambda a, b: a.raw + b.raw,
    "bvsub": lambda a, b: a.raw - b.raw,
    "bvmul": lambda a, b: a.raw * b.raw,
    "bvnot": lambda a: -a.raw - 1,
    "bvor": lambda a, b: a.raw + b.raw - _and(a, b),
    "bvxor": lambda a, b: a.raw + b.raw - _and(a, b) * 2,
    "bvnand": lambda a, b: -_and(a, b) - 1,
    "bvnor": lambda a, b: _and(a, b) - a.raw - b.raw - 1,
    "bvxnor": lambda a, b: _and(a, b) * 2 - a.raw - b.raw - 1,
    "bvshl": lambda a, b: a.raw * _scale(b),
    "bvashr": lambda a, b: a.s // _scale(b),
    "bvsdiv": lambda a, b: _signed(_signed(_udiv(_abs(a), _abs(b), a.bits), a), b),
    "bvsrem": lambda a, b: _signed(_abs(a) % _abs(b), a),
    "bvsmod": lambda a, b: _signed(_signed(a.s, b) % _abs(b), b),
    "sign_extend": lambda a, _: a.s,
    "extract": lambda a, _, low: a.raw // (1 << low) if low else a.raw,
    "rotate_left": lambda a, by: _rotate(a, const(by % a.bits)),
    "rotate_right": lambda a, by: _rotate(a, const(-by % a.bits)),
    "ext_rotate_left": lambda a, b: _rotate(a, b.u % a.bits),
    "ext_rotate_right": lambda a, b: _rotate(a, -b.u % a.bits),
}
# Results are the unsigned value itself.
REDUCED: dict[str, Callable[..., Term]] = {
    "bvand": _and,
    "bvlshr": lambda a, b: a.u // _scale(b),
    "bvudiv": lambda a, b: _udiv(a.u, b.u, a.bits),
    "bvurem": lambda a, b: a.u % b.u,
    "zero_extend": lambda a, _: a.u,
    "concat": lambda a, b: a.u * (1 << b.bits) + b.u,
    "repeat": lambda a, times: a.u * (((1 << a.bits * times) - 1) // ((1 << a.bits) - 1)),
    "bvcomp": lambda a, b: ite(_same(a, b), 1, 0),
    "bvredor": lambda a: ite(a.u >= 1, 1, 0),
    "bvredand": lambda a: ite(a.u >= (1 << a.bits) - 1, 1, 0),
}
BOOLEAN: dict[str, Callable[..., Term]] = {
    "true": lambda: TRUE,
    "false": lambda: FALSE,
    "not": lambda a: ~a,
    "=>": implies,
    "and": all_of,
    "or": any_of,
    "xor": lambda a, b: ~_same(a, b),
    "=": _same,
    "if": lambda condition, a, b: condition & a | ~condition & b,
    "distinct": lambda *parts: all_of(*[~_same(a, b) for a, b in combinations(parts, 2)]),
    "bvule": lambda a, b: a.u <= b.u,
    "bvult": lambda a, b: a.u < b.u,
    "bvuge": lambda a, b: a.u >= b.u,
    "bvugt": lambda a, b: a.u > b.u,
    "bvsle": lambda a, b: a.s <= b.s,
    "bvslt": lambda a, b: a.s < b.s,
    "bvsge": lambda a, b: a.s >= b.s,
    "bvsgt": lambda a, b: a.s > b.s,
    "bvuaddo": lambda a, b: a.u + b.u >= 1 << a.bits,
    "bvusubo": lambda a, b: a.u < b.u,
    "bvumulo": lambda a, b: a.u * b.u >= 1 << a.bits,
    "bvnego": lambda a: _outside(-a.s, a),
    "bvsaddo": lambda a, b: _outside(a.s + b.s, a),
    "bvssubo": lambda a, b: _outside(a.s - b.s, a),
    "bvsmulo": lambda a, b: _outside(a.s * b.s, a),
    "bvsdivo": lambda a, b: _outside(-a.s, a) & equal(b.s, -1),
    "bvumul_noovfl": lambda a, b: a.u * b.u < 1 << a.bits,
    "bvsmul_noovfl": lambda a, b: a.s * b.s < 1 << a.bits - 1,
    "bvsmul_noudfl": lambda a, b: a.s * b.s >= -(1 << a.bits - 1),
}
LEFT_ASSOCIATIVE = ("bvadd", "bvsub", "bvmul", "bvand", "bvor", "bvxor", "xor", "concat")
OPERANDS = {"distinct": range(301), "bvxnor": [2]}  # Z3 takes any number of them


def lift(formula: z3.BoolRef, tick: Callable[[], None] = lambda: None) -> Lifted:
    """An integer formula with exactly the models of a bit-vector formula. `tick` may stop it."""
    inputs: dict[str, Any] = {}
    values: dict[int, Any] = {}
    c = formula.ctx_ref()  # Z3's C interface is several times faster than its classes
    stack: list[tuple[Any, list[Any]]] = [(formula.as_ast(), [])]  # each with its operands so far
    while stack:
        node, args = stack[-1]
        if (key := z3.Z3_get_ast_id(c, node)) not in values:
            if not z3.Z3_is_app(c, node):
                raise Unsupported("a quantifier is outside QF_BV")
            if len(args) < z3.Z3_get_app_num_args(c, node):
                stack.append((z3.Z3_get_app_arg(c, node, len(args)), []))
                continue
            tick()
            values[key] = _apply(formula.ctx, node, args, inputs)
        stack.pop()
        if stack:
            stack[-1][1].append(values[key])
    sizes = {name: x.size() if z3.is_bv(x) else 1 for name, x in inputs.items()}
    ranges = [(var(name) >= 0) & (var(name) < 1 << size) for name, size in sizes.items()]
    return Lifted(all_of(*ranges, values[formula.get_id()]), inputs, values)


def _width(c: Any, node: Any) -> int:
    """0 for a Boolean."""
    sort = z3.Z3_get_sort(c, node)
    if (kind := z3.Z3_get_sort_kind(c, sort)) not in (z3.Z3_BV_SORT, z3.Z3_BOOL_SORT):
        raise Unsupported(f"a term of sort {z3.Z3_sort_to_string(c, sort)} is outside QF_BV")
    if (bits := z3.Z3_get_bv_sort_size(c, sort) if kind == z3.Z3_BV_SORT else 0) > terms.MAX_WIDTH:
        raise Unsupported(f"a term has {bits} bits; the limit is {terms.MAX_WIDTH}")
    return bits


def _apply(context: z3.Context, node: Any, args: list[Any], inputs: dict[str, Any]) -> Word | Term:
    c, count = context.ref(), len(args)
    bits, declaration = _width(c, node), z3.Z3_get_app_decl(c, node)
    kind = z3.Z3_get_decl_kind(c, declaration)
    if kind == z3.Z3_OP_BNUM:  # 0xff...f is -1: a sum with it then does not wrap
        value = int(z3.Z3_get_numeral_binary_string(c, node), 2)
        return Word(const(value - (value >> bits - 1 << bits)), bits, not value >> bits - 1)
    declaration = z3.FuncDeclRef(declaration, context)
    name = str(declaration.name())
    if kind == z3.Z3_OP_UNINTERPRETED and not args:
        if name in inputs:
            raise Unsupported(f"two different variables are named {name}")
        inputs[name] = (z3.BitVecRef if bits else z3.BoolRef)(node, context)
        return Word(var(name), bits, True) if bits else var(name) >= 1
    if kind in (z3.Z3_OP_UNINTERPRETED, z3.Z3_OP_RECURSIVE):
        raise Unsupported(f"the function {name} is outside QF_BV")
    if name == "if" and bits:
        return Word(ite(args[0], args[1].raw, args[2].raw), bits, args[1].reduced & args[2].reduced)
    name = name.removesuffix("_i")  # Z3's simplifier renames the divisions, and keeps their meaning
    meaning = (WRAPPING.get(name) or REDUCED.get(name)) if bits else BOOLEAN.get(name)
    indices = declaration.params()  # Z3 hands over an index from 2^31 up as a negative number
    if not meaning or min(indices, default=0) < 0 or count not in OPERANDS.get(name, [count]):
        raise Unsupported(f"the operation {name} is outside QF_BV, or its limits, in this form")

    def result(*operands: Any) -> Word | Term:
        size = operands[0].bits + operands[1].bits if name == "concat" else bits
        return Word(meaning(*operands), size, name in REDUCED) if bits else meaning(*operands)

    return reduce(result, args) if name in LEFT_ASSOCIATIVE else result(*args, *indices)
