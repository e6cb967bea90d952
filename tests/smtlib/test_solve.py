"""`solve` answers as a solver does, and never misreads a file silently."""

import codecs
import io
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
QUERIES = ROOT / "examples" / "queries"
X = "(declare-const x (_ BitVec 8))\n"


@pytest.fixture
def solve(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *options):
        Path("q.smt2").write_bytes(text if isinstance(text, bytes) else text.encode())
        return run_cli("solve", "q.smt2", *options)

    return run


def test_several_files_are_answered_in_order(run_cli):
    files = [QUERIES / "by_7_32.smt2", QUERIES / "by_7_short_32.smt2", QUERIES / "by_7_32.smt2"]
    outcome = run_cli("solve", *files)
    assert (outcome.status, outcome.out, outcome.err) == (1, "unsat\nsat\nunsat\n", "")
    proved, refuted, again = run_cli("solve", "--json", *files).results
    assert (proved["id"], proved["verdict"]) == ("by_7_32", "proved")
    assert (proved["method"], again["id"]) == ("certificate", "by_7_32~2")
    n = int(refuted["counterexample"]["n"])
    assert refuted["verdict"] == "refuted" and n * 2454267027 >> 34 != n // 7


def test_standard_input(run_cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(X + "(assert (bvult x #x00))(check-sat)"))
    outcome = run_cli("solve", "-")
    assert (outcome.status, outcome.out) == (0, "unsat\n")


def test_a_time_out_is_unknown(run_cli):
    query = QUERIES / "algorithm2_32.smt2"
    outcome = run_cli("solve", query, "--engine", "bitblast", "--timeout", "0.2")
    assert (outcome.status, outcome.out) == (3, "unknown\n")
    assert "timed out" in outcome.err


def test_models_and_values(solve):
    outcome = solve(
        """(define-sort Tiny () (_ BitVec 3))
        (declare-fun |é (x)| () (_ BitVec 8)) (declare-const unused Tiny) (declare-const b Bool)
        (define-fun twice ((y (_ BitVec 8))) (_ BitVec 8) (bvadd y y))
        (assert (and b (= |é (x)| #x15)))
        (check-sat) (get-model) (get-value ((twice |é (x)|) (not b) (bvudiv unused unused)))"""
    )
    assert outcome.out.splitlines() == [
        "sat",
        "(",
        "  (define-fun |é (x)| () (_ BitVec 8) #x15)",
        "  (define-fun unused () (_ BitVec 3) #b000)",
        "  (define-fun b () Bool true)",
        ")",
        "(((twice |é (x)|) #x2a)",
        " ((not b) false)",
        " ((bvudiv unused unused) #b111))",
    ]


NO_MODEL = '(error "line 2: model is not available")'


