"""What an SMT-LIB script asks: its checks, and what it wants printed around them.

Only declarations, definitions and assertions are kept for Z3's parser. Every other command is
carried out or refused here, so no file can make Z3 read or write another.
"""

import re
from typing import NamedTuple, Optional

from ...kernel.terms import MAX_WIDTH
from ...support.errors import InputError
from ...support.version import __version__
from .scan import MAX_NESTING, Command, commands, has_string, items

DECLARATIONS = ("declare-const", "declare-fun")
_FOR_Z3 = (*DECLARATIONS, "assert", "define-fun", "define-const", "define-sort")
_LOGICS = ("QF_BV", "ALL")
_WIDTH = re.compile(r"\(\s*_\s+(?:BitVec|bv\d+|zero_extend|sign_extend|repeat)\s+0*(\d+)")
_INDEXED = re.compile(r"\(\s*(?:_|\|_\|)\s*(\|[^|]*\||[^\s()|]+)")
PARSER_MEGABYTES = 1024  # a few lines of definitions can unfold exponentially
OUT_OF_MEMORY = 101  # the status with which Z3's parser ends the whole process past that limit
_WIDE_LITERAL = re.compile(rf"#x\w{{{MAX_WIDTH // 4 + 1}}}|#b\w{{{MAX_WIDTH + 1}}}")
_INFO = {":name": '"fastdiv-proofs"', ":version": f'"{__version__}"'}

# The commands in force, newest first. Checks share their common part.
Scope = Optional[tuple[Command, "Scope"]]  # noqa: UP045 (a recursive alias)


class Check(NamedTuple):
    """One (check-sat)."""

    command: Command
    scope: Scope
    status: str | None  # what the file says the answer is; never used to decide
    wanted: dict[str, Command]  # the terms of its (get-value)s


class Request(NamedTuple):
    """A command whose output depends on the answer to a check."""

    command: Command
    check: int | None  # None if the assertions have changed since


class Script(NamedTuple):
    checks: list[Check]
    output: list[str | Request]
    unchecked: list[Scope]  # no check covers them; mistakes count


def read_script(text: str, file: str) -> Script:
    reader = _Reader()
    for command in commands(text, file):
        reader.obey(command)
        if command.name == "exit":
            break
    reader.leave(None)
    if not reader.script.checks:
        raise InputError(f"{file} has no (check-sat), so there is nothing to decide")
    return reader.script


def assertion(term: str, origin: Command) -> Command:
    return origin._replace(text=f"(assert {term})", name="assert", arguments=[])


