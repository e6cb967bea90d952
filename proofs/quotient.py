"""Section 4: the quotient from the high word q, and which sums fit a register."""

from fastdiv_proofs import Claim, Words, statement

from .algorithms import divide
from .definitions import high_word, magic_number, operands, shift_offset, true_quotient


@statement("Fact 4.1", section="4", label="eq:floor-shift", uses=["definition-4.1"])
def shift_is_floor(w: Words) -> Claim:
    """u >> M = floor(u / 2^M) for M <= N

    The floor is spelled out as two inequalities, so that the shift is not compared with itself.
    """
    u, M = w.word("u"), w.integer("M", 0, w.N)
    t = w.let("t", w.shr(u, M))
    return (t * w.pow2(M) <= u) & (u < (t + 1) * w.pow2(M))


@statement(
    "Theorem 4.1",
    section="4, 5",
    label="thm:main",
    uses=["lemma-5.3", "remark-5.3", "eq-25", "eq-27"],
)
def main_theorem(w: Words) -> Claim:
    """n // d = (n + q) // 2^p"""
    d, n = operands(w)
    t = w.let("t", (n + high_word(w, d, n)) // w.pow2(shift_offset(w, d)))
    return true_quotient(w, d, n) == t


@statement(
    "Proposition 4.1",
    section="4, 5.1",
    label="prop:n+q",
    uses=["theorem-4.1", "fact-4.1", "remark-5.4", "high-product"],
    from_bits=2,
    erratum="Proposition 4.1 needs N >= 2. At N = 1 the only divisor is 1, so q is 0 and n + q "
    "always fits.",
)
def sum_can_overflow(w: Words) -> Claim:
    """some n, d have n + q >= 2^N"""
    d, n = operands(w)
    w.witness(d=3, n=w.pow2(w.N) - 1)
    return w.let("total", n + high_word(w, d, n)) >= w.pow2(w.N)


@statement(
    "Proposition 4.2",
    section="4, 5.2",
    label="prop:faster-feasible",
    uses=["lemma-5.2", "theorem-a.1", "high-product"],
)
def bounded_sum_fits(w: Words) -> Claim:
    """n < 2^(N-1) gives n + q < 2^N"""
    d, n = operands(w)
    w.assume(n < w.pow2(w.N - 1))
    return w.let("total", n + high_word(w, d, n)) < w.pow2(w.N)


@statement(
    "Corollary 4.1.1",
    section="4, 6",
    label="thm:no-overflow",
    uses=["theorem-4.1", "eq-34"],
    from_bits=2,
)
def halved_sum(w: Words) -> Claim:
    """n // d = ((n-q)//2 + q) // 2^(p-1)"""
    d, n = operands(w)
    w.assume(d > 1)
    q, p = high_word(w, d, n), shift_offset(w, d)
    return true_quotient(w, d, n) == w.let("t", ((n - q) // 2 + q) // w.pow2(p - 1))


@statement("Remark 4.1", section="4", uses=["remark-5.2"])
def divisor_one(w: Words) -> Claim:
    """Algorithm 2 gives n at d = 1"""
    d, n = operands(w)
    w.assume(d == 1)
    return divide(w, n, magic_number(w, d), shift_offset(w, d)) == n


@statement(
    "Proposition 4.3",
    section="4, 6.1",
    label="prop:feasible",
    uses=["definition-4.3", "eq-36"],
    from_bits=2,
)
def halved_sum_fits(w: Words) -> Claim:
    """q <= n and (n-q)//2 + q < 2^N"""
    d, n = operands(w)
    w.assume(d > 1)
    q = high_word(w, d, n)
    return (q <= n) & (w.let("total", (n - q) // 2 + q) < w.pow2(w.N))
