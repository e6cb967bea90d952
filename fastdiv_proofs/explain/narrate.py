"""Retell a checked certificate as numbered lines, each with the reason why it holds.

Nothing here is trusted. A line is shown only if the argument leans on it, and a case that is
contradictory at a glance is folded into the reason of the case that remains.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import Any, NamedTuple

from ..evidence.format import Step
from ..kernel.laws import LAWS
from ..kernel.terms import Term, make
from .lines import Line, Multiplier, Part, Relation
from .notation import Notation, Poly

_DEFINED = {"quotient": "div", "choice": "ite", "power_above": "length"}
_ARITHMETIC: dict[str, Callable[..., Poly]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "le": lambda a, b: b - a,
    "not": lambda a: -a - 1,
}
_GLANCE = 3  # facts in a sum that needs no pencil
_SUPPOSE = "Suppose "


class Fact(NamedTuple):
    line: Line
    read: tuple[Term, ...]  # the rewritten unknowns that its line takes into account


@dataclass
class Branch:
    depth: int
    facts: dict[Term, Fact] = field(default_factory=dict)
    rewrites: dict[Term, tuple[Term, Line]] = field(default_factory=dict)

    def fork(self) -> Branch:
        return Branch(self.depth, dict(self.facts), dict(self.rewrites))


def narrate(given: Term, denial: Term, steps: Sequence[Step], notation: Notation) -> list[Line]:
    """`steps` refute `given`, of which `denial` is the part that says the claim fails."""
    narrator, root = _Narrator(steps, notation), Branch(0)
    narrator.assume(root, given, ["given"], obvious=True, skipped=denial)
    narrator.assume(root, denial, ["if the claim fails"])
    narrator.follow(root, 0)
    return narrator.lines


def _cases(step: Step) -> list[Term]:
    if step[0] == "split":
        return [~step[1], step[1]]
    return [~part for part in (~step[1]).args] if step[0] == "cases" else []


def _is_comparison(fact: Term) -> bool:
    return "le" in (fact.op, (~fact).op)


def _is_monomial(poly: Poly) -> bool:
    return len(poly) == 1 and poly.LC > 0


class _Narrator:
    def __init__(self, steps: Sequence[Step], notation: Notation) -> None:
        self.steps, self.notation = steps, notation
        self.lines: list[Line] = []
        self.ends = [0] * len(steps)  # where the proof that starts at each step ends
        for at in reversed(range(len(steps))):
            onward = 1 if steps[at][0] in ("law", "rewrite") else len(_cases(steps[at]))
            self.ends[at] = at + 1
            for _ in range(onward):
                self.ends[at] = self.ends[self.ends[at]]

    def follow(self, branch: Branch, start: int) -> None:
        at: int | None = start
        while at is not None:
            rule, *args = self.steps[at]
            if rule == "law":
                self.assume(branch, LAWS[args[0]](*args[1:]), _law(*args), obvious=True)
            elif rule == "rewrite":
                self.rewrite(branch, *args)
            elif rule == "sum":
                parts, needs, total = self.sum(branch, args[1:])
                total = self.notation.ring(-args[0]) - total
                self.add(branch, [*parts, " = ", total, ": impossible"], needs=needs)
            elif rule == "clash":
                a, b = (branch.facts[fact].line for fact in (args[0], ~args[0]))
                self.add(branch, [a, " contradicts ", b])
            else:
                at = self.divide(branch, at)
                continue
            at = at + 1 if rule in ("law", "rewrite") else None

    def add(self, branch: Branch, text: list[Part], **more: Any) -> None:
        self.lines.append(Line(branch.depth, text, shown=True, **more))

    def assume(
        self, branch: Branch, fact: Term, why: list[Part], skipped: Term | None = None, **more: Any
    ) -> None:
        if fact in branch.facts or fact is skipped:
            return
        text: Part = fact
        read: tuple[Term, ...] = ()
        if _is_comparison(fact):
            poly, read = self.read(branch, fact)
            text = Relation(poly)
        line = Line(branch.depth, [text], why, **more)
        if not line.derived:
            line.using = [*line.using, *[branch.rewrites[x][1] for x in read]]
        self.lines.append(line)
        branch.facts[fact] = Fact(line, read)
        for part in fact.args if fact.op == "and" else ():
            self.assume(branch, part, why, skipped, **(more | {"shown": False}))

    def read(self, branch: Branch, term: Term) -> tuple[Poly, tuple[Term, ...]]:
        """The polynomial as the checker reads it, and the rewrites that went into it."""
        used: dict[Term, None] = {}

        def poly(t: Term) -> Poly:
            if t in branch.rewrites:
                used[t] = None
                return poly(branch.rewrites[t][0])
            if t in self.notation.generators:
                return self.notation.generators[t]
            if t.op == "const":
                return self.notation.ring(t.value)
            return _ARITHMETIC[t.op](*map(poly, t.args))

        return poly(term), tuple(used)

    def current(self, branch: Branch, fact: Term) -> Line:
        """The fact's line; or a new one, if a later rewrite has changed how it reads."""
        line, before = branch.facts[fact]
        poly, now = self.read(branch, fact)
        if not (
            news := [r for x, (_, r) in branch.rewrites.items() if x in now and x not in before]
        ):
            return line
        if fact not in news[-1].restated:
            why: list[Part] = ["from ", line] if line.derived or line.shown else line.why
            using = news if line.derived or line.shown else [*line.using, *news]
            news[-1].restated[fact] = Line(
                news[-1].depth, [Relation(poly)], why, using, obvious=line.obvious
            )
        return news[-1].restated[fact]

    def rewrite(self, branch: Branch, x: Term, value: Term) -> None:
        sides = [self.current(branch, side) for side in (x <= value, value <= x)]
        equation = [self.notation.generators[x], " = ", self.read(branch, value)[0]]
        line = Line(branch.depth, equation, is_rewrite=True)
        if sides[0].why == sides[1].why and not any(side.derived or side.shown for side in sides):
            line.why, line.using = sides[0].why, [*sides[0].using, *sides[1].using]
        else:
            line.why = ["from ", sides[0], " and ", sides[1]]
        self.lines.append(line)
        branch.rewrites[x] = value, line

    def sum(self, branch: Branch, products: Sequence[Step]) -> tuple[list[Part], list[Line], Poly]:
        """The summands, the lines behind plain multipliers, and the constant that is left out."""
        parts: list[Part] = []
        needs, left_out = [], self.notation.ring.zero
        for weight, *facts in products:
            multiplier, lines = self.notation.ring(weight), []
            for fact in facts:
                line, poly = self.current(branch, fact), self.read(branch, fact)[0]
                if poly.is_ground and poly.LC >= 0 or _is_monomial(poly) and len(facts) > 1:
                    multiplier *= poly
                    needs += [] if self.is_evident(poly, line) else [line]
                else:
                    lines.append(line)
            if not multiplier or multiplier.is_ground and not lines:
                left_out += multiplier
                continue
            factors: list[Part] = [] if multiplier == 1 else [Multiplier(multiplier)]
            for i, factor in enumerate([*factors, *lines]):
                parts += ["*" if i else " + ", factor]
        return parts[1:] or ["0"], needs, left_out

    def is_evident(self, monomial: Poly, line: Line) -> bool:
        """A multiplier whose sign needs no line: powers of two, and inputs by their ranges."""
        plain = {"pow2", "var"} if line.obvious else {"pow2"}
        return all(unknown.op in plain for unknown in self.notation.unknowns(monomial))

    def divide(self, branch: Branch, at: int) -> int | None:
        """Tell a step with several cases. Return where the branch itself goes on, if it does."""
        rule, fact = self.steps[at]
        cases, start = [], at + 1
        for case in _cases(self.steps[at]):
            cases.append((case, start))
            start = self.ends[start]
        if rule == "split":
            return self.split(branch, *sorted(cases, key=lambda case: self.ends[case[1]] - case[1]))
        source = branch.facts[fact].line
        glances = {start: self.glance(branch, start) for _, start in cases}
        cases = [case for case in cases if glances[case[1]] is None] or cases[-1:]
        using = [*source.using]
        for start in glances.keys() - {start for _, start in cases}:
            using += glances[start] or []
        if len(cases) == 1:
            obvious = source.obvious and not using
            self.assume(branch, cases[0][0], source.why, using=using, obvious=obvious)
            return cases[0][1]
        for number, (case, start) in enumerate(cases, 1):
            title = f"Case {number} of {len(cases)}: "
            self.follow(self.enter(branch, title, case, source.why, using), start)
        return None

    def enter(
        self, branch: Branch, title: str, case: Term, why: list[Part], using: list[Line]
    ) -> Branch:
        """A new branch, under a line that states its case."""
        inner, first = branch.fork(), len(self.lines)
        inner.facts.pop(case, None)
        self.assume(inner, case, ["this case"])
        header, *parts = self.lines[first:]
        header.text, header.why, header.shown = [title, *header.text], why, True
        header.using, header.opens_case = [*header.using, *using], title != _SUPPOSE
        inner.depth += 1
        for part in parts:
            part.depth += 1
        return inner

    def split(self, branch: Branch, short: tuple[Term, int], long: tuple[Term, int]) -> int:
        """The side with the shorter proof is ruled out first, which makes the other a lemma."""
        (denied, start), (lemma, onward) = short, long
        if lemma not in branch.facts and not self.derive(branch, lemma, start):
            self.follow(self.enter(branch, _SUPPOSE, denied, [], []), start)
            self.assume(branch, lemma, ["therefore"], shown=True, derived=True)
        return onward

    def derive(self, branch: Branch, lemma: Term, start: int) -> bool:
        """Tell a lemma in one line, if it can be: as the rest of its sum, over its own weight."""
        rule, *args = self.steps[start]
        own = [list(product) for product in args[1:] if ~lemma in product] if rule == "sum" else []
        for product in own:
            product.remove(~lemma)
        if any(~lemma in product for product in own):
            return False
        weight = sum(w * prod(self.read(branch, f)[0] for f in facts) for w, *facts in own)
        if not _is_monomial(weight := self.notation.ring(weight)):
            return False
        parts, needs, left_out = self.sum(branch, [p for p in args[1:] if ~lemma not in p])
        obvious, only = self.glance(branch, start) == [], parts[0]
        if weight == 1 and parts == [only] and type(only) is Line and not only.derived | only.shown:
            # A fact that is merely restated or weakened keeps its own reason.
            self.assume(branch, lemma, only.why, using=only.using, obvious=obvious)
            return True
        if weight != 1:
            parts = ["(", *parts, ")"] if " + " in parts else parts
            exact = weight.is_ground and args[0] + left_out.LC >= weight.LC
            parts += ["/", Multiplier(weight, divides=True), "" if exact else ", rounded"]
        for fact in [fact for _, *facts in own for fact in facts]:
            line = self.current(branch, fact)
            needs += [] if self.is_evident(weight, line) else [line]
        self.assume(branch, lemma, ["by ", *parts], needs=needs, obvious=obvious, derived=True)
        return True

    def glance(self, branch: Branch, start: int) -> list[Line] | None:
        """What a case clashes with, beside the obvious; None if that takes real work to see."""
        facts: list[Term] = []
        for rule, *args in self.steps[start : self.ends[start]]:
            if (
                rule == "sum"
                and len(args) <= 1 + _GLANCE
                and prod(len(p) - 1 for p in args[1:]) <= 1
            ):
                facts += [fact for product in args[1:] for fact in product[1:]]
            elif rule in ("clash", "cases"):
                facts += [args[0], ~args[0]]
            else:
                return None
        outer = [fact for fact in facts if fact in branch.facts]
        return [branch.facts[f].line for f in outer if not branch.facts[f].line.obvious]


def _law(name: str, *args: Term) -> list[Part]:
    if name in _DEFINED:
        return ["definition of ", make(_DEFINED[name], *args)]
    if name == "same_arguments":
        return ["equal arguments"]
    return ["a law of powers" if name.startswith("power") else "a law of &"]
