"""paper_map.md. It holds verdicts and neither times nor methods, so every run writes the same."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

from ..support.results import Result
from ..support.verdicts import Verdict
from .outcome import grouped, spans

if TYPE_CHECKING:
    from ..lemmas import Definition
    from ..lemmas.language import Statement

_PAGE = """\
# Map of the paper

Where each statement of Yifei Li's *Classic Round-Up Variant of Fast Unsigned Division by
Constants: Algorithm and Full Proof* (arXiv 2412.03680) is in the code, and its verdicts.
This page is generated from the statements and a run; `make paper-map` writes it again.

## Definitions

{definitions}

## Statements

Each width N has a proof of its own. The last column is one more proof, with N as an unknown.

{statements}

## Steps over the reals

These have no width. sympy establishes each for all values.

{steps}

## Errata

{errata}

## Findings

{findings}

## What rests on what

An arrow leads from a statement to one whose argument in the paper uses it. The proofs here assume
no other statement. Green is proved in this run, amber is proved but for an erratum, red is
anything else, and a definition has no colour.

```mermaid
{graph}
```
"""
_PLACE = ["§", "Number", "LaTeX label", "Claim", "Code"]
_FILLS = {"proved": "#d4edda", "erratum": "#ffe8b3", "open": "#f8c9c9"}


def to_paper_map(
    definitions: Sequence[Definition], statements: Sequence[Statement], results: Sequence[Result]
) -> str:
    """Links are relative to the root of the repository."""
    by_id = grouped(results, lambda result: result.id)
    sized = [s for s in statements if s.per_width]
    steps = [s for s in statements if not s.per_width]
    return _PAGE.format(
        definitions=_table(_PLACE, map(_place, definitions)),
        statements=_table(
            [*_PLACE, "At N =", "All widths"],
            [[*_place(s), _at_widths(by_id[s.id]), _at_all(by_id[s.id])] for s in sized],
        ),
        steps=_table([*_PLACE, "Verdict"], [[*_place(s), by_id[s.id][0].verdict] for s in steps]),
        errata="\n".join(_note(s, s.erratum) for s in statements if s.erratum),
        findings="\n".join(_note(s, s.finding) for s in statements if s.finding),
        graph=_graph(definitions, statements, results),
    )


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in lines)


def _place(item: Definition | Statement) -> list[str]:
    link = f"[{item.id}](proofs/{PurePath(item.source.file).name}#L{item.source.line})"
    label = f"`{item.label}`" if item.label else ""
    number = item.title if item.section else "beyond the paper"
    return [item.section or "", number, label, f"`{item.claim}`", link]


def _at_widths(results: Sequence[Result]) -> str:
    groups = grouped([r for r in results if r.bits != "all"], lambda result: result.verdict)
    cells = [f"{spans(r.bits for r in group)}: {_word(word)}" for word, group in groups.items()]
    return "; ".join(cells) or "not run"


def _at_all(results: Sequence[Result]) -> str:
    for result in results:
        if result.bits == "all":  # the reason of a proof is its scope, as in "for N >= 2"
            return f"proved {result.reason}" if result and result.reason else _word(result.verdict)
    return "not run"


def _word(verdict: Verdict) -> str:
    return f"**{verdict}**" if verdict in (Verdict.REFUTED, Verdict.UNKNOWN) else verdict


def _note(statement: Statement, text: str) -> str:
    return f"- **{statement.id}.** " + re.sub(r"[*_]", r"\\\g<0>", text)


def _graph(
    definitions: Sequence[Definition], statements: Sequence[Statement], results: Sequence[Result]
) -> str:
    """The parts of a statement share one node."""
    by_node = grouped(results, lambda result: _node(result.id))
    titles = {_node(s.id): s.title for s in statements}
    edges = dict.fromkeys((_node(used), _node(s.id)) for s in statements for used in s.uses)
    lines = [
        *[f'{_node(d.id)}(["{d.title}"])' for d in definitions],
        *[f'{node}["{title}"]:::{_status(by_node[node])}' for node, title in titles.items()],
        *[f"{used} --> {user}" for used, user in edges if used != user],
        *[f"classDef {status} fill:{fill},color:#000" for status, fill in _FILLS.items()],
    ]
    return "\n    ".join(["flowchart LR", *lines])


def _node(id: str) -> str:
    return re.sub(r"\W", "_", id.partition("/")[0])


def _status(results: Sequence[Result]) -> str:
    if any(result.verdict is not result.expected for result in results) or not any(results):
        return "open"
    return "erratum" if any(r.verdict is Verdict.REFUTED for r in results) else "proved"
