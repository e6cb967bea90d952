"""A run of statements, for people: a table or a grid, then what needs saying, then a count."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ..support.results import Result, Value
from ..support.text import assignments, printable
from ..support.verdicts import Method, Verdict
from .grid import show_grid
from .outcome import grouped, is_failure, spans
from .text import columns, show_prose, show_table, show_values, styled, verdict_style, verdict_text

if TYPE_CHECKING:
    from ..lemmas.language import Statement

_ROOMY = 90  # columns from which the table can afford two spaces between its own


def show_listing(statements: Sequence[Statement]) -> None:
    column = max(len(statement.id) for statement in statements)
    for statement in statements:
        print(f"{statement.id:{column}}  {printable(statement.claim)}")


def show_overview(results: Sequence[Result], titles: Mapping[str, str], seconds: float) -> None:
    """`titles` gives each id's reference in the paper."""
    sized = [result for result in results if result.bits is not None]
    several = len({result.bits for result in sized}) > 1
    if several:
        show_grid(grouped(sized, lambda result: result.id))
    else:
        _show_table(results, titles)
    _show_refutations(results)
    closing = _witnesses(results, several), _remarks(results, several), [_summary(results, seconds)]
    for paragraph in filter(None, closing):
        print()
        for line in paragraph:
            show_prose(line)


def _show_table(results: Sequence[Result], titles: Mapping[str, str]) -> None:
    rows = [["statement", "claim", "verdict", "method", " time"]]
    for result in results:
        texts = [printable(text) for text in (titles[result.id], result.claim or "")]
        time = styled(f"{result.seconds:.2f}s", "dim")
        rows.append([*texts, verdict_text(result), result.method, time])
    show_table(rows, wrapping=1, gap=1 if columns() < _ROOMY else 2)


def _show_refutations(results: Sequence[Result]) -> None:
    """Of a statement that fails at several widths, the first counterexample stands for all."""
    refuted = [result for result in results if result.verdict is Verdict.REFUTED]
    for group in grouped(refuted, lambda result: (result.id, result.expected)).values():
        first = group[0]
        print()
        show_prose(f"{first.id}: {_verdict_at(group)}")
        if first.reason:
            width = f"at {_widths([first])}, " if len(group) > 1 else ""
            show_prose(width + printable(first.reason), indent="  ")
        inputs = first.counterexample or {}
        show_values(first.values or [Value(name, value) for name, value in inputs.items()])


def _remarks(results: Sequence[Result], several: bool) -> list[str]:
    """What a table or grid cannot show. Statements of which the same is said share a line."""
    noted = [
        result
        for result in results
        if result.verdict is not Verdict.REFUTED
        and (result.reason or is_failure(result) or several and result.bits is None)
        and not _has_numbers_as_witness(result)
    ]
    groups = grouped(noted, lambda r: (r.id, r.verdict, r.expected, r.reason)).values()
    remarks = []
    for same in grouped(groups, _remark).values():
        remarks.append(_remark(same[0]) + ": " + ", ".join(group[0].id for group in same))
    return remarks


def _remark(group: Sequence[Result]) -> str:
    first = group[0]
    remark = _verdict_at(group)
    if first.bits is None and first:
        remark += " over the reals"
    if first.expected is not Verdict.PROVED and is_failure(first):
        remark += f", but recorded as {first.expected}"
    return remark + (f" ({printable(first.reason)})" if first.reason else "")


def _witnesses(results: Sequence[Result], several: bool) -> list[str]:
    """Each statement's witness at its greatest width, and that for all widths."""
    shown = {(r.id, r.bits == "all"): r for r in results if r.witness}
    lines = []
    for result in shown.values():
        width = f" at {_widths([result])}" if several else ""
        witness = assignments(result.witness or {})
        note = f" ({result.reason})" if result.reason and _has_numbers_as_witness(result) else ""
        lines.append(printable(f"{result.id}{width}{note}: witness {witness}"))
    return lines


def _has_numbers_as_witness(result: Result) -> bool:
    """Then its reason is about that witness, and is shown only beside it."""
    return bool(result.witness) and result.bits != "all" and not is_failure(result)


def _summary(results: Sequence[Result], seconds: float) -> str:
    counts = []
    ordered = sorted(results, key=lambda result: list(Verdict).index(result.verdict))
    for group in grouped(ordered, lambda result: (result.verdict, is_failure(result))).values():
        first = group[0]
        count = styled(f"{len(group)} {first.verdict}", verdict_style(first))
        if first and not is_failure(first):
            methods = Counter(result.method for result in group)
            shares = ", ".join(f"{methods[m]} {m}" for m in Method if m in methods)
            count += f" ({shares})"
        elif first.verdict is first.expected:
            count += " as recorded"
        elif first:
            count += " against the record"
        counts.append(count)
    widths = _widths(results)
    return (widths and f"{widths}: ") + ", ".join(counts) + f" in {seconds:.1f}s"


def _verdict_at(group: Sequence[Result]) -> str:
    widths = _widths(group)
    if group[0].bits == "all" and group[0].verdict is Verdict.REFUTED:
        widths = "some width"  # the claim about all widths is false, but it may hold at most
    return verdict_text(group[0]) + (widths and f" at {widths}")


def _widths(results: Sequence[Result]) -> str:
    listed = spans(result.bits for result in results)
    return "all widths" if listed == "all" else listed and f"N = {listed}"
