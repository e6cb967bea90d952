"""Emitted functions, compiled and run."""

import random
import shutil
import subprocess
from functools import cache

import pytest

from fastdiv_proofs import InputError, magic

WIDTHS = (3, 8, 12, 16, 24, 32, 40, 64)
TASKS = [  # divisor, bits, largest n, kind
    *[(7, bits, 2**bits - 1, kind) for bits in WIDTHS for kind in (None, "algorithm-2")],
    *[(3, bits, 2 ** (bits - 1), kind) for bits in WIDTHS for kind in (None, "algorithm-3")],
    *[(d, bits, 2**bits - 1, None) for bits in (8, 16, 32, 64) for d in (1, 4, 28, 2**bits - 1)],
    *[(10, bits, max_n, None) for bits in (8, 16, 64, 128) for max_n in (9, 19, 20, 255)],
    (1, 1, 1, None),
    (1, 32, 2**32 - 1, "algorithm-2"),
    (2**32 - 1, 32, 2**32 - 1, "algorithm-2"),
    (102807, 32, 2**32 - 1, None),
    (7, 65, 2**65 - 1, None),
    (7, 100, 2**100 - 1, "algorithm-2"),
    (7, 128, 2**128 - 1, None),
    (10**19, 128, 2**128 - 1, None),
    (2**127 + 1, 128, 2**128 - 1, None),
]


@cache
def functions(language):
    return "\n".join(
        magic(d, bits=bits, max_n=max_n, kind=kind, emit=language, name=f"f{index}").code
        for index, (d, bits, max_n, kind) in enumerate(TASKS)
    )


def calls():
    """Each function's boundary values, and a few random ones."""
    rng = random.Random(6)
    for index, (d, _, max_n, _) in enumerate(TASKS):
        centres = [0, d, max_n // 2, max_n // d * d, max_n, rng.randint(0, max_n) // d * d]
        near = {centre + step for centre in centres for step in (-1, 0, 1)}
        yield from ((f"f{index}", n, n // d) for n in sorted(near) if 0 <= n <= max_n)


def tool(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.skip(f"{names[0]} is not installed")


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_all_right(output):
    results = [line == "1" for line in output.split()]
    assert [call for call, right in zip(calls(), results, strict=True) if not right] == []


def test_c_under_ubsan(tmp_path):
    def wide(value):
        return f"((__uint128_t){value >> 64}u << 64 | {value % 2**64}u)"

    checks = "".join(f'printf("%d\\n", {f}({wide(n)}) == {wide(q)});\n' for f, n, q in calls())
    alone, whole, program = tmp_path / "alone.c", tmp_path / "whole.c", tmp_path / "program"
    alone.write_text(functions("c"))
    whole.write_text(f'#include "alone.c"\n#include <stdio.h>\nint main(void) {{\n{checks}}}\n')
    compiler = tool("cc", "gcc", "clang")
    warnings = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    run(compiler, *warnings, "-fsyntax-only", alone)
    run(compiler, "-fsanitize=undefined", "-fno-sanitize-recover=all", whole, "-o", program)
    assert_all_right(run(program))


def test_rust_with_overflow_checks(tmp_path):
    checks = "".join(f'println!("{{}}", ({f}({n}) == {q}) as u8);\n' for f, n, q in calls())
    source, program = tmp_path / "main.rs", tmp_path / "program"
    source.write_text(f"{functions('rust')}\nfn main() {{\n{checks}}}\n")
    run(tool("rustc"), "-Dwarnings", "-Coverflow-checks=on", source, "-o", program)
    assert_all_right(run(program))


def test_python():
    defined = {}
    exec(functions("python"), defined)
    for name, n, quotient in calls():
        assert repr(defined[name](n)) == str(quotient), (name, n)


def test_python_has_no_widest_word():
    defined = {}
    exec(magic(10**40, bits=300, emit="python", name="f").code, defined)
    assert defined["f"](2**300 - 1) == (2**300 - 1) // 10**40


def test_cuda_is_the_c_with_qualifiers():
    assert functions("cuda").count("__host__ __device__ inline ") == len(TASKS)
    assert functions("cuda").replace("__host__ __device__ inline ", "") == functions("c")


def test_cuda_compiles_for_the_device(tmp_path):
    compiler, source = tool("nvcc"), tmp_path / "kernel.cu"
    uses = "".join(f"out[{i}] = f{i}(out[{i}]);\n" for i in range(len(TASKS)))
    source.write_text(f"{functions('cuda')}\n__global__ void all(__uint128_t *out) {{\n{uses}}}\n")
    run(compiler, "--ptx", source, "-o", tmp_path / "kernel.ptx")
    assert ".entry" in (tmp_path / "kernel.ptx").read_text()


def test_only_the_function_is_printed_with_its_domain(run_cli):
    outcome = run_cli("magic", 7, "--bits", 8, "--max-n", 200, "--emit", "c", "--name", "week")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out == (
        "#include <stdint.h>\n\n"
        "/* The quotient of n by 7, rounded down. Proved for 0 <= n <= 200. */\n"
        "uint8_t week(uint8_t n) {\n"
        "    const uint16_t product = (uint16_t)((uint16_t)n * 147u);\n"
        "    return (uint8_t)(product >> 10);\n"
        "}\n"
    )


@pytest.mark.parametrize("name", ["", "7up", "a b", "f(){}", "f\n", "naïve", "a-b", 7])
def test_a_name_must_be_an_identifier(name):
    with pytest.raises(InputError, match="is not an identifier"):
        magic(7, emit="c", name=name)


@pytest.mark.parametrize(
    ("name", "reserved_in"),
    [
        ("while", {"c", "cuda", "rust", "python"}),
        ("int", {"c", "cuda"}),
        ("uint32_t", {"c", "cuda"}),
        ("UINT8_MAX", {"c", "cuda"}),
        ("__device__", {"c", "cuda"}),
        ("class", {"cuda", "python"}),
        ("uint2", {"cuda"}),
        ("fn", {"rust"}),
        ("_", {"rust"}),
        ("lambda", {"python"}),
        ("integer", set()),
    ],
)
def test_a_name_is_refused_where_it_is_reserved(run_cli, name, reserved_in):
    for language in ("c", "cuda", "rust", "python"):
        outcome = run_cli("magic", 2, "--emit", language, "--name", name)
        assert outcome.status == (2 if language in reserved_in else 0)
        assert (f"reserved in {language}" in outcome.err) == (language in reserved_in)
