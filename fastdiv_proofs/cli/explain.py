"""The `explain` command."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ..report.outcome import exit_status
from ..support.limits import MAX_WIDTH
from ..support.results import Result
from . import options

SUMMARY = "show why a statement of the paper holds, as short mathematics"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="a statement, such as lemma-5.3 (see --list)")
    parser.add_argument(
        "--bits",
        type=lambda text: "all" if text.lower() == "all" else options.width(text),
        default="all",
        metavar="N",
        help=f"one width, up to {MAX_WIDTH} (default: all, every width at once)",
    )
    parser.add_argument("--full", action="store_true", help="every step of a long proof")
    parser.epilog = "example:\n  fastdiv-proofs explain algorithm-2 --full"
    options.add_timeout(parser)


def run(args: Namespace) -> int:
    from .. import lemmas
    from ..explain.statements import explain, heading
    from ..lemmas import batch

    entries: list[lemmas.Definition | lemmas.Statement] = [*lemmas.definitions(), *lemmas.load()]
    results: list[Result] = []
    for entry in batch.select(entries, [args.id]):
        if isinstance(entry, lemmas.Definition):
            print(heading(entry), f"  {entry.claim}", sep="\n")
        else:
            result, lines = explain(entry, args.bits, args.timeout, args.full)
            print(*([""] if results else []), *lines, sep="\n")
            results.append(result)
    return exit_status(results)
