"""The steps over the reals are established, and a false twin of each is not."""

import pytest
import sympy

from fastdiv_proofs import Method, Verdict, lemmas
from fastdiv_proofs.lemmas.signs import establish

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


def of_x(chain, **bounds):
    return lambda reals: chain(reals.real("x", **bounds))


# Each is true at every point that is sampled.
@pytest.mark.parametrize(
    "step",
    [
        of_x(lambda x: (x, "<", 1000), at_least=0),
        of_x(lambda x: (x, "<=", x * x), at_least=0),  # false between 0 and 1
        of_x(lambda x: (2**x, "<", 1000), at_least=0),
        of_x(lambda x: (0, "<", x + 5)),
        of_x(lambda x: (1, "<=", 2 ** (x + 5))),
        of_x(lambda x: (0, "<", 1 / (1 - x) ** 2), at_least=0, at_most=1),  # undefined at 1
        of_x(lambda x: ((x * x - 49) / (x - 7), "==", x + 7), at_least=0),
        of_x(lambda x: (x + 1, "<=", 2**x), at_least=0),  # false between 0 and 1
        of_x(lambda x: (2 ** (x * x), "==", 2**x), at_least=0, at_most=1),
        of_x(lambda x: (sympy.floor(x), "==", x), at_least=0),
        of_x(lambda x: (x, "<", x + 1), at_least=1, below=1),  # there is no such x
        of_x(lambda x: (0, "<=", (x - 5) ** 2)),  # true, but the signs do not show it
    ],
)
def test_what_the_signs_do_not_decide_is_unknown(step):
    assert establish(step)[0] is Verdict.UNKNOWN


@pytest.mark.parametrize(
    "chain, bounds, verdict",
    [
        (lambda x: (0, "<", x), {"above": 0}, Verdict.PROVED),
        (lambda x: (0, "<", x), {"at_least": 0}, Verdict.REFUTED),
        (lambda x: (x, "<", 9), {"at_least": 0, "below": 9}, Verdict.PROVED),
        (lambda x: (x, "<", 9), {"at_least": 0, "at_most": 9}, Verdict.REFUTED),
        (lambda x: (1, "<", 2**x), {"above": 0}, Verdict.PROVED),
        (lambda x: (1, "<", 2**x), {"at_least": 0}, Verdict.REFUTED),
        (lambda x: (1 / (-1 - x), "<", 0), {"at_least": 0}, Verdict.PROVED),
        (lambda x: (0, "<=", x, "<", x), {"at_least": 0}, Verdict.REFUTED),
    ],
)
def test_strict_and_weak_bounds_are_told_apart(chain, bounds, verdict):
    assert establish(of_x(chain, **bounds))[0] is verdict
