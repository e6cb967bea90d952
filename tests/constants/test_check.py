"""`check`: the first wrong n, and the divisor behind a constant."""

import itertools
import random

import pytest

from fastdiv_proofs import InputError, check
from fastdiv_proofs.constants import certify
from fastdiv_proofs.constants.division import Division
from fastdiv_proofs.constants.formula import Formula
from fastdiv_proofs.prover.decide import Decision
from fastdiv_proofs.support.verdicts import Method

KNOWN = [  # divisor, multiplier, shift, addend, first wrong n
    (1, 0, 32, 0, 1),
    (7, 613566757, 32, 0, 1431655770),
    (65537, 65536, 32, 0, 65536),
    (2, 2147483649, 32, 0, 2147483649),
    (7, 2454267027, 34, 0, 3435973841),
    (10, 13, 7, 0, 69),
    (10, 205, 11, 0, 1029),
    (7, 74, 9, 0, 90),
    (7, 147, 10, 0, 209),
    (3329, 161271, 29, 0, 2173836),
    (3329, 80635, 28, 0, 3329),
    (102807, 2737896999, 48, 0, 4294968038),
    (17, 0xF0F0F0F0F0F0F0F1, 68, 0, 2**68),
    (101, 2**64 + 0x446F86562D9FAEE5, 71, 0, 26530148780166546175),
    (7, 10540996613548315209, 66, 10540996613548315209, 73786976294838206470),
]


