"""A bit trick that feeds a division: the bit-blaster proves its part, a certificate the rest."""

import z3

from fastdiv_proofs import Method, Verdict, prove
from fastdiv_proofs.kernel.lift import lift
from fastdiv_proofs.prover import decide
from fastdiv_proofs.prover.staircases import with_staircases
from fastdiv_proofs.search import Effort

n, d = z3.BitVecs("n d", 32)


def next_power(x):
    """The least power of two that is at least x, in 33 bits."""
    x = x - 1
    for distance in (1, 2, 4, 8, 16):
        x = x | z3.LShR(x, distance)
    return z3.ZeroExt(1, x) + 1


def divides_rightly(power):
    wide_n, wide_d, scale = z3.ZeroExt(35, n), z3.ZeroExt(35, d), z3.ZeroExt(34, power) << 32
    product = (z3.UDiv(scale, wide_d) + 1) * wide_n
    exact = z3.UDiv(product, scale) == z3.UDiv(wide_n, wide_d)
    return z3.Implies(d != 0, z3.And(exact, z3.ULT(scale, wide_d << 33)))


def test_a_proof_through_a_staircase_is_mixed_and_has_no_certificate():
    decision = decide(z3.Not(divides_rightly(next_power(d))))
    assert (decision.status, decision.method, decision.certificate) == ("unsat", Method.MIXED, None)


def test_a_step_that_sampling_misses_is_not_smoothed_over():
    tampered = next_power(z3.If(d == 0x6B3A91C7, 2, d))
    query = z3.Not(divides_rightly(tampered))
    assert with_staircases(query, lift(query), Effort(60)) is None
    result = prove(divides_rightly(tampered), timeout=30)
    assert result.verdict == Verdict.REFUTED and result.counterexample["d"] == 0x6B3A91C7


def test_a_false_claim_stays_false_through_a_staircase():
    query = z3.Not(divides_rightly(z3.LShR(next_power(d), 1) + 1))
    simpler = with_staircases(query, lift(query), Effort(60))
    assert simpler is not None and decide(simpler, "certificate").status == "sat"
    assert decide(query).status == "sat"
