"""A progress bar on standard error, if that is a terminal."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_REDRAW_SECONDS = 0.1


@contextmanager
def progress(total: int) -> Iterator[Callable[[], None]]:
    """Gives the function to call after each of `total` steps. The bar is erased at the end."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress

    from .text import console

    bar = Progress(
        "proving",
        BarColumn(),
        MofNCompleteColumn(),
        console=console(stderr=True),
        auto_refresh=False,  # its thread could hold a lock at the moment that a worker is forked
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task, drawn = bar.add_task("", total=total), 0.0

    def advance() -> None:
        nonlocal drawn
        bar.advance(task)
        if time.monotonic() - drawn >= _REDRAW_SECONDS:
            bar.refresh()
            drawn = time.monotonic()

    with bar:
        bar.console.show_cursor()  # if it were hidden, a kill would leave it so
        yield advance
