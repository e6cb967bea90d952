"""Random small claims: the certificate engine against the bit-blaster."""

import random

import z3

from fastdiv_proofs import Verdict, prove

BINARY = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: a & b,
    lambda a, b: a | b,
    lambda a, b: a ^ b,
    lambda a, b: a << b,
    lambda a, b: a >> b,
    lambda a, b: a / b,
    lambda a, b: a % b,
    lambda a, b: z3.If(z3.ULT(a, b), a, ~b),
    z3.LShR,
    z3.UDiv,
    z3.URem,
    z3.SRem,
]
TRUTHS = [
    lambda a, b, c: a == z3.UDiv(a, b) * b + z3.URem(a, b),
    lambda a, b, c: a == (a / b) * b + z3.SRem(a, b),
    lambda a, b, c: a + b == (a ^ b) + 2 * (a & b),
    lambda a, b, c: a * (b + c) == a * b + c * a,
    lambda a, b, c: ~(a & b) == ~a | ~b,
    lambda a, b, c: z3.ULE(z3.LShR(a, b), a),
    lambda a, b, c: z3.ULE(a & b, a | c),
    lambda a, b, c: z3.Or(b == 0, z3.ULT(z3.URem(a, b), b)),
    lambda a, b, c: z3.Implies(z3.And(z3.ULE(a, b), c != 0), z3.ULE(z3.UDiv(a, c), z3.UDiv(b, c))),
    lambda a, b, c: z3.Implies(z3.And(a < b, b <= c), a < c),
    lambda a, b, c: a == z3.simplify(a),
]


def word(rng, inputs, depth):
    if depth == 0 or rng.random() < 0.2:
        bits = inputs[0].size()
        return rng.choice([*inputs, *inputs, z3.BitVecVal(rng.getrandbits(bits), bits)])
    return rng.choice(BINARY)(word(rng, inputs, depth - 1), word(rng, inputs, depth - 1))


def claim(rng):
    """True by construction, false at one point at most, or left to chance."""
    bits = rng.randint(2, 8)
    inputs = z3.BitVecs("x y z", bits)[: rng.randint(1, 3)]
    a, b, c = (word(rng, inputs, rng.randint(0, 2)) for _ in range(3))
    truth, kind = rng.choice(TRUTHS)(a, b, c), rng.random()
    if kind < 0.55:
        return truth
    if kind < 0.85:
        point = [(x, z3.BitVecVal(rng.getrandbits(bits), bits)) for x in inputs]
        return z3.And(
            truth, z3.Or(*[t != z3.simplify(z3.substitute(t, *point)) for t in (a, b, c)])
        )
    return rng.choice([z3.ULE(a, b), a != b, a <= b])


def test_the_engines_agree_and_certificates_decide_four_in_five():
    rng = random.Random(1)
    claims = [claim(rng) for _ in range(100)]
    decided = []
    for formula in claims:
        ours = prove(formula, engine="certificate", timeout=2)
        assert "rejected" not in (ours.reason or ""), formula
        if ours.verdict != Verdict.UNKNOWN:
            theirs = prove(formula, engine="bitblast", timeout=5)
            assert theirs.verdict in (ours.verdict, Verdict.UNKNOWN), formula
            decided.append(theirs.verdict)
    assert len(decided) >= 0.8 * len(claims)
    assert min(decided.count(Verdict.PROVED), decided.count(Verdict.REFUTED)) >= 25
