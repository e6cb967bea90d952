"""A certificate that the search really found is rejected once anything in it is altered."""

import random
from functools import cache

import pytest
import z3

from fastdiv_proofs.kernel.check import Rejected, check
from fastdiv_proofs.kernel.lift import lift
from fastdiv_proofs.prover.decide import decide


def by_seven(error):
    n = z3.BitVec("n", 32)
    q = z3.Extract(63, 32, z3.ZeroExt(32, n) * (613566757 - error))
    return z3.LShR(z3.LShR(n - q, 1) + q, 2) != z3.UDiv(n, 7)


def remainder(error):
    n, d = z3.BitVecs("n d", 32)
    return z3.And(z3.UGE(d, 1 - error), z3.UGE(n - z3.UDiv(n, d) * d, d))


def any_divisor(error):
    """A reciprocal of twice the width, rounded up, divides every 8-bit n."""
    n, d = [z3.ZeroExt(24, x) for x in z3.BitVecs("n d", 8)]
    m = z3.UDiv(z3.BitVecVal(2**16 - 1, 32), d) + (1 - error)
    return z3.And(d != 0, z3.LShR(m * n, 16) != z3.UDiv(n, d))


@cache
def proof(query):
    formula, steps = lift(query(0)).formula, decide(query(0), "certificate").certificate
    check(formula, steps)
    return formula, steps


def sample(query, *rules):
    """The positions of some steps that use these rules."""
    found = [i for i, step in enumerate(proof(query)[1]) if step[0] in rules]
    assert found
    return random.Random(0).sample(found, min(len(found), 12))


def assert_rejected(query, position, *replacement):
    formula, steps = proof(query)
    with pytest.raises(Rejected):
        check(formula, [*steps[:position], *replacement, *steps[position + 1 :]])


pytestmark = pytest.mark.parametrize("query", [by_seven, remainder, any_divisor])


def test_a_changed_constant(query):
    for position in sample(query, "sum"):
        _, constant, *products = proof(query)[1][position]
        assert_rejected(query, position, ("sum", constant + 1, *products))


def test_a_changed_weight_or_a_dropped_product(query):
    for position in sample(query, "sum"):
        _, constant, (weight, *facts), *others = proof(query)[1][position]
        assert_rejected(query, position, ("sum", constant, (weight + 1, *facts), *others))
        assert_rejected(query, position, ("sum", constant, *others))


def test_a_dropped_case(query):
    for position in sample(query, "sum", "clash"):
        assert_rejected(query, position)


def test_a_dropped_split(query):
    for position in sample(query, "split"):
        assert_rejected(query, position)


def test_dropped_laws(query):
    formula, steps = proof(query)
    with pytest.raises(Rejected):
        check(formula, [step for step in steps if step[0] != "law"])


def test_a_proof_cut_short(query):
    formula, steps = proof(query)
    for length in (0, len(steps) // 2, len(steps) - 1):
        with pytest.raises(Rejected, match="a case is missing"):
            check(formula, steps[:length])


def test_another_query_that_is_nearly_the_same(query):
    assert decide(query(1)).status == "sat"
    with pytest.raises(Rejected):
        check(lift(query(1)).formula, proof(query)[1])
