"""Each lifted operation has the value that Z3 itself gives it."""

import itertools
import random

import pytest
import z3

from fastdiv_proofs.kernel import lift as lifting
from fastdiv_proofs.kernel.lift import Unsupported, Word, lift
from fastdiv_proofs.kernel.terms import evaluate

OPERATIONS = sorted({*lifting.WRAPPING, *lifting.REDUCED, *lifting.BOOLEAN})
UNARY = ["bvneg", "bvnot"]
BINARY = """bvadd bvsub bvmul bvand bvor bvxor bvnand bvnor bvxnor bvshl bvlshr bvashr bvudiv bvurem
    bvsdiv bvsrem bvsmod ext_rotate_left ext_rotate_right""".split()  # noqa: SIM905
RELATIONS = """= distinct bvule bvult bvuge bvugt bvsle bvslt bvsge bvsgt bvuaddo bvusubo bvumulo
    bvsaddo bvssubo bvsmulo bvsdivo bvumul_noovfl bvsmul_noovfl bvsmul_noudfl""".split()  # noqa: SIM905
CONNECTIVES = ["and", "or", "xor", "=>", "=", "distinct"]


def applications(bits):
    """Every operation, as SMT-LIB text over the words {a}..{c} and the truths {p}..{r}."""
    yield from (f"({op} {{a}})" for op in [*UNARY, "bvredor", "bvredand", "bvnego"])
    yield from (f"({op} {{a}} {{b}})" for op in [*BINARY, *RELATIONS, "concat", "bvcomp"])
    many = ["bvadd", "bvmul", "bvand", "bvor", "bvxor", "concat", "=", "distinct"]
    yield from (f"({op} {{a}} {{b}} {{c}})" for op in many)
    for op in ["zero_extend", "sign_extend", "rotate_left", "rotate_right"]:
        yield from (f"((_ {op} {by}) {{a}})" for by in sorted({0, 1, bits, bits + 2}))
    yield from (f"((_ repeat {times}) {{a}})" for times in (1, 3))
    for high, low in sorted({(bits - 1, 0), (0, 0), (bits - 1, bits // 2), (bits // 2, bits // 3)}):
        yield f"((_ extract {high} {low}) {{a}})"
    yield from (f"({op} {{p}} {{q}})" for op in CONNECTIVES)
    yield from (f"({op} {{p}} {{q}} {{r}})" for op in CONNECTIVES)
    yield from ["true", "false", "(not {p})", "(ite {p} {q} {r})", "(ite {p} {a} {b})"]


def parse(text, bits):
    """The term as Z3's parser builds it."""
    words = "".join(f"(declare-const {name} (_ BitVec {bits}))" for name in "abc")
    truths = "".join(f"(declare-const {name} Bool)" for name in "pqr")
    return z3.parse_smt2_string(f"{words}{truths}(assert (= {text} {text}))")[0].arg(0)


def plain(template):
    return template.format(**{name: name for name in "abcpqr"})


def boundary(rng, bits):
    half = 1 << bits - 1
    edges = [0, 1, 2, bits - 1, bits, bits + 1, half - 1, half, half + 1, -2, -1]
    return rng.choice([*edges, *(rng.getrandbits(bits) for _ in range(4))]) % (1 << bits)


def points(rng, lifted, count):
    """Every input if there are few, and boundary values otherwise."""
    sizes = {name: c.size() if z3.is_bv(c) else 1 for name, c in lifted.inputs.items()}
    if 1 << sum(sizes.values()) <= count:
        every = itertools.product(*(range(1 << size) for size in sizes.values()))
        return [dict(zip(sizes, values, strict=True)) for values in every]
    return [{name: boundary(rng, size) for name, size in sizes.items()} for _ in range(count)]


def assert_agrees(term, rng, count):
    lifted = lift(term if z3.is_bool(term) else term == term)
    ours = lifted.values[term.get_id()]
    for point in points(rng, lifted, count):
        model = z3.Model()
        for name, c in lifted.inputs.items():
            value = z3.BitVecVal(point[name], c.size()) if z3.is_bv(c) else z3.BoolVal(point[name])
            model.update_value(c, value)
        theirs = model.eval(term, model_completion=True)
        if isinstance(ours, Word):
            unsigned, signed = evaluate(ours.u, point), evaluate(ours.s, point)
            assert (unsigned, signed) == (theirs.as_long(), theirs.as_signed_long()), (term, point)
        else:
            assert z3.is_true(theirs) or z3.is_false(theirs), (term, point)
            assert evaluate(ours, point) == z3.is_true(theirs), (term, point)


def random_word(rng, bits, depth):
    """Operands that wrap, so that their integers lie outside 0..2^bits-1."""
    if depth == 0:
        return rng.choice([*"abc", f"(_ bv{boundary(rng, bits)} {bits})"])
    a, b = (random_word(rng, bits, rng.randrange(depth)) for _ in range(2))
    low = rng.randint(0, bits)
    return rng.choice(
        [
            f"({rng.choice(UNARY)} {a})",
            f"({rng.choice(['bvadd', 'bvsub', 'bvmul'])} {a} {b})",
            f"({rng.choice(BINARY)} {a} {b})",
            f"(ite ({rng.choice(RELATIONS)} {a} {b}) {a} {b})",
            f"((_ extract {low + bits - 1} {low}) (concat {a} {b}))",
            f"((_ extract {low + bits - 1} {low}) ((_ sign_extend {bits}) {a}))",
        ]
    )


def nested(rng, template, bits):
    words = {name: random_word(rng, bits, 2) for name in "abc"}
    truths = {name: f"({rng.choice(RELATIONS)} {random_word(rng, bits, 1)} b)" for name in "pqr"}
    return parse(template.format(**words, **truths), bits)


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_every_operation_on_all_small_operands(bits):
    rng = random.Random(bits)
    for template in applications(bits):
        assert_agrees(parse(plain(template), bits), rng, 64)


@pytest.mark.parametrize("bits", [8, 33, 64])
def test_every_operation_on_boundary_operands(bits):
    rng = random.Random(bits)
    for template in applications(bits):
        assert_agrees(parse(plain(template), bits), rng, 30)


@pytest.mark.parametrize("bits", [1, 4, 32])
def test_every_operation_on_wrapping_operands(bits):
    rng = random.Random(bits)
    for template in applications(bits):
        for _ in range(2):
            assert_agrees(nested(rng, template, bits), rng, 8)


@pytest.mark.parametrize("bits", [1, 3, 16])
def test_every_operation_as_the_simplifier_leaves_it(bits):
    rng = random.Random(bits)
    for template in applications(bits):
        assert_agrees(z3.simplify(parse(plain(template), bits)), rng, 16)
        assert_agrees(z3.simplify(nested(rng, template, bits)), rng, 6)


@pytest.mark.parametrize("op", BINARY)
def test_constant_operands_such_as_a_zero_divisor_or_an_oversized_shift(op):
    rng = random.Random(op)
    for value in (0, 1, 4, 5, 8, 15):
        for text in (f"({op} a (_ bv{value} 4))", f"({op} (_ bv{value} 4) a)"):
            assert_agrees(parse(text, 4), rng, 16)


def test_no_operation_goes_unexercised(monkeypatch):
    used = set()

    def recorded(name, meaning):
        return lambda *args: used.add(name) or meaning(*args)

    for table in (lifting.WRAPPING, lifting.REDUCED, lifting.BOOLEAN):
        for name, meaning in list(table.items()):
            monkeypatch.setitem(table, name, recorded(name, meaning))
    for template in applications(4):
        term = parse(plain(template), 4)
        lift(term == term)
    assert sorted(used) == OPERATIONS


def test_the_formula_confines_each_input_to_its_width():
    formula = lift(z3.Or(z3.Bool("p"), z3.BitVec("x", 3) == z3.BitVec("x", 3))).formula
    around = itertools.product(range(-2, 10), range(-1, 3))
    models = {(x, p) for x, p in around if evaluate(formula, {"x": x, "p": p})}
    assert models == set(itertools.product(range(8), range(2)))


X = z3.BitVec("x", 8)


@pytest.mark.parametrize(
    "formula",
    [
        z3.ForAll(X, X == 0),
        z3.Int("i") > 0,
        z3.BV2Int(X) > 0,
        z3.Function("f", X.sort(), X.sort())(X) == 0,
        z3.Function("bvadd", X.sort(), X.sort(), X.sort())(X, X) == X + X,
        z3.Array("memory", X.sort(), X.sort())[X] == 0,
        z3.ZeroExt(8, X) == z3.BitVec("x", 16),
        z3.AtMost(z3.Bool("p"), z3.Bool("q"), 1),
    ],
    ids=str,
)
def test_what_is_outside_the_logic_is_refused(formula):
    with pytest.raises(Unsupported):
        lift(formula)
