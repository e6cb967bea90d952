"""The `check` command."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from functools import partial

from ..support.limits import DEFAULT_BITS
from . import options
from .dividing import add_division, keywords
from .output import finish

SUMMARY = "find the first n that a magic constant divides wrongly, or recover its divisor"
_EXAMPLES = """\
examples:
  fastdiv-proofs check --divisor 10 --multiplier 205 --shift 11 --bits 10
  fastdiv-proofs check --signed --multiplier -1840700269 --shift 34
  fastdiv-proofs check --times 1000 --divisor 32768 --multiplier 125 --shift 12"""


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s [--divisor D] --multiplier M --shift S [options]"
    parser.epilog = _EXAMPLES
    about = "The formula is t = (n*M + B) >> S. Signed and rounded to zero, it is t + (t < 0)."
    number = partial(options.add_integer, parser.add_argument_group("the constants", about))
    number("--divisor", "D", "compare the formula with n / D (default: recover D)")
    number("--multiplier", "M", "the magic constant, or its low word", required=True)
    number("--shift", "S", "the total shift, with that of taking a high word", required=True)
    number("--addend", "B", "added to the product (default: 0)", default=0)
    add_division(parser, f"its width (default: {DEFAULT_BITS}, or what its range needs)", None)
    options.add_proving(parser, jobs=False)


def run(args: Namespace) -> int:
    from ..constants import check

    result = check(**keywords(args, "multiplier", "shift", "addend"))

    def show() -> None:
        from ..report.constants import show_check

        show_check(result)

    return finish([result], args, show)
