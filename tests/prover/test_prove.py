"""`prove`: its answers, its limits, and that only the checker or a replay stands behind them."""

import importlib
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import z3

from fastdiv_proofs import InputError, Method, Verdict, prove
from fastdiv_proofs.kernel.terms import pow2, var
from fastdiv_proofs.prover.decide import decide, decide_integers

ROOT = Path(__file__).parents[2]
QUERIES = sorted((ROOT / "examples" / "queries").glob("*.smt2"))
deciding = importlib.import_module("fastdiv_proofs.prover.integers")
x, y = z3.BitVecs("x y", 32)


def read(name):
    return z3.And(z3.parse_smt2_file(str(ROOT / "examples" / "queries" / f"{name}.smt2")))


@pytest.mark.parametrize("path", QUERIES, ids=lambda path: path.stem)
def test_example_queries_get_their_status(path):
    decision = decide(read(path.stem), "certificate")
    assert f"(set-info :status {decision.status})" in path.read_text()


@pytest.mark.parametrize(("product", "status"), [(21, "sat"), (22, "unsat")])
def test_inputs_that_are_all_fixed_give_a_model_only_if_it_is_one(product, status):
    decision = decide(z3.And(x == 3, y == 7, x * y == product), "certificate")
    assert decision.status == status and decision.model in (None, {"x": 3, "y": 7})


def test_a_query_survives_the_simplifier():
    assert decide(z3.simplify(read("algorithm2_16")), "certificate").status == "unsat"


@pytest.mark.parametrize("engine", ["auto", "certificate", "bitblast"])
def test_each_engine_proves_and_refutes(engine):
    true = prove(z3.ULE(z3.LShR(x, 3), x), engine=engine)
    assert true and true.verdict == "proved" and true.counterexample is None
    assert true.method == ("bitblast" if engine == "bitblast" else "certificate")
    false = prove(z3.ULT(x, x + 1), engine=engine)
    assert not false and false.verdict == "refuted" and false.counterexample == {"x": 2**32 - 1}


def test_booleans_and_formulas_without_variables():
    assert prove(z3.Or(z3.Bool("b"), x != 5)).counterexample == {"b": 0, "x": 5}
    assert prove(z3.BoolVal(True)).verdict == Verdict.PROVED
    assert prove(z3.BitVecVal(1, 8) == 2).counterexample == {}


def test_auto_falls_back_on_bit_blasting_and_says_so():
    result = prove(((x ^ y) & (x | y)) ^ y == x)
    assert (result.verdict, result.method) == (Verdict.PROVED, Method.BITBLAST)


def test_the_same_query_gets_the_same_certificate():
    first, second = (decide(read("algorithm2_8"), "certificate").certificate for _ in range(2))
    assert first and first == second


@pytest.mark.parametrize("engine", ["auto", "certificate", "bitblast"])
def test_a_time_out_is_unknown(engine):
    result = prove(z3.Not(read("algorithm2_128")), engine=engine, timeout=0.05)
    assert (result.verdict, result.reason) == (Verdict.UNKNOWN, "timed out after 0.05 s")


def test_a_certificate_of_another_claim_proves_nothing(monkeypatch):
    borrowed = decide(read("by_7_32")).certificate
    monkeypatch.setattr(deciding, "search", lambda *_: borrowed)
    result = prove(z3.Not(read("by_7_short_32")), engine="certificate")
    assert result.verdict == Verdict.UNKNOWN and "rejected" in result.reason


def test_a_model_that_fails_its_replay_is_not_shown(monkeypatch):
    monkeypatch.setattr(deciding, "search", lambda *_: {"x": 1})
    result = prove(x + 0 == x, engine="certificate")
    assert (result.verdict, result.counterexample) == (Verdict.UNKNOWN, None)


def test_a_fault_in_the_search_leaves_the_other_engine(monkeypatch):
    monkeypatch.setattr(deciding, "search", lambda *_: {}["oops"])
    assert "oops" in prove(x + 0 == x, engine="certificate").reason
    assert prove(x + 0 == x).method == Method.BITBLAST


def test_unbounded_integers():
    a, b = var("a"), var("b")
    assert decide_integers((a >= 0) & (b > a) & (pow2(b) < pow2(a) * 2)).status == "unsat"
    assert decide_integers((a >= 0) & (b >= a) & (pow2(b) < pow2(a) * 2)).status == "sat"


@pytest.mark.parametrize(
    ("claim", "options", "cause"),
    [
        (True, {}, "z3py Boolean formula"),
        (x, {}, "z3py Boolean formula"),
        (z3.Lambda([x], x == x), {}, "z3py Boolean formula"),
        (z3.Int("i") > 0, {}, "sort Int"),
        (z3.ForAll([x], x == y), {}, "quantifier"),
        (z3.BV2Int(x) >= 0, {}, "sort Int"),
        (z3.Distinct(*[x + i for i in range(400)]), {}, "distinct"),
        (z3.RepeatBitVec(1 << 12, x) == z3.RepeatBitVec(1 << 12, y), {}, "the limit is"),
        (x == x, {"engine": "fast"}, "auto, certificate, bitblast"),
        (x == x, {"timeout": 0}, "positive"),
        (x == x, {"timeout": float("nan")}, "positive"),
    ],
)
def test_bad_input_names_its_cause(claim, options, cause):
    with pytest.raises(InputError, match=cause):
        prove(claim, **options)


def test_another_context_and_another_thread():
    v, results = z3.BitVec("v", 64, z3.Context()), []
    thread = threading.Thread(target=lambda: results.append(prove(z3.ULT(z3.URem(v, 7), 7))))
    thread.start()
    thread.join()
    assert results[0].verdict == Verdict.PROVED


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import z3, fastdiv_proofs\nx = z3.BitVec('x', 8)\n"
        "print(fastdiv_proofs.prove(x * 2 == x + x).verdict)\n"
    )
    run = subprocess.run(
        [sys.executable, script], env={"PYTHONPATH": str(ROOT)}, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("proved\n", "")
