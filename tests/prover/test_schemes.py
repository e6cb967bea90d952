"""Division schemes in spellings other than the example queries', each beside a false twin."""

import pytest
import z3
from z3 import UGE, UGT, ULE, ULT, And, BitVecVal, Extract, If, Implies, LShR, Or, UDiv, URem

from fastdiv_proofs import Method, Verdict, prove


def wide(x, bits):
    return z3.ZeroExt(bits - x.size(), x)


def low(x, bits):
    return Extract(bits - 1, 0, x)


def high_product(a, b):
    bits = a.size()
    return Extract(2 * bits - 1, bits, wide(a, 2 * bits) * wide(b, 2 * bits))


def floor_log(d):
    result = BitVecVal(0, d.size())
    for k in range(1, d.size()):
        result = If(Extract(k, k, d) == 1, k, result)
    return result


def ceil_log(d):
    result = BitVecVal(d.size(), d.size())
    for k in reversed(range(d.size())):
        result = If(ULE(d, 1 << k), k, result)
    return result


def fix_up(n, m_lo, p):
    q, h = high_product(m_lo, n), If(p == 0, p, 1)
    return LShR(LShR(n - q, h) + q, p - h)


def constrained_magic(n, d, bits, fault):
    w = 2 * bits + 3
    m, p = z3.BitVec("m", bits + 1), ceil_log(d)
    power, product = BitVecVal(1 << bits, w) << wide(p, w), wide(m, w) * wide(d, w)
    defined = And(ULE(power, product), ULT(product, power + (1 + fault) * wide(d, w)))
    return Implies(defined, fix_up(n, low(m, bits), p) == UDiv(n, d))


def everything_constrained(n, d, bits, fault):
    w = 2 * bits + 4
    m, p = z3.BitVec("m", w), z3.BitVec("p", w)
    n, d, power = wide(n, w), wide(d, w), 1 << p
    shift = And(ULE(p, bits), ULE(d, power), ULT(power, 2 * d))
    error = m * d - (power << bits)
    t = LShR(m * n, p + bits)
    defined = And(shift, ULT(m, 4 << bits), ULT(error, d * (1 + fault)))
    return Implies(defined, And(ULE(t * d, n), ULT(n, t * d + d)))


def two_inequalities(n, d, bits, fault):
    w, p = 2 * bits + 1, ceil_log(d)
    m = UDiv((BitVecVal(1 << bits, w) << wide(p, w)) - 1, wide(d, w)) + 1 - fault
    product = wide(fix_up(n, low(m, bits), p), w) * wide(d, w)
    return And(ULE(product, wide(n, w)), ULT(wide(n, w) - product, wide(d, w)))


def shift_by_bit_tests(n, d, bits, fault):
    w, p = 2 * bits, If(d == 1, 0, floor_log(d - 1) + 1)
    m = UDiv(((1 << wide(p, w)) - wide(d, w)) << bits, wide(d, w)) + 1 + fault
    return fix_up(n, low(m, bits), p) == UDiv(n, d)


def round_down(n, d, bits, fault):
    w, f = 2 * bits, floor_log(d)
    power = BitVecVal(1 << bits, w) << wide(f, w)
    m, rest = low(UDiv(power, wide(d, w)), bits), low(URem(power, wide(d, w)), bits)
    t = If(ULE(d - rest, 1 << f), high_product(m + 1, n), high_product(m, n + 1))
    claim = LShR(If(d & (d - 1) == 0, n, t), f) == UDiv(n, d)
    return claim if fault else Implies(n != -1, claim)


def one_correction(n, d, bits, fault):
    q = high_product(UDiv(BitVecVal(-1, bits), d), n)
    return If((UGT if fault else UGE)(n - q * d, d), q + 1, q) == UDiv(n, d)


def direct_remainder(n, d, bits, fault):
    w = 2 * bits
    fraction = (UDiv(BitVecVal(-1, w), wide(d, w)) + 1 - fault) * wide(n, w)
    return low(high_product(fraction, wide(d, w)), bits) == URem(n, d)


