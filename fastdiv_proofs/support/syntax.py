"""The one parser of integer expressions: `2**32-1`, `n < 1<<31 && d != 0`. Nothing is `eval`ed.

From loosest to tightest:

    or ||     and &&     not     < <= > >= == !=     << >>     + -     * / // %     - + !     **

`/` and `%` truncate, as in C, and `//` floors. Truth values are 0 and 1. `0 < d <= 7` is a chain,
as in mathematics. Whatever C and Python would read differently (`010`, `a < b == c`) is refused.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any, NoReturn

from .errors import InputError
from .limits import MAX_BITS

MAX_DEPTH = 200


@dataclass(frozen=True)
class Node:
    """`op` is "const" (`value` is an int), "var" (`value` is a name) or a key of MEANING.

    The parsers of claims and contracts have further operations, which binding removes.
    """

    op: str
    args: tuple[Node, ...] = ()
    value: Any = None
    text: str = field(default="", compare=False)  # as the user wrote it
    depth: int = field(default=0, compare=False, repr=False)

    @cached_property
    def names(self) -> frozenset[str]:
        """The variables that occur in the expression."""
        if self.op == "var":
            return frozenset([self.value])
        return frozenset().union(*[argument.names for argument in self.args])


def _truncated(a: int, b: int) -> int:
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def _power(base: int, exponent: int) -> int:
    if exponent < 0:
        raise ValueError("negative exponent")
    if (abs(base).bit_length() - 1) * exponent > MAX_BITS:
        raise OverflowError
    return base**exponent


def _shift_left(value: int, count: int) -> int:
    if value and count > MAX_BITS:
        raise OverflowError
    return value << count


def _within(value: int, low: int, high: int) -> int:
    if not low <= value <= high:
        raise ValueError("it is out of range")
    return value


MEANING: dict[str, Callable[..., int]] = {
    "neg": operator.neg,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _truncated,
    "%": lambda a, b: a - b * _truncated(a, b),
    "//": operator.floordiv,
    "**": _power,
    "<<": _shift_left,
    ">>": operator.rshift,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "not": operator.not_,
    "and": lambda a, b: bool(a and b),
    "or": lambda a, b: bool(a or b),
    # Only claims and contracts can spell these.
    **{"&": operator.and_, "|": operator.or_, "^": operator.xor},
    **{"abs": abs, "min": min, "max": max, "mod": operator.mod},
    "if": lambda condition, a, b: a if condition else b,
    "pick": lambda index, *choices: choices[min(max(index, 0), len(choices) - 1)],
    "within": _within,  # the first argument, which has no value outside the other two
}

_OR, _AND, _NOT, _COMPARISON, _SHIFT, _SUM, _PRODUCT, _PREFIX, _POWER = range(9)
_BINDING = {
    **dict.fromkeys(["or", "||"], _OR),
    **dict.fromkeys(["and", "&&"], _AND),
    **dict.fromkeys(["<", "<=", ">", ">=", "==", "!="], _COMPARISON),
    **dict.fromkeys(["<<", ">>"], _SHIFT),
    **dict.fromkeys(["+", "-"], _SUM),
    **dict.fromkeys(["*", "/", "//", "%"], _PRODUCT),
    "**": _POWER,
}
_ALIASES = {"&&": "and", "||": "or"}
_HINTS = {
    "^": "'^' is not a power: write '**', as in 2**31",
    "=": "'=' is not a comparison: write '=='",
    "&": "there is no bitwise '&': write '&&' for a conjunction, or '% 2**k' for a mask",
    "|": "there is no bitwise '|': write '||' for a disjunction",
    ",": "unexpected ',': group digits with '_', as in 1_000",
}
_TOKEN = re.compile(r"[0-9][\w'.]*|\w+|\*\*|//|<<|>>|[<>=!]=|&&|\|\||\S")
_NUMBER = re.compile(
    r"(?P<digits>0x[0-9a-f]+|0b[01]+|0o[0-7]+|[0-9]+)"
    r"(?:u?l{0,2}|l{1,2}u|[ui](?:8|16|32|64|128|size))"  # the suffixes of C and Rust
)


class Parser:
    """Precedence climbing."""

    token = _TOKEN

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = list(self.token.finditer(text))
        self.position = 0

    def fail(self, problem: str) -> NoReturn:
        raise InputError(f"cannot read {quoted(self.text)}: {problem}")

    def peek(self, ahead: int = 0) -> str:
        position = self.position + ahead
        return self.tokens[position][0] if position < len(self.tokens) else ""

    def take(self) -> str:
        token = self.peek()
        self.position += 1
        return token

    def accept(self, *tokens: str) -> str:
        return self.take() if self.peek() in tokens else ""

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.refuse(self.peek(), repr(token))

    def whole(self) -> Node:
        tree = self.loosest(0)
        if self.peek():
            self.refuse(self.peek(), "an operator")
        return tree

    def loosest(self, nesting: int) -> Node:
        return self.expression(_OR, nesting)

    def refuse(self, token: str, wanted: str) -> NoReturn:
        found = quoted(token) if token else "the end"
        self.fail(_HINTS.get(token, f"expected {wanted}, found {found}"))

    def limit(self, depth: int) -> int:
        if depth > MAX_DEPTH:
            self.fail(f"it is more than {MAX_DEPTH} operations deep")
        return depth

    def node(self, first: int, op: str, *args: Node, value: Any = None) -> Node:
        """The node that was read from token `first` up to here."""
        text = self.text[self.tokens[first].start() : self.tokens[self.position - 1].end()]
        depth = self.limit(max([argument.depth + 1 for argument in args], default=0))
        return Node(op, args, value, text, depth)

    def expression(self, loosest: int, nesting: int) -> Node:
        first = self.position
        left = self.operand(self.limit(nesting))
        while (binding := _BINDING.get(self.peek(), -1)) >= loosest:
            if binding == _COMPARISON:
                left = self.comparisons(first, left, nesting)
                continue
            op = self.take()
            right = self.expression(_PREFIX if op == "**" else binding + 1, nesting + 1)
            left = self.node(first, _ALIASES.get(op, op), left, right)
        return left

    def comparisons(self, first: int, left: Node, nesting: int) -> Node:
        ops, sides = [], [left]
        while _BINDING.get(self.peek()) == _COMPARISON:
            ops.append(self.take())
            sides.append(self.expression(_SHIFT, nesting + 1))
        if len(ops) > 1 and {"==", "!="} & set(ops):
            self.fail("a chain of comparisons with '==' or '!=' is ambiguous: add parentheses")
        return self.chain(first, ops, sides)

    def chain(self, first: int, ops: list[str], sides: list[Node]) -> Node:
        if len(ops) > 1 and any(side.depth > MAX_DEPTH // 10 for side in sides[1:-1]):
            # A middle operand occurs twice, so chains within chains would grow exponentially.
            self.fail("the middle of a chain of comparisons is too deep: join them with 'and'")
        chain, *links = [self.node(first, o, *s) for o, s in zip(ops, pairwise(sides), strict=True)]
        for link in links:
            chain = self.node(first, "and", chain, link)
        return chain

    def operand(self, nesting: int) -> Node:
        first, token = self.position, self.take()
        if token == "(":
            inner = self.loosest(nesting + 1)
            self.expect(")")
            return inner
        if token in ("not", "!"):
            inner = self.expression(_NOT if token == "not" else _PREFIX, nesting + 1)
            return self.node(first, "not", inner)
        if token in ("-", "+"):
            inner = self.expression(_PREFIX, nesting + 1)
            return inner if token == "+" else self.node(first, "neg", inner)
        if token[:1].isdigit():
            return self.node(first, "const", value=self.number(token))
        if not token.isidentifier() or token in _BINDING:
            self.refuse(token, "a number or a name")
        if self.peek() == "(":
            self.fail(f"there are no functions, so {quoted(token)} cannot be called")
        return self.node(first, "var", value=token)

    def number(self, token: str) -> int:
        match = _NUMBER.fullmatch(token.lower().replace("_", "").replace("'", ""))
        if not match:
            self.fail(f"{quoted(token)} is not an integer such as 255, 0xFF, 0b101 or 2**8-1")
        digits = match["digits"]
        if digits.isdigit() and digits[0] == "0" and digits.strip("0"):
            self.fail("a leading zero is ambiguous: drop it, or write 0o for octal")
        too_large = f"a number has more than {MAX_BITS} bits"
        if len(digits) > MAX_BITS + 2:  # before converting, which takes quadratic time
            self.fail(too_large)
        # Decimal is free of the limit that int() puts on the number of digits.
        value = int(Decimal(digits)) if digits.isdigit() else int(digits, 0)
        if value.bit_length() > MAX_BITS:
            self.fail(too_large)
        return value


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def parse(text: str) -> Node:
    """The tree of an expression. `&&`, `||` and `!` come out as "and", "or" and "not"."""
    return Parser(text).whole()


def evaluate(node: Node, values: Mapping[str, int]) -> int:
    """The value of an expression in plain integers. "and" and "or" stop early, as in C."""
    if node.op in ("const", "var"):
        return node.value if node.op == "const" else values[node.value]
    arguments = [evaluate(node.args[0], values)]
    if node.op == ("or" if arguments[0] else "and"):
        return int(node.op == "or")
    if node.op == "if":
        return evaluate(node.args[1 if arguments[0] else 2], values)
    arguments += [evaluate(argument, values) for argument in node.args[1:]]
    try:
        value = int(MEANING[node.op](*arguments))
        if value.bit_length() <= MAX_BITS:
            return value
        raise OverflowError
    except OverflowError:
        problem = f"it has more than {MAX_BITS} bits"
    except ZeroDivisionError:
        problem = "division by zero"
    except ValueError as error:
        problem = str(error)
    raise InputError(f"cannot compute {quoted(node.text)}: {problem}")


def integer(text: str) -> int:
    """The value of an expression with no variables, such as `0xFF`, `7u` or `2**32-1`."""
    tree = parse(text)
    if tree.names:
        raise InputError(f"{quoted(text)} is not an integer such as 255, 0xFF, 0b101 or 2**8-1")
    return evaluate(tree, {})
