"""Identities of overflow, squares and inverses get certificates, and their near misses models."""

from pathlib import Path

import pytest
import z3

from fastdiv_proofs import prove

FOLDER = Path(__file__).parents[2] / "examples" / "queries" / "identities"
MISTAKES = {  # what to replace in each file, and by what
    "divides_transitive_32": ("(bvurem c b)", "(bvurem b c)"),
    "global_declarations": ("#x55", "#x54"),
    "montgomery_low_word_32": ("bv4294967295", "bv1"),
    "newton_inverse_step_64": ("bv4294967295", "bv2147483647"),
    "smulo_by_division_32": ("bv2147483648", "bv2147483647"),
    "smulo_is_wide_product_32": ("((_ sign_extend 32) y)", "((_ zero_extend 32) y)"),
    "square_of_difference_32": ("bvule", "bvult"),
    "umulo_by_halves_64": ("(bvugt c", "(bvuge c"),
}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.smt2")), ids=lambda path: path.stem)
def test_it_is_proved_by_certificate_and_its_near_miss_is_refuted(path, run_cli, tmp_path):
    (result,) = run_cli("solve", path, "--engine", "certificate", "--json").results
    assert (result["answer"], result["method"]) == ("unsat", "certificate")
    wrong = tmp_path / path.name
    wrong.write_text(path.read_text().replace(*MISTAKES[path.stem]))
    assert run_cli("solve", wrong).out == "sat\n"


def words(names, bits, wide):
    return [z3.ZeroExt(wide - bits, x) for x in z3.BitVecs(names, bits)]


def other_spellings():
    x, y = words("x y", 20, 48)
    yield "mean", z3.ULE(4 * x * y, (x + y) * (x + y))
    a, b = z3.BitVecs("a b", 48)
    yield "inverse", z3.Implies(z3.Extract(23, 0, b * a) == 1, (b + b * (1 - a * b)) * a == 1)
    product = z3.SignExt(48, a) * z3.SignExt(48, b)
    fits = z3.And(z3.BVMulNoOverflow(a, b, True), z3.BVMulNoUnderflow(a, b))
    yield "high word", fits == (z3.Extract(95, 48, product) == (a * b) >> 47)
    yield "unsigned", z3.Or(a == 0, z3.BVMulNoOverflow(a, b, False) == (z3.UDiv(a * b, a) == b))


@pytest.mark.parametrize("name", dict(other_spellings()))
def test_other_spellings_and_widths(name):
    assert prove(dict(other_spellings())[name], engine="certificate", timeout=20)
