"""What a statement's hypotheses allow."""

import itertools
from collections.abc import Mapping
from contextlib import suppress

from ..kernel.terms import TooLarge, evaluate
from ..prover.formulas.intervals import limit
from ..prover.formulas.shapes import conjuncts
from ..support.limits import Bits
from .language.formula import WIDTH, Formula
from .language.spelling import spell
from .language.statement import Statement

_CORNERS = 64  # at most, for each choice of widths
_SOME_WIDTH = 32  # beside the least, where a point is sought for all widths


def is_met_at_a_corner(statement: Statement, bits: Bits) -> bool:
    """Whether the witness, or some ends of the ranges, meet the hypotheses. It saves a query."""
    formula, least = statement.formula, statement.from_bits
    widths = [least, max(least, _SOME_WIDTH)] if bits == "all" else [bits]
    for sizes in itertools.chain(*map(formula.sizes, widths)):
        if formula.witness is not None and evaluate(formula.domain, formula.witness_at(sizes)):
            return True
        for ends in itertools.islice(
            itertools.product((0, 1), repeat=len(formula.inputs)), _CORNERS
        ):
            with suppress(TooLarge):  # the hypotheses may keep an exponent far below its range
                if evaluate(formula.domain, _corner(formula, sizes, ends)):
                    return True
    return False


def _corner(formula: Formula, sizes: Mapping[str, int], ends: tuple[int, ...]) -> dict[str, int]:
    point = dict(sizes)
    for (name, span), end in zip(formula.inputs.items(), ends, strict=True):
        point[name] = evaluate(span[end], point)
    return point


def conditions_on_widths(statement: Statement) -> list[str]:
    """What "all widths" means for this statement, such as ["N >= 2"]."""
    least, others = {WIDTH: statement.from_bits}, []
    for fact in conjuncts(statement.formula.setting):
        subject, low, high = limit(fact) or (fact, None, None)
        if low is not None:
            least[subject] = max(low, least.get(subject, low))
        else:
            others.append(spell(subject) + ("" if high is None else f" <= {high}"))
    bounds = [f"{spell(x)} >= {low}" for x, low in least.items() if low > 1 or x is not WIDTH]
    return bounds + others
