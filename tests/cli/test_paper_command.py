"""The default command, in this process."""

import json
import re
import sys
from xml.etree import ElementTree

import pytest

from fastdiv_proofs.lemmas import batch, load
from fastdiv_proofs.support import workers

LEMMAS = '''
from fastdiv_proofs import statement

@statement
def halving(w):
    """[bold]x[/] >> 1 is at most x"""
    print("noise")
    x = w.word("x")
    return w.shr(x, 1) <= x

@statement
def small(w):
    """x is below 200"""
    x = w.word("x")
    w.let("double", 2 * x)
    return x != 200

@statement
def impossible(w):
    x = w.word("x")
    w.assume(x < 0)
    return x == 1
'''


@pytest.fixture
def lemmas(tmp_path):
    path = tmp_path / "my lemmas.py"
    path.write_text(LEMMAS)
    return path


def verdicts(outcome):
    return [(r["id"], r.get("bits"), r["verdict"]) for r in outcome.results]


def test_the_default_is_the_whole_paper_at_32_bits_in_80_columns(run_cli):
    outcome = run_cli()
    assert (outcome.status, outcome.err) == (0, "")
    lines = outcome.out.splitlines()
    assert max(map(len, lines)) <= 80
    assert lines[0].split() == ["statement", "claim", "verdict", "method", "time"]
    for statement, line in zip(load(), lines[1:], strict=False):
        row = rf"{re.escape(statement.title)} +{re.escape(statement.claim)} +proved +(\w+) +[\d.]+s"
        assert re.fullmatch(row, line)[1] in ("certificate", "witness", "sympy")
    assert "proposition-4.1: witness d = " in outcome.out
    assert lines[-1].startswith(f"N = 32: {len(load())} proved")


@pytest.mark.parametrize(
    ("arguments", "widths"),
    [
        (["--bits", "8"], [8]),
        (["--bits", "all,16, 2-4,3"], [2, 3, 4, 16, "all"]),
        (["--bits", "0x10,2**5-1,1<<3,7u"], [7, 8, 16, 31]),
        (["--bits", "4", "--bits", "5"], [4, 5]),
        (["--bits", "1024"], [1024]),
    ],
)
def test_widths(run_cli, arguments, widths):
    outcome = run_cli(*arguments, "--only", "remark-5.1", "--json")
    assert verdicts(outcome) == [("remark-5.1", bits, "proved") for bits in widths]


def test_an_id_selects_its_parts_and_a_real_step_runs_once(run_cli):
    outcome = run_cli("--only", "eq-12", "--only", "lemma-5.1", "--bits", "1,2", "--json")
    assert outcome.status == 0
    assert verdicts(outcome) == [
        ("lemma-5.1/bound", 1, "proved"),
        ("lemma-5.1/bound", 2, "proved"),
        ("lemma-5.1/equality", 1, "refuted"),
        ("lemma-5.1/equality", 2, "proved"),
        ("eq-12", None, "proved"),
    ]
    assert outcome.results[2]["counterexample"] == {"u": "1"}
    assert outcome.results[2]["expected"] == "refuted"


