"""The `solve` command."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..support.errors import InputError
from ..support.text import printable
from . import options
from .output import finish

SUMMARY = "answer SMT-LIB bit-vector queries with unsat, sat or unknown, as a solver does"


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "example:\n  fastdiv-proofs solve query.smt2 --timeout 10 --export proof"
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="an SMT-LIB file in QF_BV, or - for standard input"
    )
    options.add_proving(parser)


def run(args: Namespace) -> int:
    from ..smtlib.solve import solve_files

    if args.export:
        from ..evidence.export import write_exhibits

        for path in map(Path, args.files):  # an export that was edited by hand is still an input
            if path.resolve() == (args.export / f"{path.stem}.smt2").resolve():
                raise InputError(f"exporting to {args.export} would replace the input {path}")
    solved, lines = solve_files(
        args.files,
        engine=args.engine,
        timeout=args.timeout,
        jobs=args.jobs,
        export=bool(args.export),
    )
    results = [result for result, _ in solved]
    try:
        if args.export:  # first, so that a closed pipe cannot cost the files
            write_exhibits(args.export, [answer.exhibit for _, answer in solved if answer.exhibit])
    finally:
        status = finish(results, args, lambda: print(*lines, sep="\n", flush=True))
    for result, answer in solved:
        if result.reason:
            lost = ", so it is not exported" if args.export and not answer.exhibit else ""
            place = f"{result.details['file']}:{result.details['line']}"
            print(printable(f"{place}: {result.reason}{lost}"), file=sys.stderr)
    return status
