"""Other solvers on an SMT-LIB file: python benchmarks/peers.py PEER FILE prints the answer."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path


def z3_answer(text: str) -> str:
    import z3

    solver = z3.SolverFor("QF_BV")
    solver.from_string(text)
    return str(solver.check())


def bitwuzla_answer(text: str) -> str:
    import bitwuzla

    parser = bitwuzla.Parser(bitwuzla.TermManager(), bitwuzla.Options())
    parser.parse(text.partition("(check-sat)")[0], True, False)
    return str(parser.bitwuzla().check_sat())


def cvc5_answer(text: str, **options: str) -> str:
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    for name, value in {"incremental": "false", **options}.items():
        solver.setOption(name.replace("_", "-"), value)
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "query")
    output = ""
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, parser.getSymbolManager())
    return output.strip()


PEERS: dict[str, Callable[[str], str]] = {
    "Z3": z3_answer,
    "Bitwuzla": bitwuzla_answer,
    "cvc5": cvc5_answer,
    "cvc5 integers": partial(cvc5_answer, solve_bv_as_int="sum"),
}

if __name__ == "__main__":
    print(PEERS[sys.argv[1]](Path(sys.argv[2]).read_text()))
