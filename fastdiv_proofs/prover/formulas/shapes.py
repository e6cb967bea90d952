"""Taking terms apart, and putting other terms into them."""

from __future__ import annotations

from collections.abc import Mapping

from ...kernel.terms import Term, make


def subterms(*roots: Term, opaque: str = "") -> list[Term]:
    """Each subterm once, after its own arguments; those of the operation `opaque` are left out."""
    done: dict[Term, None] = {}
    stack = list(reversed(roots))
    while stack:
        term, height = stack[-1], len(stack)
        for part in () if term.op == opaque else term.args[::-1]:
            if part not in done:
                stack.append(part)
        if len(stack) == height:
            done[stack.pop()] = None
    return list(done)


def variables(*roots: Term) -> set[str]:
    return {term.value for term in subterms(*roots) if term.op == "var"}


def substitute(root: Term, replacements: Mapping[Term, Term]) -> Term:
    """Replace subterms, all at once, and fold the constants that result."""
    new = dict(replacements)
    for term in subterms(root):
        if term not in new:
            new[term] = make(term.op, *[new[part] for part in term.args]) if term.args else term
    return new[root]


def remainder(term: Term) -> tuple[Term, Term] | None:
    """(a, b), if the term is a % b."""
    if term.op == "sub" and term.args[1].op == "mul":
        a, (quotient, b) = term.args[0], term.args[1].args
        if quotient.op == "div" and quotient.args == (a, b):
            return a, b
    return None


def equation(term: Term) -> tuple[Term, ...] | None:
    """(a, b), if the term is a = b."""
    if term.op == "and" and [part.op for part in term.args] == ["le", "le"]:
        there, back = term.args
        if there.args == back.args[::-1]:
            return there.args
    return None


def conjuncts(formula: Term) -> list[Term]:
    """The facts that a formula asserts together. An equation stays whole."""
    found: dict[Term, None] = {}
    stack = [formula]
    while stack:
        fact = stack.pop()
        if fact.op == "and" and not equation(fact):
            stack += reversed(fact.args)
        else:
            found[fact] = None
    return list(found)


def logarithm(term: Term) -> int | None:
    """k, if the term is the constant 2^k."""
    if term.op == "const" and term.value > 0 and term.value.bit_count() == 1:
        return term.value.bit_length() - 1
    return None
