"""Users' own statements: the verdicts that they get, and the messages for their mistakes."""

import itertools
import json
import textwrap
from pathlib import Path

import pytest

from fastdiv_proofs import InputError, Method, Verdict, lemmas, statement
from fastdiv_proofs.kernel.terms import evaluate
from fastdiv_proofs.lemmas import asking
from fastdiv_proofs.prover.decide import Decision

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "my_lemmas.py"
IMPORT = "from fastdiv_proofs import statement\n"


def lemma(*lines, name="lemma", record=""):
    return (
        f"@statement{record}\ndef {name}(w):\n" + textwrap.indent("\n".join(lines), "    ") + "\n"
    )


TRUE = lemma("return w.word('x') >= 0")


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="lemmas.py", encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(IMPORT + text, encoding=encoding)
        return str(tmp_path / name)

    return to_file


@pytest.fixture
def decide(write):
    def result(bits, *lines, record="", **options):
        (only,) = lemmas.load([write(lemma(*lines, record=record))])
        return lemmas.run(only, bits, **options)[0]

    return result


def test_the_example_is_proved(run_cli):
    outcome = run_cli(EXAMPLE, "--bits", "32,all", "--json", "--jobs", 1)
    assert outcome.status == 0
    assert [result["verdict"] for result in outcome.results] == ["proved"] * 6


def test_a_false_lemma_fails_the_gate(run_cli, write):
    file = write("print('noise')\n" + lemma("x = w.word('x')", "return w.add(x, 1) > x"))
    outcome = run_cli(file, "--bits", "32,all", "--json", "--jobs", 1)
    assert outcome.status == 1 and "noise" in outcome.err
    at_32, at_all = json.loads(outcome.out)["results"]
    assert at_32["counterexample"] == {"x": str(2**32 - 1)}
    assert int(at_all["counterexample"]["x"]) == 2 ** int(at_all["counterexample"]["N"]) - 1


def test_a_counterexample_shows_every_named_value(decide):
    result = decide(
        8,
        "x = w.word('x')",
        "t = w.let('t', w.let('t', x + 1) * 2)",
        "return w.let('p', w.ceil_log2(t)) + x != 7 + 40",
    )
    assert result.counterexample == {"x": 40}
    assert [(v.name, v.value) for v in result.values] == [
        ("x", 40),
        ("t", 41),
        ("t_2", 82),
        ("p", 7),
    ]


@pytest.mark.parametrize("bits", [32, "all"])
@pytest.mark.parametrize("claim", ["x == x", "x != x"])
def test_hypotheses_that_nothing_meets_are_vacuous(decide, bits, claim):
    result = decide(bits, "x = w.word('x')", "w.assume(2 * x == 7)", f"return {claim}")
    assert (result.verdict, result.expected) == (Verdict.VACUOUS, Verdict.PROVED)


@pytest.mark.parametrize("bits", [32, "all"])
def test_hypotheses_may_be_met_away_from_the_corners(decide, bits):
    lines = "s, d = w.word('s'), w.word('d')", "w.assume(s > 2, s < w.N, d == 2**s)"
    assert decide(bits, *lines, "return d >= 8").verdict is Verdict.PROVED


def test_a_proof_needs_an_input_that_meets_the_hypotheses(decide, monkeypatch):
    answers = iter([Decision("unknown", Method.CERTIFICATE, reason="gave up")])
    monkeypatch.setattr(asking, "decide", lambda *_: next(answers))
    result = decide(32, "x = w.word('x')", "w.assume(x == 5)", "return x == x")
    assert result.verdict is Verdict.UNKNOWN and "hypotheses" in result.reason


def test_a_model_that_fails_its_replay_is_not_shown(decide, monkeypatch):
    monkeypatch.setattr(asking, "decide", lambda *_: Decision("sat", Method.WITNESS, {"x": 1}))
    result = decide(32, "return w.word('x') != 2")
    assert (result.verdict, result.counterexample) == (Verdict.UNKNOWN, None)


def test_the_record_is_no_hypothesis_at_a_numbered_width(decide):
    lines, record = ["return w.N + w.word('x') >= 4"], "(from_bits=4)"
    low, every = decide(3, *lines, record=record), decide("all", *lines, record=record)
    assert (low.verdict, low.expected) == (Verdict.REFUTED, Verdict.VACUOUS)
    assert (every.verdict, every.reason) == (Verdict.PROVED, "for N >= 4")