@pytest.mark.parametrize(
    ("script", "output"),
    [
        ("(check-sat)", ["sat"]),
        ("(check-sat)(assert false)", ["sat"]),
        ("(check-sat)(assert false)(check-sat)", ["sat", "unsat"]),
        ("(check-sat)(exit)(assert false)(check-sat) ]] |", ["sat"]),
        ("(push 1)(assert false)(check-sat)(pop 1)(check-sat)", ["unsat", "sat"]),
        ("(push 2)(assert false)(pop)(assert (= x x))(push 0)(check-sat)(pop 1)", ["sat"]),
        ("(assert false)(push)(pop 0)(pop)(check-sat)", ["unsat"]),
        ("(push)(declare-const y Bool)(pop)(declare-const y (_ BitVec 1))(check-sat)", ["sat"]),
        (
            "(declare-const a Bool)(assert a)(check-sat-assuming ((not a)))(check-sat-assuming ())",
            ["unsat", "sat"],
        ),
        ("(assert false)(reset)(declare-const x Bool)(assert x)(check-sat)", ["sat"]),
        ("(assert false)(reset-assertions)(check-sat)", ["sat"]),
        ("(assert (! (= x #x01) :named one))(assert (not one))(check-sat)", ["unsat"]),
        ("(assert false)(check-sat)(get-model)", ["unsat", NO_MODEL]),
        ("(check-sat)(assert false)(get-value (x))", ["sat", NO_MODEL]),
        ('(echo "a "" ;(assert false)")(check-sat)', ['"a "" ;(assert false)"', "sat"]),
        ('(set-info :source |a\\ ;\n(assert false) "|)(check-sat)', ["sat"]),
        ('; (assert false) | "\n(assert ; false)\n true)(check-sat)', ["sat"]),
        ("(set-option :produce-models true)(set-option :seed 3)(check-sat)", ["sat"]),
        ("(set-option :print-success true)(push)(check-sat)", ["success", "success", "sat"]),
        ("(check-sat)(get-info :all-statistics)", ["sat", "unsupported"]),
    ],
)
def test_commands(solve, script, output):
    assert solve(X + script).out.splitlines() == output


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("(set-logic QF_LIA)", "2: the logic QF_LIA is not supported"),
        ("(declare-const i Int)", "2: the sort Int is outside QF_BV"),
        ("(declare-const a (Array Bool Bool))", "2: "),
        ("(declare-fun f (Bool) Bool)", "2: the function f has arguments"),
        ("(assert (forall ((y Bool)) y))", "2: a quantifier is outside QF_BV"),
        ("(assert (= (bv2nat x) 1))", "2: the sort Int is outside QF_BV"),
        ("(define-fun-rec f () Bool f)", "2: the command (define-fun-rec f () Bool f) is not"),
        ("(minimize x)", "2: the command (minimize x) is not supported"),
        ("(check-sat false)", "2: the command (check-sat false) is not supported"),
        ("(get-unsat-core)", "2: the command (get-unsat-core) is not supported"),
        ("()", "2: the command () is not supported"),
        ("(set-option :global-declarations 1)", "2: the option :global-declarations 1"),
        ("(set-option :rewriter.hi_div0 false)", "2: the option :rewriter.hi_div0 false"),
        ("(push)(pop 2)", "2: pop has no matching push"),
        ("(push 999999999)", "2: push goes deeper than the limit"),
        ("(declare-const x Bool)", "2: ambiguous"),
        ("\n(assert (= x\n\n y))", "5: unknown constant y"),
        ("(push)\n(assert y)(pop)", "3: unknown constant y"),
        ("(check-sat)\n(assert x)(exit)", "3: invalid assert command"),
        ("(check-sat)\n(get-value (y))", "3: unknown constant y"),
        ("(assert (= x #x001))", "2: "),
        ("(assert true", "2: this command is not closed"),
        ("(assert true))", "2: expected a command in parentheses"),
        ("(assert |x)", "2: a quoted symbol is not closed"),
        ('(echo "x)', "2: a string is not closed"),
        ("(assert (= x #b12))", "2: unexpected text '#b12"),
        ("(assert #| true |# false)", "2: unexpected text '#|"),
        ("(assert |a\\|)", "2: a quoted symbol cannot contain"),
        ('(assert (= "a" "a"))', "2: a string is outside QF_BV"),
        ("(declare-const y (_ BitVec 4000000000))", "2: a bit-vector is wider than the limit"),
        ("(assert (= x (_ bv1 99999999999999)))", "2: a bit-vector is wider than the limit"),
        ("(assert (distinct ((_ repeat 9000) x)))", "2: a bit-vector is wider than the limit"),
        pytest.param("(assert " + "(not " * 200_000, "2: the nesting is deeper", id="deep"),
        pytest.param(f"(assert {'y' * 100_001})", "2: a token is longer", id="long"),
    ],
)
def test_refusals_give_file_line_and_cause(solve, script, message):
    outcome = solve(f"{X}{script}(check-sat)")
    assert (outcome.status, outcome.out) == (2, "")
    assert f"q.smt2:{message}" in outcome.err and outcome.err.count("\n") == 1


@pytest.mark.parametrize("text", ["", X + "(assert false)", "(exit)(check-sat)"])
def test_a_file_that_asks_nothing_is_refused(solve, text):
    outcome = solve(text)
    assert outcome.status == 2 and "q.smt2 has no (check-sat)" in outcome.err


@pytest.mark.parametrize(
    ("script", "status"),
    [
        ('(include "other.smt2")', 2),
        ('(|include| "other.smt2")', 2),
        ('(set-option :regular-output-channel "other.smt2")', 2),
        ('(set-option :diagnostic-output-channel "new")', 2),
        ("(set-option :trace true)(set-option :trace_file_name new)", 1),
        ("(set-option :solver.smtlib2_log new)", 1),
        ("(assert (nonsense) (set-option :trace true))", 2),
    ],
)
def test_a_file_cannot_reach_another(solve, tmp_path, script, status):
    (tmp_path / "other.smt2").write_text("(assert false)")
    assert solve(script + '(echo "hello")(check-sat)').status == status
    assert sorted(path.name for path in tmp_path.iterdir()) == ["other.smt2", "q.smt2"]
    assert (tmp_path / "other.smt2").read_text() == "(assert false)"


