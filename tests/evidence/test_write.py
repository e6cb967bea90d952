"""Printed queries mean what the originals mean, to Z3 and to cvc5."""

import itertools

import pytest
import z3

from fastdiv_proofs.evidence.smt.write import print_bitvectors, print_integers
from fastdiv_proofs.kernel.lift import BOOLEAN, REDUCED, WRAPPING, lift
from fastdiv_proofs.kernel.terms import MEANING, all_of, equal, evaluate, make, var

UNARY = ("bvneg", "bvnot", "bvredor", "bvredand", "bvnego")
INDEXED = {"extract": "0 0", "zero_extend": "2", "sign_extend": "2", "repeat": "2"}
INDEXED |= {"rotate_left": "5", "rotate_right": "1"}
LOGICAL = ["true", "false", "(not p)", "(=> p q)", "(xor p q p)", "(ite p q (not q))", "(= p q)"]
LOGICAL += [
    "(and p)",
    "(or p)",
    "(and p q)",
    "(or p q)",
    "(distinct a)",
    "(distinct a b (bvnot b))",
]


def applications():
    for name in (*WRAPPING, *REDUCED, *[name for name in BOOLEAN if name.startswith("bv")]):
        if name in INDEXED:
            yield f"((_ {name} {INDEXED[name]}) a)"
        else:
            yield f"({name} a)" if name in UNARY else f"({name} a b)"
    yield from [*LOGICAL, "(bvadd a b a)", "(concat a b a)", "(ite p a b)", "(bvudiv_i a b)"]


def script_of(query):
    return print_bitvectors(query, lift(query).inputs).script("unknown", "a test")


@pytest.mark.parametrize("term", list(applications()))
def test_each_operation_keeps_its_meaning(term, ask_cvc5):
    for bits in (1, 3):
        names = dict(zip("abpq", [*z3.BitVecs("a b", bits), *z3.Bools("p q")], strict=True))
        value = z3.parse_smt2_string(f"(assert (= {term} {term}))", decls=names)[0].arg(0)
        query = z3.Const("result", value.sort()) == value
        script = script_of(query)
        solver = z3.SolverFor("QF_BV")
        solver.add(z3.parse_smt2_string(script)[0] != query)
        if "_i " in term:  # Z3 leaves this one open at 0, and the lift does not
            solver.add(names["b"] != 0)
        assert solver.check() == z3.unsat
        assert ask_cvc5(script) == "sat"


def test_awkward_names_stay_distinct_and_readable(ask_cvc5):
    names = ["a b", "a|b", "a\\b", "v_a_b", "é", "let", "bvadd", "true", "$1", "@x", "1", "-1", "_"]
    names += [
        "assert",
        "check-sat",
        "x;y",
        '"',
        "",
        "pi",
        "select",
        "N",
        "Bool",
        "k!0",
        "a\nb",
        ":k",
    ]
    query = z3.And([z3.BitVec(name, 8) * 3 == i for i, name in enumerate(names)])
    printed = print_bitvectors(query, lift(query).inputs)
    script = printed.script("sat", "a | b \\ (assert false)\n é")
    assert ask_cvc5(script) == "sat"
    assert len(set(printed.names.values())) == len(names)
    assert set(lift(z3.parse_smt2_string(script)[0]).inputs) == set(printed.names.values())
    assert (printed.names["a b"], printed.names["N"]) == ("a b", "N")


def test_shared_terms_are_printed_once():
    x = z3.BitVec("x", 8)
    for _ in range(300):
        x = z3.RotateLeft(x, x)
    assert len(script_of(x == 1)) < 300 * 250


@pytest.mark.parametrize(
    "op", [op for op, (sorts, _) in MEANING.items() if "b" not in sorts and op != "le"]
)
def test_integer_operations_are_defined_as_the_kernel_evaluates_them(op):
    names = "abk"[: len(MEANING[op][0])]
    term = make(op, *map(var, names))
    for values in itertools.product(
        (-5, 0, 3) if op == "bitand" else (-7, -1, 0, 1, 4), repeat=len(names)
    ):
        inputs = dict(zip(names, values, strict=True))
        fixed = all_of(*[equal(var(name), value) for name, value in inputs.items()])
        solver = z3.Solver(ctx=z3.Context())
        solver.from_string(print_integers(fixed & ~equal(term, evaluate(term, inputs))).body)
        assert solver.check() == z3.unsat, inputs


def test_cvc5_reads_an_integer_query(ask_cvc5):
    a = var("div")
    total = make("pow2", a) + make("length", a) + make("bitand", a, 6, 3) + a // 2
    script = print_integers(equal(a, 3) & ~equal(total, 13)).script("unsat", "a test")
    assert ask_cvc5(script) == "unsat"
