import json
from xml.etree import ElementTree

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fastdiv_proofs.report.json_format import to_json
from fastdiv_proofs.report.junit import to_junit
from fastdiv_proofs.report.outcome import exit_status
from fastdiv_proofs.report.text import show_prose, show_table, show_values
from fastdiv_proofs.support.results import Result, Value
from fastdiv_proofs.support.verdicts import Method, Verdict


def result(verdict, expected="proved", **fields):
    fields.setdefault("id", "claim")
    return Result(
        verdict=Verdict(verdict), expected=Verdict(expected), method=Method.WITNESS, **fields
    )


@pytest.mark.parametrize(
    ("results", "status"),
    [
        ([result("proved")], 0),
        ([result("refuted", "refuted"), result("vacuous", "vacuous")], 0),
        ([result("proved"), result("refuted")], 1),
        ([result("vacuous")], 1),
        ([result("proved", "refuted")], 1),
        ([result("unknown"), result("refuted")], 1),
        ([result("unknown"), result("proved")], 3),
        ([result("unknown", "refuted")], 3),
    ],
)
def test_exit_status(results, status):
    assert exit_status(results) == status


def test_the_field_decides_how_json_writes_an_integer():
    details = {"multiplier": 3, "shift": 2, "product_bits": 9, "first_wrong": None, "exact": True}
    details |= {"paper": {"p": 3, "m_lo": 5}, "verdict": "proved"}
    refuted = result("refuted", bits=8, counterexample={"p": 1, "n": 10**5000}, details=details)
    report = json.loads(to_json([refuted]))
    assert report["schema"] == 1
    assert {"fastdiv-proofs", "z3", "sympy"} <= set(report["versions"])
    assert report["results"] == [
        {
            "id": "claim",
            "verdict": "refuted",
            "method": "witness",
            "seconds": 0,
            "bits": 8,
            "counterexample": {"p": "1", "n": "1" + "0" * 5000},
            "multiplier": "3",
            "shift": 2,
            "product_bits": 9,
            "first_wrong": None,
            "exact": True,
            "paper": {"p": 3, "m_lo": "5"},
        }
    ]


def test_junit_fails_exactly_where_the_exit_status_does():
    results = [
        result("proved", bits=8),
        result("refuted", "refuted"),
        result("refuted", counterexample={"n": 7}),
        result("unknown", reason="timed out"),
    ]
    suite = ElementTree.fromstring(to_junit(results)).find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["4", "1", "1"]
    assert [case[0].tag for case in suite] == ["system-out", "system-out", "failure", "error"]
    assert suite[0].get("name") == "claim[bits=8]"
    assert "counterexample: n = 7" in suite[2][0].text
    assert suite[3][0].get("message") == "timed out"


@given(st.text(st.characters()))
@example('<a b="c">&]]>\0\x1b\ud800\uffff')
def test_junit_is_well_formed_for_any_text(text):
    refuted = result("refuted", id=text, claim=text, reason=text, counterexample={text: 1})
    case = ElementTree.fromstring(to_junit([refuted]).encode()).find(".//testcase")
    assert case.get("name") == text or not text.isprintable()


def test_values_show_in_decimal_and_hex(capsys):
    show_values([Value("n", 255, 16, "a.c:3"), Value("sum", -1, 8, "a.c:10", wrapped=True)])
    assert capsys.readouterr().out.splitlines() == [
        "  a.c:3   n   = 255  0x00ff",
        "  a.c:10  sum = -1   0xff  wrapped",
    ]


def test_a_wide_value_takes_two_lines_and_loses_no_digit(capsys):
    show_values([Value("mn", 2**160)])
    assert capsys.readouterr().out.splitlines() == [f"  mn = {2**160}", f"     = {2**160:#x}"]


def test_users_text_is_not_markup(capsys):
    show_prose("[/bold] :smile: a[i]")
    show_values([Value("\x1b[2J", 0)])
    assert capsys.readouterr().out == "[/bold] :smile: a[i]\n  \\x1b[2J = 0  0x0\n"


def test_a_table_wraps_one_column_and_aligns_wide_letters(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "26")
    show_table([["id", "claim", "ok"], ["定理", "the sum n + q never wraps", "yes"]], wrapping=1)
    assert capsys.readouterr().out.splitlines() == [
        "id    claim            ok",
        "定理  the sum n + q    yes",
        "      never wraps",
    ]
