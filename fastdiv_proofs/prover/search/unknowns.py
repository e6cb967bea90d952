"""Which terms count as unknowns, and their ranks: the search eliminates them from the top down."""

from collections.abc import Callable
from functools import cache, reduce

from ...kernel.terms import Term, const, pow2
from ..formulas.shapes import subterms
from . import polynomials as P
from .polynomials import Poly

_GAP = 1 << 14  # leaves room for the unknowns that laws bring in later
_CHAIN = 16
_TRANSPARENT = ("const", "add", "sub", "mul", "le", "not", "and")


class Unknowns:
    """Translates between terms and polynomials."""

    def __init__(self, formula: Term) -> None:
        self.terms: dict[int, Term] = {}
        self._heights: dict[Term, int] = {}
        self._polys: dict[Term, Poly] = {}
        self.opposite: Callable[[Term], Term] = cache(Term.__invert__)
        self.remainder_bounds: Callable[[Term], tuple[Term, Term]] = cache(_remainder_bounds)
        everything = subterms(formula)
        everything += [pow2(t) for t in everything if t.op == "length"]  # as its law will bring in
        for place, term in enumerate(_elimination_order(everything), 1):
            self.terms[place * _GAP] = term
            self._heights[term] = place * _GAP
        for term in everything:
            self.height(term)
        self.inputs = {t.value: self._heights[t] for t in everything if t.op == "var"}
        powers = [t for t in everything if t.op == "pow2"]
        self.in_exponents = {self.height(t) for t in subterms(*powers, opaque="length")}

    def height(self, term: Term) -> int:
        """The rank of an unknown; of any other term, that of the top unknown in it."""
        if (height := self._heights.get(term)) is None:
            height = max([self.height(a) for a in term.args], default=0)
            if term.op not in _TRANSPARENT:
                return self.place(term, above=height)
            self._heights[term] = height
        return height

    def place(self, term: Term, above: int) -> int:
        if term not in self._heights:
            rank = above + 1
            while rank in self.terms:
                rank += 1
            self.terms[rank], self._heights[term] = term, rank
        return self._heights[term]

    def poly(self, term: Term) -> Poly:
        """A number as a polynomial; a comparison as the polynomial that it says is >= 0."""
        if (poly := self._polys.get(term)) is None:
            poly = self._polys[term] = self._translate(term)
        return poly

    def _translate(self, term: Term) -> Poly:
        if term.op not in _TRANSPARENT:
            return P.unknown(self.height(term))
        if term.op == "const":
            return P.constant(term.value)
        if term.op == "not":
            return P.negation(self.poly(term.args[0]))
        a, b = self.poly(term.args[0]), self.poly(term.args[1])
        if term.op == "mul":
            return P.times(a, b)
        return P.add(b, a, -1) if term.op == "le" else P.add(a, b, 1 if term.op == "add" else -1)

    def term(self, poly: Poly, canonical: bool = False) -> Term:
        parts = []
        for monomial, c in sorted(poly.items(), reverse=True) if canonical else poly.items():
            factors = [const(c)] * (c != 1 or not monomial) + [self.terms[x] for x in monomial]
            parts.append(reduce(Term.__mul__, factors))
        while len(parts) > _CHAIN:  # a long sum would be nested too deeply
            parts = [reduce(Term.__add__, parts[i : i + 4]) for i in range(0, len(parts), 4)]
        return reduce(Term.__add__, parts) if parts else const(0)

    def at_least_zero(self, poly: Poly) -> Term:
        below = self.term({m: -c for m, c in poly.items() if c < 0})
        comparison = below <= self.term({m: c for m, c in poly.items() if c > 0})
        self._polys[comparison] = poly
        return comparison


def _remainder_bounds(quotient: Term) -> tuple[Term, Term]:
    """As the law of quotients states them."""
    a, b = quotient.args
    return (rest := a - quotient * b) >= 0, rest < b


def _elimination_order(everything: list[Term]) -> list[Term]:
    """Lowest first: exponents and their powers, which play the part of constants; then the inputs,
    those in divisors first. Each comes after all that is computed without it, so that a dividend
    is gone before the magic number is touched."""
    divisions = [t for t in everything if t.op == "div" and t.args[1].op not in ("const", "pow2")]
    divisors = [t.args[1] for t in divisions]
    operands = divisors + subterms(*divisors) + [t.args[0] for t in divisions]
    powers = [t for t in everything if t.op == "pow2"]
    exponents = subterms(*[t.args[0] for t in powers], opaque="length")
    first = [t for t in exponents if t.op == "var"] + subterms(*powers, opaque="length")
    early = dict.fromkeys(first)
    inputs = dict.fromkeys(t for t in operands + everything if t.op == "var" and t not in early)
    tiers = {t: place for place, t in enumerate(inputs)}
    for term in everything:
        tiers.setdefault(term, max([tiers[a] for a in term.args], default=0))
    if all(tiers[t] for t in divisions):  # no magic number, so the first two play equal parts
        tiers = {t: max(tier - 1, 0) for t, tier in tiers.items()}
    rest = sorted(dict.fromkeys([*inputs, *everything]), key=tiers.__getitem__)
    return [t for t in dict.fromkeys([*early, *rest]) if t.op not in _TRANSPARENT]
