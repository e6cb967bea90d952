"""Threads, deadlines and very large inputs, across the public functions."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import z3

from fastdiv_proofs import check, magic, prove, verify
from fastdiv_proofs.prover import bitblast

SOURCE = Path(__file__).parents[1] / "examples" / "code" / "safe_add.c"


def test_eight_threads_at_once():
    n = z3.ZeroExt(32, z3.BitVec("n", 32))
    right, wrong = [z3.LShR(n * m, 33) == z3.UDiv(n, 3) for m in (0xAAAAAAAB, 0xAAAAAAAC)]
    tasks = [
        (lambda: prove(right), "proved"),
        (lambda: prove(wrong, engine="bitblast"), "refuted"),
        (lambda: check(divisor=10, multiplier=205, shift=11), "refuted"),
        (lambda: magic(-7, bits=64), "proved"),
        (lambda: verify(SOURCE, "quotient"), "proved"),
        (lambda: verify(SOURCE, "quotient", equals="n"), "refuted"),
    ] * 4
    limit = sys.getrecursionlimit()
    with ThreadPoolExecutor(8) as pool:
        verdicts = list(pool.map(lambda task: task[0]().verdict, tasks))
    assert verdicts == [verdict for _, verdict in tasks] and sys.getrecursionlimit() == limit


def test_the_lift_stops_at_the_time_out():
    x = z3.BitVec("x", 32)
    claim = z3.Or([x != k for k in range(5000)])
    assert prove(claim, timeout=0.001).reason == "timed out after 0.001 s"


def test_a_result_with_more_digits_than_python_prints():
    assert "proved" in repr(check(divisor=3, multiplier=2**16001 // 3 + 1, shift=16001))


def test_a_lemma_with_a_sum_of_400_terms(run_cli, tmp_path):
    (path := tmp_path / "long.py").write_text(
        "from fastdiv_proofs import statement\n"
        "@statement\n"
        "def long(w):\n"
        "    n = w.word('n')\n"
        "    return sum([n] * 400) == 400 * n\n"
    )
    assert run_cli(path).status == 0


def test_the_bit_blaster_is_stopped_at_its_memory_cap(monkeypatch):
    monkeypatch.setattr(bitblast, "MEMORY_MEGABYTES", 60)
    n, d = z3.BitVecs("n d", 1024)
    result = prove(z3.ULE(z3.UDiv(n * n, d) * d, n * n), engine="bitblast")
    assert result.verdict == "unknown" and "memory" in result.reason
