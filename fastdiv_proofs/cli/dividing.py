"""The options that say which division `check` and `magic` are about."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

from . import options

_KEYWORDS = ("divisor", "bits", "signed", "min_n", "max_n", "round", "times")


def add_division(parser: ArgumentParser, bits: str, default_bits: int | None) -> Any:
    """`bits` is the help of --bits. Returns the group of the result's options."""
    group = parser.add_argument_group("the dividend n")
    number = partial(options.add_integer, group)
    number("--bits", "N", bits, type=options.width, default=default_bits)
    group.add_argument(
        "--signed", action="store_true", help="n is signed; a negative D or --min-n implies it"
    )
    number("--min-n", "X", "the least n that matters (default: the least of N bits)")
    number("--max-n", "X", "the largest n that matters (default: the largest of N bits)")

    group = parser.add_argument_group("the result")
    options.add_integer(group, "--times", "A", "divide n*A, exactly, instead of n", default=1)
    group.add_argument(
        "--round",
        choices=["zero", "down", "up", "nearest"],
        default="zero",
        help="zero, the default, is as in C; nearest takes a tie upwards",
    )
    return group


def keywords(args: Namespace, *own: str) -> dict[str, Any]:
    """The arguments of the command's Python twin."""
    return {name: getattr(args, name) for name in (*_KEYWORDS, *own, "engine", "timeout", "export")}
