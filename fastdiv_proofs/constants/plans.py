"""From a task to its cheapest sequence, for each operation."""

from __future__ import annotations

from functools import partial

from ..support.errors import InputError, choice
from .arithmetic import Machine
from .division import Division
from .formula import Formula, shortest, with_addend_at, without_addend_at
from .quotients import PLANNERS, Plan, Planner, cost_order, is_power_of_two, twos
from .registers import BOOL, Register, constant

KINDS = (*PLANNERS, "mask", "inverse")


def plan(task: Division, asked: str | None, widest: int | None = None) -> tuple[str, Plan]:
    """The first kind that serves the task, or the one asked for."""
    if asked is not None:
        choice("the kind", asked, KINDS)
    machine, planners = Machine(task, Register("n", task.type), widest), _planners(task)
    for kind, planner in planners:
        if asked in (None, kind) and (found := planner(machine)):
            formula = _reported(task, found.formula) if task.op in _WITH_QUOTIENT else None
            return kind, Plan(found.sequence.to(task.result_type), formula)
    possible = dict.fromkeys(kind for kind, planner in planners if planner(machine))
    raise InputError(
        f"no {asked} sequence gives {task.spelt()} for {task.domain}"
        f" in {task.bits}-bit registers; these kinds do: {', '.join(possible)}"
    )


def kinds(op: str, bits: int) -> list[str]:
    """Those that an operation has, cheapest first."""
    return [*dict.fromkeys([*_OWN[op], *cost_order(bits)])]


def _planners(task: Division) -> list[tuple[str, Planner]]:
    through = _THROUGH_QUOTIENT[task.op]
    general = [(kind, partial(through, PLANNERS[kind])) for kind in cost_order(task.bits)]
    return [*_OWN[task.op].items(), *general]


def _reported(task: Division, followed: Formula | None) -> Formula | None:
    """The quotient in the form that `check` takes: with the constants of the steps, if they are
    right in that form."""
    if followed:
        formula = followed._replace(to_zero=task.to_zero)
        if formula.pre_shift and task.ratio[0] == 1 and formula.multiplier > 0:
            return formula
        if not formula.pre_shift and formula.divides(task):
            return formula
    at = partial(without_addend_at, to_zero=True) if task.to_zero else with_addend_at
    return shortest(task, at)


# The remainder


def _fraction(task: Division) -> tuple[int, Division]:
    """A sign, and a quotient of a ratio below 1 that leaves the same remainder but for the sign."""
    sign, d = (1 if task.divisor > 0 else -1), abs(task.divisor)
    a = task.times * sign
    if task.round == "zero" and a < 0:
        sign, a = -sign, -a
    a %= d
    if task.round != "zero" and task.signed and 2 * a > d:
        a -= d
    return sign, task._replace(divisor=d, times=a, op="quotient")


def _remainder(planner: Planner, machine: Machine) -> Plan | None:
    sign, part = _fraction(machine.task)
    if not (found := planner(machine._replace(task=part))):
        return None
    terms = (
        (sign * part.times, machine.n),
        (-sign * part.divisor, found.sequence.called("quotient")),
    )
    return Plan(machine.sum(machine.task.result_type, *terms), found.formula)


def _constant_result(machine: Machine) -> Plan | None:
    least, greatest = machine.task.results
    return Plan(constant(least, machine.task.result_type)) if least == greatest else None


def _low_bits(machine: Machine) -> Plan | None:
    sign, part = _fraction(machine.task)
    d = part.divisor
    masks = sign == part.times == 1 and part.line == (1, 0, d) and is_power_of_two(d)
    return Plan(machine.n.low(twos(d))) if masks and d - 1 <= part.type.greatest else None


# Divisibility, which for a ratio is that of n by the denominator in lowest terms


def _divisible(planner: Planner, machine: Machine) -> Plan | None:
    task = machine.task._replace(divisor=machine.task.ratio[1], times=1, op="remainder")
    found = _remainder(planner, machine._replace(task=task._replace(round="zero")))
    if found is None or found.sequence.op == "constant":
        return found and Plan(constant(int(found.sequence.value == 0), BOOL))
    return Plan(found.sequence.called("remainder").compared("==", 0, BOOL))


def _all_or_none(machine: Machine) -> Plan | None:
    task, (first, last) = machine.task, machine.task.multiples
    count = last - first + 1
    return (
        Plan(constant(min(count, 1), BOOL)) if count in (0, task.max_n - task.min_n + 1) else None
    )


def _only_multiple(machine: Machine) -> Plan | None:
    first, last = machine.task.multiples
    only = first * machine.task.ratio[1]
    return Plan(machine.n.compared("==", only, BOOL)) if first == last else None


def _low_bits_are_zero(machine: Machine) -> Plan | None:
    d = machine.task.ratio[1]
    masks = is_power_of_two(d) and 0 < d - 1 <= machine.task.type.greatest
    return Plan(machine.n.low(twos(d)).compared("==", 0, BOOL)) if masks else None


def _divisible_by_inverse(machine: Machine) -> Plan | None:
    """Multiplying by the inverse of d's odd part permutes the words, and takes k*d to k*2^z.
    Rotating takes that to k, so the multiples alone land on the k of the range."""
    task, (first, last) = machine.task, machine.task.multiples
    word, d, z = task.type.word, task.ratio[1], twos(task.ratio[1])
    if first > last or d == 1 or d >> task.bits:
        return None
    product = machine.n.wrapped_to(word).times(pow(d >> z, -1, 1 << word.bits), wraps=True)
    product = product.plus(-first << z, wraps=True).called("product")
    k = product.apply("rotate", z).called("k") if z else product
    return Plan(k.compared("<=" if last > first else "==", last - first, BOOL))


# The exact quotient


def _among_multiples(machine: Machine) -> Machine:
    low, high = (k * machine.task.ratio[1] for k in machine.task.multiples)
    return machine._replace(task=machine.task._replace(min_n=low, max_n=high, op="quotient"))


def _exact(planner: Planner, machine: Machine) -> Plan | None:
    return planner(_among_multiples(machine))


def _exact_by_shift(machine: Machine) -> Plan | None:
    a, d = machine.task.ratio
    if not is_power_of_two(d) or d >> machine.task.bits:
        return None
    return Plan(_among_multiples(machine).sum(machine.task.result_type, (a, machine.n >> twos(d))))


def _exact_by_inverse(machine: Machine) -> Plan | None:
    (a, d), result = machine.task.ratio, machine.task.result_type
    if d >> machine.task.bits:
        return None
    factor = a * pow(d >> twos(d), -1, 1 << result.word.bits)
    odd = (machine.n >> twos(d)).wrapped_to(result.word)
    return Plan(odd.times(factor, wraps=True).wrapped_to(result))


_WITH_QUOTIENT = ("quotient", "remainder")
_OWN: dict[str, dict[str, Planner]] = {  # cheaper than any way through a quotient
    "quotient": {},
    "remainder": {"constant": _constant_result, "mask": _low_bits},
    "divisible": {
        "constant": _all_or_none,
        "compare": _only_multiple,
        "mask": _low_bits_are_zero,
        "inverse": _divisible_by_inverse,
    },
    "exact": {"constant": _constant_result, "shift": _exact_by_shift, "inverse": _exact_by_inverse},
}
_THROUGH_QUOTIENT = {
    "quotient": lambda planner, machine: planner(machine),
    "remainder": _remainder,
    "divisible": _divisible,
    "exact": _exact,
}
