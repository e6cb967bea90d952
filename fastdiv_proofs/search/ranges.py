"""Rough ranges by interval arithmetic. They steer the search, and prove nothing."""

from . import polynomials as P
from .branch import Branch
from .polynomials import Poly

Range = tuple[int, int]
ENDLESS = 1 << 20000  # stands for no bound


def ranges(branch: Branch, horizon: float = float("inf")) -> dict[int, Range]:
    box: dict[int, Range] = {}
    for x in sorted(branch.bounds):
        if x > horizon:
            break
        low, high = -ENDLESS, ENDLESS
        for fact in branch.bounds[x]:
            if not fact.curved:
                (least, most), (_, rest) = span(fact.slope, box), span(fact.rest, box)
                if rest < ENDLESS and least > 0:
                    low = max(low, min(-(rest // least), -(rest // most)))
                elif rest < ENDLESS and most < 0:
                    high = min(high, max(rest // -least, rest // -most))
        box[x] = low, high
    return box


def span(poly: Poly, box: dict[int, Range]) -> Range:
    low = high = 0
    for monomial, c in poly.items():
        ends = [c]
        for x in monomial:
            ends = [end * side for end in (min(ends), max(ends)) for side in box.get(x, _ALL)]
        low, high = low + min(ends), high + max(ends)
    return (low if low > -_HUGE else -ENDLESS), (high if high < _HUGE else ENDLESS)


def is_linear(branch: Branch) -> bool:
    return all([P.degree(fact.poly) == 1 for fact in branch.facts.values()])


_ALL, _HUGE = (-ENDLESS, ENDLESS), 1 << 12000
