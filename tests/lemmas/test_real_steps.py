"""The steps over the reals are established, and a false twin of each is not."""

import itertools
import operator
import random
from fractions import Fraction

import pytest

from fastdiv_proofs import InputError, Method, Reals, Verdict, lemmas, real_step

STEPS = {statement.id: statement for statement in lemmas.load() if not statement.per_width}

TWINS = {
    "eq-10": ("above=x", "at_least=x"),
    "eq-12": ('+ 1), "<=", (2**N - 1)', '+ 1), "<", (2**N - 1)'),
    "eq-13": ('"<=", 2 ** (N + 1) - 2', '"<=", 2 ** (N + 1) - 3'),
    "eq-19": ("m = (2**k + e) / d", "m = (2**k - e) / d"),
    "eq-22": ("below=2**N)", "at_most=2**N)"),
    "eq-23": ("at_most=d - 1", "at_most=d"),
    "eq-25": ("m_lo = m - 2**N", "m_lo = m - 2 ** (N + 1)"),
    "eq-27": ('"rest", at_least=0, at_most=2**M - 1', '"rest", at_least=0, at_most=2**M'),
    "eq-34": ("+ q) / 2 ** (p - 1)", "+ q) / 2**p"),
    "eq-36": ('whole + q, "<="', 'whole + q, "<"'),
    "eq-38": ('"<", 2 ** (M + N)', '"<", 2 ** (M + N - 1)'),
    "eq-39": ("(2**M + 2**N) + 2", "(2**M + 2**N) + 1"),
    "eq-40": ("/ 2 + 1 / 2 ** (M + N - 1)", "/ 2 - 1 / 2 ** (M + N - 1)"),
    "eq-41": ('0, "<", 1 / 2 ** (M + N - 1)', '1, "<", 8 / 2 ** (M + N - 1)'),
    "eq-42": ('"M", at_least=2', '"M", at_least=1'),
    "eq-43": ('"N", at_least=2', '"N", at_least=1'),
}


@pytest.mark.parametrize("id", STEPS)
def test_a_step_is_established(id):
    result, exhibits = lemmas.run(STEPS[id], None)
    assert (result.verdict, result.method, result.bits) == (Verdict.PROVED, Method.SYMPY, None)
    assert not exhibits


@pytest.mark.parametrize("id", STEPS)
def test_its_false_twin_is_refuted(id, mutate):
    result, _ = lemmas.run(mutate(id, "real_steps.py", *TWINS[id]), None)
    assert result.verdict is Verdict.REFUTED
    assert result.counterexample and "fails" in result.reason


def decided(step):
    return lemmas.run(real_step("A step")(step), None)[0]


def of_x(chain, **bounds):
    return lambda reals: chain(reals.real("x", **bounds))


# Each is true at every point that is sampled.
@pytest.mark.parametrize(
    "step",
    [
        of_x(lambda x: (x, "<", 1000), at_least=0),
        of_x(lambda x: (-1000, "<", x), at_most=0),
        of_x(lambda x: (2**x, "<", 1000), at_least=0),
        of_x(lambda x: (0, "<", x + 5)),
        of_x(lambda x: (1, "<=", 2 ** (x + 5))),
        of_x(lambda x: (x + 1, "<=", 2**x), at_least=0),  # false between 0 and 1
        of_x(lambda x: (2 ** (x * x), "==", 2**x), at_least=0, at_most=1),
        of_x(lambda x: (2 ** (x / 2), "==", 1), at_least=0, at_most=1),
        of_x(lambda x: (3**x, "<=", 2**x + 1000), at_least=0),
        of_x(lambda x: (0, "<=", (-2) ** (2 * x) + 9), at_least=0),
        of_x(lambda x: (x, "<", x + 1), at_least=1, below=1),  # there is no such x
        of_x(lambda x: (x, "<", x + 1), at_least=5, above=0, at_most=4),  # nor here
        of_x(lambda x: (0, "<=", (x - 5) ** 2)),  # true, but the signs do not show it
    ],
)
def test_what_the_signs_do_not_decide_is_unknown(step):
    assert decided(step).verdict is Verdict.UNKNOWN


