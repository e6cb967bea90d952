"""Emitted code, read back through a real compiler by `verify`."""

import pytest

from fastdiv_proofs import magic, verify

pytest.importorskip("llvmlite")
pytest.importorskip("ziglang")


def verified(folder, divisor, bound, *, emit="c", **options):
    """The verdict on the emitted function, for every n up to the bound."""
    source = folder / {"c": "emitted.c", "cuda": "emitted.cu"}[emit]
    source.write_text(magic(divisor, emit=emit, name="divide", **options).code)
    return verify(source, "divide", equals=f"n / {divisor}", assume=f"n <= {bound}")


@pytest.mark.parametrize(
    ("divisor", "bits", "max_n", "kind"),
    [
        (7, 32, 3, "zero"),
        (1, 32, 2**32 - 1, "shift"),
        (2**32 - 1, 32, 2**32 - 1, "compare"),
        (102807, 32, 2**32 - 1, "multiply"),
        (10, 8, 255, "multiply"),
        (7, 12, 4095, "round-down"),
        (14, 16, 2**16 - 1, "pre-shift"),
        (7, 64, 2**64 - 1, "round-down"),
        (7, 32, 2**31, "algorithm-3"),
        (101, 64, 2**64 - 1, "algorithm-2"),
        (10**19, 128, 2**128 - 1, "multiply"),
    ],
)
def test_emitted_c_is_proved_on_its_domain(tmp_path, divisor, bits, max_n, kind):
    assert verified(tmp_path, divisor, max_n, bits=bits, max_n=max_n, kind=kind).verdict == "proved"


def test_emitted_cuda_is_proved(tmp_path):
    assert verified(tmp_path, 7, 2**64 - 1, bits=64, emit="cuda").verdict == "proved"


def test_emitted_c_is_refuted_past_its_first_wrong_n(tmp_path):
    result = verified(tmp_path, 7, 209, max_n=200)
    assert (result.verdict, result.counterexample) == ("refuted", {"n": 209})
