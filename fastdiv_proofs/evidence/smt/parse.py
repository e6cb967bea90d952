"""Turn a check's commands into Z3 terms, with Z3's parser."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import z3

from ...kernel.terms import MAX_WIDTH
from ...support.errors import InputError
from .scan import Command
from .script import DECLARATIONS, PARSER_MEGABYTES, Scope, assertion, too_wide


class Parsed(NamedTuple):
    query: z3.BoolRef
    constants: dict[str, Any]  # by their spelling in the file
    terms: dict[str, Any]  # the wanted ones, likewise


def parse(scope: Scope, wanted: Mapping[str, Command]) -> Parsed:
    commands = []
    while scope:
        command, scope = scope
        commands.append(command)
    commands.reverse()
    declared = {c.arguments[0]: c for c in commands if c.name in DECLARATIONS and c.arguments}
    # The parser returns assertions only, so any other term comes back as the side of an equation.
    extras = {**declared, **wanted}
    commands += [assertion(f"(= {term} {term})", origin) for term, origin in extras.items()]
    formulas = _formulas(commands)
    seen: set[int] = set()
    for formula, command in zip(formulas, [c for c in commands if c.name == "assert"], strict=True):
        _require_bitvectors(formula, command, seen)
    count = len(formulas) - len(extras)
    terms = {term: equation.arg(0) for term, equation in zip(extras, formulas[count:], strict=True)}
    return Parsed(
        formulas[0] if count == 1 else z3.And(formulas[:count]),
        {name: terms[name] for name in declared},
        {term: terms[term] for term in wanted},
    )


def _formulas(commands: list[Command]) -> list[Any]:
    text = "(set-logic QF_BV)" + "\n".join(command.text for command in commands)
    limit = z3.get_param("memory_max_size")
    z3.set_param("memory_max_size", PARSER_MEGABYTES + (z3.Z3_get_estimated_alloc_size() >> 20))
    try:
        return list(z3.parse_smt2_string(text))
    except z3.Z3Exception as error:
        report = error.value.decode(errors="replace") if type(error.value) is bytes else str(error)
        raise _located(report, commands) from None
    finally:
        z3.set_param("memory_max_size", limit)


def _located(report: str, commands: list[Command]) -> InputError:
    """Z3's first complaint, at its line in the user's file."""
    if found := re.search(r'line (\d+) column \d+: (.*?)\s*(?:"\))?$', report, re.MULTILINE):
        line = int(found[1]) - 1
        for command in commands:
            if line <= (below := command.text.count("\n")):
                return command.error(found[2][:300], line)
            line -= below + 1
    return InputError(f"{commands[0].file}: {report.strip()[:300]}")


def _require_bitvectors(formula: Any, command: Command, seen: set[int]) -> None:
    """Z3 reads every theory whatever the logic. The C API keeps this pass cheap."""
    context, stack = formula.ctx_ref(), [formula.as_ast()]
    while stack:
        if (node := stack.pop()).value in seen:
            continue
        seen.add(node.value)
        if not z3.Z3_is_app(context, node):
            raise command.error("a quantifier is outside QF_BV")
        sort = z3.Z3_get_sort(context, node)
        kind = z3.Z3_get_sort_kind(context, sort)
        if kind not in (z3.Z3_BV_SORT, z3.Z3_BOOL_SORT):
            raise command.error(f"the sort {z3.Z3_sort_to_string(context, sort)} is outside QF_BV")
        if kind == z3.Z3_BV_SORT and z3.Z3_get_bv_sort_size(context, sort) > MAX_WIDTH:
            raise too_wide(command)
        arity = z3.Z3_get_app_num_args(context, node)
        stack += [z3.Z3_get_app_arg(context, node, i) for i in range(arity)]
