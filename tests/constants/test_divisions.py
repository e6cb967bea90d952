"""Signed, rounded and scaled divisions, against exact fractions and against native arithmetic."""

import itertools
import math
import random
import shutil
import subprocess
from fractions import Fraction

import pytest

from fastdiv_proofs import InputError, check, magic, verify

ROUND = {
    "zero": math.trunc,
    "down": math.floor,
    "up": math.ceil,
    "nearest": lambda x: math.floor(x + Fraction(1, 2)),
}
OPS = ("quotient", "remainder", "divisible", "exact")


def tasks(bits, seed):
    generator = random.Random(seed)
    for signed, round, op, scaled in itertools.product((False, True), ROUND, OPS, (False, True)):
        top = 1 << bits - signed
        size = generator.choice([7, 10, 16, top - 1, generator.randrange(2, top)])
        d = generator.choice([size, -size, -top if size == 16 else -size]) if signed else size
        times = generator.randrange(2, 1000) if scaled else 1
        yield {
            "divisor": d,
            "bits": bits,
            "signed": signed,
            "round": round,
            "op": op,
            "times": times,
        }


def wanted(task, n):
    """None where n is outside the domain."""
    exact = Fraction(n * task["times"], task["divisor"])
    q = ROUND[task["round"]](exact)
    results = q, n * task["times"] - q * task["divisor"], q == exact, q if q == exact else None
    return results[OPS.index(task["op"])]


@pytest.mark.parametrize("bits", [3, 8])
def test_every_combination_in_python_for_every_n(bits):
    for task in tasks(bits, 1):
        if task["times"] > 1 or abs(task["divisor"]) < 1 << bits - task["signed"]:
            found, names = magic(**task, emit="python", name="f"), {}
            exec(found.code, names)
            for n in range(found.min_n, found.max_n + 1):
                assert wanted(task, n) in (None, names["f"](n)), (task, n)


# Native code: x is n * A in 128 bits, and q its rounded quotient. Either language reads the same.
REFERENCE = """
    x = n * {times}; q = x / d; r = x % d;
    if (r != 0 && {round} > 0 && (r < 0) != (d < 0)) {{ q -= 1; r += d; }}
    if (r != 0 && ({round} == 2 || {round} == 3 && 2 * r / d >= 1)) {{ q += 1; r -= d; }}
    if (({op} != 3 || r == 0) && got != {wanted}) {{ {fail}; }}"""
C = """{{ __int128 x, q, r, d = {d};
    for (unsigned long i = 0; i < {count}; i++) {{ __int128 n = {n}, got = {f}(n); {check} }} }}"""
RUST = """for i in 0..{count}usize {{ let (x, mut q, mut r): (i128, i128, i128); let d: i128 = {d};
    let n = {n}; let got = {f}(n as _) as i128; {check} }}"""


