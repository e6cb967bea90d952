"""Statements by widths, one character to a result."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping, Sequence

from ..support.results import Result
from ..support.verdicts import Verdict
from .outcome import is_failure
from .text import cell_len, columns, padded, show_prose, styled, verdict_style

_NARROWEST_BAND = 8
_MEANINGS = {
    "✓": "proved",
    "e": "refuted, as an erratum records",
    "-": "vacuous, as recorded",
    "?": "unknown",
    "X": "refuted",
    "!": "differs from the record",
}

Line = tuple[str, Sequence[Result]]  # a label and its results; a heading has none


def show_grid(rows: Mapping[str, Sequence[Result]]) -> None:
    """Print rows that have the same widths, as tightly as they must be to fit the console."""
    heads = [str(result.bits) for result in next(iter(rows.values()))]
    lines: list[Line] = list(rows.items())
    if _margin(lines) + sum(len(head) + 2 for head in heads) <= columns():
        _show_band(lines, [[f"  {head}" for head in heads]])
    else:
        if _margin(lines) + 1 + len(heads) > columns():
            lines = _parts_under_headings(rows)
        _show_tight(lines, heads)
    used = {_mark(result) for row in rows.values() for result in row}
    legend = [f"{_drawn(mark)} {text}" for mark, text in _MEANINGS.items() if mark in used]
    show_prose(styled("   ".join(legend), "dim"))


def _show_tight(lines: Sequence[Line], heads: Sequence[str]) -> None:
    """Widths read downwards, and those that do not fit go to further bands of equal size."""
    room = max(columns() - _margin(lines) - 1, _NARROWEST_BAND)
    size = math.ceil(len(heads) / math.ceil(len(heads) / room))
    for first in range(0, len(heads), size):
        band = heads[first : first + size]
        height = max(map(len, band))
        header = [[head.rjust(height)[level] for head in band] for level in range(height)]
        cut = [(f"{label} ", row[first : first + size]) for label, row in lines]
        _show_band(cut, header)


def _show_band(lines: Sequence[Line], header: Sequence[Sequence[str]]) -> None:
    margin = _margin(lines)
    for level in header:
        label = "N =" if level is header[-1] else ""
        print(styled((padded(label, margin) + "".join(level)).rstrip(), "bold"))
    for label, row in lines:
        line = padded(label, margin) if row else label.rstrip()
        for result, head in zip(row, header[-1], strict=False):
            line += styled(_drawn(_mark(result)).rjust(len(head)), verdict_style(result))
        print(line)
    print()


def _parts_under_headings(rows: Mapping[str, Sequence[Result]]) -> list[Line]:
    lines: list[Line] = []
    heading = None
    for id, row in rows.items():
        whole, _, part = id.partition("/")
        if part and whole != heading:
            lines.append((whole, ()))
        heading = whole
        lines.append((f"  /{part}" if part else whole, row))
    return lines


def _margin(lines: Sequence[Line]) -> int:
    return max(cell_len(label) for label in ("N =", *[label for label, _ in lines]))


def _mark(result: Result) -> str:
    if is_failure(result):
        return "X" if result.verdict is Verdict.REFUTED else "!"
    marks = {Verdict.PROVED: "✓", Verdict.REFUTED: "e", Verdict.VACUOUS: "-", Verdict.UNKNOWN: "?"}
    return marks[result.verdict]


def _drawn(mark: str) -> str:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return mark if mark.isascii() or encoding.lower().startswith("utf") else "+"