def enumerated(d, m, s, a):
    """An error of 1 in each run of d has shown by then, so None means never."""
    horizon = d * (2**s + a + 2)
    return next((n for n in range(horizon) if (n * m + a) >> s != n // d), None)


@pytest.mark.parametrize(("d", "m", "s", "a", "wrong"), KNOWN)
def test_known_constants(run_cli, d, m, s, a, wrong):
    flags = ["--divisor", d, "--multiplier", hex(m), "--shift", s, "--addend", a]
    outcome = run_cli("check", *flags, "--json")
    (result,) = outcome.results
    assert result["first_wrong"] == str(wrong)
    assert (result["got"], result["wanted"]) == (str((wrong * m + a) >> s), str(wrong // d))
    assert result["product_bits"] == ((2**32 - 1) * m + a).bit_length()
    assert result["method"] == "certificate"
    assert (result["verdict"], outcome.status) == (("refuted", 1), ("proved", 0))[wrong >= 2**32]


def test_the_closed_form_against_enumeration():
    for d, m, s, a in itertools.product(range(1, 10), range(19), range(6), (0, 1, 2, 5, 17, 33)):
        found = Formula(m, s, a).first_wrong(Division(d, 32, 0, 2**32 - 1), 0)
        assert found == enumerated(d, m, s, a), (d, m, s, a)


def test_check_against_enumeration():
    rng = random.Random(6)
    for _ in range(150):
        d, s, max_n = rng.randint(1, 40), rng.randint(0, 9), rng.getrandbits(rng.randint(1, 8))
        m = rng.choice([2**s // d, 2**s // d + 1, rng.getrandbits(10), 0])
        a = rng.choice([0, m, rng.getrandbits(s + 1)])
        result = check(divisor=d, multiplier=m, shift=s, addend=a, bits=8, max_n=max_n)
        wrong = enumerated(d, m, s, a)
        assert result.first_wrong == wrong
        assert result.verdict == ("proved" if wrong is None or wrong > max_n else "refuted")
        assert result.counterexample == (None if result else {"n": wrong})


def test_the_verdict_turns_exactly_at_the_first_wrong_n():
    assert check(divisor=10, multiplier=205, shift=11, max_n=1028)
    assert not check(divisor=10, multiplier=205, shift=11, max_n=1029)
    assert check(divisor=10, multiplier=205, shift=11, bits=10)
    assert not check(divisor=10, multiplier=205, shift=11, bits=11)


def test_a_long_range_needs_no_width():
    result = check(divisor=17, multiplier=0xF0F0F0F0F0F0F0F1, shift=68, max_n=2**68 - 1)
    assert (result.verdict, result.bits) == ("proved", 68)


def test_never_wrong(run_cli):
    flags = ("check", "--divisor", 8, "--multiplier", 4, "--shift", 5, "--addend", 3)
    (result,) = run_cli(*flags, "--json").results
    assert (result["verdict"], result["first_wrong"]) == ("proved", None)
    assert "never wrong" in run_cli(*flags).out


def test_numbers_past_the_digits_that_python_prints():
    result = check(divisor=3, multiplier=2**16001 // 3 + 1, shift=16001)
    assert (result.verdict, result.first_wrong) == ("proved", 2**16001)


@pytest.mark.parametrize("claimed", [None, 1028, 1030, 2**40])
@pytest.mark.parametrize("both", [False, True])
def test_a_mistaken_closed_form_is_not_believed(monkeypatch, claimed, both):
    monkeypatch.setattr(Formula, "first_wrong", lambda *x: claimed if both or x[-1] > 0 else None)
    result = check(divisor=10, multiplier=205, shift=11, bits=8)
    assert result.verdict == "unknown"
    assert "first_wrong" not in result.details


def test_without_the_prover_only_the_failure_stands(monkeypatch):
    undecided = Decision("unknown", Method.CERTIFICATE, reason="timed out")
    monkeypatch.setattr(certify.Certifier, "decide", lambda *_: undecided)
    assert check(divisor=10, multiplier=205, shift=11, bits=8).verdict == "unknown"
    refuted = check(divisor=10, multiplier=205, shift=11)
    assert (refuted.verdict, refuted.method) == ("refuted", "witness")
    assert "has not certified 0 <= n <= 1028: timed out" in refuted.reason


@pytest.mark.parametrize(("d", "m", "s", "a", "wrong"), [row for row in KNOWN if row[0] != 65537])
def test_known_divisors_are_recovered(d, m, s, a, wrong):
    result = check(multiplier=m, shift=s, addend=a)
    assert result.divisor == d
    assert result.first_wrong == (wrong if m else None)  # 0 is the low word of 2^32


@pytest.mark.parametrize("width", [(), ("--bits", 64)])
def test_a_low_word_is_completed(run_cli, width):
    outcome = run_cli(
        "check", "--multiplier", "0x446F86562D9FAEE5", "--shift", 71, *width, "--json"
    )
    (result,) = outcome.results
    assert (outcome.status, result["divisor"], result["low_word"]) == (0, "101", True)
    assert result["multiplier"] == str(2**64 + 0x446F86562D9FAEE5)
    assert result["first_wrong"] == "26530148780166546175"


def test_every_magic_number_of_the_paper_gives_back_a_right_divisor():
    for d in range(1, 64):
        p = (d - 1).bit_length()
        m = -(-(2 ** (6 + p)) // d)
        assert check(multiplier=m, shift=6 + p, bits=6).divisor == d
        low = check(multiplier=m - 64, shift=6 + p, bits=6)
        assert low.divisor == d or low.note.endswith(f"divisor {d}")
        assert low.verdict == "proved"


def test_the_range_decides_between_two_readings():
    whole = check(multiplier=0x24924925, shift=35)
    short = check(multiplier=0x24924925, shift=35, max_n=10**6)
    assert (whole.divisor, whole.low_word, short.divisor, short.low_word) == (7, True, 56, False)
    assert whole.note.endswith("divisor 56") and short.note.endswith("divisor 7")


def test_a_given_divisor_is_checked_against_the_multiplier_as_written():
    result = check(divisor=7, multiplier=0x24924925, shift=35)
    assert (result.verdict, result.first_wrong) == ("refuted", 7)
    assert result.note == "this looks like the low word of the multiplier 4908534053"


@pytest.mark.parametrize(
    ("m", "s", "a"),
    [(0x9E3779B9, 32, 0), (0xDEADBEEF, 35, 0), (12345, 32, 0), (0, 5, 0), (100, 3, 0), (9, 1, 2)],
)
def test_no_divisor_fits(run_cli, m, s, a):
    outcome = run_cli("check", "--multiplier", m, "--shift", s, "--addend", a, "--json")
    (result,) = outcome.results
    assert (outcome.status, result["divisor"]) == (1, None)
    assert result["reason"].startswith("no divisor fits")


def test_the_text_shows_the_failure_and_the_product(run_cli):
    out = run_cli("check", "--divisor", 10, "--multiplier", 13, "--shift", 7, "--bits", 8).out
    assert "n = 69 gives 7, not 6" in out
    assert "The product needs 12 bits for n <= 255." in out


def test_exported_evidence_rechecks(run_cli, tmp_path):
    for name, m in (("bounded", 9), ("never", 8)):
        folder = tmp_path / name
        run_cli("check", "--divisor", 8, "--multiplier", m, "--shift", 6, "--export", folder)
        assert run_cli("recheck", folder).status == 0


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"divisor": 0}, "the divisor must be at least 1, not 0"),
        ({"multiplier": -1}, "the multiplier must be at least 0, not -1"),
        ({"shift": -1}, "the shift must be at least 0, not -1"),
        ({"addend": -1}, "the addend must be at least 0, not -1"),
        ({"max_n": -1}, "the largest n must be at least 0, not -1"),
        ({"shift": 10**12}, "the shift must be at most 16384"),
        ({"multiplier": 2**20000}, "the multiplier is too large"),
        ({"bits": 0}, "the width in bits must be at least 1"),
        ({"bits": 1025}, "the width in bits must be at most 1024"),
        ({"bits": 8, "max_n": 256}, "the largest n does not fit in 8 bits"),
        ({"divisor": 7.0}, "the divisor must be an integer, not float"),
        ({"shift": True}, "the shift must be an integer, not bool"),
        ({"engine": "magic"}, "the engine must be one of auto, certificate, bitblast"),
    ],
)
def test_bad_arguments_are_refused(changed, message):
    with pytest.raises(InputError, match=message):
        check(**{"divisor": 7, "multiplier": 147, "shift": 10, **changed})


@pytest.mark.parametrize(
    "arguments",
    [
        "check --multiplier 0x446F86562D9FAEE5 --shift 71 --bits 64",
        "check --divisor 7 --multiplier 2**66//7 --shift 66 --addend 2**66//7 --bits 64",
        "check --divisor 101 --multiplier 0x446F86562D9FAEE5 --shift 71 --bits 64",
        "check --multiplier 0x9E3779B97F4A7C15 --shift 100 --addend 2**90 --bits 64",
        "magic 7 --bits 64",
    ],
)
def test_the_answer_fits_eighty_columns(run_cli, arguments):
    outcome = run_cli(*arguments.split())
    assert outcome.status in (0, 1)
    assert [line for line in outcome.out.splitlines() if len(line) > 80] == []


@pytest.mark.parametrize("negative", ["-5", "-0x5", "-2**31", "-1_000", "-(5)"])
def test_a_negative_number_is_not_taken_for_an_option(run_cli, negative):
    outcome = run_cli("check", "--shift", negative, "--multiplier", 3)
    assert outcome.status == 2 and "must be at least" in outcome.err
    assert run_cli("magic", negative, "--json").results[0]["signed"] is True


@pytest.mark.parametrize("folder", ["", 5])
def test_the_export_folder_must_be_a_path(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="must be a path"):
        check(divisor=10, multiplier=205, shift=11, export=folder)
    assert list(tmp_path.iterdir()) == []