def test_a_claim_that_fails_at_one_wide_width_is_not_proved_for_all(decide):
    result = decide("all", "return (w.N != 777) | (w.word('x') != 5)")
    assert result.counterexample == {"N": 777, "x": 5}


def test_inputs_may_be_negative_or_of_another_width(decide):
    result = decide(
        8, "a, b = w.integer('a', -9, 3), w.word('b', 2 * w.N)", "return a * b > -589815"
    )
    assert result.counterexample == {"a": -9, "b": 65535}


@pytest.mark.parametrize("engine", ["certificate", "bitblast"])
def test_a_logarithm_is_defined_everywhere_and_under_negation(decide, engine):
    lines = "x = w.word('x')", "p = w.ceil_log2(w.ceil_log2(x - 2))"
    assert decide(4, *lines, "return ~(p == 0) | (x < 5)", engine=engine).verdict is Verdict.PROVED
    assert decide(4, *lines, "return ~(p == 0) | (x > 0)", engine=engine).counterexample == {"x": 0}


def test_a_wrong_witness_is_never_shown(decide):
    lines = "x = w.word('x')", "w.witness(x=1)", "return x + 1 == 2**w.N"
    at_8, at_all = decide(8, *lines), decide("all", *lines)
    assert at_8.witness == {"x": 255} and "stated witness fails" in at_8.reason
    assert at_all.verdict is Verdict.UNKNOWN and "stated witness fails" in at_all.reason


def test_a_witness_outside_its_range_or_the_hypotheses_proves_nothing(decide):
    lines = "x = w.word('x')", "w.witness(x=300)"
    assert decide(8, *lines, "return x == 300").verdict is Verdict.REFUTED
    assert decide("all", *lines, "return x == 300").verdict is Verdict.REFUTED
    assert decide(16, *lines, "w.assume(x < 9)", "return x == 300").verdict is Verdict.REFUTED


def test_a_witness_may_refer_to_another(decide):
    lines = "x, y = w.word('x'), w.word('y')", "w.witness(x=y - 1, y=w.N)", "return x < y"
    assert decide("all", *lines).witness == {"x": "N - 1", "y": "N"}


@pytest.mark.parametrize(
    "operation",
    ["add", "sub", "mul", "mulhi", "bitand", "shl", "shr", "minimum", "maximum"],
)
def test_each_word_operation_matches_plain_integers(operation, plain):
    @statement
    def sample(w):
        return getattr(w, operation)(w.integer("a", -9, 17), w.integer("b", -9, 17)) == w.word("c")

    result = sample.formula.claim.args[0].args[0]
    for a, b in itertools.product(range(-9, 18), repeat=2):
        wanted = getattr(plain.Words(3, {}), operation)(a, b)
        assert evaluate(result, {"N": 3, "a": a, "b": b}) == wanted


def test_operators_match_python_from_either_side():
    def mixed(a, b):
        return (7 - a) * -b + 50 // b + 50 % b + (a << b) + (3 << b) - (a >> b) - (99 >> b) + a**3

    @statement
    def sample(w):
        return w.let("t", mixed(w.integer("a", -5, 5), w.integer("b", 1, 5))) > 0

    for a, b in itertools.product(range(-5, 6), range(1, 6)):
        assert evaluate(sample.formula.names["t"], {"a": a, "b": b}) == mixed(a, b)


X = "x = w.word('x')"  # on line 4 of a file


