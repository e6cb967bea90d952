"""Terms as sparse polynomials with integer coefficients. What is not arithmetic is an unknown."""

from collections import defaultdict
from collections.abc import Callable

from .terms import MAX_BITS, Term, TooLarge

Poly = dict[tuple[int, ...], int]  # each sorted tuple of unknowns has a coefficient that is not 0
MAX_MEMORY = 1 << 32  # in bits, roughly, of the polynomials that are kept


def plus(a: Poly, b: Poly, factor: int = 1) -> Poly:
    """a + factor * b"""
    total = a.copy()
    for m, c in b.items():
        if c := total.pop(m, 0) + factor * c:
            total[m] = c
    return total


def times(a: Poly, b: Poly) -> Poly:
    bits = _bits(a) + _bits(b)
    if bits > 3 * MAX_BITS or len(a) * len(b) * bits > MAX_MEMORY // 16:
        raise TooLarge("a product of polynomials is too large")
    total: Poly = defaultdict(int)
    for m, c in a.items():
        for n, d in b.items():
            total[tuple(sorted(m + n))] += c * d
    return {m: c for m, c in total.items() if c}


def _bits(a: Poly) -> int:
    """The most memory that one of its monomials takes."""
    return max(map(int.bit_length, a.values())) + 64 * max(map(len, a)) + 400 if a else 400


# A comparison reads as what it says is not negative. Among integers, "not t >= 0" is -t - 1 >= 0.
_ARITHMETIC: dict[str, Callable[..., Poly]] = {
    "add": plus,
    "sub": lambda a, b: plus(a, b, -1),
    "mul": times,
    "le": lambda a, b: plus(b, a, -1),
    "not": lambda t: plus({(): -1}, t, -1),
}


class Reader:
    """Expands a term once, and again only after a change to a rewrite that it was read with."""

    def __init__(self, rewrites: dict[Term, Term]) -> None:
        self.rewrites = rewrites  # `forget` each unknown that comes or goes here
        self._polys: dict[Term, Poly] = {}
        self._users: dict[Term, set[Term]] = defaultdict(set)
        self._unknowns: dict[Term, int] = {}
        self.memory = 0

    def read(self, term: Term, user: Term) -> Poly:
        """The polynomial of a term, on behalf of the term that it is a part of."""
        self._users[term].add(user)
        if term in self._polys:
            return self._polys[term]
        if term.op in _ARITHMETIC:
            poly = _ARITHMETIC[term.op](*[self.read(part, term) for part in term.args])
        elif term.op == "const":
            poly = plus({}, {(): term.value})
        elif term in self.rewrites:
            poly = self.read(self.rewrites[term], term)
        else:
            poly = {(self._unknowns.setdefault(term, len(self._unknowns)),): 1}
        self.memory += len(poly) * _bits(poly)
        if self.memory > MAX_MEMORY:
            raise TooLarge("the polynomials are too large")
        self._polys[term] = poly
        return poly

    def forget(self, unknown: Term) -> None:
        """Drop each polynomial that depends on how this unknown is read."""
        stale = [unknown]
        while stale:
            term = stale.pop()
            if poly := self._polys.pop(term, None):
                self.memory -= len(poly) * _bits(poly)
            stale += self._users.pop(term, ())
