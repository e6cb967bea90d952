"""Each rule of the checker proves a true claim, and refuses a false one."""

import ast
import sys
from pathlib import Path

import pytest

from fastdiv_proofs import kernel
from fastdiv_proofs.kernel.check import Rejected, check
from fastdiv_proofs.kernel.terms import all_of, any_of, const, equal, evaluate, pow2, var

x, y = var("x"), var("y")


def assert_refused(formula, model, certificate):
    """The formula has a model, so to accept any certificate for it would be a false proof."""
    assert evaluate(formula, model)
    with pytest.raises(Rejected):
        check(formula, certificate)


def gap(*facts):
    """Close a branch by adding up facts whose sum is -1."""
    return ("sum", 1, *[(1, fact) for fact in facts])


def test_a_sum_closes_only_if_it_cancels():
    check((x >= 1) & (x <= 0), [gap(x >= 1, x <= 0)])
    assert_refused((x >= 1) & (x <= 1), {"x": 1}, [gap(x >= 1, x <= 1)])
    assert_refused((x >= 1) & (y <= 0), {"x": 1, "y": 0}, [gap(x >= 1, y <= 0)])


def test_a_sum_multiplies_facts():
    def claim(bound):
        facts = (x >= 0, y >= 0, x * y <= bound)
        return all_of(*facts), [("sum", 1, (1, *facts[:2]), (1, facts[2]))]

    check(*claim(-1))
    formula, certificate = claim(0)
    assert_refused(formula, {"x": 0, "y": 0}, certificate)


def test_a_negated_comparison_gains_exactly_one():
    check((x > 0) & (x < 1), [gap(x > 0, x < 1)])
    assert_refused((x > 0) & (x < 2), {"x": 1}, [gap(x > 0, x < 2)])


@pytest.mark.parametrize(
    ("formula", "step"),
    [
        ((x >= 0) & (x <= 0), ("sum", 0, (1, x >= 0), (1, x <= 0))),
        ((x >= 0) & (x <= 1), ("sum", -1, (1, x >= 0), (1, x <= 1))),
        ((x >= 0) & (x >= -1), ("sum", 1, (1, x >= 0), (-1, x >= -1))),
        (x >= 0, ("sum", 1, (-1,))),
        (x >= 0, ("sum", 0)),
        (x >= 0, ("sum", 1)),
        (x >= 0, ("sum", 1e-400)),
        (x >= 0, ("sum", float("nan"))),
    ],
)
def test_a_sum_needs_positive_integer_weights(formula, step):
    assert_refused(formula, {"x": 0}, [step])


def test_a_sum_uses_only_known_comparisons():
    assert_refused(x >= 1, {"x": 1}, [gap(x >= 1, x <= 0)])
    assert_refused(x >= 1, {"x": 1}, [gap(x >= 1, x < 1)])
    assert_refused((x >= 1) & ((x <= 0) | (y <= 0)), {"x": 1, "y": 0}, [gap(x >= 1, x <= 0)])
    assert_refused(~equal(x, 0), {"x": 1}, [gap(~equal(x, 0))])