@pytest.mark.parametrize(
    "text, line, message",
    [
        ("\ndef broken(:\n", 3, "syntax error: "),
        ("import no_such_module\n", 2, "ModuleNotFoundError: No module named 'no_such_module'"),
        ("raise SystemExit(0)\n" + TRUE, 2, "SystemExit: 0"),
        (lemma(X, "return y > x"), 5, "NameError: name 'y' is not defined"),
        (lemma(X), 2, "expected a Claim, such as a comparison, got NoneType"),
        (lemma("return True"), 2, "expected a Claim, such as a comparison, got bool, which"),
        (lemma(X, "return x"), 2, "expected a Claim, such as a comparison, got Int"),
        (lemma(X, "return 0 <= x < 5"), 5, "a Claim has no truth value yet"),
        (lemma(X, "return x < 5 and x >= 0"), 5, "a Claim has no truth value yet"),
        (lemma(X, "return x >= 0 & x < 5"), 5, "& and | join claims"),
        (lemma(X, "return x / 2 <= x"), 5, "/ does not give an integer"),
        (lemma(X, "return x < 2 ^ w.N"), 5, "^ is not an operation on an Int"),
        (lemma(X, "return x < 3**w.N"), 5, "only 2 can be raised to an unknown power, not 3"),
        (lemma(X, "return x < 0.5"), 5, "expected an integer, got float"),
        (lemma(X, "return x // -2 <= 0"), 5, "a divisor must be positive, not -2"),
        (lemma(X, "return x >> -1 <= x"), 5, "an exponent must not be negative"),
        (lemma(X, "return sum(range(w.N)) > x"), 5, "an Int has no value yet"),
        (lemma(X, "w.assume(1 < 2)"), 5, "expected a Claim"),
        (lemma(X, "return w.word('x') == x"), 5, "the name x is already in use"),
        (lemma("return w.word('N') > 0"), 4, "the name N is already in use"),
        (lemma("return w.word('a b') > 0"), 4, "a name is made of ASCII letters"),
        (lemma(X, "return w.width('M', x) > 0"), 5, "the width M needs values"),
        (lemma(X, "w.witness(x=x + 1)", "return x > 0"), 2, "the witness is circular: x needs x"),
        (lemma(X, "w.witness(x=2**w.N)", "return x > 0"), 2, "the witness for x is out of its"),
        (lemma(X, "w.witness(y=1)", "return x > 0"), 2, "the witness names y, which is not an"),
        (lemma(X, "w.witness()", "return x > 0"), 2, "the witness gives no value for x"),
        (lemma(X, record="(id='../a')"), 2, "an id is made of letters, digits and _ . -"),
        (lemma(X, record="(from_bits=0)"), 2, "from_bits is a width of at least 1, not 0"),
        (lemma(X, record="(erratum='no')"), 2, "an erratum needs from_bits"),
        (lemma(X, record="(section=5)"), 2, "@statement takes text where it was given 5"),
        (TRUE + TRUE, 5, "the id lemma is already used at "),
    ],
)
def test_a_mistake_is_named_with_its_line(write, text, line, message):
    file = write(text)
    with pytest.raises(InputError) as caught:
        lemmas.load([file])
    assert str(caught.value).startswith(f"{file}:{line}: {message}")


def test_a_file_without_statements_is_bad_input(run_cli, write):
    outcome = run_cli(write("def lemma(w): return w.N > 0\n"))
    assert outcome.status == 2 and "there is no statement" in outcome.err


def test_an_exponent_without_a_bound_is_bad_input(decide):
    with pytest.raises(InputError, match=r"lemmas.py:2: lemma is too large: an exponent"):
        decide(32, X, "return 2**x > x")


def test_statements_made_in_a_loop_are_all_found(write):
    body = lemma("return w.word('x') < limit", record="(id=f'below-{limit}')")
    file = write("for limit in (1, 256):\n" + textwrap.indent(body, "    "))
    verdicts = {each.id: lemmas.run(each, 8)[0].verdict for each in lemmas.load([file])}
    assert verdicts == {"below-1": Verdict.REFUTED, "below-256": Verdict.PROVED}


def test_each_file_imports_its_own_neighbours(write):
    files = []
    for folder, limit in ("a", 256), ("b c", 255):
        write(f"LIMIT = {limit}\n", f"{folder}/limits.py")
        text = "from limits import LIMIT\n" + lemma("return w.word('x') < LIMIT", name=folder[0])
        files.append(write(text, f"{folder}/lemmas.py", encoding="utf-16"))
    verdicts = [lemmas.run(each, 8)[0].verdict for each in lemmas.load(files)]
    assert verdicts == [Verdict.PROVED, Verdict.REFUTED]


def test_an_imported_statement_runs_once(write):
    base = write(TRUE + lemma("return w.N > 0", name="other"), "base.py")
    top = write(
        "from base import lemma\n" + lemma("return w.N > 0", name="top", record="(uses=[lemma])")
    )
    assert [each.id for each in lemmas.load([top])] == ["top", "lemma"]
    assert [each.id for each in lemmas.load([base, top, base])] == ["lemma", "other", "top"]


