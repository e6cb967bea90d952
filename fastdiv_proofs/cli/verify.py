"""The `verify` command."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace

from ..report.outcome import printable
from ..results import WORST_FIRST, Result, Value, Verdict
from . import options
from .output import finish

SUMMARY = "prove or refute the division code in a C, C++, CUDA, Rust or LLVM IR file"

_PASSED_ON = (
    "function call inputs output equals assume allow_abort largest language compiler include "
    "define std unroll engine timeout jobs export"
)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the source; it is compiled, but never run")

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

    add = parser.add_argument_group("compiling").add_argument
    add("-I", dest="include", action="append", default=[], metavar="DIR", help="search for headers")
    add("-D", dest="define", action="append", default=[], metavar="NAME[=VALUE]", help="define")
    add("--std", help="the language standard, such as c++20, or Rust's edition")
    add("--compiler", metavar="PROGRAM", help="another clang, or another rustc")
    add(
        "--language",
        choices=["c", "c++", "cuda", "rust", "llvm"],
        help="(default: by the file's suffix)",
    )

    parser.add_argument(
        "--unroll",
        type=options.integer,
        default=256,
        metavar="TURNS",
        help="follow a loop that depends on the inputs this far (default: %(default)s)",
    )
    options.add_proving(parser)


def run(args: Namespace) -> int:
    from ..code import verify

    results = verify(
        args.file, **{name: getattr(args, name) for name in _PASSED_ON.split()}
    ).results
    return finish(results, args, lambda: _show(results, args.largest))


def _show(results: Sequence[Result], largest: str | None) -> None:
    from rich.text import Text

    from ..report.text import console, show_values, verdict_text

    out = console()
    # Faults come first, so that the first line is `file:line: message`, as an editor expects.
    for position, result in enumerate(sorted(results, key=lambda r: WORST_FIRST.index(r.verdict))):
        if position:
            out.print()
        if not result:
            out.print(printable(str(result.reason)), style="bold")
        if result.verdict is Verdict.REFUTED:
            show_values(_briefly(result.values))
        target = f" on the {result.details['target']}" if "target" in result.details else ""
        claim = printable(result.claim or result.id)
        out.print(Text.assemble(verdict_text(result), f"{target}: {claim}"))
        if result:
            how = f"{result.method}, {result.details['dialect']}, {result.seconds:.1f} s"
            out.print(f"  ({how})", style="dim")
        if largest:
            out.print(f"largest {largest}: {_bound(result, largest)}")
            if result and result.counterexample:
                out.print(printable(str(result.reason)))
                show_values(_briefly(result.values))


def _briefly(values: Sequence[Value]) -> list[Value]:
    return [replace(v, where=v.where and os.path.basename(v.where)) for v in values]


def _bound(result: Result, name: str) -> str:
    if result:
        after = "the next value fails" if result.counterexample else "no value fails"
        return f"{result.details['largest']} ({after})"
    if result.verdict is Verdict.REFUTED:
        return f"none (the least {name} of the domain fails)"
    return (
        f"unknown, but below {result.counterexample[name]}" if result.counterexample else "unknown"
    )
