"""Progress without a split: take forced cases, and rewrite unknowns that are determined."""

from functools import partial

from ...kernel.terms import Term
from . import bits, powers, quotients
from . import polynomials as P
from .branch import Branch
from .chains import refute
from .points import extend_points
from .proofs import Closed, Fact, Proof, by_cases, cancel

_SMALL_CHOICE = 50  # comparisons and connectives


def simplify(branch: Branch) -> Term | None:
    """Work upwards until an `ite` is in the way; return a choice or comparison to split on."""
    tidy: float = 0
    while True:
        branch.effort.spend(len(branch.choices) // 4)
        while branch.equations:
            first, second = branch.equations.pop()
            if first.unknowns <= branch.bounds.keys():
                _use_equation(branch, first, second)
        waiting = [(_priority(branch, t), t) for t, c in branch.choices.items() if not c.optional]
        (level, is_ite), choice = min(waiting, key=lambda w: w[0], default=((0, False), None))
        horizon = level if is_ite else float("inf")
        if choice is not None and (
            _load_deciders(branch, choice) or is_ite and _propagate(branch, choice)
        ):
            continue
        reach = extend_points(branch, horizon, tidy)
        if not (
            branch.equations
            or powers.simplify(branch, reach)
            or _propagate_all(branch, reach)
            or bits.simplify(branch, reach)
        ):
            step = quotients.simplify(branch, reach)
            if step is False and reach < horizon:
                tidy = reach
            elif step is not True:
                return step if isinstance(step, Term) else choice


def cases_of(branch: Branch, choice: Term) -> list[Term]:
    return [branch.unknowns.opposite(part) for part in choice.args[0].args]


def _priority(branch: Branch, choice: Term) -> tuple[int, bool]:
    owner = branch.choices[choice].owner
    if owner is None:
        return branch.unknowns.height(choice) + 1, False
    return owner, True


def _use_equation(branch: Branch, first: Fact, second: Fact) -> None:
    """Rewrite the highest unknown that two opposite facts can be solved for."""

    def against(side: Term) -> Proof:
        denial = branch.fact(side)
        fact = first if P.is_constant(P.add(first.poly, denial.poly)) else second
        return cancel(1, [(1, (denial,)), (1, (fact,))])

    for x in sorted(first.unknowns, reverse=True):
        sign = first.poly.get((x,), 0)
        if abs(sign) == 1 and sum([x in m for m in first.poly]) == 1:
            poly = P.add(P.unknown(x), first.poly, -sign)
            if branch.unknowns.terms[x].op == "pow2":  # it must stay recognisable as one
                harmless = powers.is_power(branch, poly)
            else:  # products of higher unknowns would take the bounds on x out of reach
                harmless = x == first.top or P.degree(poly) <= 1
            if harmless:
                branch.pin(x, poly, against)
                powers.equate_exponents(branch, x, poly)
                return


def _propagate_all(branch: Branch, horizon: float) -> bool:
    progress = False
    for choice in sorted(branch.choices, key=partial(_priority, branch)):
        if branch.equations or _priority(branch, choice)[0] > horizon:
            break
        progress |= _propagate(branch, choice)
    return progress


def _propagate(branch: Branch, choice: Term) -> bool:
    """Drop a choice that is met already, or take the only case that is left of it."""
    cases = cases_of(branch, choice)
    if any(case in branch.known for case in cases):
        del branch.choices[choice]
        return True
    if _load_deciders(branch, choice):
        return True
    if choice in branch.undecided:
        return False
    proofs: list[Proof | None] = []
    for case in cases:
        proofs.append(refute(branch, case))
        if proofs.count(None) > 1:
            branch.undecided[choice] = branch.unknowns.height(choice)
            return False
    needs = branch.choices.pop(choice).needs
    whole = by_cases(("cases", choice), needs, [proof for proof in proofs if proof])
    if None not in proofs:
        raise Closed(whole)
    left = proofs.index(None)
    needs = branch.record(whole.steps[: left + 1], whole.needs, whole.steps[left + 1 :])
    branch.assume(cases[left], needs)
    return True


def _load_deciders(branch: Branch, choice: Term) -> bool:
    """Bring in the unknowns that the cases speak of, so that their lemmas are proved once."""
    if not branch.first_time("load", choice):
        return False
    owner, before = branch.choices[choice].owner, len(branch.bounds)
    if owner is not None:
        definition = branch.unknowns.terms[owner]
        choice = definition.args[1] >= 1 if definition.op == "div" else definition.args[0]
    for comparison in _comparisons(choice):
        branch.load(branch.read(comparison)[0])
    return len(branch.bounds) > before


def _comparisons(formula: Term) -> list[Term]:
    """Those that a formula is made of, if it is small."""
    parts = [formula]
    for part in parts:
        parts += part.args if part.op in ("and", "not") else ()
        if len(parts) > _SMALL_CHOICE:
            return []
    return [part for part in parts if part.op == "le"]
