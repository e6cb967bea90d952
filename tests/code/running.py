"""Run code on the machine with plain integers, with no prover."""

from fastdiv_proofs.code.compilers.source import Build, Source
from fastdiv_proofs.code.execution.machine import concrete
from fastdiv_proofs.code.request import read_question
from fastdiv_proofs.code.subject import subject_of


def ir_program(text, inputs=None):
    source, built = Source("f.ll", text, "llvm", "f", inputs=inputs), Build(text, "LLVM IR", False)
    return subject_of(source, None, built, read_question(equals="0"), []).program


def run(program, point):
    machine = concrete(program.module)
    for variable in program.inputs:
        machine.algebra.path.assume(variable.word, (point[variable.name],) * 2)
    return program.run(machine)