def native_checks(language):
    """Every n of 8 and 16 bits, and boundary and random n of 32 and 64."""
    generator, is_c = random.Random(2), language == "c"
    for bits in (8, 16, 32, 64):
        for index, task in enumerate(tasks(bits, bits)):
            found = magic(**task, emit=language, name=f"f{bits}_{index}")
            low, high, d = found.min_n, found.max_n, task["divisor"]
            number = (
                (lambda x: f"({'-' * (x < 0)}(__int128){abs(x)}u)") if is_c else "({}i128)".format
            )
            count, n = high - low + 1, f"{number(low)} + i{'' if is_c else ' as i128'}"
            if bits > 16:
                drawn = [generator.randint(low, high) for _ in range(4)]
                centres = [0, d, d // 2, *[x // d * d for x in (low, high, *drawn)], low, high]
                ns = [x + k for x in centres + drawn for k in (-1, 0, 1) if low <= x + k <= high]
                listed = ", ".join(map(number, ns))
                count, n = len(ns), f"(__int128[]){{{listed}}}[i]" if is_c else f"[{listed}][i]"
            op = OPS.index(task["op"])
            test = REFERENCE.format(
                times=task["times"],
                round=list(ROUND).index(task["round"]),
                op=op,
                wanted=["q", "r", "(r == 0)" if is_c else "(r == 0) as i128", "q"][op],
                fail=f'{"puts" if is_c else "println!"}("{found.claim}"); break',
            )
            loop = C if is_c else RUST
            yield (
                found.code,
                loop.format(d=number(d), count=count, n=n, f=f"f{bits}_{index}", check=test),
            )


@pytest.mark.parametrize("language", ["c", "rust"])
def test_emitted_code_agrees_with_native_arithmetic(tmp_path, language):
    if not shutil.which(compiler := "gcc" if language == "c" else "rustc"):
        pytest.skip(f"needs {compiler}")
    functions, checks = ["\n".join(part) for part in zip(*native_checks(language), strict=True)]
    if language == "c":
        path, flags = tmp_path / "main.c", ["-fsanitize=undefined", "-fno-sanitize-recover=all"]
        path.write_text(f"#include <stdio.h>\n{functions}\nint main(void) {{ {checks} }}")
    else:
        path, flags = tmp_path / "main.rs", ["-Coverflow-checks=on", "-Awarnings"]
        path.write_text(f"{functions}\nfn main() {{ {checks} }}")
    subprocess.run([compiler, *flags, path, "-o", tmp_path / "main"], check=True)
    assert subprocess.run([tmp_path / "main"], capture_output=True, check=True).stdout == b""


@pytest.mark.parametrize(
    ("task", "claim"),
    [
        ({"divisor": -7, "bits": 64}, "n / -7"),
        ({"divisor": 7, "bits": 64}, "n / 7"),
        ({"divisor": -(2**31)}, "n / -2**31"),
        ({"divisor": 10, "signed": True, "round": "down", "op": "remainder"}, "mod(n, 10)"),
        ({"divisor": 12, "signed": True, "op": "divisible"}, "n % 12 == 0"),
        ({"divisor": 3329, "times": 1024, "round": "nearest"}, "(n * 2048 + 3329) // 6658"),
        ({"divisor": 19200000, "times": 10**9, "bits": 64, "round": "up"}, "-(-n * 625 // 12)"),
    ],
)
def test_verify_proves_the_emitted_file(tmp_path, task, claim):
    (path := tmp_path / "f.c").write_text(magic(**task, emit="c", name="f").code)
    assert verify(path, "f", equals=claim)


def test_the_least_n_by_minus_one_is_left_out_or_refused():
    assert magic(-1, bits=8).min_n == -127
    with pytest.raises(InputError, match="does not fit in 8 signed bits"):
        magic(-1, bits=8, min_n=-128)


def test_check_finds_the_wrong_n_of_least_magnitude():
    generator = random.Random(3)
    for _ in range(300):
        d, times = (
            generator.choice([-1, 1]) * generator.randint(1, 20),
            generator.choice([1, 1, 3, 31]),
        )
        shift, round = generator.randint(2, 11), generator.choice(list(ROUND))
        m = (times << shift) // d + generator.randint(0, 1)
        addend = {"up": (1 << shift) - 1, "nearest": 1 << shift - 1}.get(round, 0)
        task = {"divisor": d, "times": times, "round": round}
        result = check(**task, multiplier=m, shift=shift, addend=addend, bits=8, signed=True)

        def is_wrong(n, task=task, m=m, shift=shift, addend=addend):
            t = n * m + addend >> shift
            return t + (task["round"] == "zero" and t < 0) != wanted(task | {"op": "quotient"}, n)

        wrong = [n for n in range(-128, 128) if is_wrong(n)]
        assert result.verdict == ("refuted" if wrong else "proved"), (task, m, shift)
        if wrong:
            assert result.first_wrong in wrong and abs(result.first_wrong) == min(map(abs, wrong))


def test_a_signed_constant_that_is_wrong_only_at_the_least_integer():
    result = check(divisor=-77158673929, multiplier=-239075442, shift=64, bits=64)
    assert (result.first_wrong, result.exact_from) == (-(2**63), 1 - 2**63)
    assert result.exact_to >= 2**63 - 1


def test_a_signed_divisor_is_recovered_from_its_low_word():
    result = check(multiplier=-1840700269, shift=34, signed=True)
    assert (result.verdict, result.divisor, result.low_word) == ("proved", 7, True)
