"""The `recheck` command."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from ..support.results import Result
from ..support.text import printable
from ..support.verdicts import Verdict
from . import options
from .output import finish

SUMMARY = "verify a folder written by --export, with no search and no solver call"


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "example:\n  fastdiv-proofs recheck proof"
    parser.add_argument("folder", metavar="DIR", help="a folder of queries and their evidence")
    options.add_timeout(parser)
    options.add_jobs(parser)
    options.add_reports(parser)


def run(args: Namespace) -> int:
    from ..evidence.recheck import recheck_folder

    results = recheck_folder(args.folder, jobs=args.jobs, timeout=args.timeout)
    return finish(results, args, lambda: _show(results))


def _show(results: Sequence[Result]) -> None:
    words = {Verdict.PROVED: "ok", Verdict.REFUTED: "REJECTED", Verdict.UNKNOWN: "unknown"}
    for result in results:
        if result:
            outcome = f"{result.details['status']}, by {result.method}"
        else:
            outcome = f"{result.reason} ({result.details['file']})"
        print(printable(f"{words[result.verdict]:8}  {result.id}: {outcome}"))
    print(f"{sum(map(bool, results))} of {len(results)} confirmed")
