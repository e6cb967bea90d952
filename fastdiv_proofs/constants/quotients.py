"""Each kind of sequence for a quotient: its constants, and its steps."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from .arithmetic import Machine
from .division import Division
from .formula import Formula, shortest, with_addend_at, without_addend_at
from .lines import Bent, Line, ceil_div, first_apart
from .registers import Register, Type, constant

WORD = 64  # bits in a register of the machines that the cost order is for


class Plan(NamedTuple):
    sequence: Register
    formula: Formula | None = None  # that the steps follow, if any


Planner = Callable[[Machine], Plan | None]


def twos(number: int) -> int:
    return (number & -number).bit_length() - 1


def is_power_of_two(number: int) -> bool:
    return number.bit_count() == 1


def _plain(task: Division) -> Division | None:
    """The task as an unsigned n // d, if it is one."""
    if (line := task.line) and line[:2] == (1, 0) and task.min_n >= 0 and not line.d >> task.bits:
        return Division(line.d, task.bits, 0, task.max_n)
    return None


def _of_plain(planner: Callable[[Machine, Division], Plan | None]) -> Planner:
    def plan(machine: Machine) -> Plan | None:
        task = _plain(machine.task)
        return task and planner(machine._replace(task=task, n=machine.n.to(task.type)), task)

    return plan


def _of_magnitude(planner: Planner) -> Planner:
    """Rounding towards zero is symmetric, so a negative ratio is a positive one and a negation."""

    def plan(machine: Machine) -> Plan | None:
        task = machine.task
        if not task.to_zero or task.ratio[0] >= 0:
            return planner(machine)
        positive = task._replace(divisor=abs(task.divisor), times=abs(task.times))
        if not (found := planner(machine._replace(task=positive))):
            return None
        negated = machine.sum(machine.holding(*task.results), (-1, found.sequence))
        formula = found.formula
        return Plan(negated, formula and formula._replace(multiplier=-formula.multiplier))

    return plan


# Without a multiplication


def _constant(machine: Machine, only: int | None = None) -> Plan | None:
    least, greatest = machine.task.results
    if least != greatest or only not in (None, least):
        return None
    return Plan(constant(least, machine.holding(least)), Formula(0, 0, least))


def _shift(machine: Machine) -> Plan | None:
    task = machine.task
    a, d = task.ratio
    formula = Formula(a, twos(d), task.line.b if task.line else 0)
    if not is_power_of_two(d) or not (register := machine.register_for(formula)):
        return None
    if task.line:
        return Plan(machine.scaled(formula), formula)
    x = machine.product(machine.n.to(register), formula)
    biased = x + x.compared("<", 0, register) if d == 2 else x.apply("bias", d - 1)
    quotient = biased.called("biased") >> formula.shift
    return Plan(machine.sum(machine.holding(*task.results), (1, quotient)))


def _compare(machine: Machine) -> Plan | None:
    task, n = machine.task, machine.n
    least, greatest = task.results
    result = machine.holding(least, greatest)
    if (plain := _plain(task)) and task.max_n < 2 * plain.divisor and not task.signed:
        carry = Formula(1, plain.p, (1 << plain.p) - plain.divisor)  # out of n + (2^p - d)
        return Plan(n.compared(">=", plain.divisor, result), carry)
    if greatest - least != 1:
        return None
    first = Line(0, task.wanted(task.min_n), 1)
    stay = first_apart(task.bent.seen_from(task.min_n, 1), Bent(first, first))
    assert stay
    if first.b == least:
        step = n.compared(">=", task.min_n + stay, result)
    else:
        step = n.compared("==" if stay == 1 else "<=", task.min_n + stay - 1, result)
    return Plan(machine.sum(result, (1, step), offset=least))


# With a multiplier that is found for the range


def _multiply(machine: Machine) -> Plan | None:
    task = machine.task
    if plain := _plain(task):
        return _following(machine, _rounded_up(plain, 0))
    formula = shortest(task, partial(without_addend_at, to_zero=task.line is None))
    rival = shortest(task, with_addend_at)
    if formula and rival and _words(machine, rival) < _words(machine, formula):
        return None
    return _following(machine, formula)


def _words(machine: Machine, formula: Formula) -> tuple[int, int]:
    """The machine words of the multiplier and of the product."""
    bits = formula.multiplier.bit_length(), formula.product_bits(machine.task)
    return ceil_div(bits[0] or 1, WORD), ceil_div(bits[1] or 1, WORD)


def _multiply_high(machine: Machine) -> Plan | None:
    task = machine.task
    formula = without_addend_at(task, WORD, task.line is None) if task.bits == WORD else None
    fitting = formula and 0 < abs(formula.multiplier) < 1 << WORD
    return _following(machine, formula) if fitting else None


def _multiply_add(machine: Machine) -> Plan | None:
    return _following(machine, shortest(machine.task, with_addend_at))


def _pre_shift(machine: Machine, task: Division, high: bool = False) -> Plan | None:
    if task.divisor % 2 or high and task.bits != WORD:
        return None
    return _following(machine, _rounded_up(task, twos(task.divisor), [WORD] if high else None))


