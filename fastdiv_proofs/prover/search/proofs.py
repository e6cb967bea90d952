"""Pieces of a certificate, each knowing which earlier steps it needs, so the rest can be cut."""

from collections.abc import Iterator, Sequence
from math import gcd, lcm
from typing import Any, NamedTuple

from ...kernel.terms import TRUE, Term
from . import polynomials as P
from .polynomials import Poly


class Proof(NamedTuple):
    """Closes a branch. `needs` has one bit for each step on the way there that it rests on."""

    steps: list[Any]  # kernel steps, and lists of them
    needs: int


class Closed(Exception):
    """The branch at hand is contradictory."""

    def __init__(self, proof: Proof) -> None:
        self.proof = proof


class Fact:
    """poly >= 0. The checker knows it as `term`, which it reads as `scale * poly`.

    It `defines` its top unknown if a law states it, and is `spare` if other facts imply it.
    """

    def __init__(
        self,
        poly: Poly,
        term: Term,
        needs: int = 0,
        scale: int = 1,
        spare: bool = False,
        defines: int | None = None,
    ) -> None:
        self.poly, self.term, self.needs, self.scale = poly, term, needs, scale
        self.spare, self.defines = spare, defines

    def restated(self, poly: Poly, needs: int = 0, scale: int = 1) -> "Fact":
        return Fact(
            poly, self.term, self.needs | needs, self.scale * scale, self.spare, self.defines
        )

    def analyse(self) -> None:
        """Read it as a bound on its top unknown: slope * top + rest >= 0."""
        self.unknowns = P.unknowns(self.poly)
        self.top = max(self.unknowns)
        self.slope, self.rest = P.split_top(self.poly, self.top)
        self.curved = any(self.top in m for m in self.slope)


Product = tuple[int, tuple[Fact, ...]]  # a weight, and the facts that it multiplies


def join(*products: Product) -> Product:
    weight, facts = products[0]
    for factor, more in products[1:]:
        weight, facts = weight * factor, facts + more
    return weight, facts


def cancel(constant: int, products: Sequence[Product]) -> Proof:
    """The closing step for the identity constant + sum(products) = 0."""
    needs, parts = 0, []
    for weight, facts in products:
        scale, used, terms = 1, 0, []
        for fact in facts:
            if fact.term is TRUE:  # no fact to the checker, so its value joins the weight
                weight *= fact.poly.get((), 0)
            else:
                scale, used = scale * fact.scale, used | fact.needs
                terms.append(fact.term)
        if weight:
            needs |= used
            parts.append((weight, scale, terms))
    common = lcm(*[scale for _, scale, _ in parts])
    weights = [weight * (common // scale) for weight, scale, _ in parts]
    factor = gcd(constant * common, *weights)
    summands = [(w // factor, *part[2]) for w, part in zip(weights, parts, strict=True)]
    return Proof([("sum", constant * common // factor, *summands)], needs)


def by_cases(step: tuple[Any, ...], needs: int, proofs: Sequence[Proof]) -> Proof:
    for proof in proofs:
        needs |= proof.needs
    return Proof([step, *[proof.steps for proof in proofs]], needs)


def flatten(steps: list[Any]) -> Iterator[tuple[Any, ...]]:
    stack: list[Any] = [steps]
    while stack:
        item = stack.pop()
        if isinstance(item, list):
            stack += reversed(item)
        else:
            yield item
