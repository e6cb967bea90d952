"""The paper's three algorithms. The two that divide run in wrapping N-bit registers."""

from fastdiv_proofs import Int, Words


def precompute(w: Words, d: Int) -> tuple[Int, Int]:
    """Algorithm 1: the magic number m_lo and the shift offset p of a divisor."""
    p = w.let("p", w.ceil_log2(d))
    k = w.N + p
    m = w.let("m", w.ceil_div(w.pow2(k), d))
    return w.let("masked", w.bitand(m, w.pow2(w.N) - 1)), p


def divide(w: Words, n: Int, m_lo: Int, p: Int) -> Int:
    """Algorithm 2: floor(n / d) for any n. Half of n - q is added to q, so the sum fits."""
    q = w.let("q", w.mulhi(m_lo, n))
    first, second = shift_counts(w, p)
    half = w.let("half", w.shr(w.sub(n, q), first))
    total = w.let("total", w.add(half, q))
    return w.let("t", w.shr(total, second))


def shift_counts(w: Words, p: Int) -> tuple[Int, Int]:
    """Algorithm 2 shifts by h and then by p - h. At d = 1 both are 0."""
    h = w.let("h", w.minimum(p, 1))
    return h, p - h


def divide_bounded(w: Words, n: Int, m_lo: Int, p: Int) -> Int:
    """Algorithm 3: floor(n / d) for n < 2^(N-1)."""
    q = w.let("q", w.mulhi(m_lo, n))
    total = w.let("total", w.add(n, q))
    return w.let("t", w.shr(total, p))