@pytest.mark.parametrize(
    ("wanted", "ids"),
    [
        ("lemma-5.1/bound", ["lemma-5.1/bound"]),
        ("Lemma 5.2", ["lemma-5.2"]),
        ("Equation (12)", ["eq-12"]),
        ("THEOREM-A.1", ["theorem-a.1/fits", "theorem-a.1/tight"]),
        ("lemma-5.3,lemma-5.2,lemma-5.3", ["lemma-5.2", "lemma-5.3"]),
    ],
)
def test_listing_a_selection(run_cli, wanted, ids):
    assert [line.split()[0] for line in run_cli("--list", "--only", wanted).out.splitlines()] == ids
    listed = json.loads(run_cli("--list", "--only", wanted, "--json").out)["statements"]
    assert [statement["id"] for statement in listed] == ids


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--bits 0", "from 1 to 1024"),
        ("--bits -8", "from 1 to 1024"),
        ("--bits 1-1025", "from 1 to 1024"),
        ("--bits 1-99999999999999", "from 1 to 1024"),
        ("--bits 9-3", "write 3-9"),
        ("--bits 2^5", "write '**'"),
        ("--bits 8,,16", "expected widths"),
        ("--bits every", "expected widths"),
        ("--bits 8 16", "as in `--bits 8,16,32`"),
        ("--only lema-5.2", "did you mean lemma-5.2"),
        ("--only lemma-5", "did you mean lemma-5.1 or lemma-5.2"),
        ("--only=", "no statement has the id ''"),
        ("--jobs 0", "at least 1"),
        ("--timeout 0", "positive number of seconds"),
        ("--timeout nan", "positive number of seconds"),
        ("--engine fast", "invalid choice"),
        ("--frobnicate", "unrecognized arguments"),
        ("chek --divisor 7", "did you mean `check`?"),
        ("xyzzy", "the commands are"),
        ("--json solve a.smt2", "the command comes before its options"),
        ("a.smt2", "did you mean `solve a.smt2`?"),
        ("missing.py", "cannot read missing.py"),
        (". --list", "not a Python file"),
        ("--junit .", "is a folder"),
        ("--junit notes.txt", "it is kept"),
        ("--junit notes.txt/report.xml", "notes.txt is not a folder"),
        ("--export notes.txt", "is a file"),
        ("--list --junit report.xml", "--list proves nothing"),
        ("--only lemma-5.2 --paper-map map.md", "the whole paper"),
    ],
)
def test_bad_usage_gets_one_message(run_cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    outcome = run_cli(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert outcome.err.count("\n") == 1
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("notes.txt", "mine")]


def test_users_statements_run_at_a_width_and_at_all(run_cli, lemmas):
    outcome = run_cli(lemmas, "--bits", "7,32,all", "--only", "halving,small", "--json")
    assert outcome.status == 1
    assert [verdict for _, _, verdict in verdicts(outcome)] == ["proved"] * 4 + ["refuted"] * 2


def test_a_counterexample_shows_each_value_in_decimal_and_hex(run_cli, lemmas):
    outcome = run_cli("--bits", 8, lemmas)
    assert outcome.status == 1
    assert "[bold]x[/] >> 1 is at most x" in outcome.out
    assert re.search(r"x += 200 +0xc8\n +double = 400 +0x190", outcome.out)
    assert re.search(r"vacuous at N = 8 .*: impossible", outcome.out)


def test_junit_is_written_beside_the_text(run_cli, lemmas, tmp_path):
    assert run_cli(lemmas, "--bits", "7,8", "--junit", tmp_path / "out" / "r.xml").status == 1
    failed = ElementTree.parse(tmp_path / "out" / "r.xml").findall(".//testcase[failure]")
    names = ["small[bits=8]", "impossible[bits=7]", "impossible[bits=8]"]
    assert [case.get("name") for case in failed] == names


def test_bitblast_answers_the_same_queries(run_cli):
    outcome = run_cli("--only", "algorithm-2", "--bits", 4, "--engine", "bitblast", "--json")
    assert [(r["verdict"], r["method"]) for r in outcome.results] == [("proved", "bitblast")]


def test_a_time_out_is_unknown_with_its_reason(run_cli):
    outcome = run_cli("--only", "algorithm-2", "--engine", "bitblast", "--timeout", 0.2)
    assert outcome.status == 3
    assert re.search(r"unknown at N = 32 \(.*timed out.*\):\s+algorithm-2", outcome.out)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("while True: pass", "timed out after 0.1 s"), ("import os; os._exit(9)", "the worker died")],
)
def test_a_worker_that_hangs_or_dies_is_unknown(run_cli, monkeypatch, fault, reason):
    monkeypatch.setattr(workers, "GRACE_SECONDS", 0.5 if "while" in fault else 60)
    monkeypatch.setattr(batch, "run", lambda *_, **__: exec(fault))
    outcome = run_cli("--only", "lemma-5.2", "--timeout", 0.1, "--json")
    assert (outcome.status, verdicts(outcome)) == (3, [("lemma-5.2", 32, "unknown")])
    assert outcome.results[0]["reason"].startswith(reason)


def test_an_export_rechecks(run_cli, tmp_path):
    selection = ["--only", "lemma-5.1,proposition-4.1", "--bits", "1,32,all"]
    assert run_cli(*selection, "--export", tmp_path).status == 0
    assert len(list(tmp_path.glob("proposition-4.1*.smt2"))) == 3
    assert run_cli("recheck", tmp_path).status == 0


def test_the_digit_limit_is_lifted_only_while_a_command_runs(run_cli, tmp_path):
    (tmp_path / "big.py").write_text(
        "from fastdiv_proofs import statement\n"
        "@statement\n"
        "def big(w):\n"
        "    x = w.word('x')\n"
        "    return w.let('y', x + 10**5000) < 5\n"
    )
    before = sys.get_int_max_str_digits()
    outcome = run_cli(tmp_path / "big.py", "--bits", 2)
    assert outcome.status == 1
    assert "y = 1" + "0" * 4999 in outcome.out
    assert sys.get_int_max_str_digits() == before