@pytest.mark.parametrize(
    "chain",
    [
        lambda r, x: ((y := r.real("y")) * x / x, "==", y),
        lambda r, x: (0, "<", x / x),
        lambda r, x: (0 / x, "==", 0),
        lambda r, x: (0 * (1 / x), "==", 0),
        lambda r, x: (1 / x - 1 / x, "<", 1),
        lambda r, x: (x * x**-1, "==", 1),
        lambda r, x: ((1 / x) ** 0, "==", 1),
        lambda r, x: (1 / (1 / x), "==", x),
        lambda r, x: (2 ** (x / x), "==", 2),
        lambda r, x: ((x * x) / (2**x - 1), ">=", 0),
        lambda r, x: (r.real("y", at_least=x / x), ">", 0),
        lambda r, x: (r.real("y", at_least=1, at_most=9 + 1 / x), ">", 0),
        lambda r, x: (r.real("y", at_least=1, at_most=9 + (x * 1) ** -1), ">", 0),
    ],
)
def test_every_denominator_as_written_must_be_shown_not_to_be_zero(chain):
    doubtful = decided(lambda r: chain(r, r.real("x", at_least=0)))
    assert doubtful.verdict is Verdict.UNKNOWN and "the denominator" in doubtful.reason
    assert decided(lambda r: chain(r, r.real("x", above=0))).verdict is Verdict.PROVED


@pytest.mark.parametrize(
    "chain, bounds, verdict",
    [
        (lambda x: (0, "<", x), {"above": 0}, Verdict.PROVED),
        (lambda x: (0, "<", x), {"at_least": 0}, Verdict.REFUTED),
        (lambda x: (x, "<", 9), {"at_least": 0, "below": 9}, Verdict.PROVED),
        (lambda x: (x, "<", 9), {"at_least": 0, "at_most": 9}, Verdict.REFUTED),
        (lambda x: (9, ">", x), {"below": 9}, Verdict.PROVED),
        (lambda x: (9, ">", x), {"at_most": 9}, Verdict.REFUTED),
        (lambda x: (1, "<", 2**x), {"above": 0}, Verdict.PROVED),
        (lambda x: (1, "<", 2**x), {"at_least": 0}, Verdict.REFUTED),
        (lambda x: (2**x, "<", 1), {"below": 0}, Verdict.PROVED),
        (lambda x: (2**x, "<", 1), {"at_most": 0}, Verdict.REFUTED),
        (lambda x: (4**x, ">=", 2**x), {"at_least": 0, "at_most": 5}, Verdict.PROVED),
        (lambda x: (1 / (-1 - x), "<", 0), {"at_least": 0}, Verdict.PROVED),
        (lambda x: (0, "<=", x, "<", x), {"at_least": 0}, Verdict.REFUTED),
        (lambda x: (5, "<=", x), {"at_least": 5, "above": 0}, Verdict.PROVED),
        (lambda x: (5, "<", x), {"at_least": 5, "above": 0}, Verdict.REFUTED),
        (lambda x: (5, "<", x), {"at_least": 0, "above": 5}, Verdict.PROVED),
        (lambda x: (x, "<=", 2), {"above": 0, "at_most": 2, "below": 9}, Verdict.PROVED),
        (lambda x: (x * x, "<", x), {"above": 0, "below": 1}, Verdict.PROVED),
        (lambda x: (x, "<=", x * x), {"at_least": 0}, Verdict.REFUTED),
        (lambda x: (x, "<", Fraction(1, 2)), {"below": Fraction(1, 3)}, Verdict.PROVED),
        (lambda x: (sum([x] * 3000), "==", 3000 * x), {}, Verdict.PROVED),
        (lambda x: (sum([x] * 3000), "==", 3001 * x), {}, Verdict.REFUTED),
    ],
)
def test_every_bound_counts_and_strict_ones_are_told_apart(chain, bounds, verdict):
    assert decided(of_x(chain, **bounds)).verdict is verdict


