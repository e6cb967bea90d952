"""The grid and the paper map, drawn from made-up verdicts."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from fastdiv_proofs import lemmas
from fastdiv_proofs.lemmas import batch
from fastdiv_proofs.report.outcome import spans
from fastdiv_proofs.report.overview import show_overview
from fastdiv_proofs.report.paper_map import to_paper_map
from fastdiv_proofs.support.results import Result
from fastdiv_proofs.support.verdicts import Method, Verdict

ROOT = Path(__file__).parents[2]


def as_recorded(widths, **surprises):
    """Every statement of the paper has its expected verdict, but for those given by width."""
    results = []
    for statement, bits in batch.cases(lemmas.load(), widths):
        expected = statement.expected(bits)
        result = Result(
            id=statement.id, verdict=expected, expected=expected, method=Method.WITNESS, bits=bits
        )
        if bits == "all" and statement.from_bits > 1:
            result = replace(result, reason="for N >= 2")
        surprising = [v for v, case in surprises.items() if case == (statement.id, bits)]
        results.append(replace(result, verdict=Verdict(*surprising)) if surprising else result)
    return results


def shown(capsys, results):
    show_overview(results, {}, 0)
    return capsys.readouterr().out


def test_spans():
    assert spans([16, "all", 1, 2, 3, None, 8, 9]) == "1-3, 8-9, 16, all"


def test_64_widths_take_one_line_a_statement(capsys):
    results = as_recorded(range(1, 65), unknown=("lemma-5.2", 3), refuted=("lemma-5.2", 64))
    lines = shown(capsys, results).splitlines()
    assert max(map(len, lines)) <= 80
    assert len(lines) < 64
    assert lines[0].endswith("566666")
    assert lines[1].endswith("1234567890" * 6 + "1234")
    assert "lemma-5.2       ✓✓?" + "✓" * 60 + "X" in lines
    assert "  /equality     e" + "✓" * 63 in lines
    assert "lemma-5.2: refuted at N = 64" in lines


@pytest.mark.parametrize("columns", [40, 80, 200])
@pytest.mark.parametrize("widths", [[8, 16], [*range(1, 9), 16, 32, 64, "all"], range(1, 201)])
def test_a_grid_fits_and_shows_every_result(capsys, monkeypatch, columns, widths):
    monkeypatch.setenv("COLUMNS", str(columns))
    results = as_recorded(widths)
    text = shown(capsys, results)
    assert max(map(len, text.splitlines())) <= columns
    in_legend = 1
    assert text.count("✓") - in_legend == sum(1 for r in results if r and r.bits)


def test_a_proof_against_an_erratum_stands_out(capsys):
    text = shown(capsys, as_recorded([1, 2], proved=("proposition-4.1", 1)))
    assert re.search(r"proposition-4.1 +! +✓", text)
    assert "proved at N = 1, but recorded as refuted: proposition-4.1" in text


def test_no_color_removes_every_escape(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert "\x1b[32m" in shown(capsys, as_recorded([1, 2]))
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in shown(capsys, as_recorded([1, 2]))


def paper_map(results):
    return to_paper_map(lemmas.definitions(), lemmas.load(), results)


def test_the_map_takes_its_verdicts_from_the_run():
    page = paper_map(as_recorded([1, 2, 3, "all"], unknown=("lemma-5.2", 2)))
    assert re.search(r"`lem:33bits`.* 1, 3: proved; 2: \*\*unknown\*\* \| proved \|", page)
    assert re.search(r"`prop:n\+q`.* 1: \*\*refuted\*\*; 2-3: proved \| proved for N >= 2 \|", page)
    assert 'lemma_5_2["Lemma 5.2"]:::open' in page
    assert 'lemma_5_3["Lemma 5.3"]:::proved' in page
    assert "| not run |" in paper_map(as_recorded([8]))


def test_the_maps_links_and_arrows_lead_somewhere():
    page = paper_map(as_recorded([8]))
    links = re.findall(r"\]\((proofs/\w+\.py)#L(\d+)\)", page)
    assert len(links) == len(lemmas.load()) + len(lemmas.definitions())
    for file, line in links:
        assert (ROOT / file).read_text().splitlines()[int(line) - 1].startswith(("@", "def "))
    ends = {end for arrow in re.findall(r"(\w+) --> (\w+)", page) for end in arrow}
    assert {"lemma_5_3", "theorem_4_1"} <= ends <= set(re.findall(r'(\w+)\(?\["', page))
