"""Grow the proof tree: simplify each branch, then split it, cheapest kind of split first."""

from contextlib import suppress
from itertools import count
from math import floor
from typing import Any

from ..kernel.terms import Term, equal
from . import bits, powers
from . import polynomials as P
from .branch import Branch
from .effort import Effort
from .lattice import change_basis
from .products import refute_by_products
from .proofs import Closed, Proof, by_cases, flatten
from .ranges import ENDLESS, Range, is_linear, ranges
from .samples import sample, satisfies
from .simplify import cases_of, simplify
from .unknowns import Unknowns

ALLOWANCE = 30_000  # of work on guesses in one case, in the first round; it grows fourfold
_NO_LIMIT = float("inf")


class _Found(Exception):
    def __init__(self, model: dict[str, int]) -> None:
        self.model = model


class _Stuck(Exception):
    """This case has used up its allowance."""


def search(formula: Term, effort: Effort) -> list[tuple[Any, ...]] | dict[str, int]:
    """A certificate or a model. It runs until it has one, or until `effort` raises."""
    unknowns = Unknowns(formula)
    for attempt in count():
        try:
            proof = _Tree(formula, 4**attempt).solve(Branch(unknowns, effort), formula, _NO_LIMIT)
            return list(flatten(proof[0].steps))
        except _Found as found:
            return found.model
        except _Stuck:
            effort.struggling = True
    raise AssertionError


class _Tree:
    def __init__(self, formula: Term, rounds: int) -> None:
        self.formula, self.rounds = formula, rounds
        self.root: Branch | None = None
        self.sampled = False

    def solve(self, branch: Branch, case: Term, limit: float) -> tuple[Proof, bool]:
        """Close a new branch on which `case` holds, and say whether the proof used that."""
        bit = branch.record([])
        try:
            branch.assume(case, bit)
            self.root = self.root or branch
            proof = self._develop(branch, limit)
        except Closed as closed:
            proof = closed.proof
        steps, needs = branch.finish(proof)
        return Proof(steps, needs & ~bit), bool(needs & bit)

    def _develop(self, branch: Branch, limit: float) -> Proof:
        while True:
            if branch.effort.work > limit:
                raise _Stuck
            choice = simplify(branch)
            if branch.effort.work > ALLOWANCE:
                self._sample()
            if choice is not None:
                return self._take_cases(branch, choice, limit)
            self._try_points(branch)
            step = self._next_step(branch, ranges(branch))
            if step is None:
                limit = min(limit, branch.effort.work + ALLOWANCE * self.rounds)
                step = self._guess(branch, limit)
            if isinstance(step, Term):
                if step in branch.choices:
                    return self._take_cases(branch, step, limit)
                return self._split(branch, step, limit)

    def _next_step(self, branch: Branch, box: dict[int, Range]) -> Term | bool | None:
        """A choice or comparison to split on, or True after progress; of a kind that runs out."""
        if branch.live("bitand") and "top bit" not in branch.tried and bits.cut_top_bit(branch):
            branch.tried.add("top bit")
            return True
        for x, (low, high) in box.items():
            values = {point[x] for point in branch.points if x in point}
            wraps = branch.unknowns.terms[x].op == "div" and high - low <= 2
            if wraps and not branch.live("bitand") and values:
                return _halve(branch, x, box)
        if branch.choices:
            return next(iter(branch.choices))
        if powers.expose_factors(branch):
            return True
        exponent = powers.split(branch)
        return (
            exponent if exponent is not None and max(h for _, h in box.values()) < ENDLESS else None
        )

    def _guess(self, branch: Branch, limit: float) -> Term | bool:
        """The same, of a kind that may go on for ever."""
        box = ranges(branch)
        if (exponent := powers.split(branch)) is not None:
            self._sample()
            return exponent
        if bits.cut_top_bit(branch):
            self._sample()
            return True
        used = {x for fact in branch.facts.values() for x in fact.unknowns}
        if is_linear(branch):
            if "lattice" not in branch.tried:
                branch.tried.add("lattice")
                if not branch.live("bitand") and change_basis(branch):
                    return True
            narrowest = min(used, key=lambda x: box[x][1] - box[x][0], default=None)
            if narrowest is None:
                raise _Stuck
            fractions = [(x, v) for p in branch.points for x, v in p.items() if x in used and v % 1]
            if fractions and box[narrowest][1] - box[narrowest][0] > 16:
                x, value = min(fractions)
                return branch.unknowns.terms[x] <= floor(value)
            return _halve(branch, narrowest, box)
        self._sample()
        factors = {x for f in branch.facts.values() for m in f.poly if len(m) > 1 for x in m}
        x = min(sorted(factors), key=lambda x: (box[x][1] - box[x][0]).bit_length())
        if box[x][1] - box[x][0] > 16 and "products" not in branch.tried:
            branch.tried.add("products")
            self._probe(branch, min(factors), limit)
            if proof := refute_by_products(branch):
                raise Closed(proof)
        return _halve(branch, x, box)

    def _take_cases(self, branch: Branch, choice: Term, limit: float) -> Proof:
        needs = branch.choices.pop(choice).needs
        return self._each(branch, ("cases", choice), needs, cases_of(choice), limit)

    def _split(self, branch: Branch, first: Term, limit: float) -> Proof:
        if first in branch.known or ~first in branch.known:
            raise _Stuck
        return self._each(branch, ("split", ~first), 0, [first, ~first], limit)

    def _each(
        self, branch: Branch, step: tuple[Any, ...], needs: int, cases: list[Term], limit: float
    ) -> Proof:
        proofs = []
        for case in cases:
            try:
                proof, used = self.solve(branch.fork(), case, limit)
            except _Stuck:  # a later case may still hold a counterexample
                branch.effort.struggling = True
                continue
            if not used:
                return proof
            proofs.append(proof)
        if len(proofs) < len(cases):
            raise _Stuck
        return by_cases(step, needs, proofs)

    def _probe(self, branch: Branch, x: int, limit: float) -> None:
        """With one factor fixed the rest is often linear, and gives up its counterexamples."""
        for value in dict.fromkeys([p[x] for p in branch.points if type(p.get(x)) is int]):
            with suppress(_Stuck):
                case = equal(branch.unknowns.terms[x], int(value))
                self.solve(branch.fork(), case, min(limit, branch.effort.work + ALLOWANCE // 10))

    def _try_points(self, branch: Branch) -> None:
        polys = {n: branch.rewrite(P.unknown(x))[0] for n, x in branch.unknowns.inputs.items()}
        for point in branch.points:
            values = {x: floor(point.get(x, 0)) for p in polys.values() for x in P.unknowns(p)}
            inputs = {name: P.value(poly, values) for name, poly in polys.items()}
            branch.effort.spend(20)
            if satisfies(self.formula, inputs):
                raise _Found(inputs)

    def _sample(self) -> None:
        if not self.sampled and self.root:
            self.sampled = True
            if (model := sample(self.formula, self.root, self.rounds)) is not None:
                raise _Found(model)


def _halve(branch: Branch, x: int, box: dict[int, Range]) -> Term:
    (low, high), term = box[x], branch.unknowns.terms[x]
    if low >= high:  # only the estimate knows that x is fixed: make its bounds facts
        return term <= low - 1 if branch.stated_range(x)[0] != low else term <= low
    if high >= ENDLESS:
        return term <= (2 * abs(low) + 1 if low > -ENDLESS else 0)
    return term <= ((low + high) // 2 if low > -ENDLESS else -2 * abs(high) - 1)
