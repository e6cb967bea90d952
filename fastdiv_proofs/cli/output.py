"""How every command that gives verdicts ends."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..report.outcome import exit_status
from ..support.errors import InputError
from ..support.files import write_whole

if TYPE_CHECKING:
    from ..support.results import Result


def finish(results: Sequence[Result], args: Namespace, show: Callable[[], None]) -> int:
    """Write --junit, print --json or else call `show`, and give the exit status."""
    if not results:
        raise InputError("there is nothing to check")
    try:
        if args.junit:  # first, so that a closed pipe cannot cost the file
            from ..report.junit import to_junit

            write_whole(args.junit, to_junit(results))
    finally:  # and an unwritable file does not cost the results
        if args.json:
            from ..report.json_format import to_json

            print(to_json(results))
        else:
            show()
    return exit_status(results)
