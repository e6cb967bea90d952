"""The lines of an explanation, and how they are numbered and laid out."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..kernel.terms import Term
from .notation import Notation, Poly

WIDTH, REASON_COLUMN = 80, 58
_CLOSING = 3  # steps, in which an equation is found to be the claim

Part = Any  # text, a Line to cite, a Term, a polynomial, a Relation or a Multiplier


class Relation(NamedTuple):
    poly: Poly  # which is >= 0


class Multiplier(NamedTuple):
    poly: Poly
    divides: bool = False


@dataclass(eq=False)
class Line:
    depth: int
    text: list[Part]
    why: list[Part] = field(default_factory=list)
    using: list[Line] = field(default_factory=list)  # cited after the reason
    needs: list[Line] = field(default_factory=list)  # shown for its sake, though not cited
    shown: bool = False  # even if nothing cites it
    obvious: bool = False  # bookkeeping may rest on it in silence
    derived: bool = False  # from earlier lines
    opens_case: bool = False
    is_rewrite: bool = False
    restated: dict[Term, Line] = field(default_factory=dict)  # facts that this rewrite changes

    def cites(self) -> list[Line]:
        return [part for part in (*self.text, *self.why, *self.using) if isinstance(part, Line)]


def _needed(lines: list[Line]) -> list[Line]:
    lines = [each for line in lines for each in (line, *line.restated.values())]
    wanted = {line for line in lines if line.shown}
    for line in reversed(lines):  # a line rests only on earlier ones
        if line in wanted:
            wanted.update(line.cites(), line.needs)
    return [line for line in lines if line in wanted]


def outline(lines: list[Line]) -> list[Line]:
    """The cases; and of the one with the longest sum, its equations and what the last rests on."""
    cases: list[list[Line]] = [[Line(0, [])]]
    for line in _needed(lines):
        cases += [[]] * line.opens_case
        cases[-1].append(line)
    main = max(cases, key=lambda case: max([len(line.why) for line in case]))
    kept = []
    for case in cases:
        heading, *steps = case
        count = [f"{len(steps)} step{'s' * (len(steps) > 1)}"] * bool(steps)
        kept += [Line(heading.depth, heading.text, count, shown=True)] * bool(heading.text)
        if case is main and (equations := [line for line in steps if line.is_rewrite]):
            kept += [Line(line.depth, line.text, shown=True) for line in equations]
            if equations[-1] in steps[-_CLOSING:] and (grounds := _grounds(equations[-1], steps)):
                kept[-1].text = [*kept[-1].text, ", chiefly by adding up multiples of"]
                kept += grounds
    return kept


def _grounds(equation: Line, steps: list[Line]) -> list[Line]:
    """The quoted facts in the sums that give its two sides, but for bounds by a constant."""
    cited = [fact for side in equation.cites() if side.derived for fact in side.cites()]
    facts = sorted(dict.fromkeys(cited), key=lambda x: steps.index(x) if x in steps else -1)
    return [
        Line(equation.depth + 1, fact.text, fact.why, shown=True)
        for fact in facts
        if not any(isinstance(part, Line) for part in fact.why)
        and isinstance(relation := fact.text[0], Relation)
        and sum(map(any, relation.poly.monoms())) > 1
    ]


def lay_out(lines: list[Line], notation: Notation) -> list[str]:
    lines = _needed(lines)
    cited = {other for line in lines for other in line.cites()}
    numbers = {line: i for i, line in enumerate([line for line in lines if line in cited], 1)}
    margin = len(f"[{len(numbers)}] ")

    def write(part: Part) -> str:
        match part:
            case str():
                return part
            case Line():
                return f"[{numbers[part]}]"
            case Term():
                return notation.term(part)
            case Relation(poly):
                return notation.relation(poly)
            case Multiplier(poly, divides):
                text = notation.polynomial(poly)
                loose = poly.is_ground and " " in text or divides and "*" in text
                return f"({text})" if loose else text
        return notation.polynomial(part)

    rows: list[_Row] = []
    for line in lines:
        label = write(line) if line in cited else ""
        text, why = ("".join(map(write, parts)) for parts in (line.text, line.why))
        if using := sorted(set(line.using), key=numbers.__getitem__):
            why += (", with " if why else "with ") + " ".join(map(write, using))
        start = "  " * line.depth + label.rjust(margin - 1) + " "
        row = _Row(start, text, why, plain=not line.shown and not line.derived)
        if rows and (both := rows[-1].joined(row)):
            rows[-1] = both
        else:
            rows.append(row)
    return [text for row in rows for text in row.columns()]


def wrapped(text: str, start: str = "", indent: int = 0) -> list[str]:
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=start,
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


class _Row(NamedTuple):
    start: str
    text: str
    why: str
    plain: bool  # a fact that is only quoted

    def joined(self, other: _Row) -> _Row | None:
        """Short facts with one reason share a row."""
        text = f"{self.text}   {other.start.lstrip()}{other.text}"
        alike = (self.why, len(self.start)) == (other.why, len(other.start))
        fits = len(f"{self.start}{text}  {self.why}") <= WIDTH
        return self._replace(text=text) if self.plain and other.plain and alike and fits else None

    def columns(self) -> list[str]:
        *rows, last = wrapped(self.text, self.start, len(self.start) + 4)
        column = min(REASON_COLUMN, WIDTH - len(self.why))
        beside = f"{last}  ".ljust(column) + self.why
        if not self.why or len(beside) <= WIDTH:
            return [*rows, beside.rstrip()]
        indent = max(column, len(self.start) + 8)
        return [*rows, last, *wrapped(self.why, " " * indent, indent)]
