"""Try boundary values on the formula itself: most false claims fail on one."""

from collections.abc import Iterator
from itertools import islice, product
from math import prod

from ...kernel.terms import Term, TooLarge, evaluate
from ..formulas.shapes import conjuncts, equation, subterms, variables
from .branch import Branch

_EVALUATIONS = 60_000  # of subterms, in one round


def satisfies(formula: Term, inputs: dict[str, int]) -> bool:
    try:
        return bool(evaluate(formula, inputs))
    except TooLarge:
        return False


def fixed_inputs(formula: Term) -> dict[str, int] | None:
    """The only possible model, if the formula equates each input with a constant."""
    point = {}
    for sides in filter(None, map(equation, conjuncts(formula))):
        value, x = sorted(sides, key=lambda side: side.op)
        if (value.op, x.op) == ("const", "var"):
            point[x.value] = value.value
    return point if point and point.keys() >= variables(formula) else None


def sample(formula: Term, root: Branch, rounds: int) -> dict[str, int] | None:
    """A model among the likely inputs. `root` knows their ranges."""
    terms = subterms(formula)
    count = rounds * _EVALUATIONS // len(terms)
    constants = sorted({t.value for t in terms if t.op == "const"})
    for inputs in islice(_candidates(root, constants or [0], count), count):
        root.effort.spend(len(terms) // 10 + 1)
        if satisfies(formula, inputs):
            return inputs
    return None


def _candidates(root: Branch, constants: list[int], count: int) -> Iterator[dict[str, int]]:
    random, limits = root.effort.random, {}
    for name, x in root.unknowns.inputs.items():
        least, most = root.stated_range(x)
        low = min(0, most or 0) if least is None else least
        limits[name] = (
            low,
            low + (8 if x in root.unknowns.in_exponents else 255) if most is None else most,
        )
    if prod([high - low + 1 for low, high in limits.values()]) <= count:
        for values in product(*[range(low, high + 1) for low, high in limits.values()]):
            yield dict(zip(limits, values, strict=True))
        return
    peculiar = [c for c in constants if 2 < abs(c).bit_count() < abs(c).bit_length() - 1]
    for values in islice(product(peculiar, repeat=len(limits)), count // 2):
        yield {x: v % (abs(limits[x][1]) + 1) for x, v in zip(limits, values, strict=True)}
    while True:
        inputs: dict[str, int] = {}
        for name in random.sample(list(limits), len(limits)):
            low, high = limits[name]
            size = random.randint(0, high.bit_length())
            other = random.choice(list(inputs.values()) if inputs else constants) or 1
            anywhere = random.randint(low, high)
            near = [low, high, 1 << size, anywhere, anywhere >> size, abs(random.choice(constants))]
            near += [other, high // other * other, anywhere // other * other]
            value = random.choice(near) + random.choice((-1, -1, 0, 0, 1, 2))
            inputs[name] = min(max(value, low), high)
        yield inputs
