"""Seeded random statements get the verdict that enumeration gives."""

import random

import pytest

from fastdiv_proofs import Verdict, lemmas, statement

BINARY = ["add", "sub", "mul", "mulhi", "bitand", "shl", "shr", "minimum", "maximum"]


def number(rng, w, x, d, depth):
    if not depth:
        return rng.choice([x, d, x, d, w.N, w.N * 0 + rng.randrange(4), 2**w.N - 1])
    a, b = number(rng, w, x, d, depth - 1), number(rng, w, x, d, rng.randrange(depth))
    exact = [a + b, a - b, a * b, a // d, a % d, w.ceil_div(a, d), w.ceil_log2(a), w.wrap(a)]
    return rng.choice([*exact, w.pow2(w.ceil_log2(a)), getattr(w, rng.choice(BINARY))(a, b)])


def random_statement(seed):
    @statement
    def sample(w):
        rng = random.Random(seed)
        x, d = w.word("x"), w.divisor("d")
        a, b, c = [number(rng, w, x, d, depth) for depth in (2, 2, 1)]
        w.assume(rng.choice([x < 3, d > 2, c > x, c == d, x >= 0]))
        return rng.choice([a <= b, a != b, (a <= b + c) | (a == c), (a < b) == (b > c)])

    return sample


@pytest.mark.parametrize("batch", range(4))
def test_a_random_statement_gets_the_verdict_of_enumeration(batch, plain):
    seen = set()
    for sample in map(random_statement, range(10 * batch, 10 * batch + 10)):
        truths = {bits: plain.verdict(sample, bits) for bits in (1, 2, 3)}
        assert truths == {bits: lemmas.run(sample, bits)[0].verdict for bits in truths}
        seen |= set(truths.values())
        for_all = lemmas.run(sample, "all", timeout=0.1)[0].verdict
        if Verdict.REFUTED in truths.values():
            assert for_all in (Verdict.REFUTED, Verdict.UNKNOWN)
        elif Verdict.PROVED in truths.values():
            assert for_all is not Verdict.VACUOUS
    assert seen >= {Verdict.PROVED, Verdict.REFUTED}
