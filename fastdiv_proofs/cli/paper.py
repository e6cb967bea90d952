"""The default command: prove the paper, or the statements in users' files."""

from __future__ import annotations

import difflib
import os
import sys
import time
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING, Any

from ..support import syntax
from ..support.errors import InputError
from ..support.files import write_whole
from ..support.limits import DEFAULT_BITS, MAX_WIDTH, Bits
from ..support.verdicts import Verdict
from . import COMMANDS, options
from .output import finish

if TYPE_CHECKING:
    from ..lemmas import Statement

SUMMARY = "prove the paper on division by magic numbers, or your own statements"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        action=_Files,
        metavar="FILE.py",
        help="statements to prove instead of the paper's",
    )
    parser.add_argument(
        "--bits",
        type=_widths,
        action="extend",
        metavar="WIDTHS",
        help=f"such as 32 or 8,16,32 or 1-64, up to {MAX_WIDTH}; `all` proves every width "
        f"at once (default: {DEFAULT_BITS})",
    )
    parser.add_argument(
        "--only",
        action="append",
        metavar="ID",
        help="just this statement, with all its parts (repeatable)",
    )
    parser.add_argument("--list", action="store_true", help="list the statements, and prove none")
    options.add_proving(parser)
    parser.add_argument(
        "--paper-map",
        type=options.report_file(".md", b"# Map"),
        metavar="FILE",
        help="also write a Markdown map from the paper to its code and verdicts",
    )


def run(args: Namespace) -> int:
    start = time.monotonic()
    _refuse_conflicts(args)
    from .. import lemmas
    from ..lemmas import batch
    from ..report.progress import progress

    statements = lemmas.load(args.files)
    if args.only:
        statements = batch.select(statements, [id for ids in args.only for id in ids.split(",")])
    if args.list:
        _list(statements, args.json)
        return 0
    widths = sorted(set(args.bits or [DEFAULT_BITS]), key=lambda bits: (bits == "all", bits))
    work = batch.cases(statements, widths)
    with progress(len(work)) as advance:
        decided = batch.decide_cases(
            work,
            engine=args.engine,
            timeout=args.timeout,
            jobs=args.jobs,
            export=bool(args.export),
            on_done=advance,
        )
    results = [result for result, _ in decided]

    def show() -> None:
        from ..report.overview import show_overview

        show_overview(results, {s.id: s.title for s in statements}, time.monotonic() - start)

    try:  # files first, so that a closed pipe cannot cost them
        if args.paper_map:
            from ..report.paper_map import to_paper_map

            write_whole(args.paper_map, to_paper_map(lemmas.definitions(), statements, results))
        if args.export:
            from ..evidence.export import write_exhibits

            write_exhibits(args.export, [each for _, exhibits in decided for each in exhibits])
            for result, exhibits in decided:
                if result.bits and result.verdict is Verdict.UNKNOWN and not exhibits:
                    print(
                        f"{result.id}@{result.bits} is unknown, and not exported", file=sys.stderr
                    )
    finally:
        status = finish(results, args, show)
    return status


def _widths(text: str) -> list[Bits]:
    """Two plain numbers around a dash are a range; any other integer expression is one width."""
    malformed = f"expected widths such as 32, 8,16,32, 1-64 or all, not {text!r}"
    widths: list[Bits] = []
    for part in text.split(","):
        try:
            tree = syntax.parse(part)
        except InputError as error:
            raise ArgumentTypeError(str(error) if "^" in part else malformed) from None
        if tree.op == "-" and all(end.op == "const" for end in tree.args):
            low, high = [options.width(end.text) for end in tree.args]
            if low > high:
                raise ArgumentTypeError(f"the range {part} is empty: write {high}-{low}")
            widths += range(low, high + 1)
        elif tree.text.lower() == "all":
            widths.append("all")
        elif tree.names:
            raise ArgumentTypeError(malformed)
        else:
            widths.append(options.width(part))
    return widths


def _refuse_conflicts(args: Namespace) -> None:
    if args.paper_map and (args.files or args.only):
        raise InputError("--paper-map maps the whole paper, so it takes neither files nor --only")
    if args.list and (args.junit or args.export or args.paper_map):
        raise InputError("--list proves nothing, so it has no --junit, --export or --paper-map")


class _Files(Action):
    """Refuses while parsing, so that a mistyped command is named before the options it brought."""

    def __call__(
        self, parser: ArgumentParser, args: Namespace, words: Any, option_string: str | None = None
    ) -> None:
        for word in words:
            if problem := _not_statements(word):
                raise InputError(problem)
        args.files = words


def _not_statements(word: str) -> str | None:
    """What is wrong with a word in the place of a file: most often it was meant as a command."""
    suffix = os.path.splitext(word)[1].lower()
    if suffix == ".py" or word == "-":
        return None
    if word in COMMANDS:
        return f"the command comes before its options: `{word} ...`"
    if command := _COMMAND_FOR_SUFFIX.get(suffix):
        return f"{word} is not a Python file; did you mean `{command} {word}`?"
    if os.path.exists(word):
        return f"{word} is not a Python file of statements" if os.path.isdir(word) else None
    if word[:1].isdigit():
        return f"unexpected {word!r}: give widths with no spaces, as in `--bits 8,16,32`"
    near = difflib.get_close_matches(word.lower(), COMMANDS, n=1)
    advice = f"did you mean `{near[0]}`?" if near else f"the commands are {', '.join(COMMANDS)}"
    return f"{word!r} is neither a command nor a file; {advice} (the paper needs no command)"


_COMMAND_FOR_SUFFIX = {
    **dict.fromkeys([".smt2", ".smt"], "solve"),
    **dict.fromkeys([".c", ".h", ".cc", ".cpp", ".hpp", ".cu", ".cuh", ".rs", ".ll"], "verify"),
}


def _list(statements: list[Statement], as_json: bool) -> None:
    if as_json:
        from ..report.json_format import listing_to_json

        print(listing_to_json(statements))
    else:
        from ..report.overview import show_listing

        show_listing(statements)
