"""What the code should compute, and for which inputs: expressions over unbounded integers."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce

from ..kernel.terms import Term, TooLarge, all_of, const, equal, ite, pow2, var
from ..prover.formulas.intervals import Interval, Intervals
from ..prover.formulas.shapes import logarithm
from ..support import syntax
from ..support.errors import InputError
from ..support.syntax import Node
from .execution.program import Variable
from .symbolic.words import Span

Ranges = Mapping[str, Span]

_MAX_EXPONENT = 256  # where the base is not a power of two
_ZERO = Node("const", value=0)
_COMPARISONS = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": equal, "!=": lambda a, b: ~equal(a, b)},
}


class Claim:
    """`ranges` holds the whole domain; `conditions` say exactly what is in it."""

    def __init__(
        self, equals: Node, assumptions: Sequence[Node], inputs: Sequence[Variable]
    ) -> None:
        self.equals, self.inputs = equals, inputs
        self.ranges: dict[str, Span] = {variable.name: variable.range for variable in inputs}
        for option, node in [("--equals", equals), *[("--assume", node) for node in assumptions]]:
            if strangers := sorted(node.names - set(self.ranges)):
                raise InputError(
                    f"{option} {node.text!r} uses {strangers[0]}, which is not an input; "
                    f"the inputs are: {', '.join(self.ranges) or 'none'}"
                )
        guards = [guard for node in assumptions for guard in _guards(node, lazy=True)]
        guards += _guards(equals, lazy=False)
        guards = [guard for guard in guards if not _settled(guard, self.ranges)]
        self.conditions = list(dict.fromkeys([*assumptions, *guards]))
        parts = [part for condition in self.conditions for part in _conjuncts(condition)]
        for part in parts * 2:
            for name in sorted(part.names):
                self._narrow(part, name)

    def __str__(self) -> str:
        inputs = ", ".join(f"{variable.type} {variable.name}" for variable in self.inputs)
        domain = f" for all {inputs}" if inputs else ""
        return self.equals.text + domain + (f" with {self.domain}" if self.conditions else "")

    @property
    def domain(self) -> str:
        texts = [
            f"({c.text})" if c.op == "or" and self.conditions[1:] else c.text
            for c in self.conditions
        ]
        return " and ".join(texts)

    def admits(self, inputs: Mapping[str, int]) -> bool:
        try:
            inside = all(low <= inputs[name] <= high for name, (low, high) in self.ranges.items())
            return inside and all(syntax.evaluate(c, inputs) for c in self.conditions)
        except InputError:  # a condition that has no value is not met
            return False

    def formula(self, ranges: Ranges, result: Term | None = None) -> Term:
        """The inputs lie in these ranges and in the domain; and `result`, if given, is wrong."""
        terms = _Terms(ranges)
        bounds = [(var(name) >= low) & (var(name) <= high) for name, (low, high) in ranges.items()]
        bounds = [part for bound in bounds for part in bound.args]
        conditions = [terms.truth(c) for c in self.conditions if not _settled(c, ranges)]
        wrong = [] if result is None else [~equal(result, terms.number(self.equals))]
        return all_of(*bounds, *conditions, *wrong)

    def excludes(self, ranges: Ranges) -> bool:
        """Do the bounds alone show that nothing in these ranges is in the domain?"""
        return any(_settled(condition, ranges) is False for condition in self.conditions)

    def _narrow(self, condition: Node, name: str) -> None:
        """Cut from each end of a range as much as the condition surely rules out."""
        for end, step in ((0, 1), (1, -1)):
            low, high = self.ranges[name]
            start, cut, most = (low, high)[end], 0, high - low
            while cut < most:
                trial = (cut + most + 1) // 2 if cut else 1
                last = start + step * (trial - 1)
                span = min(start, last), max(start, last)
                if _settled(condition, self.ranges | {name: span}) is False:
                    cut = trial
                else:
                    most = trial - 1
            self.ranges[name] = (low, high - cut) if end else (low + cut, high)


def _settled(condition: Node, ranges: Ranges) -> bool | None:
    with suppress(TooLarge):
        terms = _Terms(ranges)
        return terms.interval.truth(terms.truth(condition))
    return None


def _conjuncts(node: Node) -> list[Node]:
    return [c for part in node.args for c in _conjuncts(part)] if node.op == "and" else [node]


def _guards(node: Node, lazy: bool) -> Iterator[Node]:
    """What an expression needs to have a value. If `lazy`, `and` and `or` stop early, as in C."""
    for position, part in enumerate(node.args):
        for guard in _guards(part, lazy):
            if lazy and position and node.op in ("and", "or"):
                skip = node.args[0]
                if node.op == "and":
                    skip = Node("not", (skip,), text=f"not ({skip.text})")
                guard = Node("or", (skip, guard), text=f"{skip.text} or {guard.text}")
            yield guard
    if node.op in ("/", "%", "//", "**", "<<", ">>"):
        op, right = "!=" if node.op in ("/", "%", "//") else ">=", node.args[1]
        yield Node(op, (right, _ZERO), text=f"{right.text} {op} 0")


class _Terms:
    """Expressions as the kernel's terms, for inputs in some ranges, wherever their guards hold."""

    def __init__(self, ranges: Ranges) -> None:
        self._ranges = ranges
        self.interval = Intervals({name: Interval(*span) for name, span in ranges.items()})

    def truth(self, node: Node) -> Term:
        if node.op in _COMPARISONS:
            return _COMPARISONS[node.op](*map(self.number, node.args))
        if node.op == "not":
            return ~self.truth(node.args[0])
        if node.op in ("and", "or"):
            a, b = map(self.truth, node.args)
            return a & b if node.op == "and" else a | b
        return ~equal(self.number(node), 0)

    def number(self, node: Node) -> Term:
        if node.op == "const":
            return const(node.value)
        if node.op == "var":
            low, high = self._ranges[node.value]
            return const(low) if low == high else var(node.value)
        if node.op in (*_COMPARISONS, "not", "and", "or"):
            return ite(self.truth(node), 1, 0)
        a, *rest = map(self.number, node.args)
        if node.op == "neg":
            return -a
        (b,) = rest
        match node.op:
            case "/":
                size = self._signed(a, a) // self._signed(b, b)
                return self._signed(self._signed(size, a), b)
            case "%":
                return self._signed(self._signed(a, a) % self._signed(b, b), a)
            case "//":
                return self._signed(a, b) // self._signed(b, b)
            case "**":
                return self._power(a, b)
            case "<<":
                return a * pow2(b)
            case ">>":
                return a // pow2(b)
        return {"+": operator.add, "-": operator.sub, "*": operator.mul}[node.op](a, b)

    def _signed(self, term: Term, like: Term) -> Term:
        """The term, negated where `like` is negative."""
        low, high = self.interval(like)
        return term if low >= 0 else -term if high < 0 else ite(like >= 0, term, -term)

    def _power(self, base: Term, exponent: Term) -> Term:
        if (bits := logarithm(base)) is not None:
            return pow2(exponent * bits if bits != 1 else exponent)
        low, high = [max(end, 0) for end in self.interval(exponent)]
        if base.op == "const" and low == high and high * base.value.bit_length() < 1 << 20:
            return const(base.value**high)
        if high > _MAX_EXPONENT:
            raise TooLarge(f"an exponent can be greater than {_MAX_EXPONENT}")
        powers = [reduce(operator.mul, [base] * k) if k else const(1) for k in range(low, high + 1)]
        chain = powers.pop()
        for k in reversed(range(low, high)):
            chain = ite(exponent <= k, powers[k - low], chain)
        return chain
