"""The exported paper rechecks, and a solver that shares no code with us or Z3 agrees with it."""

import re
from pathlib import Path

from fastdiv_proofs import lemmas

STORED = Path(__file__).parent / "stored"


def test_cvc5_confirms_the_paper_at_6_bits(run_cli, tmp_path, ask_cvc5):
    assert run_cli("--bits", 6, "--export", tmp_path).status == 0
    queries = sorted(tmp_path.glob("*.smt2"))
    exported = {query.name.partition("@")[0].replace("+", "/") for query in queries}
    assert exported == {statement.id for statement in lemmas.load() if statement.per_width}
    for query in queries:
        script = query.read_text()
        assert ask_cvc5(script) == re.search(r":status (sat|unsat)\)", script)[1], query.name
    assert run_cli("recheck", tmp_path).status == 0


def test_the_paper_rechecks_at_all_widths_and_at_its_errata(run_cli, tmp_path):
    assert run_cli("--bits", "1,all", "--export", tmp_path).status == 0
    outcome = run_cli("recheck", tmp_path, "--json")
    statuses = {result["id"]: result["status"] for result in outcome.results}
    assert outcome.status == 0
    assert (statuses["lemma-5.3@all"], statuses["lemma-5.1/equality@1"]) == ("unsat", "sat")


def test_evidence_from_the_first_release_still_rechecks(run_cli):
    """If this fails, a change has broken users' stored evidence: see docs/evidence.md."""
    outcome = run_cli("recheck", STORED, "--json")
    assert outcome.status == 0
    assert {result["method"] for result in outcome.results} == {"certificate", "witness"}
    assert {"lemma-5.3@8", "lemma-5.3@all", "operations"} <= {r["id"] for r in outcome.results}
