"""Grow the proof tree: simplify each branch, then split it, cheapest kind of split first."""

from contextlib import suppress
from math import floor
from typing import Any

from ..kernel.terms import TRUE, Term, equal
from . import bits, powers, quotients
from . import polynomials as P
from .branch import Branch
from .chains import refute
from .effort import Effort, GiveUp
from .lattice import change_basis
from .points import holds, unsigned_slope
from .products import refute_by_products
from .proofs import Closed, Proof, by_cases, flatten
from .ranges import ENDLESS, Range, is_linear, ranges
from .samples import sample, satisfies
from .simplify import cases_of, simplify
from .unknowns import Unknowns

ALLOWANCE = 30_000  # of work for a case that needs guesses; each further round has four times more
_PATIENCE = 5_000  # of that work, before other means are called on
_ROUNDS = 8
_FEW = 16  # values, which are simply tried
_NO_LIMIT = float("inf")


class _Found(Exception):
    def __init__(self, model: dict[str, int]) -> None:
        self.model = model


class _Solvable(Exception):
    """The linear part of a branch has an integer solution, though that is no model."""


class _Stuck(Exception):
    """This case has used up its allowance."""


def search(formula: Term, effort: Effort) -> list[tuple[Any, ...]] | dict[str, int]:
    """A certificate or a model; or else GiveUp."""
    unknowns = Unknowns(formula)
    for attempt in range(_ROUNDS):
        try:
            proof, _ = _Tree(formula, 4**attempt).solve(
                Branch(unknowns, effort), formula, _NO_LIMIT
            )
            return list(flatten(proof.steps))
        except _Found as found:
            return found.model
        except _Stuck:
            effort.struggling = True
    raise GiveUp("the search found neither a certificate nor a counterexample")


