"""The results of `verify`, for people."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

from ..support.results import WORST_FIRST, Result, Value, Verdict
from ..support.text import printable
from .text import show_values, styled, verdict_text


def show_verification(results: Sequence[Result], largest: str | None) -> None:
    # Faults come first, so that the first line is `file:line: message`, as an editor expects.
    for position, result in enumerate(sorted(results, key=lambda r: WORST_FIRST.index(r.verdict))):
        if position:
            print()
        if not result:
            print(styled(printable(str(result.reason)), "bold"))
        if result.verdict is Verdict.REFUTED:
            show_values(_briefly(result.values))
        target = f" on the {result.details['target']}" if "target" in result.details else ""
        claim = printable(result.claim or result.id)
        print(f"{verdict_text(result)}{target}: {claim}")
        if result:
            how = f"{result.method}, {result.details['dialect']}, {result.seconds:.1f} s"
            print(styled(f"  ({how})", "dim"))
        if largest:
            print(f"largest {largest}: {_bound(result, largest)}")
            if result and result.counterexample:
                print(printable(str(result.reason)))
                show_values(_briefly(result.values))


def _briefly(values: Sequence[Value]) -> list[Value]:
    return [replace(v, where=v.where and os.path.basename(v.where)) for v in values]


def _bound(result: Result, name: str) -> str:
    if result:
        after = "the next value fails" if result.counterexample else "no value fails"
        return f"{result.details['largest']} ({after})"
    if result.verdict is Verdict.REFUTED:
        return f"none (the least {name} of the domain fails)"
    return (
        f"unknown, but below {result.counterexample[name]}" if result.counterexample else "unknown"
    )