def test_a_mistake_in_a_neighbour_is_named_there(write):
    helper = write("def half(x):\n    return x / 2\n", "helpers.py")
    file = write("from helpers import half\n" + lemma("return half(w.N) > 0"))
    with pytest.raises(InputError) as caught:
        lemmas.load([file])
    assert str(caught.value).startswith(f"{helper}:3: / does not give")


@pytest.mark.parametrize("bits", [1, "all"])
def test_a_second_width_below_one_meets_no_hypothesis(decide, bits):
    lines = "M, x = w.width('M', w.N - 1), w.word('x')", "w.assume(M < 1)", "return x != x"
    assert decide(bits, *lines).verdict is Verdict.VACUOUS


def test_all_widths_covers_the_listed_values_of_a_second_width(decide):
    lines = "M = w.width('M', 0, 4)", "return M >= 1"
    assert [decide(bits, *lines).verdict for bits in (8, "all")] == [Verdict.PROVED] * 2


@pytest.fixture
def no_search_over_integers(monkeypatch):
    gave_up = Decision("unknown", Method.CERTIFICATE, reason="gave up")
    monkeypatch.setattr(asking, "decide_integers", lambda *_: gave_up)
    monkeypatch.setattr(asking, "SMALL_WIDTHS", 8)


@pytest.mark.parametrize(
    ("lines", "record", "least"),
    [
        (["x = w.word('x')", "return w.mul(x, x) != 17"], "", {"N": 5}),
        (["x = w.word('x')", "return w.mul(x, x) != 17"], "(from_bits=9)", {"N": 9}),
        (["x = w.word('x')", "w.assume(w.mul(x, x) == 17)", "return x < 9"], "", {"N": 5}),
        (["return w.word('x', w.width('M', 1)) < 5"], "", {"N": 1, "M": 3}),
    ],
)
def test_a_small_width_refutes_all(decide, no_search_over_integers, lines, record, least):
    result = decide("all", *lines, record=record)
    assert (result.verdict, result.bits) == (Verdict.REFUTED, "all")
    assert least.items() <= result.counterexample.items()


@pytest.mark.parametrize("claim", ["x >= 0", "2**x > x"])
def test_small_widths_prove_nothing(decide, no_search_over_integers, claim):
    result = decide("all", "x = w.word('x', 4 * w.N)", f"return {claim}", timeout=4)
    assert (result.verdict, result.reason) == (Verdict.UNKNOWN, "gave up")


def test_a_proof_that_outlasts_its_first_try_is_resumed(decide, monkeypatch):
    real, tries = asking.decide_integers, []

    def slow_at_first(query, seconds):
        tries.append(seconds)
        return real(query, seconds) if tries[1:] else Decision("unknown", Method.CERTIFICATE)

    monkeypatch.setattr(asking, "decide_integers", slow_at_first)
    monkeypatch.setattr(asking, "FIRST_TRY_SECONDS", 0)
    monkeypatch.setattr(asking, "SMALL_WIDTHS", 2)
    assert decide("all", "return w.word('x') >= 0").method is Method.CERTIFICATE
    assert len(tries) == 2


def test_existence_is_refuted_at_another_width_than_where_the_witness_fails(decide):
    lines = "x = w.word('x')", "w.witness(x=0)", "return (x == 1) & (w.N != 6)"
    result = decide("all", *lines)
    assert (result.verdict, result.counterexample) == (Verdict.REFUTED, {"N": 6})


def test_a_refutation_of_all_widths_does_not_blame_each(run_cli, write):
    outcome = run_cli(write(lemma("return w.word('x') < 100")), "--bits", "all", "--jobs", 1)
    assert outcome.status == 1 and "lemma: refuted at some width" in outcome.out


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"titel": "a"}, "no argument titel"),
        ({"per_width": False}, "no argument per_width"),
        ({"uses": 3}, "takes text"),
    ],
)
def test_a_mistake_in_the_record_is_named(record, cause):
    with pytest.raises(InputError, match=cause):
        statement(**record)(lambda w: w.N > 0)
