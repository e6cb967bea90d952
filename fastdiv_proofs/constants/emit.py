"""Write a sequence out: as a listing, or as a function in a programming language.

All of them walk the same registers in the same way, and differ only in their spelling.
"""

from abc import ABC, abstractmethod
from textwrap import indent

from .registers import Register

_TYPE_WIDTHS = (8, 16, 32, 64, 128)


def _type_width(bits: int) -> int:
    return next(width for width in _TYPE_WIDTHS if width >= bits)


class Listing:
    """Each step with the width of its register."""

    def lines(self, sequence: Register) -> list[str]:
        named = [step for step in sequence.steps()[:-1] if step.name]
        return [*map(self.assignment, named), self.ending(sequence)]

    def assignment(self, step: Register) -> str:
        return f"{step.name}: u{step.bits} = {self.expression(step)}"

    def ending(self, step: Register) -> str:
        return self.assignment(step.called("quotient"))

    def expression(self, step: Register) -> str:
        if step.op == "n":
            return "n"
        if step.op == "constant":
            return self.number(step.value)
        if step.op == "move":
            (source,) = step.operands
            return self.cast(self.operand(source), step) if self.casts(step) else self.bare(source)
        a, b = step.operands
        chained = step.op == "+" and a.op in ("+", "*")  # as in n * m + a
        left = self.bare(a) if chained else self.operand(a)
        text = f"{left} {step.op} {b.value if step.op == '>>' else self.operand(b)}"
        return self.truth(text, step) if step.op == ">=" else text

    def bare(self, step: Register) -> str:
        return step.name or self.expression(step)

    def operand(self, step: Register) -> str:
        if step.name or not step.operands:
            return self.bare(step)
        if step.op != "move":
            return f"({self.expression(step)})"
        return self.expression(step) if self.casts(step) else self.operand(step.operands[0])

    def casts(self, move: Register) -> bool:
        """Does this move change the type? A cast binds more tightly than any operator here."""
        return False

    def cast(self, operand: str, to: Register) -> str:
        return operand

    def number(self, value: int) -> str:
        return str(value)

    def truth(self, comparison: str, step: Register) -> str:
        return f"1 if {comparison} else 0"


class Language(Listing, ABC):
    widest: int | None = None  # of its integer types

    @abstractmethod
    def function(self, name: str, comment: str, sequence: Register) -> str:
        """A source file that defines one function of n."""

    def body(self, sequence: Register) -> str:
        return indent("\n".join(self.lines(sequence)), "    ")


class Python(Language):
    def function(self, name: str, comment: str, sequence: Register) -> str:
        return f"# {comment}\ndef {name}(n: int) -> int:\n{self.body(sequence)}\n"

    def assignment(self, step: Register) -> str:
        return f"{step.name} = {self.expression(step)}"

    def ending(self, step: Register) -> str:
        return f"return {self.expression(step)}"


class Compiled(Language):
    """Holds each register in the narrowest unsigned type that has room for it."""

    widest = _TYPE_WIDTHS[-1]

    def casts(self, move: Register) -> bool:
        return _type_width(move.bits) != _type_width(move.operands[0].bits)


class Rust(Compiled):
    def function(self, name: str, comment: str, sequence: Register) -> str:
        word, n = self.type(sequence), "n" if sequence.op != "constant" else "_n"
        head = f"pub const fn {name}({n}: {word}) -> {word}"
        return f"/// {comment}\n{head} {{\n{self.body(sequence)}\n}}\n"

    def type(self, step: Register) -> str:
        return f"u{_type_width(step.bits)}"

    def assignment(self, step: Register) -> str:
        return f"let {step.name}: {self.type(step)} = {self.expression(step)};"

    def ending(self, step: Register) -> str:
        return self.expression(step)

    def cast(self, operand: str, to: Register) -> str:
        return f"{operand} as {self.type(to)}"

    def truth(self, comparison: str, step: Register) -> str:
        return self.cast(f"({comparison})", step)


class C(Compiled):
    def __init__(self, qualifiers: str = "") -> None:
        self.qualifiers = qualifiers

    def function(self, name: str, comment: str, sequence: Register) -> str:
        word, unused = self.type(sequence), "    (void)n;\n" if sequence.op == "constant" else ""
        head = f"#include <stdint.h>\n\n/* {comment} */\n{self.qualifiers}{word} {name}({word} n)"
        return f"{head} {{\n{unused}{self.body(sequence)}\n}}\n"

    def type(self, step: Register) -> str:
        return "__uint128_t" if step.bits > 64 else f"uint{_type_width(step.bits)}_t"

    def assignment(self, step: Register) -> str:
        return f"const {self.type(step)} {step.name} = {self.narrowed(step)};"

    def ending(self, step: Register) -> str:
        return f"return {self.narrowed(step)};"

    def narrowed(self, step: Register) -> str:
        """C promotes a short type to int. The value fits, and the cast tells the compiler so."""
        text = self.expression(step)
        promoted = (
            step.bits <= 16 and step.operands and not (step.op == "move" and self.casts(step))
        )
        return self.cast(f"({text})", step) if promoted else text

    def cast(self, operand: str, to: Register) -> str:
        return f"({self.type(to)}){operand}"

    def number(self, value: int) -> str:
        high, low = divmod(value, 1 << 64)  # C has no longer literals
        return f"((__uint128_t){high:#x}u << 64 | {low:#x}u)" if high else f"{value}u"

    def truth(self, comparison: str, step: Register) -> str:
        return comparison


LANGUAGES: dict[str, Language] = {
    "c": C(),
    "cuda": C("__host__ __device__ inline "),
    "rust": Rust(),
    "python": Python(),
}
