"""The `magic` command."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

from ..support.limits import DEFAULT_BITS
from . import options
from .dividing import add_division, keywords
from .output import finish

SUMMARY = "find and prove the cheapest way to divide by a constant, and emit it as code"
_EXAMPLES = """\
examples:
  fastdiv-proofs magic 7 --bits 64 --emit c
  fastdiv-proofs magic -7 --op remainder --emit rust
  fastdiv-proofs magic 255 --times 31 --bits 8 --round nearest"""


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s D [options]"
    parser.epilog = _EXAMPLES
    options.add_integer(parser, "divisor", "D", "the constant to divide by")
    result = add_division(parser, f"its width (default: {DEFAULT_BITS})", DEFAULT_BITS)
    result.add_argument(
        "--op",
        choices=["quotient", "remainder", "divisible", "exact"],
        default="quotient",
        help="the remainder matches the rounding; exact is the quotient where D divides n",
    )
    add = parser.add_argument_group("the code").add_argument
    add(
        "--kind",
        help="the kind of sequence, such as multiply, round-down or algorithm-2 (default: the"
        " cheapest that is exact)",
    )
    add(
        "--emit",
        choices=["c", "cuda", "rust", "python"],
        help="print only a self-contained function in this language",
    )
    add("--name", help="the name of that function (default: such as div_by_7)")
    options.add_proving(parser, jobs=False)


def run(args: Namespace) -> int:
    from ..constants import magic

    result = magic(**keywords(args, "op", "kind", "emit", "name"))

    def show() -> None:
        if result.code:
            print(result.code, end="")
        elif args.emit:
            print(f"no code, as the verdict is {result.verdict}: {result.reason}", file=sys.stderr)
        else:
            from ..report.constants import show_magic

            show_magic(result)

    return finish([result], args, show)
