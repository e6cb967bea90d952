"""`verify` on random programs, held against what gcc's builds of them do."""

import os
import subprocess
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pytest

from fastdiv_proofs import InputError, verify
from tests.fuzz.programs import INPUTS, Program

SANITIZERS = ["-fsanitize=undefined,bounds-strict", "-fno-sanitize-recover=all"]


def native_results(program, side, folder, flags=()):
    """None if the run stops, and False if gcc refuses the program."""
    source, binary = folder / f"native.{program.suffix}", folder / "native"
    source.write_text(program.native(side))
    compiler = ["g++", "-std=gnu++17"] if program.suffix == "cpp" else ["gcc", "-std=gnu17"]
    if subprocess.run(
        [*compiler, "-w", *flags, source, "-o", binary], capture_output=True
    ).returncode:
        return False
    done = subprocess.run([binary], capture_output=True, text=True)
    return None if done.returncode else [int(line) for line in done.stdout.split()]


def trial(root, seed):
    """The truth about a claim, and the verdict on it."""
    program, folder = Program(seed), root / str(seed)
    folder.mkdir()
    results, shipped = [native_results(program, x, folder, SANITIZERS * x) for x in (1, 0)]
    assert results is not False, program.native(1)
    if shipped is False:
        return "refused by gcc", "not asked"
    assert results is None or shipped == results, program.text(0)
    truth, claim = "undefined", "result >= 0"
    if results:
        truth = program.random.choice(["true", "true", "false"])
        results[program.random.choice(INPUTS)] ^= truth == "false"
        claim = " and ".join(f"(n != {n} or result == {results[n]})" for n in INPUTS)
    (path := folder / f"f.{program.suffix}").write_text(program.text(0))
    try:
        result = verify(path, "f", ensures=claim, assume=f"n < {len(INPUTS)}", timeout=20, jobs=1)
    except InputError as error:
        assert truth == "undefined" and "does not compile" in str(error), f"{path}: {error}"
        return truth, "refused by clang"
    assert result.verdict != ("refuted" if truth == "true" else "proved"), f"{path}: {result}"
    return truth, str(result.verdict)


@pytest.mark.parametrize("seed", range(6))
def test_a_few_programs(tmp_path, seed):
    assert trial(tmp_path, seed) != ("true", "unknown")


@pytest.mark.slow
def test_many_programs(tmp_path):
    count, seed = int(os.environ.get("FUZZ_PROGRAMS", 2000)), int(os.environ.get("FUZZ_SEED", 0))
    with ProcessPoolExecutor() as pool:
        seeds = range(seed * 10**6, seed * 10**6 + count)
        tally = Counter(pool.map(partial(trial, tmp_path), seeds))
    for (truth, verdict), times in sorted(tally.items()):
        print(f"\n{times:6} {truth}: {verdict}", end="")
    assert tally["true", "proved"] > count // 5 and tally["undefined", "refuted"] > count // 50
