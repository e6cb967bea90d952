"""--ensures and --array: what a name means, and what a report says."""

import json
import os
import re

import jsonschema
import pytest

from fastdiv_proofs import InputError, verify

SOURCE = """
#include <array>
#include <cstdint>
#include <tuple>
#define TEN 10
enum { SEVEN = 7 };
const int table[3] = {4, 5, 6};
struct Ratio { uint8_t over, under; };
int plain(int8_t a) { return a / TEN; }
int risky(int8_t a) { return 100 / a; }
int scaled(Ratio by, const uint8_t *in) { return by.under ? *in * by.over / by.under : 0; }
void step(uint8_t &x) { x /= 2; }
std::tuple<int, int> both(uint8_t n) { return {n / 7, n % 7}; }
std::array<int, 2> digits(uint8_t n) { return {n / 10, n % 10}; }
int total(const int8_t *v) { return v[0] + v[1] + v[2]; }
void halve(uint8_t v[300]) { for (int i = 0; i < 299; i++) v[i] /= 2; }
"""
CLAIMS = [  # a function, what holds, and a near miss
    ("plain", "abs(result) * TEN <= abs(a)", "abs(result) * TEN < abs(a)"),
    ("plain", "result == (a // 10 if a > 0 else -(-a // 10))", "result == a // 10"),
    ("plain", "result == plain(a)", "result == plain(a) + 0 * risky(a)"),
    ("plain", "min(a, 0) <= result <= max(a, 0)", "mod(result, 3) == result % 3"),
    ("plain", "result < table[1] + SEVEN + 1", "result < table[0] + SEVEN + 1"),
    ("scaled", "result * by.under <= in * by.over", "result * by.over <= in * by.under"),
    ("step", "x == old(x) / 2", "x == old(x)"),
    ("both", "result[0] * 7 + result[1] == n", "result[1] * 7 + result[0] == n"),
    ("digits", "result[0] * 10 + result[1] == n", "result[0] < 25"),
    ("total", "result == sum(v[i] for i in range(3))", "any(v[i] == result for i in range(3))"),
]


@pytest.fixture
def source(write):
    return write("f.cpp", SOURCE)


@pytest.mark.parametrize(("function", "right", "wrong"), CLAIMS)
def test_a_postcondition_and_its_near_miss(source, function, right, wrong):
    array = {"v": 3} if function == "total" else ()
    assert verify(source, function, ensures=right, array=array)
    assert verify(source, function, ensures=[right, wrong], array=array).verdict == "refuted"


def test_a_refutation_names_the_clause_and_only_the_elements_that_matter(source):
    result = verify(source, "halve", ensures="all(v[i] < 128 for i in range(300))")
    assert re.search(r"v\[299\] < 128 is false for v\[299\] = \d+, and 0 elsewhere", result.reason)
    assert len(result.values) < 5 and len(result.counterexample) == 300


def test_an_access_past_the_length_refutes(source):
    result = verify(source, "total", ensures="1", array="v=2")
    assert result.verdict == "refuted" and "out of bounds" in result.reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"array": "v=10**6"}, "must be from 1 to 16384"),
        ({"array": "w=3"}, r"must name a pointer \(v\)"),
        ({"ensures": "w > 0"}, "uses w, .* the inputs are: v, result"),
        ({"ensures": "v[3] > 0"}, "outside its 3 elements"),
        ({"ensures": "__import__('os')"}, "ensures|__import__"),
        ({"assume": ["v[0] > v[1]", "v[1] > v[0]"]}, "no input satisfies"),
    ],
)
def test_a_mistake_is_named(source, options, message):
    with pytest.raises(InputError, match=message):
        verify(source, "total", **{"ensures": "1", "array": "v=3"} | options)


def test_a_condition_that_others_imply_is_not_restated(body):
    claim = body("return n / d;", assume="d % 2 == 1 and n % d == 0").claim
    assert claim.endswith("uint32 d with d % 2 == 1 and n % d == 0")


def test_sarif_puts_a_refutation_on_its_line(source, run_cli, monkeypatch):
    """SARIF_SCHEMA may name a copy of the published schema."""
    monkeypatch.chdir(source.parent)
    claim = "--function", "risky", "--ensures", "1"
    assert run_cli("verify", source.name, *claim, "--sarif", "out.sarif").status == 1
    log = json.loads((source.parent / "out.sarif").read_text())
    (finding,) = log["runs"][0]["results"]
    place = {"artifactLocation": {"uri": "f.cpp"}, "region": {"startLine": 9}}
    assert (finding["level"], finding["locations"][0]["physicalLocation"]) == ("error", place)
    if schema := os.environ.get("SARIF_SCHEMA"):
        with open(schema, encoding="utf-8") as file:
            jsonschema.validate(log, json.load(file))
