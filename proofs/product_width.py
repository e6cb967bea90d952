"""Appendix A: the width of a product."""

from fastdiv_proofs import Claim, Int, Words, statement


def factors(w: Words) -> tuple[Int, Int, Int]:
    """A second width M, any M-bit x and any N-bit y, where both widths exceed 1."""
    M = w.width("M", 2, w.N, w.N + 1)
    w.assume(M > 1, w.N > 1)
    return M, w.word("x", M), w.word("y")


@statement("Theorem A.1", part="fits", section="A", label="thm:width", uses=["eq-38"], from_bits=2)
def product_fits(w: Words) -> Claim:
    """x*y fits M+N bits"""
    M, x, y = factors(w)
    return w.let("xy", x * y) < w.pow2(M + w.N)


@statement(
    "Theorem A.1",
    part="tight",
    section="A",
    label="thm:width",
    uses=["eq-39", "eq-40", "eq-43"],
    from_bits=2,
)
def product_is_wide(w: Words) -> Claim:
    """some x*y needs all M+N bits"""
    M, x, y = factors(w)
    w.witness(x=w.pow2(M) - 1, y=w.pow2(w.N) - 1)
    return w.let("xy", x * y) >= w.pow2(M + w.N - 1)
