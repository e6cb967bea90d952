"""Lemmas of your own: python -m fastdiv_proofs examples/my_lemmas.py --bits 32,all"""

from fastdiv_proofs import Claim, Words, statement


@statement
def midpoint(w: Words) -> Claim:
    """a + (b - a)/2 is the mean"""
    a, b = w.word("a"), w.word("b")
    w.assume(a <= b)
    half = w.let("half", w.shr(w.sub(b, a), 1))
    return w.add(a, half) == (a + b) // 2


@statement
def reciprocal(w: Words) -> Claim:
    """q is n // d, or one less"""
    d, n = w.divisor("d"), w.word("n")
    m = w.let("m", (2**w.N - 1) // d)
    q = w.let("q", w.mulhi(m, n))
    return (q <= n // d) & (n // d <= q + 1)


@statement(from_bits=2)
def rounding_wraps(w: Words) -> Claim:
    """(n + d - 1) / d can be wrong"""
    d, n = w.divisor("d"), w.word("n")
    w.assume(w.N >= 2)
    w.witness(d=2, n=2**w.N - 1)
    return w.add(n, d - 1) // d != w.ceil_div(n, d)
