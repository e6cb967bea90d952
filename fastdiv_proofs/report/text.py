"""Printing for people: the console, verdicts, and values in decimal and hex."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ..support.results import Result, Value, Verdict
from ..support.text import decimal, printable
from .outcome import is_failure

_WIDEST_ALIGNED_NAME = 32
# Where a line may break, from the best to the worst: between words, before ==, at any space.
_BREAKS = (re.compile(r"(?<![-+*=<>/]) (?![-+*=<>/])"), re.compile(" (?===)"), re.compile(" "))


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would exit with status 1, which means "refuted"


def console(*, stderr: bool = False) -> Console:
    """A console that prints a string as it is: no markup, and no line breaks added.

    Style with `rich.text.Text` or `style=`; pass `soft_wrap=False` to wrap prose.
    """
    return _Console(
        stderr=stderr,
        markup=False,
        emoji=False,
        highlight=False,
        soft_wrap=True,
        color_system=None if os.environ.get("NO_COLOR") else "auto",
    )


def verdict_style(result: Result) -> str:
    if is_failure(result):
        return "bold red"
    return {Verdict.PROVED: "green", Verdict.UNKNOWN: "bold yellow"}.get(result.verdict, "cyan")


def verdict_text(result: Result) -> Text:
    return Text(result.verdict, verdict_style(result))


def hexadecimal(value: int, bits: int | None = None) -> str:
    """With `bits`, as a register of that width holds it: padded, and in two's complement."""
    if bits and -(1 << bits - 1) <= value < 1 << bits:
        return f"0x{value % (1 << bits):0{(bits + 3) // 4}x}"
    return hex(value)


def show_values(values: Sequence[Value]) -> None:
    """Print one value a line, in columns if they fit. No digit is ever cut."""
    if not values:
        return
    out = console()
    places = [printable(value.where or "") for value in values]
    names = [printable(value.name) for value in values]
    decimals = [decimal(value.value) for value in values]
    place_width = max(cell_len(place) for place in places)
    name_width = max([cell_len(n) for n in names if cell_len(n) <= _WIDEST_ALIGNED_NAME], default=0)
    for value, place, name, digits in zip(values, places, names, decimals, strict=True):
        line = Text("  ")
        if place_width:
            line.append(padded(place, place_width + 2), "dim")
        line.append(f"{padded(name, name_width)} = ")
        indent = line.cell_len
        tail = Text(hexadecimal(value.value, value.bits), "dim")
        if value.wrapped:
            tail.append("  wrapped", "not dim bold red")
        room = out.width - indent - 2 - tail.cell_len
        column = max([len(d) for d in decimals if len(d) <= room], default=0)
        if len(digits) <= column:
            out.print(line + digits.ljust(column + 2) + tail)
        else:
            out.print(line + digits + "\n" + "= ".rjust(indent) + tail)


def show_prose(out: Console, text: Text | str, indent: str = "") -> None:
    """Wrap at spaces only, so that a long number stays whole, and indent what follows."""
    words = [Text(text) if isinstance(text, str) else text]
    for spaces in _BREAKS:
        words = [piece for word in words for piece in _fitted(word, spaces, out.width - 2)]
    line = Text(indent) + words[0]
    for word in words[1:]:
        if line.cell_len + cell_len(word.plain.rstrip()) > out.width:
            line.rstrip()
            out.print(line)
            line = Text("  ")
        line += word
    out.print(line)


def _fitted(text: Text, spaces: re.Pattern[str], room: int) -> list[Text]:
    if text.cell_len <= room:
        return [text]
    return list(text.divide([space.end() for space in spaces.finditer(text.plain)]))


def padded(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))
