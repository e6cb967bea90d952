"""The `magic` command."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from functools import partial

from ..support.limits import DEFAULT_BITS
from . import options
from .output import finish

SUMMARY = "find and prove the cheapest way to divide by a constant, and emit it as code"


def configure(parser: ArgumentParser) -> None:
    number = partial(options.add_integer, parser)
    number("divisor", "D", "the constant to divide by")
    about = f"the width of n and of a register (default: {DEFAULT_BITS})"
    number("--bits", "N", about, type=options.width, default=DEFAULT_BITS)
    options.add_max_n(parser)
    parser.add_argument(
        "--kind",
        help="the kind of sequence (default: the first that is exact among zero, shift, compare,"
        " multiply, pre-shift, round-down, algorithm-3 and algorithm-2)",
    )
    parser.add_argument(
        "--emit",
        choices=["c", "cuda", "rust", "python"],
        help="print only a self-contained function in this language",
    )
    parser.add_argument("--name", help="the name of that function (default: div_by_D)")
    options.add_proving(parser, jobs=False)


def run(args: Namespace) -> int:
    from ..constants import magic

    result = magic(
        args.divisor,
        bits=args.bits,
        max_n=args.max_n,
        kind=args.kind,
        emit=args.emit,
        name=args.name,
        engine=args.engine,
        timeout=args.timeout,
        export=args.export,
    )

    def show() -> None:
        if result.code:
            print(result.code, end="")
        elif args.emit:
            print(f"no code, as the verdict is {result.verdict}: {result.reason}", file=sys.stderr)
        else:
            from ..report.constants import show_magic

            show_magic(result)

    return finish([result], args, show)
