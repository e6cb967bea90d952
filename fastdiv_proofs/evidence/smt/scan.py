"""Split SMT-LIB text into commands, without Z3.

The tokens are a strict subset of Z3's, so Z3 finds a command's end exactly where we do.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...support.errors import InputError

MAX_NESTING = 200_000
MAX_TOKEN = 100_000  # characters in an unquoted symbol or a literal

_OPAQUE = r'(?:"[^"]*")++|\|[^|]*\|'  # a string or a quoted symbol
_LETTER = r"[\w~!@$%^&*+=<>.?/,-]"
_WORD = rf"(?:\#x[0-9a-fA-F]++|\#b[01]++|:?{_LETTER}++)(?!{_LETTER})"
_TOKEN = re.compile(rf"(\()|(\))|({_WORD})|({_OPAQUE})|([^ \t\n])", re.ASCII)
_OPEN, _CLOSE, _ATOM, _QUOTED, _STRAY = range(1, 6)
_COMMENT = re.compile(rf"({_OPAQUE})|;[^\n]*|[\f\v]")


class Command(NamedTuple):
    file: str
    line: int
    text: str  # without comments
    name: str
    arguments: list[str]

    def error(self, message: str, lines_down: int = 0) -> InputError:
        return InputError(f"{self.file}:{self.line + lines_down}: {message}")


def items(text: str) -> list[str]:
    """The members of a list that `commands` has accepted."""
    members, depth, start = [], 0, 0
    for token in _TOKEN.finditer(text, 1, len(text) - 1):
        start = start if depth else token.start()
        depth += (token.lastindex == _OPEN) - (token.lastindex == _CLOSE)
        if not depth:
            members.append(text[start : token.end()])
    return members


def has_string(text: str) -> bool:
    return '"' in text and any(token[0] == '"' for token in re.findall(_OPAQUE, text))


def commands(text: str, file: str) -> Iterator[Command]:
    """Yield each command as soon as it is complete, so that nothing after (exit) is judged."""
    text = _COMMENT.sub(lambda match: match[1] or " ", text)
    depth, start, line = 0, 0, 1  # where the latest command starts

    def error(position: int, message: str) -> InputError:
        below = text.count("\n", start, position)
        return InputError(f"{file}:{line + below}: {message}")

    for token in _TOKEN.finditer(text):
        kind, position = token.lastindex, token.start()
        if kind == _STRAY:
            unclosed = {'"': "a string is not closed", "|": "a quoted symbol is not closed"}
            culprit = text[position : position + 20].partition("\n")[0]
            raise error(position, unclosed.get(token[0], f"unexpected text {culprit!r}"))
        if not depth:
            if kind != _OPEN:
                raise error(position, f"expected a command in parentheses, not {token[0][:20]!r}")
            line, start = line + text.count("\n", start, position), position
        if kind == _OPEN:
            depth += 1
            if depth > MAX_NESTING:
                raise error(position, f"the nesting is deeper than the limit of {MAX_NESTING}")
        elif kind == _CLOSE:
            depth -= 1
            if not depth:
                yield _command(file, line, text[start : token.end()])
        elif kind == _ATOM and token.end() - position > MAX_TOKEN:
            raise error(position, f"a token is longer than the limit of {MAX_TOKEN} characters")
    if depth:
        raise error(start, "this command is not closed: a ')' is missing")


def _command(file: str, line: int, text: str) -> Command:
    if re.match(r"\(\s*assert[\s(]", text):  # the bulk of a file, and Z3's to take apart
        return Command(file, line, text, "assert", [])
    name, *arguments = items(text) or ["()"]
    return Command(file, line, text, name, arguments)
