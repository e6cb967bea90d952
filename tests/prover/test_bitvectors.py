"""The rendering as bit-vectors, held against evaluation in plain integers."""

import itertools
import random

import pytest
import z3

from fastdiv_proofs.kernel.terms import (
    TooLarge,
    all_of,
    const,
    equal,
    evaluate,
    ite,
    make,
    pow2,
    var,
)
from fastdiv_proofs.lemmas.language.spelling import spell
from fastdiv_proofs.prover.formulas.bitvectors import Leaf, Renderer, to_bitvectors
from fastdiv_proofs.prover.formulas.intervals import Intervals
from fastdiv_proofs.prover.formulas.shapes import subterms

x, y = var("x"), var("y")
LEAVES = {"x": Leaf(z3.BitVec("x", 3)), "y": Leaf(z3.BitVec("y", 3), signed=True)}
POINTS = [{"x": a, "y": b} for a, b in itertools.product(range(8), range(-4, 4))]
PAIRS = [[(leaf.expr, z3.BitVecVal(p[k], 3)) for k, leaf in LEAVES.items()] for p in POINTS]


def number(rng, depth):
    if not depth:
        return rng.choice([x, x, y, const(rng.choice([-5, -1, 0, 1, 2, 3, 4, 7, 8, 16, 100]))])
    a, b = number(rng, depth - 1), number(rng, rng.randrange(depth))
    small = number(rng, 0) - rng.randrange(3)
    return rng.choice(
        [
            lambda: a + b,
            lambda: a - b,
            lambda: a * b,
            lambda: a // b,
            lambda: a % b,
            lambda: a // (1 << rng.randrange(6)),
            lambda: a % (1 << rng.randrange(6)),
            lambda: a // pow2(small),
            lambda: a % pow2(small),
            lambda: pow2(ite(a <= 9, a, 9)),
            lambda: make("length", a),
            lambda: make("bitand", a, b, small),
            lambda: ite(fact(rng, depth - 1), a, b),
            lambda: ite(a < rng.randrange(-4, 9), b, a),
        ]
    )()


def fact(rng, depth):
    a, b = number(rng, depth), number(rng, rng.randint(0, depth))
    atom = rng.choice([a <= b, a < b, equal(a, b), ~equal(a, b)])
    if depth and rng.random() < 0.3:
        return rng.choice([atom & fact(rng, depth - 1), atom | fact(rng, depth - 1)])
    return atom


def limits(rng):
    choices = [x >= 1, x < 4, x > 5, x <= 0, y >= 0, y < 0, y > 0, y <= 1, x > 7, x <= 7]
    return all_of(*rng.sample(choices, rng.randrange(3)))


def at(expr, pairs):
    return z3.simplify(z3.substitute(expr, *pairs))


@pytest.mark.parametrize("seed", range(10))
def test_a_formula_means_the_same_at_every_point(seed):
    rng = random.Random(seed)
    for _ in range(12):
        formula = limits(rng) & fact(rng, 2)
        rendered = to_bitvectors(formula, LEAVES)
        for point, pairs in zip(POINTS, PAIRS, strict=True):
            assert z3.is_true(at(rendered, pairs)) == evaluate(formula, point), spell(formula)


@pytest.mark.parametrize("seed", range(10))
def test_a_term_has_its_whole_value(seed):
    rng = random.Random(seed)
    for _ in range(40):
        domain, term = limits(rng), number(rng, rng.randint(1, 3))
        word, signed = Renderer(LEAVES, domain).value(term)
        for point, pairs in rng.sample(list(zip(POINTS, PAIRS, strict=True)), 24):
            if evaluate(domain, point):
                got = at(word, pairs)
                got = got.as_signed_long() if signed else got.as_long()
                assert got == evaluate(term, point), (spell(term), point)


def test_every_value_lies_in_its_interval():
    rng = random.Random(0)
    interval = Intervals({name: leaf.range for name, leaf in LEAVES.items()})
    for _ in range(300):
        term = number(rng, 3)
        numbers = [part for part in subterms(term) if part.sort == "i"]
        for point in POINTS:
            evaluate(term, point, values := {})
            assert all(interval(t).low <= values[t] <= interval(t).high for t in numbers)


def test_a_register_sum_and_a_guarded_division_are_written_plainly():
    a, b = z3.BitVecs("a b", 32)
    formula = (y >= 1) & equal((x + y) % 2**32, x // y)
    rendered = to_bitvectors(formula, {"x": Leaf(a), "y": Leaf(b)})
    assert rendered.arg(1).eq(a + b == z3.UDiv(a, b))


def test_a_power_with_no_workable_bound_is_refused_but_a_shift_by_it_is_not():
    leaves = {"x": Leaf(z3.BitVec("x", 64))}
    with pytest.raises(TooLarge):
        to_bitvectors(pow2(x) > x, leaves)
    assert z3.Solver().check(to_bitvectors(x // pow2(x) > 0, leaves)) == z3.unsat


def test_numbers_of_any_length_and_other_contexts_are_taken():
    context = z3.Context()
    rendered = to_bitvectors(x < 3**12000, {"x": Leaf(z3.BitVec("x", 3, context))})
    assert rendered.ctx is context and z3.is_true(z3.simplify(rendered))


@pytest.mark.parametrize(
    "term, text",
    [
        (pow2(x - 1) + 1, "2^(x - 1) + 1"),
        (x - (y - 1), "x - (y - 1)"),
        (x * (y // 2) % 3, "x*(y // 2) % 3"),
        (x * -2, "x*(-2)"),
    ],
)
def test_a_term_is_spelled_with_the_parentheses_it_needs(term, text):
    assert spell(term) == text
