"""Write an input by its digits, x = b*high + low, where the query takes it apart that way.

A product of remainders, (x - b*q) * (y - b*r), has terms of both signs. In the digits it is one.
"""

from ...kernel import laws
from ...kernel.terms import const
from . import polynomials as P
from .branch import Branch


def take_apart(branch: Branch) -> bool:
    """For each input that is a factor, and whose quotient by a constant is one too."""
    unknowns, progress = branch.unknowns, False
    factors = {x for f in branch.facts.values() for m in f.poly if len(m) > 1 for x in m}
    for q in factors.intersection(branch.live("div")):
        a, b = (branch.read(arg)[0] for arg in unknowns.terms[q].args)
        for x in factors.intersection(branch.live("var")):
            if a == P.unknown(x) and P.is_constant(b) and branch.first_time("digits", x):
                whole = const(0) + unknowns.terms[x]  # so that the digits are new unknowns
                for digit in (whole // b[()], whole % b[()] // 1):
                    branch.bounds[unknowns.place(digit, above=0)] = ()
                    branch.apply(laws.quotient, *digit.args)
                progress = True
    return progress