def test_different_quotients_are_different_unknowns():
    facts = (x // 2 >= 1, x // 3 <= 0)
    assert_refused(all_of(*facts), {"x": 2}, [gap(*facts)])


def test_a_clash_needs_both_sides():
    check((x >= 1) & (x < 1), [("clash", x >= 1)])
    assert_refused(x >= 1, {"x": 1}, [("clash", x >= 1)])
    assert_refused(x >= 1, {"x": 1}, [("clash", x < 1)])


def test_a_split_leaves_two_branches():
    odd = (x * 2 >= 1, x * 2 <= 1)
    above = ("sum", 1, (2, x > 0), (1, odd[1]))
    below = ("sum", 1, (2, x <= 0), (1, odd[0]))
    check(all_of(*odd), [("split", x <= 0), above, below])
    assert_refused(odd[1], {"x": 0}, [("split", x <= 0), above])


def test_a_branch_forgets_the_facts_of_its_sibling():
    steps = [("split", x <= 0), gap(x > 0, x * 1 <= 0), ("clash", x <= 0)]
    assert_refused(x * 1 <= 0, {"x": 0}, steps)


def test_every_case_of_a_disjunction_must_close():
    def claim(last):
        choice = any_of(x <= 0, x + 1 <= 1, last)
        closings = [gap(x >= 1, case) for case in (x <= 0, x + 1 <= 1, last)]
        return (x >= 1) & choice, [("cases", choice), *closings]

    check(*claim(x + 2 <= 2))
    formula, certificate = claim(x <= 1)
    assert_refused(formula, {"x": 1}, certificate)
    assert_refused(formula, {"x": 1}, certificate[:-1])


def test_cases_need_a_known_disjunction():
    choice = (x <= 0) | (x + 1 <= 1)
    steps = [("cases", choice), gap(x >= 1, x <= 0), gap(x >= 1, x + 1 <= 1)]
    assert_refused(x >= 1, {"x": 1}, steps)
    assert_refused(x >= 1, {"x": 1}, [("cases", x >= 1)])
    assert_refused(x >= 1, {"x": 1}, [("cases", any_of())])
    assert_refused((x >= 1) & (y >= 1), {"x": 1, "y": 1}, [("cases", (x >= 1) & (y >= 1))])


def test_a_rewrite_needs_both_inequalities():
    steps = [("rewrite", x, const(2)), gap(x * y > y * 2)]
    check(equal(x, 2) & (x * y > y * 2), steps)
    assert_refused((x >= 2) & (x * y > y * 2), {"x": 3, "y": 1}, steps)
    assert_refused((x <= 2) & (x * y > y * 2), {"x": 1, "y": -1}, steps)


def test_a_branch_forgets_the_rewrites_of_its_sibling():
    choice = equal(x, 0) | (y >= 0)
    steps = [("cases", choice), ("rewrite", x, const(0)), gap(x >= 1), gap(x >= 1)]
    assert_refused((x >= 1) & choice, {"x": 1, "y": 0}, steps)


def test_a_circular_rewrite_proves_nothing():
    steps = [("rewrite", x, y), ("rewrite", y, x), gap(x >= 1)]
    with pytest.raises((Rejected, RecursionError)):
        check(equal(x, y) & (x >= 1), steps)


def test_a_law_adds_only_its_own_instance():
    check(pow2(x) < 1, [("law", "power_growth", x), ("clash", pow2(x) >= 1)])
    assert_refused(pow2(x) < 2, {"x": 0}, [("law", "power_growth", x), ("clash", pow2(x) >= 2)])
    with pytest.raises((Rejected, KeyError)):
        check(x >= 1, [("law", "anything", x < 1), ("clash", x >= 1)])


def test_a_law_keeps_its_side_condition():
    steps = [("law", "quotient", x, y), ("clash", x % y >= 0)]
    assert_refused(x % y < 0, {"x": -1, "y": 0}, steps)


def test_the_proof_ends_with_its_last_branch():
    assert_refused(x >= 1, {"x": 1}, [])
    assert_refused(x >= 1, {"x": 1}, [("qed", x >= 1)])
    with pytest.raises(Rejected):
        check((x >= 1) & (x < 1), [("clash", x >= 1)] * 2)


def test_the_kernel_imports_nothing_from_the_rest_of_the_package():
    imported = set()
    for file in Path(kernel.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level != 1:
                imported.add("." * node.level + (node.module or "").partition(".")[0])
    assert imported - sys.stdlib_module_names == {"z3"}


def test_the_kernel_is_as_small_as_the_manual_says():
    files = Path(kernel.__file__).parent.glob("*.py")
    lines = [line for file in files for line in file.read_text(encoding="utf-8").splitlines()]
    assert sum(map(bool, lines)) <= 500


def test_a_variable_has_no_arguments_that_could_make_it_equal_to_another():
    nameless = var(None)
    steps = [("law", "same_arguments", x), ("law", "same_arguments", y)]
    with pytest.raises(KeyError):
        check(x < y, [*steps, gap(x < y, y <= nameless, nameless <= x)])
