"""Run code on the machine with plain integers, with no prover."""

from fastdiv_proofs.code.compilers.load import build
from fastdiv_proofs.code.compilers.source import Build, Source
from fastdiv_proofs.code.contracts.clauses import Clause
from fastdiv_proofs.code.execution.machine import concrete
from fastdiv_proofs.code.ir.values import Stop
from fastdiv_proofs.code.request import Question
from fastdiv_proofs.code.subject import subject_of
from fastdiv_proofs.support.syntax import parse

_ANY_RESULT = Question((Clause("equals", (parse("0"),)),), False, {}, None, False, None)


def ir_program(text, inputs=None):
    source, built = Source("f.ll", text, "llvm", "f", inputs=inputs), Build(text, "LLVM IR", False)
    return subject_of(source, None, built, _ANY_RESULT, []).program


def compiled(source, folder, target=None):
    return subject_of(source, target, build(source, target, folder), _ANY_RESULT, []).program


def run(program, point):
    """The word that it returns, or why it stops."""
    machine = concrete(program.module)
    for variable in program.inputs:
        machine.algebra.path.assume(variable.word, (point[variable.name],) * 2)
    end = program.run(machine)
    return end if isinstance(end, Stop) else end[0]
