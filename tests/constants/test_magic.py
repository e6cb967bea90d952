"""`magic`: the cheapest exact sequence."""

import itertools
import random

import pytest

from fastdiv_proofs import InputError, magic
from fastdiv_proofs.constants import certify, choosing
from fastdiv_proofs.constants.arithmetic import Machine
from fastdiv_proofs.constants.division import Division
from fastdiv_proofs.constants.formula import Formula
from fastdiv_proofs.constants.quotients import PLANNERS, Plan
from fastdiv_proofs.constants.registers import Register, Type
from fastdiv_proofs.prover.decide import Decision
from fastdiv_proofs.support.verdicts import Method


def addends(d, max_n, pre_shift, m, s):
    """Every addend that makes the formula exact, from what each n demands of it."""
    lacks = [(n // d << s) - (n >> pre_shift) * m for n in range(max_n + 1)]
    return range(max(lacks), min(lacks) + 2**s)


def enumerated(d, bits, max_n):
    """The first kind that has any exact constants, with its least shift and multiplier."""
    quotients = [n // d for n in range(max_n + 1)]
    if not any(quotients):
        return "zero", 0, 0
    for s in range(bits):
        if 2**s == d:
            return "shift", s, 1
    if quotients == [n >= d for n in range(max_n + 1)]:
        return "compare", (d - 1).bit_length(), 1
    pre_shifts = {"multiply": [0], "pre-shift": range(1, bits), "round-down": [0]}
    for kind, shifts in pre_shifts.items():
        for s, z, m in itertools.product(range(2 * bits), shifts, range(2**bits)):
            # Any other multiplier is wrong at n = d or at n = d - 1, whatever the addend.
            if d % 2**z == 0 and ((d >> z) - 1) * m < 2**s < 2 * (d >> z) * m:
                found = addends(d, max_n, z, m, s)
                if 0 in found or found and kind == "round-down":
                    return kind, s, m
    raise AssertionError("the paper's algorithms would be needed")


def assert_exact(found, d, values):
    for n in values:
        assert ((n >> found.pre_shift) * found.multiplier + found.addend) >> found.shift == n // d


def test_magic_is_exact_and_minimal_against_enumeration():
    rng = random.Random(6)
    tasks = [(d, bits, 2**bits - 1) for bits in range(1, 6) for d in range(1, 2**bits)]
    tasks += [(d, 7, 127) for d in range(5, 64, 3)]
    tasks += [(rng.randint(1, 40), 7, rng.getrandbits(7)) for _ in range(60)]
    kinds = set()
    for d, bits, max_n in tasks:
        found = magic(d, bits=bits, max_n=max_n)
        assert (found.kind, found.shift, found.multiplier) == enumerated(d, bits, max_n)
        assert_exact(found, d, range(max_n + 1))
        kinds.add(found.kind)
    assert kinds == {"zero", "shift", "compare", "multiply", "pre-shift", "round-down"}


def test_every_kind_is_exact_wherever_it_is_offered():
    for d, max_n, plan in itertools.product(range(1, 32), range(32), PLANNERS.values()):
        found = plan(Machine(Division(d, 5, 0, max_n), Register("n", Type(5)), None))
        if found and found.formula:
            assert_exact(found.formula, d, range(max_n + 1))


@pytest.mark.parametrize(
    ("d", "bits", "max_n", "kind", "constants"),
    [
        (102807, 32, None, "multiply", (0, 2737896999, 0, 48)),
        (10, 32, None, "multiply", (0, 0xCCCCCCCD, 0, 35)),
        (641, 32, None, "multiply", (0, 6700417, 0, 32)),
        (7, 32, 200, "multiply", (0, 147, 0, 10)),
        (17, 64, None, "multiply", (0, 0xF0F0F0F0F0F0F0F1, 0, 68)),
        (14, 32, None, "pre-shift", (1, 0x92492493, 0, 34)),
        (7, 64, None, "algorithm-2", (0, 2**64 + 0x2492492492492493, 0, 67)),
        (1, 32, None, "shift", (0, 1, 0, 0)),
        (2**31, 32, None, "shift", (0, 1, 0, 31)),
        (2**32 - 1, 32, None, "compare", (0, 1, 1, 32)),
        (7, 32, 3, "zero", (0, 0, 0, 0)),
        (1, 1, 0, "zero", (0, 0, 0, 0)),
    ],
)
def test_known_divisors(d, bits, max_n, kind, constants):
    found = magic(d, bits=bits, max_n=max_n)
    assert (found.verdict, found.method, found.kind) == ("proved", "certificate", kind)
    assert (found.pre_shift, found.multiplier, found.addend, found.shift) == constants


def test_the_widest_word():
    found = magic(10**100 + 267, bits=1024)
    assert_exact(found, 10**100 + 267, [0, 10**100 + 266, 10**100 + 267, 2**1024 - 1])


def test_json_has_the_constants_of_the_paper_and_of_the_sequence(run_cli):
    outcome = run_cli("magic", "7u", "--kind", "algorithm-2", "--json")
    (result,) = outcome.results
    assert outcome.status == 0
    assert (result["m_lo"], result["p"]) == ("613566757", 3)
    constants = [result[name] for name in ("pre_shift", "multiplier", "addend", "shift")]
    assert constants == [0, str(2**32 + 613566757), "0", 35]
    assert result["steps"][-1] == "quotient: u32 = (((n - q) >> 1) + q) >> 2"


def test_the_text_has_the_sequence_and_the_cost_order(run_cli):
    out = run_cli("magic", 10, "--bits", 8).out
    assert "product: u16 = n * 205" in out and "m_lo = 154" in out and "cheapest first: zero" in out


def test_algorithm_3_is_offered_exactly_while_its_sum_fits():
    last = max(n for n in range(256) if n + (37 * n >> 8) < 256)
    assert magic(7, bits=8, max_n=last, kind="algorithm-3")
    with pytest.raises(InputError, match="these kinds do: round-down, .*algorithm-2"):
        magic(7, bits=8, max_n=last + 1, kind="algorithm-3")


U32, U64 = Type(32), Type(64)
n32 = Register("n", U32)
HIGH = (n32.to(U64) * 613566757 >> 32).to(U32)


@pytest.mark.parametrize(
    "sequence",
    [
        pytest.param((n32.to(U64) * 2454267027 >> 34).to(U32), id="a short multiplier"),
        pytest.param((n32 + HIGH) >> 3, id="a sum that wraps"),
        pytest.param(((n32 + 1).to(U64) * 1227133513 >> 33).to(U32), id="an increment that wraps"),
        pytest.param((n32.to(U64) * 4908534053 >> 35).to(U32), id="a product of 65 bits"),
        pytest.param((((n32 - HIGH) >> 1) + HIGH >> 2) + (n32 >> 32), id="a shift by the width"),
    ],
)
def test_a_sequence_that_fails_as_executed_is_never_printed(monkeypatch, run_cli, sequence):
    monkeypatch.setattr(choosing, "plan", lambda *_: ("multiply", Plan(sequence)))
    found = magic(7, emit="c")
    assert (found.verdict, found.steps, found.code) == ("refuted", None, None)
    outcome = run_cli("magic", 7, "--emit", "c")
    assert (outcome.status, outcome.out) == (1, "")


def test_the_reported_constants_are_proved_too(monkeypatch):
    right = Register("n", Type(8)).compared(">=", 200, Type(8))
    monkeypatch.setattr(choosing, "plan", lambda *_: ("compare", Plan(right, Formula(1, 8, 57))))
    assert magic(200, bits=8).verdict == "refuted"


def test_an_undecided_sequence_is_not_printed(monkeypatch, run_cli):
    undecided = Decision("unknown", Method.CERTIFICATE, reason="timed out")
    monkeypatch.setattr(certify.Certifier, "decide", lambda *_: undecided)
    text, code = run_cli("magic", 10), run_cli("magic", 10, "--emit", "c")
    assert (text.status, code.status, code.out) == (3, 3, "")
    assert "timed out" in text.out and "timed out" in code.err
    assert "product" not in text.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([0], "the divisor must be at least 1, not 0"),
        (["-2**31 - 1"], "the divisor does not fit in 32 signed bits"),
        (["2**32"], "the divisor does not fit in 32 bits: it needs a width of 33"),
        (["2**100000"], "the divisor is too large"),
        (["2^31"], "**"),
        ([7, "--max-n", "2**32"], "the largest n does not fit in 32 bits"),
        ([7, "--max-n", -1], "the largest n must be at least 0"),
        ([7, "--bits", "10**9"], "a width is from 1 to 1024 bits"),
        ([7, "--kind", "fast"], "the kind must be one of zero, constant, shift"),
        ([7, "--kind", "shift"], "no shift sequence gives n // 7 for 0 <= n <= 4294967295"),
        ([7, "--name", "f"], "say which language to emit"),
        ([7, "--emit", "go"], "invalid choice"),
        ([7, "--emit", "rust", "--bits", 129], "rust has no integer type of 129 bits"),
    ],
)
def test_bad_arguments_are_refused(run_cli, arguments, message):
    outcome = run_cli("magic", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
