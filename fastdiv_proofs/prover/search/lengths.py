"""A bit length that is spelt as many `ite`s. Once its bounds are proved, one proof serves every
value of it, and need not know how it was computed."""

from collections.abc import Callable
from itertools import product
from typing import Any

from ...kernel.terms import Term, all_of, evaluate, make, pow2, var
from ..formulas.shapes import conjuncts, substitute, subterms, variables

Certificate = list[tuple[Any, ...]]

_MANY = 6  # values, below which cases cost less
_STAND_IN = var("|length")  # no input of a bit-vector query has a bar in its name


def certify(formula: Term, attempt: Callable[[Term], Certificate | None]) -> Certificate | None:
    """`attempt` gives a certificate for a formula, if it finds one soon."""
    chain, values = _longest_chain(formula)
    if len(values) < _MANY or len(names := variables(chain)) != 1:
        return None
    if (bounds := _bounds(chain, min(names), values)) is None:
        return None
    if not (main := attempt(substitute(formula, {chain: _STAND_IN}) & bounds)):
        return None
    lemma = substitute(bounds, {_STAND_IN: chain})
    given = [x for x in conjuncts(formula) if variables(x) == names]
    proof = attempt(all_of(*given, ~lemma))
    return proof and [("split", lemma), *proof, *_restored(main, chain)]


def _longest_chain(formula: Term) -> tuple[Term, set[int]]:
    """The choice among the most constants, and those."""
    values: dict[Term, set[int]] = {}
    chosen: set[Term] = set()  # a test of one of these only uses a chain, as to cap a shift
    for term in subterms(formula):
        if term.op == "ite" or not chosen.isdisjoint(term.args):
            chosen.add(term)
        if term.op == "const":
            values[term] = {term.value}
        elif term.op == "ite" and term.args[0] not in chosen and values.keys() >= {*term.args[1:]}:
            values[term] = values[term.args[1]] | values[term.args[2]]
    chain = max(values, key=lambda term: len(values[term]), default=formula)
    return chain, values.get(chain, set())


def _bounds(chain: Term, name: str, values: set[int]) -> Term | None:
    """What a few inputs suggest: that it counts the bits of x or of x - 1, up or down."""
    seen = {x: evaluate(chain, {name: x}) for x in (1, 2, 3, 4, 5, 8, 9, 16)}
    for less, sign in product((0, 1), (1, -1)):
        if len(offsets := {sign * k - (x - less).bit_length() for x, k in seen.items()}) == 1:
            x, length = var(name) - less, _STAND_IN * sign - offsets.pop()
            within = (min(values) <= _STAND_IN) & (max(values) >= _STAND_IN)
            return all_of(within, length >= 0, x < pow2(length), pow2(length) <= x * 2 + 1)
    return None


def _restored(certificate: Certificate, chain: Term) -> Certificate:
    known = {_STAND_IN: chain}

    def restore(part: Any) -> Any:
        if isinstance(part, Term):
            if part not in known:
                args = map(restore, part.args)
                known[part] = make(part.op, *args) if part.args else part
            return known[part]
        return tuple(map(restore, part)) if isinstance(part, tuple) else part

    return list(map(restore, certificate))
