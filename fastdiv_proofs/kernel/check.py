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
from functools import cache
from operator import add, sub
from typing import Any

from sympy import ZZ
from sympy.polys.rings import PolyElement as Poly
from sympy.polys.rings import PolyRing

from .laws import LAWS
from .terms import MAX_BITS, Term, TooLarge

Step = tuple[Any, ...]
Known = dict[Term, None]
Rewrites = dict[Term, Term]
MAX_UNKNOWNS, MAX_PRODUCT = 256, 10**8  # in one sum; and in one product, in bits of memory


class Rejected(ValueError):
    """The certificate does not refute the formula."""


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise Rejected(complaint)


def check(formula: Term, certificate: Iterable[Step]) -> None:
    """Return only if the formula is unsatisfiable; any exception means "not shown"."""
    known: Known = {}  # both keep their order, so leaving a branch pops its entries
    rewrites: Rewrites = {}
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
        else:
            if rule == "sum":
                _check_sum(args[0], args[1:], known, rewrites)
            cases = [] if rule == "sum" else _cases(rule, args[0], known)
            waiting += [(case, len(known), len(rewrites)) for case in reversed(cases)]
            if not waiting:
                return _require(next(steps, None) is None, "steps follow the end of the proof")
            case, facts, equations = waiting.pop()
            while len(known) > facts:
                known.popitem()
            while len(rewrites) > equations:
                rewrites.popitem()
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


def _check_sum(constant: int, products: list[Step], known: Known, rewrites: Rewrites) -> None:
    weights = [constant, *(product[0] for product in products)]
    _require(all(type(w) is int and w > 0 for w in weights), "a weight is not a positive integer")
    facts = {fact: ~fact if fact.op == "not" else fact for p in products for fact in p[1:]}
    _require(all(f in known and facts[f].op == "le" for f in facts), "a factor is not a known fact")
    ring, poly = _polynomials(facts.values(), rewrites)
    total = ring.ground_new(constant)
    for weight, *factors in products:
        product = ring.ground_new(weight)
        for fact in factors:  # among integers, "not t >= 0" is -t - 1 >= 0
            product = _times(product, poly[fact] if fact.op == "le" else -poly[facts[fact]] - 1)
        total += product
    _require(not total, "a weighted sum does not cancel")


def _polynomials(roots: Iterable[Term], rewrites: Rewrites) -> tuple[PolyRing, dict[Term, Poly]]:
    """Each subterm as a polynomial, a <= b as b - a. What is not arithmetic is an unknown."""
    parts: dict[Term, tuple[Term, ...]] = {}  # subterms before their parents

    def visit(term: Term) -> None:
        if term not in parts:
            own = term.args if term.op in _RING else (rewrites[term],) if term in rewrites else ()
            for part in own:
                visit(part)
            parts[term] = own

    for root in roots:
        visit(root)
    unknowns = [term for term, own in parts.items() if not own and term.op != "const"]
    ring = _ring(-(-len(unknowns) // 8) * 8 or 8)
    poly = dict(zip(unknowns, ring.gens, strict=False))
    for term, own in parts.items():
        if term.op in _RING:
            poly[term] = _RING[term.op](poly[own[0]], poly[own[1]])
        elif term not in poly:
            poly[term] = ring.ground_new(term.value) if term.op == "const" else poly[own[0]]
    return ring, poly


def _times(a: Poly, b: Poly) -> Poly:
    bits = max(map(abs, (1, *a.values(), *b.values()))).bit_length()
    if bits > MAX_BITS or len(a) * len(b) * (bits + 1000) > MAX_PRODUCT:
        raise TooLarge("a polynomial is too large")
    return a * b


_RING: dict[str, Any] = {"add": add, "sub": sub, "mul": _times, "le": lambda a, b: b - a}


@cache
def _ring(unknowns: int) -> PolyRing:
    _require(unknowns <= MAX_UNKNOWNS, "a sum has too many unknowns")
    return PolyRing([f"x{i}" for i in range(unknowns)], ZZ)
