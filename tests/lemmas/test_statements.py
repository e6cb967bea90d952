"""The paper's statements, held against enumeration and against their record."""

import json
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
import z3

from fastdiv_proofs import Method, Verdict, lemmas
from fastdiv_proofs.kernel.terms import evaluate

BY_ID = {statement.id: statement for statement in lemmas.load()}
PER_WIDTH = [id for id, statement in BY_ID.items() if statement.per_width]
EXISTENCE = [id for id in PER_WIDTH if BY_ID[id].formula.witness]


def run(id, bits, **options):
    return lemmas.run(BY_ID[id], bits, **options)[0]


@pytest.mark.parametrize("id", PER_WIDTH)
def test_enumeration_and_both_engines_agree(id, plain):
    for bits in range(1, 7):
        truth = plain.verdict(BY_ID[id], bits)
        blasted, certified = run(id, bits, engine="bitblast"), run(id, bits, engine="certificate")
        assert truth is blasted.verdict is certified.verdict is BY_ID[id].expected(bits), bits
        assert blasted.method is Method.BITBLAST
        assert certified.method in (Method.CERTIFICATE, Method.WITNESS)


@pytest.mark.parametrize("id", PER_WIDTH)
def test_the_formula_has_the_domain_and_the_values_of_the_function(id, plain):
    statement, formula = BY_ID[id], BY_ID[id].formula
    outcomes = list(plain.outcomes(statement, 3))
    assert outcomes
    for point, holds, _ in outcomes:
        inputs = point | {"N": 3}
        assert evaluate(formula.domain, inputs) and evaluate(formula.claim, inputs) == holds
        named = {evaluate(term, inputs) for term in formula.names.values()}
        assert named == set(plain.at(statement, 3, point)[1])


@pytest.mark.parametrize("bits", [32, "all"])
@pytest.mark.parametrize("id", PER_WIDTH)
def test_every_statement_is_proved(id, bits):
    result = run(id, bits, timeout=20)
    assert (result.verdict, result.bits) == (Verdict.PROVED, bits)
    by_witness = id in EXISTENCE and bits != "all"
    assert result.method is (Method.WITNESS if by_witness else Method.CERTIFICATE)
    assert bool(result.witness) == (id in EXISTENCE)
    if bits == "all":
        assert ("N >= 2" in (result.reason or "")) == (BY_ID[id].from_bits == 2)


def test_the_greatest_width_is_proved():
    assert run("algorithm-2", 1024).verdict is Verdict.PROVED


@pytest.mark.parametrize("id", EXISTENCE)
def test_a_witness_holds_in_plain_integers(id, plain):
    for bits in (2, 32, 1024):
        assert plain.at(BY_ID[id], bits, run(id, bits).witness)[0]


def test_the_paper_is_false_in_two_places_at_one_bit():
    results = {id: run(id, 1) for id in PER_WIDTH}
    refuted = {id: result for id, result in results.items() if result.verdict is Verdict.REFUTED}
    assert list(refuted) == ["proposition-4.1", "lemma-5.1/equality"]
    assert refuted["lemma-5.1/equality"].counterexample == {"u": 1}
    for id, result in refuted.items():
        assert "paper_map.md" in result.reason and BY_ID[id].erratum in result.reason
    assert results["corollary-4.1.1"].verdict is Verdict.VACUOUS


def test_the_second_width_takes_three_values_at_one_width_and_any_at_all():
    at_32, at_all = run("theorem-a.1/tight", 32), run("theorem-a.1/tight", "all")
    assert [value.value for value in at_32.values if value.name == "M"] == [2, 32, 33]
    assert at_all.witness == {"x": "2^M - 1", "y": "2^N - 1"}
    assert at_all.reason == "for N >= 2, M >= 2"


def test_bit_blasting_does_not_answer_for_all_widths():
    assert run("lemma-5.2", "all", engine="bitblast").verdict is Verdict.UNKNOWN


@pytest.mark.parametrize("bits", [32, "all"])
def test_running_out_of_time_is_unknown(bits):
    result = run("algorithm-2", bits, timeout=1e-6)
    assert result.verdict is Verdict.UNKNOWN and "timed out" in result.reason


def test_the_query_of_algorithm_2_runs_in_n_bit_registers():
    query = lemmas.query(BY_ID["algorithm-2"], 32)
    total = query.names["total"]
    assert total.decl().kind() == z3.Z3_OP_BADD and total.size() == 32
    assert total.arg(0).decl().kind() == z3.Z3_OP_BLSHR and total.arg(0).eq(query.names["half"])
    assert query.names["half"].arg(0).eq(query.names["n"] - query.names["q"])
    assert z3.is_const(query.names["p"]) and total.sexpr().count("bvudiv") >= 1


@pytest.mark.parametrize("id, bits", [("lemma-5.1/equality", 1), ("proposition-4.1", 1)])
def test_a_query_is_satisfiable_where_the_statement_fails(id, bits):
    assert z3.Solver().check(lemmas.query(BY_ID[id], bits).formula) == z3.sat
    assert z3.Solver().check(lemmas.query(BY_ID[id], bits + 1).formula) == z3.unsat


@pytest.mark.parametrize(
    "id, bits, evidence",
    [
        ("lemma-5.3", 8, ["certificate"]),
        ("lemma-5.3", "all", ["certificate"]),
        ("corollary-4.1.1", 1, ["certificate"]),
        ("lemma-5.1/equality", 1, ["witness"]),
        ("theorem-a.1/tight", 8, ["witness"] * 3),
    ],
)
def test_each_deciding_query_is_exported_with_its_evidence(id, bits, evidence):
    result, exhibits = lemmas.run(BY_ID[id], bits, export=True)
    assert result.verdict is BY_ID[id].expected(bits)
    assert len({exhibit.stem for exhibit in exhibits}) == len(evidence)
    for exhibit, kind in zip(exhibits, evidence, strict=True):
        assert exhibit.stem.startswith(id.partition("/")[0]) and kind in json.loads(exhibit.json)


def test_what_a_statement_uses_exists_and_never_rests_on_it():
    ids = [*BY_ID, *(definition.id for definition in lemmas.definitions())]
    graph = {}
    for id, statement in BY_ID.items():
        for used in statement.uses:
            parts = [other for other in ids if used in (other, other.partition("/")[0])]
            assert parts, f"{id} uses {used}"
            graph.setdefault(id, []).extend(parts)
    assert len(list(TopologicalSorter(graph).static_order())) > len(graph)


def test_every_source_points_at_its_code():
    assert len(lemmas.definitions()) == 4 and len(BY_ID) == len(lemmas.load())
    for item in [*lemmas.load(), *lemmas.definitions()]:
        line = Path(item.source.file).read_text().splitlines()[item.source.line - 1]
        assert re.match(r"@statement|@real_step|def ", line), item.id