class _Tree:
    def __init__(self, formula: Term, rounds: int) -> None:
        self.formula, self.rounds = formula, rounds
        self.root: Branch | None = None
        self.sampled = False
        self.tested: set[tuple[int, ...]] = set()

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
        effort, allowance = branch.effort, ALLOWANCE * self.rounds
        while True:
            if effort.work > limit:
                raise _Stuck
            if effort.work > limit - allowance + _PATIENCE:
                self._sample()
                effort.struggling = True
            elif effort.work > ALLOWANCE:
                self._sample()
            step: Term | bool | None = simplify(branch)
            if step is None:
                self._try_points(branch)
                limit = min(limit, effort.work + allowance)
                step = self._guess(branch, limit)
            if isinstance(step, Term):
                if step in branch.choices:
                    return self._take_cases(branch, step, limit)
                return self._split(branch, step, limit)

    def _guess(self, branch: Branch, limit: float) -> Term | bool:
        """A choice or a comparison to split on; or True, after progress of another kind."""
        if powers.rule_out_exact_divisions(branch) or quotients.round_up_to_zero(branch):
            return True
        if (
            not is_linear(branch)
            and branch.first_time("relate", len(branch.pins) // 4)
            and quotients.relate(branch)
        ):
            return True
        box = ranges(branch)
        used = sorted({x for fact in branch.facts.values() for x in fact.unknowns})
        width = {x: box[x][1] - box[x][0] for x in used}
        terms = branch.unknowns.terms
        wraps = [x for x in used if width[x] <= 2 and terms[x].op not in ("pow2", "bitand")]
        if not branch.live("pow2") and bits.cut_top_bit(branch, min(wraps, default=_NO_LIMIT)):
            return True
        if wraps:  # or signs, or single bits
            return _halve(branch, wraps[0], box)
        for choice in branch.choices:
            if ("least",) in branch.tried or not all(
                holds(branch, choice, p) for p in branch.points
            ):
                return choice
        if powers.expose_factors(branch):
            return True
        if (exponent := powers.split(branch)) is not None:
            return exponent
        if branch.choices:
            return next(iter(branch.choices))
        if is_linear(branch):
            fractions = [
                (x, v) for p in branch.points for x, v in p.items() if x in width and v % 1
            ]
            if branch.relaxed and any(_is_whole(point, used) for point in branch.points):
                raise _Solvable
            if not used:
                raise _Stuck
            if branch.first_time("lattice") and change_basis(branch):
                return True
            narrowest = min(used, key=width.__getitem__)
            if fractions and width[narrowest] > _FEW:
                x, value = min(fractions)
                return branch.unknowns.terms[x] <= floor(value)
            return _halve(branch, narrowest, box)
        if branch.first_time("cuts") and quotients.cut(branch):
            return True
        if (slope := unsigned_slope(branch)) and branch.first_time("sign", len(branch.pins)):
            return branch.unknowns.at_least_zero(slope)
        if branch.first_time("linear part"):
            self._solve_linear_part(branch, limit)
        factors = {x for f in branch.facts.values() for m in f.poly if len(m) > 1 for x in m}
        x = min(sorted(factors), key=lambda x: width[x].bit_length())
        if width[x] > _FEW and branch.first_time("products"):
            self._sample()
            self._probe(branch, min(factors), limit)
            if proof := refute_by_products(branch, self.rounds):
                raise Closed(proof)
        return _halve(branch, x, box)

    def _take_cases(self, branch: Branch, choice: Term, limit: float) -> Proof:
        cases = cases_of(branch, choice)
        first = next((case for case in cases if not refute(branch, case)), TRUE)
        if first.op != "and" and first not in branch.known:
            return self._split(branch, first, limit)  # the other cases may then assume its opposite
        return self._each(branch, ("cases", choice), branch.choices.pop(choice).needs, cases, limit)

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

    def _solve_linear_part(self, branch: Branch, limit: float) -> None:
        """The linear facts alone may have no integer solution, or one that is a counterexample."""
        with suppress(_Stuck, _Solvable):
            limit = min(limit, branch.effort.work + _PATIENCE * self.rounds)
            raise Closed(self.solve(branch.linear_part(), TRUE, limit)[0])

    def _probe(self, branch: Branch, x: int, limit: float) -> None:
        """With one factor fixed the rest is often linear, and gives up its counterexamples."""
        for value in dict.fromkeys([p[x] for p in branch.points if type(p.get(x)) is int]):
            with suppress(_Stuck):
                case = equal(branch.unknowns.terms[x], int(value))
                self.solve(branch.fork(), case, min(limit, branch.effort.work + ALLOWANCE // 10))

    def _try_points(self, branch: Branch) -> None:
        polys = {n: branch.rewrite(P.unknown(x))[0] for n, x in branch.unknowns.inputs.items()}
        needed = [x for poly in polys.values() for x in P.unknowns(poly)]
        for point in branch.points:
            values = {x: floor(point.get(x, 0)) for x in needed}
            inputs = {name: P.value(poly, values) for name, poly in polys.items()}
            if (key := tuple(inputs.values())) not in self.tested:
                self.tested.add(key)
                branch.effort.spend(20)
                if satisfies(self.formula, inputs):
                    raise _Found(inputs)

    def _sample(self) -> None:
        if not self.sampled and self.root:
            self.sampled = True
            if (model := sample(self.formula, self.root, self.rounds)) is not None:
                raise _Found(model)


def _is_whole(point: dict[int, P.Number], unknowns: list[int]) -> bool:
    return all(x in point and point[x] % 1 == 0 for x in unknowns)


def _halve(branch: Branch, x: int, box: dict[int, Range]) -> Term:
    (low, high), term = box[x], branch.unknowns.terms[x]
    if low >= high:  # only the estimate knows that x is fixed: make its bounds facts
        return term <= low - 1 if branch.stated_range(x)[0] != low else term <= low
    if high >= ENDLESS:
        return term <= (2 * abs(low) + 1 if low > -ENDLESS else 0)
    return term <= ((low + high) // 2 if low > -ENDLESS else -2 * abs(high) - 1)