def _round_down(machine: Machine, task: Division) -> Plan | None:
    """The addend is the multiplier, as in (n + 1) * m, or else the least that will do."""
    candidates = (
        Formula(multiplier, shift, addend)
        for shift in range(task.bits + task.p)
        for multiplier, shortfall in [divmod(1 << shift, task.divisor)]
        for addend in (multiplier, task.max_n // task.divisor * shortfall)
    )
    return _following(machine, _first_exact(task, candidates))


def _increment(machine: Machine) -> Plan | None:
    """((n + c) * m) >> s: the addend of a rounding, or of m rounded down, is added to n."""
    task, line = machine.task, machine.task.line
    if not line or line.a != 1 or task.min_n < 0 or task.bits > WORD:
        return None
    candidates = (
        Formula(multiplier, shift, c * multiplier)
        for shift in sorted(range(task.bits + task.p), key=lambda shift: shift < task.bits)
        for c, multiplier in enumerate(
            [ceil_div(1 << shift, line.d), (1 << shift) // line.d], line.b
        )
        if c and not task.max_n + c >> task.bits and shift < 2 * task.bits
    )
    if not (formula := _first_exact(task, candidates)):
        return None
    x = machine.n.to(Type(task.bits)) + formula.addend // formula.multiplier
    product = (x.to(Type(2 * task.bits)) * formula.multiplier).called("product")
    return Plan((product >> formula.shift).to(task.type), formula)


def _rounded_up(task: Division, pre_shift: int, shifts: list[int] | None = None) -> Formula | None:
    """A smaller multiplier is wrong at n = d, and a larger one is wrong no later than this."""
    odd = task._replace(divisor=task.divisor >> pre_shift, max_n=task.max_n >> pre_shift)
    candidates = (
        Formula(ceil_div(1 << shift, odd.divisor), shift)
        for shift in shifts or range(task.bits + task.p)
    )
    formula = _first_exact(odd, candidates)
    return formula and formula._replace(pre_shift=pre_shift)


def _first_exact(task: Division, candidates: Iterable[Formula]) -> Formula | None:
    """Among those whose multiplier fits a register."""
    fitting = (formula for formula in candidates if 0 < formula.multiplier < 1 << task.bits)
    return next((formula for formula in fitting if formula.divides(task)), None)


def _following(machine: Machine, formula: Formula | None) -> Plan | None:
    if formula is None:
        return None
    task, n = machine.task, machine.n
    if not (formula.to_zero and formula.multiplier):
        return Plan(machine.scaled(formula), formula)
    if task.bits == WORD <= formula.shift and formula.multiplier.bit_length() == WORD:
        # The machine would read this multiplier as a negative one, which loses n * 2^64.
        high = machine.scaled(Formula(formula.multiplier - (1 << WORD), WORD)).called("high")
        t = (high + n) >> formula.shift - WORD
    else:
        t = machine.scaled(formula)
    sign = n >> task.bits - 1  # -1 where t is negative
    return Plan(
        machine.sum(machine.holding(*task.results), (1, t.called("t")), (-1, sign)), formula
    )


# The paper's


def _algorithm_3(machine: Machine, task: Division) -> Plan | None:
    """n + q must fit the register, and the shift must be shorter than it."""
    if task.m * task.max_n >> 2 * task.bits or task.p == task.bits:
        return None
    return Plan((machine.n + _q(machine, task)) >> task.p, Formula(task.m, task.bits + task.p))


def _algorithm_2(machine: Machine, task: Division) -> Plan:
    q, h = _q(machine, task), min(task.p, 1)
    return Plan((((machine.n - q) >> h) + q) >> task.p - h, Formula(task.m, task.bits + task.p))


def _q(machine: Machine, task: Division) -> Register:
    return machine.scaled(Formula(task.m_lo, task.bits), Type(2 * task.bits)).called("q")


PLANNERS: dict[str, Planner] = {  # cheapest first, where a product takes one machine word
    "zero": partial(_constant, only=0),
    "constant": _constant,
    "shift": _of_magnitude(_shift),
    "compare": _compare,
    "multiply-high": _of_magnitude(_multiply_high),
    "multiply": _of_magnitude(_multiply),
    "pre-shift-high": _of_magnitude(_of_plain(partial(_pre_shift, high=True))),
    "pre-shift": _of_magnitude(_of_plain(_pre_shift)),
    "round-down": _of_magnitude(_of_plain(_round_down)),
    "multiply-add": _of_magnitude(_multiply_add),
    "algorithm-3": _of_magnitude(_of_plain(_algorithm_3)),
    "increment": _of_magnitude(_increment),
    "algorithm-2": _of_magnitude(_of_plain(_algorithm_2)),
}


def cost_order(bits: int) -> list[str]:
    """An addition to a product in two words needs its low word and a carry. The paper's
    algorithms need the high word alone."""
    adding = ("round-down", "multiply-add") if bits <= WORD < 2 * bits else ()
    return sorted(PLANNERS, key=lambda kind: kind in adding)
