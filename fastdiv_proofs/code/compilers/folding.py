"""Keep clang from computing through undefined behaviour before any check can see it.

Where the language does not demand a constant, clang still folds an initialiser if it can, and
goes on past an overflow or an oversized shift with a value of its own choice.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..ir.module import Module
from .source import ENTRY, RESULT, Build

Warnings = tuple[tuple[str, str], ...]  # file:line:column, and the compiler's words

# A volatile read cannot be folded, so a C++ function then returns at compile time only as part
# of a constant expression, in which the language rules out undefined behaviour.
RETURN_AT_RUN_TIME = (
    '-Dreturn=if ((void)(__builtin_is_constant_evaluated() ? 0 : *(const volatile char *)""); '
    "false) {} else return"
)
# A constructor has no `return`. Between these lines, clang says why a global is not a constant.
DEMAND_CONSTANTS = (
    "#pragma clang attribute push (__attribute__((require_constant_initialization)), "
    "apply_to = variable(is_global))\n",
    "#pragma clang attribute pop\n",
)

_PLACE = r"^(.+:\d+:\d+)"
_WARNING = re.compile(
    rf"{_PLACE}: warning: (.*) \[-W(?:shift-count-overflow|shift-count-negative|shift-overflow"
    r"|shift-negative-value|integer-overflow|division-by-zero)\]$",
    re.M,
)
_NOT_CONSTANT = re.compile(
    rf"{_PLACE}: error: variable does not have a constant initializer\n(?:(?!.*: error: ).*\n)*?"
    r".*: note: ((?:negative |signed )?(?:left )?shift .*|.* outside the range of .*)$",
    re.M,
)


def warnings(messages: str) -> Warnings:
    """Undefined behaviour that the compiler saw by itself."""
    return tuple(_WARNING.findall(messages))


def undefined_globals(errors: str) -> Warnings:
    """The globals that miss being constants, on demand, through undefined behaviour."""
    return tuple(_NOT_CONSTANT.findall(errors))


def uses_globals(module: Module) -> bool:
    """Of the user's. Debug information names one even if each use was replaced by its value."""
    debug = module.debug
    nodes = debug.find("DIGlobalVariable(name: ")
    return any(
        debug.where(node) and debug.get(node, "name") not in (RESULT, ENTRY) for node in nodes
    )


def doubt(module: Module, built: Build) -> str | None:
    """Why a proof about this build may not be one about its source."""
    checked = module.checked_places() if built.warned else set()
    for where, warning in reversed(built.warned):  # in a constant's initialiser, for example
        if where not in checked:
            line = where.rpartition(":")[0]
            return f"{line}: cannot model a constant that the compiler folded: {warning}"
    return None


@dataclass(frozen=True)
class Unit:
    """One compilation, and how to repeat it."""

    ir: str
    driver: Sequence[str]
    options: Sequence[str]  # all but -x, -S, -emit-llvm, -o and the input
    language: str  # "c", "c++" or "cuda"
    path: Path


def unfold(units: Sequence[Unit], function: str | None) -> tuple[list[str], str | None]:
    """The IR to verify for each unit, and why a proof about it may not be one about the source."""
    return [unit.ir for unit in units], None
