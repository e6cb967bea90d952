"""Bounds often settle all of a case but one corner, where the integers have their say.

With n < c and q = n // d, one corner is the greatest remainder, and one the last quotient, c // d.
In a product of two-digit numbers, one is a high digit of 0.
Once the rest is refuted the corner is an equation, and an unknown can go.
"""

from collections.abc import Iterator
from itertools import product

from ...kernel.terms import Term
from . import polynomials as P
from .branch import Branch
from .chains import Eliminator


def all_but_one(branch: Branch) -> Iterator[Term]:
    """Comparisons that each leave out one corner."""
    varying, fixed = list[Term](), list[Term]()
    for x in sorted([*branch.bounds, *branch.pins]):
        if (term := branch.unknowns.terms[x]).op == "div":
            dividend, divisor = (branch.read(arg)[0] for arg in term.args)
            if P.degree(divisor) == 1:
                (fixed if P.is_constant(dividend) else varying).append(term)
    for q, last in product(varying, fixed):
        if branch.read(q.args[1])[0] == branch.read(last.args[1])[0]:
            for rest in (q.args[0] < last * last.args[1], q < last, q > last):
                if _is_new(branch, rest) and _ends_at(branch, q, last):
                    yield rest
    for q in varying:
        if _is_new(branch, rest := q.args[0] - q * q.args[1] + 1 < q.args[1]):
            yield rest
    for high in _high_parts(branch):
        if _is_new(branch, rest := high >= 1):
            yield rest


def _high_parts(branch: Branch) -> Iterator[Term]:
    """Quotients of an input by a constant that are multiplied by another such."""
    terms = branch.unknowns.terms
    highs = {x for x in branch.live("div") if [a.op for a in terms[x].args] == ["var", "const"]}
    pairs = [m for f in branch.facts.values() for m in f.poly if len({*m} & highs) == 2]
    return (terms[x] for x in sorted({x for m in pairs for x in m} & highs))


def _is_new(branch: Branch, comparison: Term) -> bool:
    poly = branch.read(comparison)[0]
    is_open = not (P.is_constant(poly) or branch.implies(poly) or branch.implies(P.negation(poly)))
    return is_open and branch.first_time("corner", comparison, len(branch.pins))


def _ends_at(branch: Branch, q: Term, last: Term) -> bool:
    """Is the dividend of q at most that of `last`, and not far below?"""
    a, c = (branch.read(term.args[0])[0] for term in (q, last))
    nonnegative = Eliminator(branch).nonnegative
    half = P.add(a, P.constant(-(c.get((), 0) // 2)))
    return bool(nonnegative(P.add(c, a, -1))) and not nonnegative(P.negation(half))
