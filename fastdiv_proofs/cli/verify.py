"""The `verify` command."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from inspect import signature
from typing import TypeVar

from . import options
from .compiling import add_compiling
from .output import finish

T = TypeVar("T")

SUMMARY = "prove or refute the division code in a C, C++, CUDA, Rust or LLVM IR file"


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what to verify").add_argument
    add("--function", metavar="NAME", help="a function whose parameters are the inputs")
    add("--output", metavar="NAME", help="the pointer or reference in which it leaves its result")
    add("--call", metavar="EXPR", help="or an expression, such as 'Stride<uint32_t>(d).row(n)'")
    add("--inputs", metavar="LIST", help="its variables (default: 'uint32_t n, uint32_t d')")

    add = parser.add_argument_group("the claim").add_argument
    add("--equals", default="n / d", metavar="EXPR", help="the right result (default: 'n / d')")
    add(
        "--assume",
        action="append",
        default=[],
        metavar="EXPR",
        help="a condition on the inputs, such as 'n < 2**31' (repeatable)",
    )
    add("--allow-abort", action="store_true", help="leave out inputs that assert, throw or panic")
    add("--largest", metavar="INPUT", help="find the greatest bound on an input that makes it true")

    add_compiling(parser)
    parser.add_argument(
        "--unroll",
        type=options.integer,
        default=256,
        metavar="TURNS",
        help="follow a loop that depends on the inputs this far (default: %(default)s)",
    )
    options.add_proving(parser)


def run(args: Namespace) -> int:
    from ..code.compilers.source import read_source
    from ..code.request import Limits, read_question
    from ..code.targets import verify_targets

    limits, question = _from(args, Limits), _from(args, read_question)
    results = verify_targets(_from(args, read_source), question, limits)

    def show() -> None:
        from ..report.code import show_verification

        show_verification(results, args.largest)

    return finish(results, args, show)


def _from(args: Namespace, group: Callable[..., T]) -> T:
    """Call a function with the options that are named like its parameters."""
    return group(**{name: getattr(args, name) for name in signature(group).parameters})
