"""A line of progress on standard error, if that is a terminal."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from ..support.text import printable
from .text import columns

_REDRAW_SECONDS = 0.1
_BAR = 30


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Gives the function that replaces the line's text. The line is erased at the end."""
    if not (sys.stderr and sys.stderr.isatty()) or os.environ.get("TERM") == "dumb":
        yield lambda _: None
        return
    due = 0.0

    def draw(text: str) -> None:
        print(f"\r{printable(text)[: columns() - 1]}\x1b[K", end="", file=sys.stderr, flush=True)

    def show(text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            draw(text)
            due = time.monotonic() + _REDRAW_SECONDS

    try:
        yield show
    finally:
        draw("")


@contextmanager
def progress(total: int) -> Iterator[Callable[[], None]]:
    """Gives the function to call after each of `total` steps."""
    steps = count()
    with status_line() as show:

        def advance() -> None:
            done = next(steps)
            show(f"proving [{'#' * (_BAR * done // max(total, 1)):.<{_BAR}}] {done}/{total}")

        advance()
        yield advance
