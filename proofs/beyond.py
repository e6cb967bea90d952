"""What the paper leaves out: a step that one proof needs, and facts for those who ship the code."""

from fastdiv_proofs import Claim, Int, Words, statement

from .algorithms import divide, divide_bounded, shift_counts
from .definitions import full_magic, high_word, magic_number, operands, shift_offset, true_quotient


@statement(
    id="high-product",
    uses=["remark-5.3", "eq-25"],
    finding="Section 5.1 infers that n + q is as wide as m*n >> N because both agree after a "
    "further shift by p. That does not follow. The step holds all the same: the two are equal.",
)
def high_product(w: Words) -> Claim:
    """m*n >> N = n + q"""
    d, n = operands(w)
    return w.let("high", full_magic(w, d) * n >> w.N) == w.let("total", n + high_word(w, d, n))


@statement(
    id="sharp-bound",
    part="holds",
    uses=["algorithm-3"],
    finding="The bound on n in Algorithm 3 can be raised by one and no further. The result is "
    "right at n = 2^(N-1), and for N >= 2 it is wrong at n = d = 2^(N-1) + 1.",
)
def right_at_bound(w: Words) -> Claim:
    """Algorithm 3 is right at n = 2^(N-1)"""
    d, n = operands(w)
    w.assume(n == w.pow2(w.N - 1))
    return divide_bounded(w, n, magic_number(w, d), shift_offset(w, d)) == true_quotient(w, d, n)


@statement(id="sharp-bound", part="fails", uses=["algorithm-3"], from_bits=2)
def wrong_past_bound(w: Words) -> Claim:
    """it is wrong at n = d = 2^(N-1) + 1"""
    d, n = operands(w)
    past = w.pow2(w.N - 1) + 1
    w.assume(w.N > 1, d == past, n == past)
    w.witness(d=past, n=past)
    return divide_bounded(w, n, magic_number(w, d), shift_offset(w, d)) != true_quotient(w, d, n)


@statement(
    id="shift-by-width",
    part="algorithm-3",
    uses=["algorithm-1"],
    from_bits=2,
    finding="For d > 2^(N-1), Algorithm 3 shifts by N, which is undefined in C. If the count is "
    "taken mod N, as on x86 at 32 and 64 bits, then for N >= 2 the result is wrong at n = 1, "
    "d = 2^(N-1) + 1. Algorithm 2 never shifts by N.",
)
def shifts_by_width(w: Words) -> Claim:
    """d > 2^(N-1) gives a shift by N"""
    d = w.divisor("d")
    w.assume(d > w.pow2(w.N - 1))
    return shift_offset(w, d) == w.N


@statement(id="shift-by-width", part="masked", uses=["shift-by-width/algorithm-3"], from_bits=2)
def masked_count_fails(w: Words) -> Claim:
    """a count mod N is wrong at n = 1"""
    d, n = operands(w)
    past = w.pow2(w.N - 1) + 1
    w.assume(w.N > 1, d == past, n == 1)
    w.witness(d=past, n=1)
    count = w.let("count", shift_offset(w, d) % w.N)
    return divide_bounded(w, n, magic_number(w, d), count) != true_quotient(w, d, n)


@statement(id="shift-by-width", part="algorithm-2", uses=["algorithm-1"])
def counts_stay_below_width(w: Words) -> Claim:
    """Algorithm 2 shifts by less than N"""
    first, second = shift_counts(w, shift_offset(w, w.divisor("d")))
    return (first >= 0) & (first < w.N) & (second >= 0) & (second < w.N)


def library_numerator(w: Words, d: Int) -> Int:
    return w.let("numerator", w.pow2(w.N) * (w.pow2(shift_offset(w, d)) - d))


def library_magic(w: Words, d: Int) -> Int:
    """floor(2^N * (2^p - d) / d) + 1"""
    return w.let("m_lib", library_numerator(w, d) // d + 1)


@statement(
    id="floor-plus-one",
    part="fits",
    uses=["algorithm-1"],
    finding="Libraries compute the magic number as floor(2^N * (2^p - d) / d) + 1. That fits "
    "2N-bit arithmetic, where 2^(N+p) may not. It equals m_lo unless d is a power of two, and "
    "both algorithms are right with it for every d.",
)
def library_magic_fits(w: Words) -> Claim:
    """m_lib takes 2N-bit sums, has N bits"""
    d = w.divisor("d")
    numerator = library_numerator(w, d)
    return (numerator >= 0) & (numerator < w.pow2(2 * w.N)) & (library_magic(w, d) < w.pow2(w.N))


@statement(id="floor-plus-one", part="equal", uses=["remark-5.2", "remark-5.3"])
def library_magic_agrees(w: Words) -> Claim:
    """m_lib = m_lo iff d is not 2^p"""
    d = w.divisor("d")
    return (library_magic(w, d) == magic_number(w, d)) == (d != w.pow2(shift_offset(w, d)))


@statement(id="floor-plus-one", part="algorithm-2", uses=["algorithm-2", "floor-plus-one/equal"])
def library_runtime(w: Words) -> Claim:
    """Algorithm 2 is right with m_lib"""
    d, n = operands(w)
    return divide(w, n, library_magic(w, d), shift_offset(w, d)) == true_quotient(w, d, n)


@statement(id="floor-plus-one", part="algorithm-3", uses=["algorithm-3", "floor-plus-one/equal"])
def library_bounded_runtime(w: Words) -> Claim:
    """Algorithm 3 is right with m_lib"""
    d, n = operands(w)
    w.assume(n < w.pow2(w.N - 1))
    return divide_bounded(w, n, library_magic(w, d), shift_offset(w, d)) == true_quotient(w, d, n)
