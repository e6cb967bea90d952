"""The `check` command."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from functools import partial

from ..support.limits import DEFAULT_BITS
from . import options
from .output import finish

SUMMARY = "find the first n that a magic constant divides wrongly, or recover its divisor"


def configure(parser: ArgumentParser) -> None:
    number = partial(options.add_integer, parser)
    number("--divisor", "D", "compare (n*M + A) >> S with n // D (default: recover D)")
    number("--multiplier", "M", "the magic constant, or its low word", required=True)
    number("--shift", "S", "the total shift, with that of taking a high word", required=True)
    number("--addend", "A", "added to the product (default: 0)", default=0)
    about = f"the width of n (default: {DEFAULT_BITS}, or that of --max-n if it is more)"
    number("--bits", "N", about, type=options.width)
    options.add_max_n(parser)
    options.add_proving(parser, jobs=False)


def run(args: Namespace) -> int:
    from ..constants import check

    result = check(
        divisor=args.divisor,
        multiplier=args.multiplier,
        shift=args.shift,
        addend=args.addend,
        bits=args.bits,
        max_n=args.max_n,
        engine=args.engine,
        timeout=args.timeout,
        export=args.export,
    )

    def show() -> None:
        from ..report.constants import show_check

        show_check(result)

    return finish([result], args, show)
