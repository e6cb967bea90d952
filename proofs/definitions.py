"""The paper's symbols, over unbounded integers."""

from fastdiv_proofs import Int, Words


def operands(w: Words) -> tuple[Int, Int]:
    """Any divisor 0 < d < 2^N, and any dividend 0 <= n < 2^N."""
    return w.divisor("d"), w.word("n")


def shift_offset(w: Words, d: Int) -> Int:
    """p = ceil(log2 d)"""
    return w.let("p", w.ceil_log2(d))


def full_magic(w: Words, d: Int) -> Int:
    """m = ceil(2^(N+p) / d)"""
    return w.let("m", w.ceil_div(w.pow2(w.N + shift_offset(w, d)), d))


def magic_number(w: Words, d: Int) -> Int:
    """m_lo = m mod 2^N"""
    return w.let("m_lo", full_magic(w, d) % w.pow2(w.N))


def high_word(w: Words, d: Int, n: Int) -> Int:
    """q = floor(m_lo * n / 2^N), which is equation (4)."""
    return w.let("q", magic_number(w, d) * n // w.pow2(w.N))


def true_quotient(w: Words, d: Int, n: Int) -> Int:
    """floor(n / d), which every method is held against."""
    return w.let("quotient", n // d)


# number, LaTeX label, code, meaning
NUMBERED = (
    ("4.1", "def:uint", operands, "N-bit integers: 0 <= n < 2^N, 0 < d < 2^N"),
    ("4.2", "def:shift", shift_offset, "shift offset: p = ceil(log2 d)"),
    ("4.3", "def:magic", magic_number, "magic number: m_lo = m mod 2^N"),
    ("5.1", None, full_magic, "full magic number: m = ceil(2^(N+p) / d)"),
)
