"""The checker's polynomials are sympy's, however rewrites come and go."""

import operator
import random

import pytest
import sympy

from fastdiv_proofs.kernel import polynomials
from fastdiv_proofs.kernel.check import Rejected, check
from fastdiv_proofs.kernel.polynomials import Reader
from fastdiv_proofs.kernel.terms import TooLarge, all_of, const, equal, pow2, var
from fastdiv_proofs.support.recursion import MAX_TERM_DEPTH, room_to_recurse

x, y = var("x"), var("y")
UNKNOWNS = [x, y, x // y, pow2(x), var("z")]
RING, *SYMBOLS = sympy.ring("a:e", sympy.ZZ)
OPERATORS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}


def random_terms(rng, unknowns, count):
    """Later terms share the earlier ones."""
    terms = [*unknowns, *map(const, (0, 1, -1, rng.randint(-9, 9), rng.getrandbits(70)))]
    for _ in range(count):
        terms.append(rng.choice(list(OPERATORS.values()))(rng.choice(terms), rng.choice(terms)))
    return terms


def by_sympy(term, rewrites):
    if term.op == "const":
        return RING(term.value)
    if term in UNKNOWNS:
        return (
            by_sympy(rewrites[term], rewrites)
            if term in rewrites
            else SYMBOLS[UNKNOWNS.index(term)]
        )
    parts = [by_sympy(part, rewrites) for part in term.args]
    meanings = OPERATORS | {"le": lambda a, b: b - a, "not": lambda t: -t - 1}
    return meanings[term.op](*parts)


@pytest.mark.parametrize("seed", range(40))
def test_a_reader_agrees_with_sympy_while_rewrites_come_and_go(seed):
    rng, reader = random.Random(seed), Reader({})
    numbers = [next(iter(reader.read(unknown, unknown)))[0] for unknown in UNKNOWNS]
    terms = random_terms(rng, UNKNOWNS, 25)
    terms += [f for t in terms[-5:] if t.op != "const" for f in (t <= x, t > y)]
    for _ in range(12):
        for term in rng.sample(terms, 15):
            ours = reader.read(term, term)
            exponents = {tuple(map(m.count, numbers)): c for m, c in ours.items()}
            assert len(exponents) == len(ours)
            assert exponents == dict(by_sympy(term, reader.rewrites))
        if reader.rewrites and rng.random() < 0.4:
            reader.forget(reader.rewrites.popitem()[0])
        else:
            place = rng.randrange(len(UNKNOWNS))
            lower = random_terms(rng, UNKNOWNS[:place], 2)[-1]
            reader.rewrites.setdefault(UNKNOWNS[place], lower)
            reader.forget(UNKNOWNS[place])


def test_what_was_read_with_a_rewrite_is_not_used_in_another_branch():
    """Both cases close by the same sum, and only the first has x = y = 0."""
    fact, either = (x + 1) * 3 >= 4, (equal(x, y) & equal(y, 0)) | equal(x, y)
    first = [("rewrite", x, y), ("rewrite", y, const(0)), ("sum", 1, (1, fact))]
    with pytest.raises(Rejected, match="does not cancel"):
        check(fact & either, [("cases", either), *first, first[0], first[2]])


def test_a_sum_may_have_thousands_of_unknowns():
    xs = [var(f"x{i}") for i in range(3000)]
    facts = [a < b for a, b in zip(xs, [*xs[1:], xs[0]], strict=True)]
    check(all_of(*facts), [("sum", len(facts), *[(1, fact) for fact in facts])])


def test_the_deepest_term_is_read():
    deep = x
    for _ in range(MAX_TERM_DEPTH - 1):
        deep += 1
    with room_to_recurse():
        check(deep <= x, [("sum", MAX_TERM_DEPTH - 1, (1, deep <= x))])


def squared(term, times):
    for _ in range(times):
        term *= term
    return term


@pytest.mark.parametrize("base", [x, x * 3, x + y + var("z") + pow2(x) + pow2(y)])
def test_a_huge_degree_or_product_is_refused(base):
    with pytest.raises(TooLarge):
        Reader({}).read(squared(base, 60), x)


def test_memory_is_bounded_and_given_back(monkeypatch):
    monkeypatch.setattr(polynomials, "MAX_MEMORY", 10**6)
    reader, sums = Reader({}), [x]
    for i in range(100):
        sums.append(sums[-1] + var(f"x{i}"))
    for _ in range(20):
        assert len(reader.read(sums[30], x)) == 31
        reader.forget(x)
    with pytest.raises(TooLarge):
        reader.read(sums[100], x)
