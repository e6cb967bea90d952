"""Printing for people: colour, wrapped prose, tables, and values in decimal and hex.

Styled text is a string with the terminal's codes in it. Users' text is made `printable` first.
"""

from __future__ import annotations

import os
import re
import shutil
import sys
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

from ..support.results import Result, Value
from ..support.text import decimal, printable
from ..support.verdicts import Verdict
from .outcome import is_failure

_WIDEST_ALIGNED_NAME = 32
_CODES = {"bold": "1", "dim": "2", "red": "31", "green": "32", "yellow": "33", "cyan": "36"}
_ESCAPE = re.compile(r"\x1b\[[\d;]*m")
# Where a line may break, from the best to the worst: between words, before ==, at any space.
_BREAKS = (r"(?<=[^-+*=<>/] )(?![-+*=<>/])", "(?<= )(?===)", "(?<= )")


def styled(text: str, style: str) -> str:
    """The text in a style such as "bold red", where standard output shows colour."""
    terminal = sys.stdout and sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
    if not (terminal or os.environ.get("FORCE_COLOR")) or os.environ.get("NO_COLOR"):
        return text
    return f"\x1b[{';'.join(_CODES[word] for word in style.split())}m{text}\x1b[0m"


def columns() -> int:
    return shutil.get_terminal_size().columns


def cell_len(text: str) -> int:
    """How many columns the text takes."""
    if (text := _ESCAPE.sub("", text)).isascii():
        return len(text)
    spacing = [c for c in text if not unicodedata.combining(c)]
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def padded(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def verdict_style(result: Result) -> str:
    if is_failure(result):
        return "bold red"
    return {Verdict.PROVED: "green", Verdict.UNKNOWN: "bold yellow"}.get(result.verdict, "cyan")


def verdict_text(result: Result) -> str:
    return styled(result.verdict.value, verdict_style(result))


def hexadecimal(value: int, bits: int | None = None) -> str:
    """With `bits`, as a register of that width holds it: padded, and in two's complement."""
    if bits and -(1 << bits - 1) <= value < 1 << bits:
        return f"0x{value % (1 << bits):0{(bits + 3) // 4}x}"
    return hex(value)


def show_values(values: Sequence[Value]) -> None:
    """Print one value a line, in columns if they fit. No digit is ever cut."""
    places = [printable(value.where or "") for value in values]
    names = [printable(value.name) for value in values]
    decimals = [decimal(value.value) for value in values]
    place_width = max(map(cell_len, places), default=0)
    name_width = max([cell_len(n) for n in names if cell_len(n) <= _WIDEST_ALIGNED_NAME], default=0)
    lengths, width = set(map(len, decimals)), columns()
    for value, place, name, digits in zip(values, places, names, decimals, strict=True):
        start = styled(padded(place, place_width + 2), "dim") if place_width else ""
        start = f"  {start}{padded(name, name_width)} = "
        tail = styled(hexadecimal(value.value, value.bits), "dim")
        tail += styled("  wrapped", "bold red") if value.wrapped else ""
        room = width - cell_len(start) - 2 - cell_len(tail)
        column = max([length for length in lengths if length <= room], default=0)
        if len(digits) <= column:
            print(start + digits.ljust(column + 2) + tail)
        else:
            print(start + digits, "= ".rjust(cell_len(start)) + tail, sep="\n")


def show_prose(text: str, indent: str = "") -> None:
    """Wrap at spaces only, so that a long number stays whole, and indent what follows."""
    print(*_wrapped(text, columns(), indent, "  "), sep="\n")


def show_table(rows: Sequence[Sequence[str]], wrapping: int, gap: int = 2) -> None:
    """The first row is the heading. Column number `wrapping` gives way if the screen is narrow."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    excess = max(sum(widths) + gap * (len(widths) - 1) - columns(), 0)
    widths[wrapping] = max(widths[wrapping] - excess, min(widths[wrapping], 12))
    for row in rows:
        cells = [_wrapped(cell, width) for cell, width in zip(row, widths, strict=True)]
        for parts in zip_longest(*cells, fillvalue=""):
            line = (" " * gap).join(map(padded, parts, widths)).rstrip()
            print(styled(line, "bold") if row is rows[0] else line)


def _wrapped(text: str, width: int, first: str = "", indent: str = "") -> list[str]:
    words, room = [text], width - len(indent)
    for breaks in _BREAKS:
        words = [p for w in words for p in (re.split(breaks, w) if cell_len(w) > room else [w])]
    lines = [first + words[0]]
    for word in words[1:]:
        if cell_len(lines[-1] + word.rstrip()) > width:
            lines[-1:] = [lines[-1].rstrip(), indent]
        lines[-1] += word
    return lines
