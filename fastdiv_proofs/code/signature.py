"""Find the function to verify, and read its inputs and result from the source's own types."""

from __future__ import annotations

import re
from dataclasses import replace

from ..support.errors import InputError
from .compilers.source import RESULT, Source
from .execution.program import Program, Variable
from .ir.debug import Debug
from .ir.module import Function, Module
from .lookup import symbol_of

_USE_CALL = "give --call, as in --call 'Divider(d).divide(n)'"


def program_of(module: Module, source: Source, output: str | None) -> Program:
    function = module.function(symbol_of(module, source))
    assert function is not None
    label = "--call" if source.call else str(source.function)
    if not module.debug.items(module.debug.get(function.node, "type"), "types"):
        return _from_ir(module, function, source)
    if source.inputs is not None and not source.call:
        raise InputError("--inputs goes with --call: a function's own parameters are its inputs")
    if output and source.call:
        raise InputError("--output goes with --function")
    parameters = _parameters(module, function, label)
    outputs = [parameter for parameter in parameters if parameter.role == "output"]
    returns_nothing = function.result.kind == "void"
    if source.function and (output or returns_nothing and outputs):
        chosen = [variable for variable in outputs if output in (None, variable.name)]
        if len(chosen) != 1:
            names = ", ".join(variable.name for variable in outputs) or "none"
            raise InputError(f"give --output with one of the outputs of {label}: {names}")
        return Program(module, function, parameters, chosen[0])
    if result := _result(module, function, in_global=bool(source.call) and not module.is_rust):
        return Program(module, function, parameters, result)
    if source.call:
        raise InputError("--call must give an integer")
    raise InputError(f"{label} does not return an integer: {_USE_CALL}")


def _result(module: Module, function: Function, in_global: bool) -> Variable | None:
    """C cannot infer the type of a function, so its wrapper leaves the result in a global."""
    debug = module.debug
    if in_global:
        node = next(debug.find(f'DIGlobalVariable(name: "{RESULT}"'), "")
        integer = debug.integer(debug.get(node, "type"))
        return Variable(RESULT, integer.bits, integer.signed, "global") if integer else None
    integer = debug.integer(debug.signature(function.node)[0])
    whole = function.result.kind == "int"
    return Variable("result", function.result.bits, integer.signed) if integer and whole else None


def _parameters(module: Module, function: Function, label: str) -> tuple[Variable, ...]:
    debug = module.debug
    types, names = debug.signature(function.node)[1:], debug.parameter_names(function.node)
    variables = []
    for index, type in enumerate(types):
        name, pointee = names.get(index) or f"arg{index + 1}", debug.pointee(type)
        integer = debug.integer(pointee or type)
        if integer is None or module.is_rust and _has_gaps(debug, pointee or type):
            advice = "" if label == "--call" else f": {_USE_CALL}"
            raise InputError(f"the parameter {name} of {label} is not an integer{advice}")
        in_rust = re.match(r"&(?!mut)|\*const", debug.get(type, "name"))
        shared = debug.is_constant(pointee)
        if shared and debug.get(debug.bare(type), "tag") == "pointer_type":
            raise InputError(f"the parameter {name} of {label} may be an array: {_USE_CALL}")
        role = "value" if not pointee else "reference" if shared or in_rust else "output"
        bits = integer.bits if role == "output" else integer.precision
        variables.append(Variable(name, bits, integer.signed, role, integer.bits))
    passed = [parameter.type for parameter in function.parameters]
    kinds = ["int" if variable.role == "value" else "ptr" for variable in variables]
    if kinds != [type.kind for type in passed]:
        raise InputError(f"{label} takes or returns a value in several parts: {_USE_CALL}")
    if len({variable.name for variable in variables}) < len(variables):
        raise InputError(f"two parameters of {label} have the same name: {_USE_CALL}")
    return tuple(
        replace(variable, bits=min(variable.bits, type.bits), carrier=type.bits)
        if type.kind == "int"
        else variable
        for variable, type in zip(variables, passed, strict=True)
    )


def _has_gaps(debug: Debug, type: str) -> bool:
    """Rust's enums and char are stored as integers, but not every integer is one of them."""
    return debug.get(type, "tag") == "enumeration_type" or debug.get(type, "name") == "char"


def _from_ir(module: Module, function: Function, source: Source) -> Program:
    """Without debug information, --inputs may give the names and signs that IR lacks."""
    if any(
        type.kind != "int" for type in (function.result, *[p.type for p in function.parameters])
    ):
        raise InputError(f"{source.function} must take and return integers only")
    parameters = [
        Variable(
            re.sub(r"^(?=\d)", "arg", re.sub(r"\W", "_", p.register[1:])),
            p.type.bits,
            p.attributes.signext,
        )
        for p in function.parameters
    ]
    if source.inputs is not None:
        given = [re.fullmatch(r"\s*(u?)int(\d+)_t\s+(\w+)\s*", x) for x in source.inputs.split(",")]
        named = [Variable(found[3], int(found[2]), not found[1]) for found in given if found]
        if len(named) < len(given) or [v.bits for v in named] != [v.bits for v in parameters]:
            example = ", ".join(f"uint{v.bits}_t {v.name}" for v in parameters)
            raise InputError(f"--inputs must match the parameters, as in '{example}'")
        parameters = named
    if len({variable.name for variable in parameters}) < len(parameters):
        raise InputError("two inputs have the same name")
    signed = function.attributes.signext or any(variable.signed for variable in parameters)
    bits = function.result.bits
    return Program(
        module, function, tuple(parameters), Variable("result", bits, signed and bits > 1)
    )
