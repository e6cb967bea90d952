"""All that is known on one branch of the proof tree, and the steps that established it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...kernel import laws
from ...kernel.terms import TRUE, Term
from . import polynomials as P
from .effort import Effort
from .polynomials import Number, Poly, Shape
from .proofs import Closed, Fact, Product, Proof, cancel, join
from .unknowns import Unknowns

POINTS = 5
_COPIED = [
    "known",
    "choices",
    "facts",
    "bounds",
    "lemmas",
    "pins",
    "equations",
    "congruences",
    "dormant",
    "tried",
]
_DEFINITIONS: dict[str, Callable[..., Term]] = {
    "div": laws.quotient,
    "ite": laws.choice,
    "bitand": laws.bitand_bounds,
    "pow2": laws.power_growth,
    "length": laws.power_above,
}


class Choice(NamedTuple):
    """A known disjunction that no case has been taken of yet."""

    needs: int
    owner: int | None  # the unknown that it defines
    optional: bool  # worth a split only when nothing else helps


class Branch:
    def __init__(self, unknowns: Unknowns, effort: Effort) -> None:
        self.unknowns, self.effort = unknowns, effort
        self.known: dict[Term, int] = {}
        self.choices: dict[Term, Choice] = {}
        self.facts: dict[Shape, Fact] = {}  # the strongest of each shape
        self.bounds: dict[int, tuple[Fact, ...]] = {}  # the same, by top unknown
        self.lemmas: dict[tuple[Shape, int], Fact] = {}  # signs of multipliers
        self.pins: dict[int, tuple[Poly, int]] = {}  # unknowns that were rewritten
        self.equations: list[tuple[Fact, Fact]] = []  # found, and not yet used to rewrite
        self.congruences: list[tuple[Fact, Fact]] = []  # equations that are not filed as bounds
        self.dormant: dict[int, tuple[Fact, ...]] = {}  # definitions of unknowns out of use
        self.points: list[dict[int, Number]] = [{} for _ in range(POINTS)]
        self.tried: set[Any] = set()  # tactics that are not worth repeating further down
        self.failed: set[Any] = set()  # attempts that only a new assumption could rescue
        self.transfers = 0  # of bounds between powers and their exponents
        self.relaxed = False  # some facts have been forgotten
        self.undecided: dict[Term, int] = {}  # choices that only a fact up to this rank can settle
        self._readings: dict[Term, tuple[Poly, int]] = {}  # shared until the next rewrite
        self._trail: list[tuple[int, list[Any], list[Any], int]] = []
        self._next_bit = 1

    def fork(self) -> Branch:
        child = copy.copy(self)
        for name in _COPIED:
            setattr(child, name, getattr(self, name).copy())
        child.points = [point.copy() for point in self.points]
        child.failed, child.undecided, child.transfers, child._trail = set(), {}, 0, []
        self.effort.spend(10)
        return child

    def linear_part(self) -> Branch:
        """A fork that has forgotten what is computed by a product or a division by an unknown."""
        child, gone = self.fork(), set[int]()
        child.relaxed, child.facts, child.bounds = True, {}, {}
        for x, facts in sorted(self.bounds.items()):
            if (term := self.unknowns.terms[x]).op == "div":
                a, b = (self.read(arg)[0] for arg in term.args)
                if P.degree(a) > 1 or P.degree(b) > 0 or P.unknowns(a) & gone:
                    gone.add(x)
                    continue
            kept = [f for f in facts if P.degree(f.poly) == 1 and not f.unknowns & gone]
            child.bounds[x] = tuple(kept)
            child.facts.update({P.shape(fact.poly): fact for fact in kept})
        return child

    def record(self, before: list[Any], needs: int = 0, after: Sequence[Any] = ()) -> int:
        """Note steps that surround the rest of the proof; return the bit that asks for them."""
        bit, self._next_bit = self._next_bit, self._next_bit << 1
        self._trail.append((bit, before, list(after), needs))
        return bit

    def finish(self, proof: Proof) -> Proof:
        """Put around a proof those of this branch's own steps that it needs."""
        steps, needs = proof
        for bit, before, after, more in reversed(self._trail):
            if needs & bit and before:
                steps, needs = [before, steps, after], needs ^ bit | more
        return Proof(steps, needs)

    def first_time(self, *tactic: Any) -> bool:
        """True once on each path from the root."""
        new = tactic not in self.tried
        self.tried.add(tactic)
        return new

    # Assumptions

    def assume(
        self, term: Term, needs: int, owner: int | None = None, optional: bool = False
    ) -> None:
        if term in self.known or term is TRUE:
            return
        opposite = self.unknowns.opposite(term)
        if opposite in self.known:
            raise Closed(Proof([("clash", term)], needs | self.known[opposite]))
        self.known[term] = needs
        if term.op == "and":
            for part in term.args:
                self.assume(part, needs, owner, optional)
        elif opposite.op == "and":
            self.choices[term] = Choice(needs, owner, optional)
        else:
            self.load(self.read(term)[0])
            fact = self.fact(term, needs)
            fact.defines = owner
            self.add(fact)

    def apply(self, law: Callable[..., Term], *args: Term, **how: Any) -> None:
        self.assume(law(*args), self.record([("law", law.__name__, *args)]), **how)

    def load(self, poly: Poly) -> None:
        """Assume the definition of each unknown that is new to this branch."""
        for x in sorted(P.unknowns(poly)):
            if x not in self.bounds and x not in self.pins:
                self.bounds[x] = ()
                term = self.unknowns.terms[x]
                if x in self.dormant:
                    for fact in self.dormant.pop(x):
                        self.load((fact := fact.restated(*self.rewrite(fact.poly))).poly)
                        self.add(fact)
                elif term.op in _DEFINITIONS:
                    self.apply(_DEFINITIONS[term.op], *term.args, owner=x)

    # Facts

    def read(self, term: Term) -> tuple[Poly, int]:
        """A term's polynomial on this branch, and the rewrites that it needs."""
        if (reading := self._readings.get(term)) is None:
            reading = self._readings[term] = self.rewrite(self.unknowns.poly(term))
        return reading

    def rewrite(self, poly: Poly) -> tuple[Poly, int]:
        needs, pins = 0, self.pins
        for x in sorted({x for m in poly for x in m if x in pins}):
            replacement, more = pins[x]
            if any(replacement):  # it has unknowns, which may have been rewritten since
                replacement, indirect = self.rewrite(replacement)
                pins[x] = replacement, (more := more | indirect)
            poly, needs = P.substitute(poly, x, replacement), needs | more
        return poly, needs

    def fact(self, comparison: Term, needs: int = 0) -> Fact:
        poly, rewrites = self.read(comparison)
        return Fact(poly, comparison, needs | rewrites)

    def add(self, fact: Fact) -> None:
        """File a fact, in lowest terms, unless it says nothing new."""
        factor, offset = P.content(fact.poly), fact.poly.get((), 0)
        if factor > 1 and offset % factor == 0:
            fact = fact.restated(P.rounded(fact.poly, factor), scale=factor)
        elif factor != 1:
            return self.derive(fact.poly, [(1, (fact,))], like=fact)
        weaker = self.facts.get(shape := P.shape(fact.poly))
        if weaker and weaker.poly.get((), 0) <= fact.poly.get((), 0):
            return self._stand_in(weaker, fact)
        if not offset and self._divide_out(fact):
            return None
        self.effort.spend(2 + len(fact.poly) // 3)
        self.failed.clear()
        fact.analyse()
        if self.undecided:
            self.undecided = {t: rank for t, rank in self.undecided.items() if rank < fact.top}
        others = self.bounds.get(fact.top, ())
        self.facts[shape] = fact
        if weaker:
            self._stand_in(fact, weaker)
            fact = self.facts[shape]
        self.bounds[fact.top] = (*[f for f in others if f is not weaker], fact)
        if opposite := self.facts.get(P.shape(fact.poly, -1)):
            gap = fact.poly.get((), 0) + opposite.poly.get((), 0)
            if gap < 0:
                raise Closed(cancel(-gap, [(1, (fact,)), (1, (opposite,))]))
            if gap == 0:
                self.equations.append((fact, opposite))
        self._drop_points_against(fact)
        return self._project(fact, others)

    def derive(self, poly: Poly, products: list[Product], like: Fact | None = None) -> None:
        """Add poly >= 0, rounded, where poly is the sum of these products."""
        factor, offset = P.content(poly), poly.get((), 0)
        if not factor:
            if offset < 0:
                raise Closed(cancel(-offset, products))
        elif self.implies(poly := P.rounded(poly, factor)):
            if like:
                self._stand_in(self.facts[P.shape(poly)], like)
        else:
            term = self.unknowns.at_least_zero(poly)
            denial = (factor, (Fact(P.negation(poly), ~term),))
            proof = cancel(factor - offset % factor, [*products, denial])
            role = (like.spare, like.defines) if like else (True, None)
            self.add(Fact(poly, term, self.establish(term, proof), 1, *role))

    def lemma(self, poly: Poly, products: list[Product], weight: Product = (1, ())) -> Fact:
        """poly >= 0, where the products sum to weight * (poly + 1) - 1."""
        term = self.unknowns.at_least_zero(poly)
        if P.is_constant(poly):
            return Fact(poly, term)
        denial = join(weight, (1, (Fact(P.negation(poly), ~term),)))
        return Fact(poly, term, self.establish(term, cancel(1, [*products, denial])))

    def establish(self, term: Term, refutation: Proof) -> int:
        """A lemma: `refutation` closes the branch on which the term is false."""
        return self.record([("split", term), refutation.steps], refutation.needs)

    def pin(
        self, x: int, poly: Poly, refute: Callable[[Term], Proof | None], restated: bool = False
    ) -> bool:
        """Rewrite x as poly everywhere, if `refute` rules out both x > poly and x < poly.

        It is `restated` if poly is another way to write its definition, which can then go.
        """
        old, new = self.unknowns.terms[x], self.unknowns.term(poly)
        if old.op == "ite":  # its definition may state the equation already
            stated = [
                a for a in old.args[1:] if (old <= a) in self.known and self.read(a)[0] == poly
            ]
            new = stated[0] if stated else new
        needs = self.read(new)[1]
        for side in (old <= new, new <= old):
            if side in self.known:
                needs |= self.known[side]
            elif proof := refute(~side):
                needs |= self.establish(side, proof)
            else:
                return False
        self.pins[x] = poly, self.record([("rewrite", old, new)], needs)
        self._readings, self.undecided = {}, {}
        stale = [(shape, f) for shape, f in self.facts.items() if x in f.unknowns]
        for shape, fact in stale:
            del self.facts[shape]
            self.bounds[fact.top] = tuple([f for f in self.bounds[fact.top] if f is not fact])
        self.bounds.pop(x, None)
        self.effort.spend(5 + len(self.facts) // 20)
        follows = all(f.defines or f.spare for _, f in stale if f.top == x) and old.op == "div"
        for _, fact in stale:
            new_fact = fact.restated(*self.rewrite(fact.poly))
            if fact.defines == x:
                new_fact.defines, new_fact.spare = None, follows and x > max(P.unknowns(poly) | {0})
            if not (restated and fact.defines == x):
                self.add(new_fact)
        return True

    def relations(self) -> list[tuple[Fact, Fact]]:
        """The known equations, each as two opposite facts."""
        found = [
            (up.restated(*self.rewrite(up.poly)), down.restated(*self.rewrite(down.poly)))
            for up, down in self.congruences
        ]
        for fact in self.facts.values():
            opposite = self.facts.get(P.shape(fact.poly, -1))
            leads = opposite and fact is not opposite and fact.poly[max(fact.poly)] > 0
            if opposite and leads and fact.poly.get((), 0) + opposite.poly.get((), 0) == 0:
                found.append((fact, opposite))
        return [pair for pair in found if pair[0].poly]

    def undecided_polys(self) -> list[Poly]:
        """What the open choices compare."""
        parts = list(dict.fromkeys(self.choices))
        seen = set(parts)
        for part in parts:
            if part.op != "le":
                parts += [arg for arg in part.args if arg not in seen]
                seen.update(part.args)
        return [self.read(part)[0] for part in parts if part.op == "le"]

    def forget_unused(self) -> bool:
        """Set aside the quotients that nothing but their own definitions still speaks of."""
        terms = self.unknowns.terms
        used = {x for x in self.bounds if terms[x].op != "div"}
        used.update(*[P.unknowns(poly) for poly in self.undecided_polys()])
        used.update(*[f.unknowns for f in self.facts.values() if not (f.spare or f.defines)])
        for x in sorted(self.bounds, reverse=True):
            if x in used:
                used.update(*[f.unknowns for f in self.facts.values() if f.defines == x])
        if not (unused := self.bounds.keys() - used):
            return False
        for x in unused:
            self.dormant[x] = tuple([f for f in self.facts.values() if f.defines == x])
            del self.bounds[x]
            for point in self.points:
                point.pop(x, None)
        self.facts = {s: f for s, f in self.facts.items() if not f.unknowns & unused}
        for x, facts in self.bounds.items():
            self.bounds[x] = tuple([f for f in facts if not f.unknowns & unused])
        return True

    def stated_range(self, x: int) -> tuple[int | None, int | None]:
        """The constant bounds on x that are facts."""
        low, high = (self.facts.get(frozenset([((x,), sign)])) for sign in (1, -1))
        return -low.poly.get((), 0) if low else None, high.poly.get((), 0) if high else None

    def value(self, term: Term, point: dict[int, Number]) -> Number | None:
        poly = self.read(term)[0]
        return P.value(poly, point) if point.keys() >= P.unknowns(poly) else None

    def in_use(self) -> list[int]:
        return sorted({x for fact in self.facts.values() for x in fact.unknowns})

    def live(self, op: str) -> list[int]:
        return [x for x in sorted(self.bounds) if self.unknowns.terms[x].op == op]

    def _divide_out(self, fact: Fact) -> bool:
        """From x * f >= 0 and x >= 1, add f >= 0 instead."""
        if len(fact.poly) == 1 and P.degree(fact.poly) == 1:
            return False
        for x in next(iter(fact.poly)):
            if all(x in m for m in fact.poly) and (low := self.stated_range(x)[0] or 0) > 0:
                poly, bound = (
                    P.divide(fact.poly, P.unknown(x))[0],
                    self.facts[P.shape(P.unknown(x))],
                )
                term = self.unknowns.at_least_zero(poly)
                denial = Fact(P.negation(poly), ~term)
                products = [(1, (bound, denial)), (low, (denial,)), (1, (fact,)), (1, (bound,))]
                self.add(Fact(poly, term, self.establish(term, cancel(low, products))))
                return True
        return False

    def _stand_in(self, stronger: Fact, weaker: Fact) -> None:
        """A fact that takes the place of another takes on its part too."""
        if not weaker.spare and (stronger.spare or stronger.defines and not weaker.defines):
            twin = copy.copy(stronger)
            twin.spare, twin.defines = False, weaker.defines
            self.facts[P.shape(twin.poly)] = twin
            if twin.top in self.bounds:
                facts = self.bounds[twin.top]
                self.bounds[twin.top] = tuple([twin if f is stronger else f for f in facts])

    def implies(self, poly: Poly) -> bool:
        old = self.facts.get(P.shape(poly))
        return old is not None and old.poly.get((), 0) <= poly.get((), 0)

    def _drop_points_against(self, fact: Fact) -> None:
        for point in self.points:
            if fact.top in point and (
                not point.keys() >= fact.unknowns or P.value(fact.poly, point) < 0
            ):
                for x in [x for x in point if x >= fact.top]:
                    del point[x]

    def _project(self, fact: Fact, others: tuple[Fact, ...]) -> None:
        """Opposite bounds on an input say something of what they are made of: P < 2d < 2B."""
        if self.unknowns.terms[fact.top].op != "var" or not _is_simple(fact):
            return
        for other in filter(_is_simple, others):
            a, b = abs(other.slope[()]), abs(fact.slope[()])
            if other.slope[()] * fact.slope[()] < 0:
                poly = P.add(P.scale(fact.poly, a), other.poly, b)
                self.derive(poly, [(a, (fact,)), (b, (other,))])


def _is_simple(fact: Fact) -> bool:
    return len(fact.unknowns) <= 2 and P.degree(fact.poly) == 1
