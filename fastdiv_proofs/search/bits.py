"""Tactics for a bitwise `and`: cut it into fields until its bounds determine each."""

from itertools import combinations

from ..kernel import laws
from ..kernel.terms import const
from . import polynomials as P
from .branch import Branch
from .polynomials import Poly
from .ranges import ranges, span


def simplify(branch: Branch, horizon: float) -> bool:
    """Cut where an operand is a mask or ends in zeros; merge those with equal operands."""
    whole = _uncut(branch, horizon)
    for x, (a, b, width) in whole.items():
        term = branch.unknowns.terms[x]
        if P.is_constant(a) and P.is_constant(b):
            branch.tried.add(("cut", x))
            values = [branch.unknowns.term(operand) for operand in (a, b)]
            branch.apply(laws.same_arguments, term, *values, term.args[2])
            return True
        for operand in (a, b):
            if 0 < (low := _uniform_bits(operand)) < width:
                return _cut(branch, x, low)
    for x, y in combinations(whole, 2):
        (a, b, width), (c, d, other) = whole[x], whole[y]
        if width == other and (a, b) in ((c, d), (d, c)) and ("merge", x, y) not in branch.tried:
            branch.tried.add(("merge", x, y))
            first, second = branch.unknowns.terms[x], branch.unknowns.terms[y].args
            if a != c:
                branch.apply(laws.bitand_swap, *second)
                second = (second[1], second[0], second[2])
            branch.apply(laws.same_arguments, first, *second)
            return True
    return False


def cut_top_bit(branch: Branch) -> bool:
    box = ranges(branch)
    for x, (a, b, width) in _uncut(branch, float("inf")).items():
        if width > 1:
            sizes = [high.bit_length() for low, high in (span(a, box), span(b, box)) if low >= 0]
            size = min([*sizes, width])
            return _cut(branch, x, max(size - 1, 1))
    return False


def _uncut(branch: Branch, horizon: float) -> dict[int, tuple[Poly, Poly, int]]:
    found = {}
    for x in branch.live("bitand"):
        a, b, width = branch.unknowns.terms[x].args
        if x < horizon and width.op == "const" and ("cut", x) not in branch.tried:
            found[x] = branch.read(a)[0], branch.read(b)[0], width.value
    return found


def _cut(branch: Branch, x: int, low: int) -> bool:
    branch.tried.add(("cut", x))
    branch.apply(laws.bitand_split, *branch.unknowns.terms[x].args, const(low))
    return True


def _uniform_bits(operand: Poly) -> int:
    """How many low bits are known to be all zeros or all ones."""
    offset = operand.get((), 0)
    changes = (~offset if offset & 1 else offset) | P.content(operand)
    return (changes & -changes).bit_length() - 1
