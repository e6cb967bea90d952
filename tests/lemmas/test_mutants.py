"""A fault is written into a copy of proofs/, and the statement must notice."""

# ruff: noqa: E501 (a table reads best at one row to a line)

import pytest

from fastdiv_proofs import Verdict, lemmas

D, A, R, Q, M, B, W = [
    f"{name}.py"
    for name in [
        "definitions",
        "algorithms",
        "registers",
        "quotient",
        "magic",
        "beyond",
        "product_width",
    ]
]
CEILING = "w.ceil_div(w.pow2(w.N + shift_offset(w, d)), d)"
FLOOR = "w.pow2(w.N + shift_offset(w, d)) // d"
BOUND = "w.assume(n < w.pow2(w.N - 1))"
SIGNED_HALF = "w.wrap(((n - q + 2 ** (w.N - 1)) % 2**w.N - 2 ** (w.N - 1)) >> first)"

# fmt: off
FALSE_OF_SOME_INPUT = {
    "floor for ceiling": ("algorithm-2", D, CEILING, FLOOR),
    "floor for ceiling in the lemma": ("lemma-5.3", D, CEILING, FLOOR),
    "floor in the precomputation": ("algorithm-1", A, "w.ceil_div(w.pow2(k), d)", "w.pow2(k) // d"),
    "a mask one bit short": ("algorithm-1", A, "w.pow2(w.N) - 1", "w.pow2(w.N - 1) - 1"),
    "magic one too high": ("theorem-4.1", D, CEILING, CEILING + " + 1"),
    "p one too high": ("algorithm-2", D, "w.ceil_log2(d)", "w.ceil_log2(d) + 1"),
    "p one too low": ("lemma-5.3", D, "w.ceil_log2(d)", "w.ceil_log2(d + 1) - 1"),
    "p is the bit length": ("lemma-5.2", D, "w.ceil_log2(d)", "w.ceil_log2(d + 1)"),
    "no min(p, 1)": ("algorithm-2", A, "w.minimum(p, 1)", "1"),
    "no min(p, 1) at d = 1": ("remark-4.1", A, "w.minimum(p, 1)", "1"),
    "a first shift by 2": ("algorithm-2", A, "w.minimum(p, 1)", "w.minimum(p, 2)"),
    "second shift by p": ("algorithm-2", A, "return h, p - h", "return h, p"),
    "a signed shift": ("algorithm-2", A, "w.shr(w.sub(n, q), first)", SIGNED_HALF),
    "q - n": ("algorithm-2", A, "w.sub(n, q)", "w.sub(q, n)"),
    "the wrapped sum, halved": ("algorithm-2", A, "w.add(half, q)", "w.shr(w.add(n, q), first)"),
    "the low product": ("algorithm-3", A, "w.mulhi(", "w.mul("),
    "no bound on n": ("algorithm-3", R, BOUND, ""),
    "a bound two too high": ("algorithm-3", R, BOUND, "w.assume(n < w.pow2(w.N - 1) + 2)"),
    "a count mod N": ("algorithm-3", A, "w.shr(total, p)", "w.shr(total, p % w.N)"),
    "no bound on the sum": ("proposition-4.2", Q, BOUND, ""),
    "a wrapped sum": ("theorem-4.1", Q, "(n + high_word(w, d, n)) //", "w.add(n, high_word(w, d, n)) //"),
    "d = 1 allowed": ("corollary-4.1.1", Q, "w.assume(d > 1)", ""),
    "the half rounded up": ("corollary-4.1.1", Q, "(n - q) // 2", "(n - q + 1) // 2"),
    "q < n": ("proposition-4.3", Q, "(q <= n)", "(q < n)"),
    "a shift that rounds up": ("fact-4.1", Q, "w.shr(u, M)", "w.ceil_div(u, w.pow2(M))"),
    "m > 2^N": ("lemma-5.2", M, "w.pow2(w.N) <= m", "w.pow2(w.N) < m"),
    "a strict ratio": ("lemma-5.1/bound", M, "ratio <= bound", "ratio < bound"),
    "equality at a power": ("lemma-5.1/equality", M, "u == w.pow2(w.N - 1) + 1", "u == w.pow2(w.N - 1)"),
    "any even d": ("remark-5.2", M, "d == w.pow2(j)", "d % 2 == 0"),
    "2N bits for m*n": ("remark-5.4/fits", M, "w.pow2(2 * w.N + 1)", "w.pow2(2 * w.N)"),
    "a product one bit short": ("theorem-a.1/fits", W, "< w.pow2(M + w.N)", "< w.pow2(M + w.N - 1)"),
    "right past the bound": ("sharp-bound/holds", B, "n == w.pow2(w.N - 1))", "n == w.pow2(w.N - 1) + 1)"),
    "a library without + 1": ("floor-plus-one/algorithm-2", B, "// d + 1", "// d"),
}
TRUE_OF_NO_INPUT = {
    "a sum of N + 2 bits": ("proposition-4.1", Q, "n)) >= w.pow2(w.N)", "n)) >= w.pow2(w.N + 1)"),
    "2N + 2 bits for m*n": ("remark-5.4/tight", M, ">= w.pow2(2 * w.N)", ">= w.pow2(2 * w.N + 1)"),
    "a product one bit longer": ("theorem-a.1/tight", W, "M + w.N - 1", "M + w.N"),
}
# fmt: on
MUTANTS = FALSE_OF_SOME_INPUT | TRUE_OF_NO_INPUT


@pytest.mark.parametrize("fault", FALSE_OF_SOME_INPUT)
def test_a_mutant_has_a_real_counterexample_at_32_bits(fault, mutate, plain):
    mutant = mutate(*MUTANTS[fault])
    result, _ = lemmas.run(mutant, 32)
    assert (result.verdict, result.expected) == (Verdict.REFUTED, Verdict.PROVED)
    holds, values = plain.at(mutant, 32, result.counterexample)
    assert not holds
    assert {value.value for value in result.values} == {*values, *result.counterexample.values()}


@pytest.mark.parametrize("fault", TRUE_OF_NO_INPUT)
def test_a_false_claim_of_existence_is_refuted_at_32_bits(fault, mutate):
    result, _ = lemmas.run(mutate(*MUTANTS[fault]), 32)
    assert (result.verdict, result.witness) == (Verdict.REFUTED, None)


@pytest.mark.parametrize("fault", MUTANTS)
def test_a_mutant_is_refuted_for_all_widths(fault, mutate, plain):
    mutant = mutate(*MUTANTS[fault])
    result, _ = lemmas.run(mutant, "all", timeout=5)
    assert result.verdict is Verdict.REFUTED
    point = dict(result.counterexample)
    bits = point.pop("N")
    assert bits >= mutant.from_bits
    if fault in TRUE_OF_NO_INPUT:
        assert plain.verdict(mutant, bits) is Verdict.REFUTED
    else:
        assert not plain.at(mutant, bits, point)[0]
