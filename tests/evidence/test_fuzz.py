"""Seeded fuzzing of the evidence reader: no crash, and no false claim accepted."""

import copy
import json
import random
from pathlib import Path

import pytest

from fastdiv_proofs.evidence import format
from fastdiv_proofs.evidence.export import decide_with_exhibit
from fastdiv_proofs.evidence.format import Malformed, digest, loads
from fastdiv_proofs.evidence.recheck import recheck_folder
from fastdiv_proofs.evidence.smt.parse import parse
from fastdiv_proofs.evidence.smt.script import read_script

# (205 n) >> 11 is n / 10 below 1029, and not at 1029.
QUERY = """(declare-const n (_ BitVec 20)) (assert (bvule n (_ bv1028 20)))
(assert (distinct (bvlshr (bvmul n (_ bv205 20)) (_ bv11 20)) (bvudiv n (_ bv10 20))))(check-sat)"""
ODDITIES = [None, True, -1, 0, 1.0, 1e999, 10**30, [], {}, [[]], "", "0", "-1", "1", "1029", "01"]
ODDITIES += ["1/2", "1e5", " 1", "１", "sum", "split", "cases", "clash", "rewrite", "law", "const"]
ODDITIES += ["var", "pow2", "not", "and", "le", "quotient", "same_arguments", "\ud800"]
ODDITIES += ["__import__('pathlib').Path('evaluated').touch()"]


@pytest.fixture(scope="module")
def exhibit():
    query = parse(read_script(QUERY, "query").checks[0].scope, {}).query
    return decide_with_exhibit("tenth", query, "certificate", 60, source="a test")[1]


def slots(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], list | dict):
            yield from slots(value[key])


def mutated(fields, rng):
    fields = copy.deepcopy(fields)
    for _ in range(rng.choice([1, 1, 2, 4])):
        places = list(slots(fields))
        (parent, key), (other, other_key) = rng.choice(places), rng.choice(places)
        action = rng.randrange(5)
        if action == 0:
            del parent[key]
        elif action == 1:
            parent[key] = copy.deepcopy(rng.choice(ODDITIES))
        elif type(parent[key]) is int:
            parent[key] = rng.randrange(parent[key] + 2) if parent[key] >= 0 else 0
        elif isinstance(parent, list) and action == 2:
            parent.insert(rng.randrange(len(parent)), copy.deepcopy(parent[key]))
        else:
            parent[key] = copy.deepcopy(other[other_key])
    text = json.dumps(fields)
    if rng.random() < 0.1:
        cut = rng.randrange(len(text))
        text = text[:cut] + rng.choice(["", "[", '"', "9" * 5000, "\\"]) + text[cut + 1 :]
    return text


def test_the_reader_returns_evidence_or_calls_it_malformed(exhibit):
    rng, fields, outcomes = random.Random(1), json.loads(exhibit.json), set()
    for _ in range(1500):
        try:
            outcomes.add(type(loads(mutated(fields, rng))))
        except Malformed:
            outcomes.add(Malformed)
    assert outcomes == {format.Evidence, Malformed}


def test_no_mutant_proves_a_false_twin(exhibit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    twin = exhibit.smt2.replace("bv1028", "bv1029")
    fields = json.loads(exhibit.json.replace('"1028"', '"1029"')) | {"query_sha256": digest(twin)}
    Path("true.smt2").write_text(exhibit.smt2)
    Path("true.json").write_text(exhibit.json)
    rng = random.Random(2)
    for number in range(500):
        Path(f"{number}.smt2").write_text(twin)
        Path(f"{number}.json").write_text(mutated(fields, rng))
    *mutants, original = recheck_folder(tmp_path, jobs=1, timeout=60)
    assert original.verdict == "proved"
    assert {result.verdict for result in mutants} == {"refuted"}
    assert any("does not cancel" in result.reason for result in mutants)
    assert not Path("evaluated").exists()


def chain(length):
    return [["var", "x"], *[["add", i, 0] for i in range(length)]]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"terms": [["const", "9" * 10**6]]}, "a number is too large"),
        ({"terms": [["const", "200000"], ["pow2", 0]]}, "a constant is given as a computation"),
        ({"terms": [["const", "999999999"], ["pow2", 0]]}, "more than"),
        ({"terms": [["not", 0]]}, "no earlier term"),
        ({"terms": [["var", "x"], ["not", False]]}, "an index has the wrong type"),
        ({"terms": [["var", "x"], ["not", 0]]}, "wrong arguments for not"),
        ({"terms": [["const", 5]]}, "a number has the wrong type"),
        ({"terms": chain(format.MAX_TERM_DEPTH + 1)}, "nested too deeply"),
        ({"terms": [["and"]] * (format.MAX_TERMS + 1)}, "too many terms"),
        ({"certificate": [["sum", "1", ["1", *[0] * 17]]]}, "too many factors"),
        ({"witness": {}}, "a field is missing or unknown"),
    ],
)
def test_limits_and_types(exhibit, change, reason):
    with pytest.raises(Malformed, match=reason):
        loads(json.dumps(json.loads(exhibit.json) | change))


@pytest.mark.parametrize(
    "text", ["[" * 10**6, "1" * 10**6, '{"format": 1, "format": 2}', ""], ids=len
)
def test_hostile_json(text):
    with pytest.raises(Malformed):
        loads(text)
