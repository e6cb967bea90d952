"""Section 3: the algorithms do what they say, as executed."""

from fastdiv_proofs import Claim, Words, statement

from .algorithms import divide, divide_bounded, precompute
from .definitions import magic_number, operands, shift_offset, true_quotient


@statement(
    "Algorithm 1",
    section="3",
    label="alg:pre",
    uses=["definition-4.2", "definition-4.3"],
)
def precomputation(w: Words) -> Claim:
    """gives m_lo, p; d <= 2^p < 2d, p <= N"""
    d = w.divisor("d")
    m_lo, p = precompute(w, d)
    as_defined = (m_lo == magic_number(w, d)) & (p == shift_offset(w, d))
    return as_defined & (d <= w.pow2(p)) & (w.pow2(p) < 2 * d) & (p <= w.N)


@statement(
    "Algorithm 2",
    section="3",
    label="alg:runtime",
    uses=["algorithm-1", "fact-4.1", "corollary-4.1.1", "remark-4.1", "proposition-4.3"],
)
def runtime(w: Words) -> Claim:
    """gives n // d in N-bit registers"""
    d, n = operands(w)
    return divide(w, n, magic_number(w, d), shift_offset(w, d)) == true_quotient(w, d, n)


@statement(
    "Algorithm 3",
    section="3",
    label="alg:faster-runtime",
    uses=["algorithm-1", "fact-4.1", "theorem-4.1", "proposition-4.2"],
)
def bounded_runtime(w: Words) -> Claim:
    """gives n // d for n < 2^(N-1)

    A shift by N is taken to give 0; shift-by-width says why that matters.
    """
    d, n = operands(w)
    w.assume(n < w.pow2(w.N - 1))
    return divide_bounded(w, n, magic_number(w, d), shift_offset(w, d)) == true_quotient(w, d, n)