@pytest.mark.parametrize(
    ("claim", "stated", "true"), [("true", "unsat", "sat"), ("false", "sat", "unsat")]
)
def test_the_status_is_compared_and_never_believed(solve, claim, stated, true):
    script = f"(set-info :status {stated})(assert {claim})(check-sat)"
    complaint = f"the answer is {true}, but the file's :status says {stated}"
    outcome = solve(script + "(check-sat)")
    assert (outcome.out, outcome.err) == (f"{true}\n{true}\n", f"q.smt2:1: {complaint}\n")
    assert solve(script, "--json").results[0]["reason"] == complaint


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_how_a_file_was_saved_changes_nothing(solve, encoding):
    text = f"; café …\n{X}(assert (bvugt x #xff))\n(check-sat)\n".replace("\n", "\r\n")
    assert solve(codecs.encode(text, encoding)).out == "unsat\n"


def test_terms_that_unfold_without_end_are_refused(solve):
    lets = "".join(f"(let ((x{'x' * i}x (concat x{'x' * i} x{'x' * i})))" for i in range(27))
    outcome = solve(f"{X}(assert {lets}(distinct (bvneg {'x' * 28})){')' * 28}(check-sat)")
    assert outcome.status == 2 and "the limit of" in outcome.err


def test_deeply_nested_lets(solve):
    depth = 5000
    lets = "".join(f"(let ((?v{i + 1} (bvadd ?v{i} #x01)))" for i in range(depth))
    claim = f"(distinct ?v{depth} (bvadd x (_ bv{depth % 256} 8)))"
    script = f"{X}(assert (let ((?v0 x)){lets}{claim}{')' * (depth + 2)}(check-sat)"
    assert solve(script).out == "unsat\n"


def test_plain_solving_imports_no_presentation_or_export():
    program = (
        "import sys; from fastdiv_proofs import cli; cli.main(['solve', sys.argv[1]]);"
        "print([m for m in ('rich', 'fastdiv_proofs.evidence.export') if m in sys.modules])"
    )
    command = [sys.executable, "-c", program, QUERIES / "by_7_short_32.smt2"]
    assert subprocess.check_output(command, cwd=ROOT, text=True) == "sat\n[]\n"


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (
            "(define-fun rotate_left ((a (_ BitVec 8))) (_ BitVec 8) ((_ rotate_left 1) a))"
            "(assert (distinct ((_ rotate_left 3) x) (rotate_left x)))",
            "rotate_left",
        ),
        (
            "(define-fun |repeat| ((a (_ BitVec 8))) (_ BitVec 8) (bvnot a))"
            "(assert (= ((_ ; a comment\n repeat 1) x) x))",
            "repeat",
        ),
        ("(define-fun |!| ((a Bool)) Bool (not a))(assert (|!| false))", "|!|"),
        ("(declare-const y (_ BitVec 3))(assert (= ((_ rotate_left 4294967295) y) y))", "rotate"),
        ("(assert (= x (bvxnor x x x)))", "bvxnor"),
    ],
)
def test_what_z3_would_misread_is_refused(solve, text, named):
    outcome = solve(X + text + "(check-sat)")
    assert (outcome.status, outcome.out) == (2, "")
    assert named in outcome.err


def test_a_witness_is_exported_for_a_variable_that_does_not_matter(solve, run_cli):
    assert solve(X + "(assert (distinct x))(check-sat)", "--export", "out").out == "sat\n"
    assert run_cli("recheck", "out").status == 0


GLOBAL = "(set-option :global-declarations true)"


@pytest.mark.parametrize("leave", ["(pop 2)", "(pop 1)(push 1)(pop 2)", "(reset-assertions)"])
def test_global_declarations_outlive_their_level_but_assertions_do_not(solve, leave):
    inner = "(define-fun y () (_ BitVec 8) (bvadd x #x01))(assert (! (= x #x00) :named zero))"
    text = f"{GLOBAL}(push 1){X}(push 1){inner}(assert false)(check-sat){leave}"
    text += "(assert (= y #x05))(check-sat)(get-value (x))(check-sat-assuming (zero))"
    assert solve(text).out == "unsat\nsat\n((x #x04))\nunsat\n"
    assert "unknown constant y" in solve(text.removeprefix(GLOBAL)).err


def test_reset_ends_global_declarations(solve):
    assert solve(f"{GLOBAL}{X}(reset)(push 1){X}(pop 1){X}(check-sat)").out == "sat\n"
    assert solve(f"{GLOBAL}(push 1){X}(pop 1){X}(check-sat)").status == 2
