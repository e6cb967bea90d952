"""The checker: does this certificate show that no integers satisfy this formula?

A certificate is a proof tree, flattened in preorder. Each step works on the first open branch:

    ("law", name, *terms)      assume an instance of a law
    ("split", f)               branch on not f, then on f
    ("cases", f)               f is a known disjunction: branch on each of its cases
    ("rewrite", x, t)          x <= t and t <= x are known: read the unknown x as t from here on
    ("clash", f)               close the branch: f and not f are both known
    ("sum", c, (w, *facts)...) close the branch: c + sum(w * product of facts) is the polynomial 0,
                               although c > 0, each w > 0 and each known fact is >= 0
"""

from collections.abc import Iterable
from functools import reduce
from typing import Any

from .laws import LAWS
from .polynomials import MAX_MEMORY, Poly, Reader, plus, times
from .terms import Term

Step = tuple[Any, ...]
Known = dict[Term, None]


class Rejected(ValueError):
    """The certificate does not refute the formula."""


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise Rejected(complaint)


def check(formula: Term, certificate: Iterable[Step]) -> None:
    """Return only if the formula is unsatisfiable; any exception means "not shown"."""
    known: Known = {}  # both keep their order, so leaving a branch pops its entries
    rewrites: dict[Term, Term] = {}
    reader = Reader(rewrites)
    waiting: list[tuple[Term, int, int]] = []
    _assume(known, formula)
    steps = iter(certificate)
    for rule, *args in steps:
        if rule == "law":
            _assume(known, LAWS[args[0]](*args[1:]))
        elif rule == "rewrite":
            x, t = args
            _require((x <= t) in known and (t <= x) in known, "a rewrite is not a known equation")
            rewrites.setdefault(x, t)
            reader.forget(x)
        else:
            if rule == "sum":
                reader = reader if reader.memory < MAX_MEMORY // 4 else Reader(rewrites)
                _check_sum(args[0], args[1:], known, reader)
            cases = [] if rule == "sum" else _cases(rule, args[0], known)
            waiting += [(case, len(known), len(rewrites)) for case in reversed(cases)]
            if not waiting:
                return _require(next(steps, None) is None, "steps follow the end of the proof")
            case, facts, equations = waiting.pop()
            while len(known) > facts:
                known.popitem()
            while len(rewrites) > equations:
                reader.forget(rewrites.popitem()[0])
            _assume(known, case)
    raise Rejected("a case is missing")


def _assume(known: Known, formula: Term) -> None:
    stack = [formula]
    while stack:
        if (fact := stack.pop()) not in known:
            _require(fact.sort == "b", "a number is used as a fact")
            known[fact] = None
            stack += fact.args if fact.op == "and" else ()


def _cases(rule: str, fact: Term, known: Known) -> list[Term]:
    """The branches that replace the current one: none, if the step closes it."""
    if rule == "split":
        return [~fact, fact]
    _require(fact in known, "a step rests on a fact that is not known")
    if rule == "cases" and (~fact).op == "and":
        return [~part for part in (~fact).args]
    _require(rule == "clash" and ~fact in known, "a step does not apply")
    return []


def _check_sum(constant: int, products: list[Step], known: Known, reader: Reader) -> None:
    weights = [constant, *(product[0] for product in products)]
    _require(all(type(w) is int and w > 0 for w in weights), "a weight is not a positive integer")
    total: Poly = {(): constant}
    for weight, *facts in products:
        for fact in facts:
            comparison = fact.args[0] if fact.op == "not" else fact
            _require(fact in known and comparison.op == "le", "a factor is not a known fact")
        factors = [reader.read(fact, fact) for fact in facts]
        total = plus(total, reduce(times, factors or [{(): 1}]), weight)
    _require(not total, "a weighted sum does not cancel")
