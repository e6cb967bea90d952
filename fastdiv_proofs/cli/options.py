"""The options that commands share, so that they read and behave alike."""

from __future__ import annotations

import math
import os
from argparse import ArgumentParser, ArgumentTypeError
from argparse import _ActionsContainer as Group
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..support.errors import InputError
from ..support.limits import MAX_WIDTH
from ..support.verdicts import DEFAULT_TIMEOUT, Engine

MAX_TIMEOUT = 10**6  # seconds; in milliseconds it still fits Z3's 32-bit option


def integer(text: str) -> int:
    """The argparse type of every integer option: 255, 0xFF, 0b101, 1_000, 7u, 2**32-1, 1<<31."""
    from ..support import syntax

    try:
        return syntax.integer(text)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None


def width(text: str) -> int:
    """The argparse type of one width."""
    if not 1 <= (bits := integer(text)) <= MAX_WIDTH:
        raise ArgumentTypeError(f"a width is from 1 to {MAX_WIDTH} bits, not {text.strip()}")
    return bits


def add_integer(parser: Group, flag: str, metavar: str, help: str, **more: Any) -> None:
    parser.add_argument(flag, **{"type": integer, "metavar": metavar, "help": help, **more})


def add_proving(parser: ArgumentParser, *, jobs: bool = True) -> Group:
    """The options of every command that proves something. Gives the group of those for reports."""
    proving, reports = parser.add_argument_group("proving"), parser.add_argument_group("reports")
    _add_engine(proving)
    add_timeout(proving)
    if jobs:
        add_jobs(proving)
    add_reports(reports)
    _add_export(reports)
    return reports


def _add_engine(parser: Group) -> None:
    parser.add_argument(
        "--engine",
        choices=[engine.value for engine in Engine],
        default=Engine.AUTO.value,
        help="checked certificates, Z3's bit-blaster, or (auto, the default) both",
    )


def add_timeout(parser: Group) -> None:
    parser.add_argument(
        "--timeout",
        type=_seconds,
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help=f"give up on a claim, as unknown, after this long (default: {DEFAULT_TIMEOUT:g})",
    )


def add_jobs(parser: Group) -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    parser.add_argument(
        "--jobs",
        type=_job_count,
        default=cores or 1,
        metavar="COUNT",
        help="work on this many claims at once (default: all cores)",
    )


def add_reports(parser: Group) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")
    parser.add_argument(
        "--junit",
        type=report_file(".xml", b"<?xml"),
        metavar="FILE",
        help="also write the results as JUnit XML",
    )


def _add_export(parser: Group) -> None:
    parser.add_argument(
        "--export",
        type=_export_folder,
        metavar="DIR",
        help="write each query and its certificate to this folder, for `recheck`",
    )


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = min(integer(text), MAX_TIMEOUT)
    if not 0 < seconds < math.inf:
        raise ArgumentTypeError(f"expected a positive number of seconds, not {text!r}")
    return float(min(seconds, MAX_TIMEOUT))


def _job_count(text: str) -> int:
    if (count := integer(text)) < 1:
        raise ArgumentTypeError(f"expected at least 1, not {text!r}")
    return count


def report_file(suffix: str, opening: bytes) -> Callable[[str], Path]:
    """The argparse type of a file to write. It is tried before the work, so that none is lost.

    An existing file must have the suffix or the opening of such a report. Otherwise the report's
    name was probably forgotten, as in `solve --junit a.smt2 b.smt2`, and this is an input.
    """

    def convert(text: str) -> Path:
        path = _writable(text)
        if os.path.isdir(path):
            raise ArgumentTypeError(f"{text} is a folder, not a file")
        if path.suffix.lower() != suffix and os.path.isfile(path) and os.access(path, os.R_OK):
            with open(path, "rb") as file:
                if file.read(len(opening)) not in (b"", opening):
                    raise ArgumentTypeError(f"{text} exists and is no {suffix} file: it is kept")
        return path

    return convert


def _export_folder(text: str) -> Path:
    path = _writable(text)
    if os.path.exists(path) and not os.path.isdir(path):
        raise ArgumentTypeError(f"{text} is a file, not a folder")
    return path


def _writable(text: str) -> Path:
    if text in ("", "-"):
        raise ArgumentTypeError(f"expected a path, not {text!r}")
    path = Path(text)
    nearest = next((p for p in (path, *path.parents) if os.path.exists(p)), path)
    if nearest != path and not os.path.isdir(nearest):
        raise ArgumentTypeError(f"cannot write {text}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK):
        raise ArgumentTypeError(f"cannot write {text}: permission denied")
    return path
