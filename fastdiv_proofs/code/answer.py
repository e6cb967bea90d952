"""From one build of a source to its result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..evidence.export import Exhibit
from ..support.errors import InputError
from ..support.results import Engine, Method, Result, Value, Verdict
from ..support.text import assignments
from .checker import Checker, Finding
from .claim import Claim
from .compilers.load import doubt, load
from .compilers.source import Build, Source
from .execution.program import Program
from .ir.values import Stop
from .largest import largest
from .queries import Queries
from .replay import Fault
from .request import Limits, Question
from .signature import program_of


def answer(
    id: str, source: Source, built: Build, question: Question, limits: Limits
) -> tuple[Result, list[Exhibit]]:
    module = load(source, built)
    try:
        program = program_of(module, source, question.output)
    except Stop as stop:
        return unknown(id, f"{source.path}: cannot model {stop.what}"), []
    used = {name for node in (question.equals, *question.assumptions) for name in node.names}
    for parameter in program.parameters:
        if parameter.role == "output" and parameter.name in used:
            raise InputError(
                f"{parameter.name} is a pointer or reference to non-const, so it counts as an "
                "output; to make it an input, give --call, as in --call 'divide(n, d); n'"
            )
    claim = Claim(question.equals, question.assumptions, program.inputs)
    if question.largest is not None and question.largest not in claim.ranges:
        names = ", ".join(claim.ranges) or "none"
        raise InputError(f"--largest must name an input ({names}), not {question.largest!r}")
    queries = Queries(
        program, claim, Engine(limits.engine), limits.timeout, None if limits.export is None else id
    )
    checker = Checker(queries, question.allow_abort, limits.unroll)
    bound, finding = None, Finding()
    if question.largest is None:
        finding = checker.verdict()
    else:
        bound, finding = largest(checker, question.largest)
    holds = not finding.doubt and (bound is not None or not finding.fault)
    if holds and (reason := doubt(module, built)):
        bound, finding = None, replace(finding, doubt=reason)
    result = _result(id, program, finding, queries.methods, bound is not None)
    statement = f"{_subject(source, program)} == {claim}"
    if bound is not None:
        statement += f" {'and' if claim.conditions else 'with'} {question.largest} <= {bound}"
    if question.allow_abort:
        statement += ", except inputs that abort"
    details = {"dialect": built.dialect, "allow_abort": question.allow_abort}
    details |= {"largest": bound} if question.largest else {}
    return replace(result, claim=statement, details=details | result.details), queries.exhibits


def unknown(id: str, reason: str) -> Result:
    return Result(id=id, verdict=Verdict.UNKNOWN, method=Method.CERTIFICATE, reason=reason)


def _subject(source: Source, program: Program) -> str:
    call = f"{source.function}({', '.join(variable.name for variable in program.parameters)})"
    if program.result.role == "output":
        return f"{program.result.name} after {call}"
    return source.call.strip() if source.call else call


def _result(
    id: str, program: Program, finding: Finding, methods: set[Method], bounded: bool
) -> Result:
    method = Method.MIXED if len(methods) > 1 else next(iter(methods), Method.CERTIFICATE)
    bits = max(variable.bits for variable in program.inputs or [program.result])
    result = Result(id=id, verdict=Verdict.PROVED, method=method, bits=bits)
    if fault := finding.fault:
        inputs = f" for {assignments(fault.inputs)}" if fault.inputs else ""
        result = replace(
            result,
            reason=f"{fault.where}: {fault.message}{inputs}",
            counterexample=fault.inputs,
            values=(
                *[Value(v.name, fault.inputs[v.name], v.bits) for v in program.inputs],
                *fault.values,
            ),
            details=_details(fault),
        )
        if not bounded:
            result = replace(result, verdict=Verdict.REFUTED, method=finding.method)
    if finding.doubt:
        result = replace(result, verdict=Verdict.UNKNOWN, method=method, reason=finding.doubt)
    return result


def _details(fault: Fault) -> dict[str, Any]:
    return {"failure": fault.name, "where": fault.where, "got": fault.got, "wanted": fault.wanted}
