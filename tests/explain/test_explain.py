"""`explain` prints mathematics that a reader can check, in the paper's symbols."""

import re

import pytest
import sympy

from fastdiv_proofs import lemmas
from fastdiv_proofs.explain import lines
from fastdiv_proofs.explain.notation import number
from fastdiv_proofs.explain.statements import explain


@pytest.mark.parametrize("bits", [[], ["--bits", 32], ["--bits", 1024]])
def test_lemma_5_3_fits_a_screen(run_cli, bits):
    outcome = run_cli("explain", "lemma-5.3", *bits)
    rows = outcome.out.splitlines()
    assert outcome.status == 0 and len(rows) <= 40 and max(map(len, rows)) <= 80
    for expected in ("section 5, lem:mn_version", "p = ceil(log2 d)", "2^p >= d", "impossible"):
        assert expected in outcome.out
    assert not re.search(r"\d{6}|k\d|bv|!", outcome.out)


class Pencil:
    """Reads an explanation from its text alone, and redoes each sum."""

    def __init__(self, rows):
        self.facts, self.sums = {}, 0
        for row in rows:
            self.check(row)
            for label, left, right in re.findall(
                r"\[(\d+)\] (?:Suppose |Case \d+ of \d+: )?([^[<=]*?) >= (.*?)(?=  |$)", row
            ):
                self.facts[label] = self.value(left) - self.value(right)

    def value(self, text):
        text = re.sub(r"2\^(\([^()]*\)|[A-Za-z]\w*)", lambda m: "two_" + m[1].encode().hex(), text)
        text = re.sub(r"\[(\d+)\]", r"fact_\1", text).replace("^", "**")
        names = {name: sympy.Symbol(name) for name in re.findall(r"[A-Za-z]\w*", text)}
        names |= {name: self.facts[name[5:]] for name in names if name.startswith("fact_")}
        return sympy.expand(eval(text, names))

    def check(self, row):
        if closing := re.fullmatch(r"(.*) = (.*): impossible", row.strip()):
            total = self.value(closing[1])
            assert total == self.value(closing[2]) and total < 0, row
        elif lemma := re.fullmatch(r"(?:\[\d+\] )?(.*) >= (.*?)  +by (.*)", row.strip()):
            reason = lemma[3].removesuffix(", rounded")
            total, _, divisor = reason.partition("/")
            weight, fact = self.value(divisor or "1"), self.value(f"{lemma[1]} - ({lemma[2]})")
            # weight * (fact + 1) exceeds a sum that is not negative, so fact > -1
            assert sympy.expand(weight * (fact + 1) - self.value(total)) > 0, row
        else:
            return
        self.sums += 1


@pytest.mark.parametrize("bits", ["all", 32])
@pytest.mark.parametrize("id", ["lemma-5.3", "lemma-5.2", "theorem-4.1", "algorithm-2"])
def test_every_printed_sum_adds_up(monkeypatch, id, bits):
    monkeypatch.setattr(lines, "WIDTH", 10_000)
    (statement,) = [each for each in lemmas.load() if each.id == id]
    _, rows = explain(statement, bits, 60)
    assert Pencil(rows).sums >= 2
    altered = [re.sub(r"^(.*)( = .*: impossible)", r"\1 + n\2", row) for row in rows]
    with pytest.raises(AssertionError):
        Pencil(altered)


def test_every_statement_is_explained():
    for statement in lemmas.load():
        result, rows = explain(statement, "all", 60)
        text = "\n".join(rows)
        assert result and statement.claim in text
        assert re.search("impossible|contradicts|right side - left side", text), statement.id


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("lemma-5.1", ["Lemma 5.1, bound", "Lemma 5.1, equality", "N >= 2", "Erratum"]),
        ("lemma-5.1/equality --bits 1", ["is refuted at N = 1", "erratum", "u = 1"]),
        ("corollary-4.1.1 --bits 1", ["is vacuous at N = 1"]),
        ("proposition-4.1", ["take n = 2^N - 1", "impossible"]),
        ("proposition-4.1 --bits 8", ["is proved at N = 8", "n = 255  0xff"]),
        ("eq-12", ["for all real values", "1 <= N", "right side - left side"]),
        ("definition-4.2", ["p = ceil(log2 d)"]),
    ],
)
def test_other_kinds_of_statement(run_cli, arguments, expected):
    outcome = run_cli("explain", *arguments.split())
    assert outcome.status == 0
    assert [text for text in expected if text not in outcome.out] == []


@pytest.mark.parametrize("arguments", [["lemma-9.9"], [""], ["lemma-5.3", "--bits", "0"]])
def test_bad_usage(run_cli, arguments):
    outcome = run_cli("explain", *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)


def test_numbers_are_shown_as_powers_and_keep_their_value():
    assert [number(n) for n in (0, 100, 255, 2**32, 2**64 + 1)] == [
        "0",
        "100",
        "2^8 - 1",
        "2^32",
        "2^64 + 1",
    ]
    for value in [*range(3000), *[2**40 + k * 2**20 + k for k in range(-70, 70)]]:
        assert eval(number(value).replace("^", "**")) == value


def test_a_definition_is_found_as_a_statement_is(run_cli):
    assert "p = ceil(log2 d)" in run_cli("explain", "Definition 4.2").out
    outcome = run_cli("--only", "definition-4.2")
    assert outcome.status == 2 and "`explain definition-4.2`" in outcome.err


def test_a_long_proof_opens_as_an_outline(run_cli):
    brief, full = [run_cli("explain", "algorithm-2", *flag).out for flag in ([], ["--full"])]
    assert len(brief.splitlines()) <= 40 < len(full.splitlines())
    assert "quotient = t" in brief and "--full" in brief and "impossible" in full
    grounds = " ".join(brief.partition("multiples of")[2].split())
    assert all(f"definition of {name}" in grounds for name in ("m", "p", "q", "t", "quotient"))
