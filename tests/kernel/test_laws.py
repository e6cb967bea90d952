"""Every law that a certificate may assume is true, whatever integers it is given."""

import inspect
import itertools
import random

import pytest

from fastdiv_proofs.kernel.laws import LAWS
from fastdiv_proofs.kernel.terms import MEANING, const, evaluate, make, var

SMALL = range(-3, 10)
EXPONENTS = {"bits", "low", "total"}  # and every argument of a law about powers, but x and y


def arguments(name):
    return list(inspect.signature(LAWS[name]).parameters)


def instance(name):
    """The law on variables; a condition is `its variable >= 1`."""
    return LAWS[name](*[var(a) >= 1 if a == "condition" else var(a) for a in arguments(name)])


def draw(rng, exponent):
    if exponent:
        return rng.choice([rng.randint(-2, 4), rng.randint(-70, 70), 31, 32, 64])
    near_power = (1 << rng.randint(0, 70)) + rng.randint(-1, 1)
    return rng.choice([1, 1, -1]) * rng.choice([rng.randint(0, 9), near_power, rng.getrandbits(70)])


ON_NUMBERS = sorted(set(LAWS) - {"same_arguments"})


@pytest.mark.parametrize("name", ON_NUMBERS)
def test_a_law_holds_on_all_small_integers(name):
    names, law = arguments(name), instance(name)
    values = SMALL if len(names) < 4 else (-2, -1, 0, 1, 2, 3, 4, 6)
    for point in itertools.product(values, repeat=len(names)):
        assert evaluate(law, dict(zip(names, point, strict=True))), point


@pytest.mark.parametrize("name", ON_NUMBERS)
def test_a_law_holds_on_random_and_boundary_integers(name):
    rng, names, law = random.Random(name), arguments(name), instance(name)
    exponents = set(names) - {"x", "y"} if name.startswith("power") else EXPONENTS
    for _ in range(1000):
        point = {a: draw(rng, a in exponents) for a in names}
        if "total" in point and rng.random() < 0.7:
            point["total"] = point["a"] + point["b"]
        assert evaluate(law, point), point


@pytest.mark.parametrize("name", sorted(set(ON_NUMBERS) - {"choice"}))
def test_a_law_holds_when_its_arguments_are_constants_that_fold(name):
    rng = random.Random(name)
    for _ in range(200):
        point = [rng.choice(SMALL) for _ in arguments(name)]
        assert evaluate(LAWS[name](*map(const, point)), {}), point


@pytest.mark.parametrize("op", [op for op, (sorts, _) in MEANING.items() if set(sorts) == {"i"}])
def test_equal_arguments_give_equal_results(op):
    names = [f"x{i}" for i in range(2 * len(MEANING[op][0]))]
    these, those = map(var, names[::2]), map(var, names[1::2])
    term = make(op, *these)
    if term.sort == "b":
        with pytest.raises(TypeError):
            LAWS["same_arguments"](term, *those)
        return
    law = LAWS["same_arguments"](term, *those)
    for point in itertools.product((-1, 1, 2), repeat=len(names)):
        assert evaluate(law, dict(zip(names, point, strict=True))), point


@pytest.mark.parametrize("leaf", [var("x"), const(3)])
def test_same_arguments_says_nothing_of_a_leaf(leaf):
    with pytest.raises((KeyError, TypeError, ValueError)):
        LAWS["same_arguments"](leaf)
