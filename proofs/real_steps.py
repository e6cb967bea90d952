"""The steps of the paper's proofs that are about real numbers. Each is a chain of comparisons.

The variables range over the reals, which include the integers that the paper means. Where a step
rounds a / b down, a is written as whole * b + rest with 0 <= rest <= b - 1: the floor is `whole`.
"""

from fastdiv_proofs import Reals, real_step
from fastdiv_proofs.lemmas.language.reals import Chain, Real


@real_step("Equation (10)", id="eq-10", section="5")
def ratio_increases(r: Reals) -> Chain:
    """2^(x+1) / (2^x + 1) increases"""
    x = r.real("x")
    y = r.real("y", above=x)
    return 2 ** (x + 1) / (2**x + 1), "<", 2 ** (y + 1) / (2**y + 1)


@real_step("Equation (12)", id="eq-12", section="5", uses=["lemma-5.1/bound"])
def simpler_bound(r: Reals) -> Chain:
    """2^N/(2^(N-1)+1) <= (2^N-1)/2^(N-1)"""
    N = r.real("N", at_least=1)
    return 2**N / (2 ** (N - 1) + 1), "<=", (2**N - 1) / 2 ** (N - 1)


@real_step("Equation (13)", id="eq-13", section="5", uses=["eq-12"])
def magic_bound(r: Reals) -> Chain:
    """2^(N+p) / d <= 2^(N+1) - 2"""
    N, p = r.real("N", at_least=1), r.real("p", at_least=0)
    d = r.real("d", at_least=2**p * 2 ** (N - 1) / (2**N - 1))  # this is (12), solved for d
    return 2 ** (N + p) / d, "<=", 2 ** (N + 1) - 2


@real_step("Equation (19)", id="eq-19", section="5")
def error_term(r: Reals) -> Chain:
    """m*n/2^k = n/d + (e/d)*(n/2^k)"""
    k, n, e, d = r.real("k"), r.real("n"), r.real("e"), r.real("d", above=0)
    m = (2**k + e) / d
    return m * n / 2**k, "==", n / d + e / d * n / 2**k


@real_step("Equation (22)", id="eq-22", section="5", uses=["definition-4.2"])
def scaled_dividend(r: Reals) -> Chain:
    """n/2^(N+p) < 1/2^p <= 1/d"""
    N, p = r.real("N", at_least=1), r.real("p", at_least=0)
    n, d = r.real("n", at_least=0, below=2**N), r.real("d", at_least=1, at_most=2**p)
    return n / 2 ** (N + p), "<", 2**N / 2 ** (N + p), "==", 1 / 2**p, "<=", 1 / d


@real_step("Equation (23)", id="eq-23", section="5", uses=["eq-22"])
def error_is_lost(r: Reals) -> Chain:
    """frac(n/d) + (e/d)*(n/2^k) < 1"""
    d, k = r.real("d", at_least=1), r.real("k", at_least=0)
    e = r.real("e", at_least=0, below=d)
    n = r.real("n", at_least=0, below=2**k / d)  # this is (22)
    rest = r.real("rest", at_least=0, at_most=d - 1)
    return rest / d + e / d * n / 2**k, "<", (d - 1) / d + 1 / d, "==", 1


@real_step("Equation (25)", id="eq-25", section="5", uses=["remark-5.3"])
def split_product(r: Reals) -> Chain:
    """m*n = m_lo*n + 2^N*n"""
    N, m, n = r.real("N"), r.real("m"), r.real("n")
    m_lo = m - 2**N
    return m * n, "==", (m_lo + 2**N) * n, "==", m_lo * n + 2**N * n


@real_step("Equation (27)", id="eq-27", section="5")
def fractional_part(r: Reals) -> Chain:
    """frac(u/2^M) <= (2^M-1)/2^M < 1"""
    M, whole = r.real("M", at_least=0), r.real("whole")
    u = whole * 2**M + r.real("rest", at_least=0, at_most=2**M - 1)
    return u / 2**M, "<=", whole + (2**M - 1) / 2**M, "<", whole + 1


@real_step("Equation (34)", id="eq-34", section="6")
def halving(r: Reals) -> Chain:
    """(n+q)/2^p = ((n-q)/2 + q)/2^(p-1)"""
    n, q, p = r.real("n"), r.real("q"), r.real("p")
    return (n + q) / 2**p, "==", (n - q + 2 * q) / 2**p, "==", ((n - q) / 2 + q) / 2 ** (p - 1)


@real_step("Equation (36)", id="eq-36", section="6.1")
def halved_sum_bound(r: Reals) -> Chain:
    """(n-q)//2 + q <= (n+q)/2"""
    q, whole = r.real("q"), r.real("whole")
    n = q + whole * 2 + r.real("rest", at_least=0, at_most=1)
    return whole + q, "<=", (n - q) / 2 + q, "==", (n + q) / 2


def widths(r: Reals) -> tuple[Real, Real]:
    return r.real("M", at_least=2), r.real("N", at_least=2)


def excess(M: Real, N: Real) -> Real:
    """By how much the greatest product passes the greatest number of M+N-1 bits."""
    return 2 ** (M + N - 1) - (2**M + 2**N) + 2


def scaled_excess(M: Real, N: Real) -> Real:
    return (1 - 2 * (1 / 2**N + 1 / 2**M)) / 2 + 1 / 2 ** (M + N - 1)


@real_step("Equation (38)", id="eq-38", section="A")
def greatest_product(r: Reals) -> Chain:
    """x*y <= (2^M-1)*(2^N-1) < 2^(M+N)"""
    M, N = widths(r)
    x, y = r.real("x", at_least=0, at_most=2**M - 1), r.real("y", at_least=0, at_most=2**N - 1)
    expanded = 2 ** (M + N) - (2**M + 2**N) + 1
    return x * y, "<=", (2**M - 1) * (2**N - 1), "==", expanded, "<", 2 ** (M + N)


@real_step("Equation (39)", id="eq-39", section="A")
def excess_of_product(r: Reals) -> Chain:
    """excess = 2^(M+N-1) - 2^M - 2^N + 2"""
    M, N = widths(r)
    return (2**M - 1) * (2**N - 1) - (2 ** (M + N - 1) - 1), "==", excess(M, N)


@real_step("Equation (40)", id="eq-40", section="A")
def same_sign(r: Reals) -> Chain:
    """excess > 0 iff excess / 2^(M+N) > 0

    The two sides have a positive ratio, and so the same sign.
    """
    M, N = widths(r)
    return 0, "<", excess(M, N) / scaled_excess(M, N), "==", 2 ** (M + N)


@real_step("Equation (41)", id="eq-41", section="A")
def last_term(r: Reals) -> Chain:
    """1/2^(M+N-1) > 0"""
    M, N = widths(r)
    return 0, "<", 1 / 2 ** (M + N - 1)


@real_step("Equation (42)", id="eq-42", section="A")
def middle_terms(r: Reals) -> Chain:
    """1/2^N + 1/2^M <= 1/2"""
    M, N = widths(r)
    return 2 * (1 / 2**N + 1 / 2**M), "<=", 1


@real_step("Equation (43)", id="eq-43", section="A", uses=["eq-41", "eq-42"])
def excess_is_positive(r: Reals) -> Chain:
    """excess / 2^(M+N) > 0"""
    return 0, "<", scaled_excess(*widths(r))