def direct_divisibility(n, d, bits, fault):
    w = 2 * bits
    c = UDiv(BitVecVal(-1, w), wide(d, w)) + 1
    return ULE(c * wide(n, w), c - 1 + fault) == (URem(n, d) == 0)


def signed_divisor(n, d, bits, fault):
    w, size = 2 * bits, If(d < 0, -d, d)
    p = If(size == 1, 1, ceil_log(size))
    m = low(UDiv(BitVecVal(1 << bits - 1, w) << wide(p, w), wide(size, w)) + 1 - fault, bits)
    q = n + Extract(w - 1, bits, z3.SignExt(bits, m) * z3.SignExt(bits, n))
    q, sign = (q >> p - 1) - (n >> bits - 1), d >> bits - 1
    return (q ^ sign) - sign == n / d


def modular_inverse(n, _, bits, fault):
    inverse = pow(1000003, -1, 1 << bits)
    return ULE(n * inverse, (1 << bits) // 1000003 + fault) == (URem(n, 1000003) == 0)


def lone_bad_pair(n, d, bits, fault):
    hidden = And(n * 0x9E3779B1 + 12345 == 77, (d - 3) * 0x85EBCA6B == n) if fault else False
    return And(two_inequalities(n, d, bits, 0), z3.Not(hidden))


def masked_remainder(n, d, bits, fault):
    return Or(d & (d - 1) != 0, n & (d - 1 + fault) == URem(n, d))


def wide_enough_reciprocal(n, d, bits, fault):
    w = 3 * bits
    m = UDiv(BitVecVal(1 << 2 * bits - fault, w), wide(d, w)) + 1
    return LShR(m * wide(n, w), 2 * bits - fault) == wide(UDiv(n, d), w)


SCHEMES = [
    constrained_magic,
    everything_constrained,
    two_inequalities,
    shift_by_bit_tests,
    round_down,
    one_correction,
    direct_remainder,
    direct_divisibility,
    signed_divisor,
    modular_inverse,
    lone_bad_pair,
    masked_remainder,
    wide_enough_reciprocal,
]


def claim(scheme, bits, fault):
    n, d = z3.BitVecs("n d", bits)
    return Implies(d != 0, scheme(n, d, bits, fault))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_scheme_is_proved_by_certificate(scheme):
    result = prove(claim(scheme, 32, 0), engine="certificate")
    assert (result.verdict, result.method) == (Verdict.PROVED, Method.CERTIFICATE), result.reason


@pytest.mark.parametrize("scheme", SCHEMES)
def test_its_false_twin_is_refuted_and_z3_agrees(scheme):
    formula = claim(scheme, 64, 1)
    result = prove(formula, engine="certificate")
    assert result.verdict == Verdict.REFUTED, result.reason
    inputs = z3.z3util.get_vars(formula)
    point = [(x, BitVecVal(result.counterexample[str(x)], x.size())) for x in inputs]
    assert z3.is_false(z3.simplify(z3.substitute(formula, *point)))


@pytest.mark.parametrize("wrong_step", [None, 0, 9, 19])
def test_one_proof_serves_every_value_of_a_chain_of_ites_unless_a_step_is_off(wrong_step):
    d, n = z3.BitVecs("d n", 20)
    p = z3.BitVecVal(20, 64)
    for k in reversed(range(20)):
        p = z3.If(z3.ULE(d, 2**k + (k == wrong_step)), z3.BitVecVal(k, 64), p)
    d, n = z3.ZeroExt(44, d), z3.ZeroExt(44, n)
    m = z3.UDiv((2**20 << p) + d - 1, d)
    claim = z3.And(z3.LShR(m * n, p + 20) == z3.UDiv(n, d), z3.ULT(m, 2**21), z3.UGE(m, 2**20))
    result = prove(z3.Implies(d != 0, claim), engine="certificate")
    assert result.verdict == ("proved" if wrong_step is None else "refuted")