class _Reader:
    def __init__(self) -> None:
        self.script = Script([], [], [])
        self.scope: Scope = None
        self.pushed: list[tuple[Scope, int]] = []  # each with the length that `permanent` had
        self.permanent: list[Command] = []  # what was declared under :global-declarations
        self.declare_globally = False
        self.covered = True  # by a check, or by an entry of `unchecked`
        self.latest: int | None = None
        self.status: str | None = None
        self.print_success = False
        self.defined: set[str] = set()

    def vetted(self, command: Command) -> Command:
        """Z3 reads (_ f 3) as a user's own f, if there is one, and |!| as an annotation."""
        if "|!|" in command.text:
            raise command.error("the name |!| is not supported")
        for name in _INDEXED.findall(command.text) if self.defined else ():
            if name.strip("|") in self.defined:
                raise command.error(f"{name} is both defined here and used as an indexed operator")
        if command.name in ("define-fun", "define-const") and command.arguments:
            self.defined.add(command.arguments[0].strip("|"))
        return _vetted(command)

    def obey(self, command: Command) -> None:
        printed = len(self.script.output)
        match [command.name, *command.arguments]:
            case ["declare-fun", name, parameters, _] if parameters[0] == "(" and items(parameters):
                raise command.error(f"the function {name} has arguments, which is outside QF_BV")
            case [name, *_] if name in _FOR_Z3:
                self.scope = (self.vetted(command), self.scope)
                self.covered, self.latest = False, None
                if self.declare_globally:
                    self.permanent += _declared_by(command)
            case ["check-sat"]:
                self.check(command, [])
            case ["check-sat-assuming", terms] if terms[0] == "(":
                self.check(self.vetted(command), items(terms))
            case ["push" | "pop", *count] if re.fullmatch(r"\d{0,9}", " ".join(count)):
                self.move(command, int(count[0]) if count else 1)
            case ["reset" | "reset-assertions"]:
                if command.name == "reset":
                    self.permanent, self.declare_globally = [], False
                self.leave(None)
                self.pushed.clear()
            case ["get-model"] | ["get-info", ":reason-unknown"]:
                self.script.output.append(Request(command, self.latest))
            case ["get-value", terms] if terms[0] == "(" and items(terms):
                self.script.output.append(Request(self.vetted(command), self.latest))
                if self.latest is not None:
                    wanted = self.script.checks[self.latest].wanted
                    wanted.update(dict.fromkeys(items(terms), command))
            case ["get-info", key]:
                self.script.output.append(
                    f"({key} {_INFO[key]})" if key in _INFO else "unsupported"
                )
            case ["echo", string] if string[0] == '"':
                self.script.output.append(string)
            case ["set-logic", logic]:
                if logic.strip("|") not in _LOGICS:
                    raise command.error(f"the logic {logic} is not supported, only QF_BV is")
            case ["set-info", ":status", status]:
                self.status = status.strip('|"')
            case ["set-option", option, value]:
                self.set_option(command, option, value)
            case ["set-info", _, *_] | ["exit"]:
                pass
            case _:
                shown = " ".join(command.text.split())
                shown = shown if len(shown) <= 60 else f"({command.name[:60]} ...)"
                raise command.error(f"the command {shown} is not supported")
        if self.print_success and len(self.script.output) == printed:
            self.script.output.append("success")
        if command.name == "reset":
            self.status, self.print_success = None, False

    def check(self, command: Command, assumptions: list[str]) -> None:
        scope = self.scope
        for term in assumptions:
            scope = (assertion(term, command), scope)
        self.latest = len(self.script.checks)
        self.script.checks.append(Check(command, scope, self.status, {}))
        self.script.output.append(Request(command, self.latest))
        self.covered, self.status = True, None

    def move(self, command: Command, levels: int) -> None:
        if command.name == "push":
            if len(self.pushed) + levels > MAX_NESTING:
                raise command.error(f"push goes deeper than the limit of {MAX_NESTING}")
            self.pushed += [(self.scope, len(self.permanent))] * levels
        elif levels > len(self.pushed):
            raise command.error("pop has no matching push")
        elif levels:
            self.leave(*self.pushed[-levels])
            del self.pushed[-levels:]

    def leave(self, outer: Scope, permanent_in_it: int = 0) -> None:
        if not self.covered:
            self.script.unchecked.append(self.scope)
        for command in self.permanent[permanent_in_it:]:
            outer = (command, outer)
        self.scope, self.covered, self.latest = outer, True, None

    def set_option(self, command: Command, option: str, value: str) -> None:
        """Options that tune a solver are ignored. Those that change meaning or output are not."""
        option = option.lower().replace("_", "-")
        if option == ":print-success":
            self.print_success = value == "true"
        elif option in (":global-declarations", ":global-decls") and value in ("true", "false"):
            self.declare_globally = value == "true"
        elif (
            (option.endswith("-output-channel") and value not in ('"stdout"', '"stderr"'))
            or option.startswith(":global-decl")
            or (option.endswith(("hi-div0", "div-zero-const")) and value != "true")
        ):
            raise command.error(f"the option {' '.join(command.arguments)} is not supported")


def _declared_by(command: Command) -> list[Command]:
    """The command less what it asserts. An assertion too can define, by naming its terms."""
    if command.name != "assert":
        return [command]
    return [assertion(f"(or true {items(command.text)[-1]})", command)] * (":named" in command.text)


def _vetted(command: Command) -> Command:
    """A command whose terms are safe to hand to Z3's parser."""
    text = command.text
    if has_string(text):
        raise command.error("a string is outside QF_BV")
    if odd := re.search(r"[\\\x00-\x08\x0b-\x1f\x7f]", text):
        raise command.error(f"a quoted symbol cannot contain {odd[0]!r}")
    widths = (int(digits[:9]) for digits in _WIDTH.findall(text))
    if max(widths, default=0) > MAX_WIDTH or _WIDE_LITERAL.search(text):
        raise too_wide(command)
    return command


def too_wide(command: Command) -> InputError:
    return command.error(f"a bit-vector is wider than the limit of {MAX_WIDTH} bits")
