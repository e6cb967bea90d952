"""The last resort of the search, on facts that no order of elimination refutes."""

import pytest

from fastdiv_proofs.kernel.check import check
from fastdiv_proofs.kernel.terms import all_of, var
from fastdiv_proofs.prover.search.branch import Branch
from fastdiv_proofs.prover.search.effort import Effort
from fastdiv_proofs.prover.search.products import refute_by_products
from fastdiv_proofs.prover.search.proofs import flatten
from fastdiv_proofs.prover.search.unknowns import Unknowns


@pytest.mark.parametrize(("slack", "refutable"), [(0, True), (1, False)])
def test_weights_are_found_only_where_there_is_no_solution(slack, refutable):
    x, y = var("x"), var("y")
    formula = all_of(x >= y, y >= 0, x * x + y * y < x * y * 2 + slack)
    branch = Branch(Unknowns(formula), Effort(60))
    branch.assume(formula, 0)
    proof = refute_by_products(branch, rounds=16)
    assert (proof is not None) == refutable
    if proof:
        check(formula, flatten(branch.finish(proof).steps))
