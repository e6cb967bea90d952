"""Completing the square: from -a*x^2 + b*x + c >= 0 and a >= 0 follows b^2 + 4*a*c >= 0."""

from . import polynomials as P
from .branch import Branch
from .chains import Eliminator
from .polynomials import Poly
from .proofs import Fact, by_cases, cancel, join


def complete(branch: Branch) -> bool:
    """Add the discriminant of some fact, where that is shorter than the fact."""
    for fact in list(branch.facts.values()):
        squared = {x for m, c in fact.poly.items() for x in m if c < 0 and m.count(x) == 2}
        for x in sorted(squared, reverse=True):
            if not fact.spare and branch.first_time("square", fact, x) and _use(branch, fact, x):
                return True
    return False


def _use(branch: Branch, fact: Fact, x: int) -> bool:
    slope, _ = P.divide(fact.poly, P.unknown(x))
    minus_a, b = P.divide(slope, P.unknown(x))
    four_a, root = P.scale(minus_a, -4), P.add(b, P.times(minus_a, P.unknown(x)), 2)
    poly = P.add(P.times(four_a, fact.poly), P.times(root, root))
    if x in P.unknowns(poly) or len(poly) >= len(fact.poly) or branch.implies(poly):
        return False
    if not (weight := Eliminator(branch).nonnegative(four_a)):
        return False
    branch.derive(poly, [join(weight, (1, (fact,))), (1, (_square(branch, root),))])
    return True


def _square(branch: Branch, root: Poly) -> Fact:
    """root^2 >= 0, by cases on the sign of root."""
    poly = P.times(root, root)
    term, sign = (branch.unknowns.at_least_zero(p) for p in (poly, root))
    denial, up, down = (
        Fact(P.negation(poly), ~term),
        Fact(root, sign),
        Fact(P.negation(root), ~sign),
    )
    negative = cancel(2, [(1, (denial,)), (1, (down, down)), (2, (down,))])
    positive = cancel(1, [(1, (denial,)), (1, (up, up))])
    return Fact(
        poly, term, branch.establish(term, by_cases(("split", sign), 0, [negative, positive]))
    )