def test_a_counterexample_in_fractions_is_in_the_reason():
    result = decided(of_x(lambda x: (x, "<=", x**2), at_least=0))
    assert result.reason == "x <= x^2 fails at x = 1/2: the sides are 1/2 and 1/4"
    assert result.counterexample is None


def test_what_is_proved_of_random_expressions_holds_on_a_grid():
    rng, proved = random.Random(0), 0
    signs = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
    limits = {"above": operator.gt, "at_least": operator.ge}
    limits |= {"below": operator.lt, "at_most": operator.le}

    def text(depth):
        if depth == 0:
            return rng.choice(["x", "y", "x", "y", "2**x", "F(1)", "F(2)"])
        return f"({text(rng.randrange(depth))} {rng.choice('+-*/')} {text(depth - 1)})"

    for _ in range(300):
        side, sign = text(2), rng.choice(list(signs))
        bounds = {x: {k: rng.randint(-1, 2) for k in rng.sample(list(limits), 2)} for x in "xy"}

        def step(r, side=side, sign=sign, bounds=bounds):
            names = {x: r.real(x, **bounds[x]) for x in "xy"}
            return eval(side, {"F": lambda n: names["x"] * 0 + n, **names}), sign, 0

        if decided(step):
            proved += 1
            grids = {"x": range(-4, 6), "y": [Fraction(k, 3) for k in range(-9, 12)]}
            for x, y in itertools.product(map(Fraction, grids["x"]), grids["y"]):
                point = {"x": x, "y": y}
                if all(limits[k](point[v], end) for v in "xy" for k, end in bounds[v].items()):
                    value = eval(side.replace("2**", "F(2)**"), {"F": Fraction, **point})
                    assert signs[sign](value, 0), (side, sign, bounds, point)
    assert proved > 20


@pytest.mark.parametrize(
    ("chain", "cause"),
    [
        (lambda r, x: x < 1, "return a chain"),
        (lambda r, x: x == 1, "return a chain"),
        (lambda r, x: None, "a step returns a chain"),
        (lambda r, x: (x, "<", 1, "<"), "a step returns a chain"),
        (lambda r, x: (x, "!=", 1), "not '!='"),
        (lambda r, x: (x, x, x), "not x"),
        (lambda r, x: (x * (1 / 2), "<", 1), "got float: write x / 2"),
        (lambda r, x: ("x", "<", 1), "got str"),
        (lambda r, x: r.real("x"), "x is declared twice"),
        (lambda r, x: r.real("a b"), "named as in Python"),
        (lambda r, x: (Reals().real("x"), "<", 1), "x is a variable of another step"),
    ],
)
def test_a_mistake_names_its_cause(chain, cause):
    with pytest.raises(InputError, match=cause):
        real_step("A step")(lambda r: chain(r, r.real("x")))


def test_steps_work_in_a_lemma_file(run_cli, tmp_path):
    (tmp_path / "steps.py").write_text(
        """
from fastdiv_proofs import Reals, real_step
for limit in (1, 0):
    @real_step(f"Below {limit}")
    def below(r: Reals):
        x = r.real("x", at_least=0)
        return x / (x + 1), "<", limit
"""
    )
    outcome = run_cli(tmp_path / "steps.py", "--json", "--export", tmp_path / "out")
    verdicts = {result["id"]: result["verdict"] for result in outcome.results}
    assert (outcome.status, verdicts) == (1, {"below-1": "proved", "below-0": "refuted"})
    assert "x/(x + 1) < 0 fails at x = 0" in run_cli(tmp_path / "steps.py").out
