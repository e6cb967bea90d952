"""Section 5: the full magic number m, its width, and why it divides."""

from fastdiv_proofs import Claim, Int, Words, statement

from .definitions import full_magic, magic_number, operands, shift_offset, true_quotient


@statement("Remark 5.1", section="5", uses=["definition-4.3", "definition-5.1"])
def low_bits(w: Words) -> Claim:
    """m_lo is the low N bits of m"""
    d = w.divisor("d")
    return magic_number(w, d) == w.let("masked", w.bitand(full_magic(w, d), w.pow2(w.N) - 1))


@statement("Remark 5.2", section="5", label="rem:d-pow-2", uses=["definition-5.1", "remark-5.1"])
def power_of_two(w: Words) -> Claim:
    """d = 2^j has m = 2^N and m_lo = 0"""
    d, j = w.divisor("d"), w.integer("j", 0, w.N)
    w.assume(d == w.pow2(j))
    return (full_magic(w, d) == w.pow2(w.N)) & (magic_number(w, d) == 0)


def ratios(w: Words, u: Int) -> tuple[Int, Int]:
    """2^p / u and 2^N / (2^(N-1) + 1), each times both denominators."""
    ratio = w.let("scaled_ratio", w.pow2(shift_offset(w, u)) * (w.pow2(w.N - 1) + 1))
    return ratio, w.let("scaled_bound", w.pow2(w.N) * u)


@statement(
    "Lemma 5.1", part="bound", section="5", label="lem:ratio", uses=["definition-4.2", "eq-10"]
)
def ratio_bound(w: Words) -> Claim:
    """2^p / u <= 2^N / (2^(N-1) + 1)"""
    ratio, bound = ratios(w, w.divisor("u"))
    return ratio <= bound


@statement(
    "Lemma 5.1",
    part="equality",
    section="5",
    label="lem:ratio",
    uses=["definition-4.2", "eq-10"],
    from_bits=2,
    erratum="The case of equality in Lemma 5.1 needs N >= 2. At N = 1 both sides are 1 at u = 1, "
    "although 2^(N-1) + 1 is 2.",
)
def ratio_equality(w: Words) -> Claim:
    """equal iff u = 2^(N-1) + 1"""
    u = w.divisor("u")
    ratio, bound = ratios(w, u)
    return (ratio == bound) == (u == w.pow2(w.N - 1) + 1)


@statement("Lemma 5.2", section="5", label="lem:33bits", uses=["definition-5.1", "eq-13"])
def magic_width(w: Words) -> Claim:
    """2^N <= m < 2^(N+1)"""
    m = full_magic(w, w.divisor("d"))
    return (w.pow2(w.N) <= m) & (m < w.pow2(w.N + 1))


@statement("Remark 5.3", section="5", label="eq:m_lo", uses=["lemma-5.2", "remark-5.1"])
def top_bit(w: Words) -> Claim:
    """m_lo = m - 2^N"""
    d = w.divisor("d")
    return magic_number(w, d) == full_magic(w, d) - w.pow2(w.N)


@statement(
    "Lemma 5.3", section="5", label="lem:mn_version", uses=["definition-5.1", "eq-19", "eq-23"]
)
def magic_divides(w: Words) -> Claim:
    """n // d = m*n // 2^(N+p)"""
    d, n = operands(w)
    t = w.let("t", full_magic(w, d) * n // w.pow2(w.N + shift_offset(w, d)))
    return true_quotient(w, d, n) == t


@statement(
    "Remark 5.4",
    part="fits",
    section="5",
    label="rem:65bits",
    uses=["lemma-5.2", "theorem-a.1/fits"],
    from_bits=2,
)
def full_product_fits(w: Words) -> Claim:
    """m*n has at most 2N+1 bits"""
    d, n = operands(w)
    w.assume(w.N > 1)
    return w.let("mn", full_magic(w, d) * n) < w.pow2(2 * w.N + 1)


@statement(
    "Remark 5.4",
    part="tight",
    section="5",
    label="rem:65bits",
    uses=["lemma-5.2", "theorem-a.1/tight"],
    from_bits=2,
)
def full_product_is_wide(w: Words) -> Claim:
    """some m*n needs all 2N+1 bits"""
    d, n = operands(w)
    w.assume(w.N > 1)
    w.witness(d=3, n=w.pow2(w.N) - 1)
    return w.let("mn", full_magic(w, d) * n) >= w.pow2(2 * w.N)
