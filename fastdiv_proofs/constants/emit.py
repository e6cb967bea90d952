"""Write a sequence out: as a listing, or as a function in a programming language.

All of them walk the same registers in the same way, and differ only in their spelling.
"""

from abc import ABC, abstractmethod
from textwrap import indent

from .registers import COMPARISONS, TYPE_WIDTHS, Register, Type


class Listing:
    """Each step with the type of its register."""

    def __init__(self, result: str = "quotient") -> None:
        self.result = result

    def lines(self, sequence: Register) -> list[str]:
        named = [self.assignment(s.name, s) for s in sequence.steps()[:-1] if s.name]
        return [*named, self.ending(sequence)]

    def assignment(self, name: str, step: Register) -> str:
        return f"{name}: {step.type} = {self.expression(step)}"

    def ending(self, step: Register) -> str:
        return self.assignment(self.result, step)

    def expression(self, step: Register) -> str:
        if step.op == "n":
            return "n"
        if step.op == "constant":
            return self.boolean(step.value) if step.type.truth else self.number(step)
        a = step.operands[0]
        if step.op == "move":
            return self.cast(step) if self.casts(step) else self.bare(a)
        if step.op == "bias":
            return self.bias(self.operand(a), self.operand(step.operands[1]))
        if step.op == "rotate":
            return self.rotate(step, step.operands[1].value)
        if step.op in COMPARISONS:
            comparison = f"{self.compared(a)} {step.op} {self.operand(step.operands[1])}"
            return comparison if step.type.truth else self.truth(comparison, step)
        return self.wrapping(step) if step.wraps else self.arithmetic(step)

    def arithmetic(self, step: Register) -> str:
        if step.op == "negate":
            return f"-{self.operand(step.operands[0])}"
        a, b = step.operands
        chained = step.op in ("+", "-") and a.op in ("+", "*") and not a.wraps  # as in n * m + a
        left = self.bare(a) if chained else self.operand(a)
        return f"{left} {step.op} {b.value if step.op == '>>' else self.operand(b)}"

    def bare(self, step: Register) -> str:
        return step.name or self.expression(step)

    def operand(self, step: Register) -> str:
        if step.op == "move" and not step.name and not self.casts(step):
            return self.operand(step.operands[0])
        loose = step.operands and not step.name and not self.binds_tightly(step)
        return f"({self.expression(step)})" if loose else self.bare(step)

    def compared(self, step: Register) -> str:
        return self.operand(step)

    def binds_tightly(self, step: Register) -> bool:
        return step.wraps

    def casts(self, move: Register) -> bool:
        """Must this move be written?"""
        return move.wraps

    def cast(self, move: Register) -> str:
        return f"wrap_{move.type}({self.bare(move.operands[0])})"

    def wrapping(self, step: Register) -> str:
        return f"wrap_{step.type}({self.arithmetic(step)})"

    def number(self, step: Register) -> str:
        return str(step.value)

    def boolean(self, value: int) -> str:
        return "true" if value else "false"

    def truth(self, comparison: str, step: Register) -> str:
        return f"1 if {comparison} else 0"

    def bias(self, x: str, amount: str) -> str:
        return f"{x} + {amount} if {x} < 0 else {x}"

    def rotate(self, step: Register, count: int) -> str:
        return f"rotate_right({self.bare(step.operands[0])}, {count})"


class Language(Listing, ABC):
    widest: int | None = None  # of its integer types

    @abstractmethod
    def function(self, name: str, comment: str, n: Type, sequence: Register) -> str:
        """A source file that defines one function of n."""

    def body(self, sequence: Register) -> str:
        return indent("\n".join(self.lines(sequence)), "    ")


class Python(Language):
    def function(self, name: str, comment: str, n: Type, sequence: Register) -> str:
        result = "bool" if sequence.type.truth else "int"
        return f"# {comment}\ndef {name}(n: int) -> {result}:\n{self.body(sequence)}\n"

    def assignment(self, name: str, step: Register) -> str:
        return f"{name} = {self.expression(step)}"

    def ending(self, step: Register) -> str:
        return f"return {self.expression(step)}"

    def binds_tightly(self, step: Register) -> bool:
        return False

    def cast(self, move: Register) -> str:
        x, type = self.operand(move.operands[0]), move.type
        mask = hex(type.word.greatest)
        half = hex(-type.least)
        return f"(({x} + {half}) & {mask}) - {half}" if type.signed else f"{x} & {mask}"

    def wrapping(self, step: Register) -> str:
        return f"({self.arithmetic(step)}) & {step.type.greatest:#x}"

    def boolean(self, value: int) -> str:
        return str(bool(value))

    def rotate(self, step: Register, count: int) -> str:
        x = self.operand(step.operands[0])
        return f"({x} >> {count}) | (({x} & {(1 << count) - 1}) << {step.type.bits - count})"


class Compiled(Language):
    """Holds each register in the narrowest type that has room for it."""

    widest = TYPE_WIDTHS[-1]

    def casts(self, move: Register) -> bool:
        return move.type.stored != move.operands[0].type.stored

    def binds_tightly(self, step: Register) -> bool:
        return step.op == "move" or step.wraps

    def reads_n(self, sequence: Register) -> bool:
        return any(step.op == "n" for step in sequence.steps())


class Rust(Compiled):
    _METHODS = {"+": "add", "-": "sub", "*": "mul", "negate": "neg"}

    def function(self, name: str, comment: str, n: Type, sequence: Register) -> str:
        parameter = "n" if self.reads_n(sequence) else "_n"
        head = f"pub const fn {name}({parameter}: {n.stored}) -> {sequence.type.stored}"
        return f"/// {comment}\n{head} {{\n{self.body(sequence)}\n}}\n"

    def assignment(self, name: str, step: Register) -> str:
        return f"let {name}: {step.type.stored} = {self.expression(step)};"

    def ending(self, step: Register) -> str:
        return self.expression(step)

    def cast(self, move: Register) -> str:
        return f"{self.operand(move.operands[0])} as {move.type.stored}"

    def compared(self, step: Register) -> str:
        """A type must not be followed by < or by a method."""
        text = self.operand(step)
        return f"({text})" if " as " in text.rpartition(")")[2] else text

    def arithmetic(self, step: Register) -> str:
        """A minus sign binds more tightly than a cast."""
        negates = step.op == "negate"
        return f"-{self.compared(step.operands[0])}" if negates else super().arithmetic(step)

    def wrapping(self, step: Register) -> str:
        a, *b = step.operands
        return f"{self.compared(a)}.wrapping_{self._METHODS[step.op]}({''.join(map(self.bare, b))})"

    def truth(self, comparison: str, step: Register) -> str:
        return f"({comparison}) as {step.type.stored}"

    def bias(self, x: str, amount: str) -> str:
        tested = f"({x})" if " " in x else x
        return f"if {tested} < 0 {{ {x} + {amount} }} else {{ {x} }}"

    def rotate(self, step: Register, count: int) -> str:
        return f"{self.compared(step.operands[0])}.rotate_right({count})"


class C(Compiled):
    """A short type is promoted to int, where a value that fits its register cannot overflow. A
    product that wraps has an unsigned literal as a factor, so it is unsigned too."""

    def __init__(self, qualifiers: str = "") -> None:
        self.qualifiers = qualifiers

    def function(self, name: str, comment: str, n: Type, sequence: Register) -> str:
        headers = "#include <stdbool.h>\n" * sequence.type.truth + "#include <stdint.h>\n"
        head = f"{self.qualifiers}{self.type(sequence.type)} {name}({self.type(n)} n)"
        unused = "" if self.reads_n(sequence) else "    (void)n;\n"
        return f"{headers}\n/* {comment} */\n{head} {{\n{unused}{self.body(sequence)}\n}}\n"

    def type(self, type: Type) -> str:
        name = f"{'' if type.signed else 'u'}int{type.stored.bits}_t"
        return "bool" if type.truth else f"__{name}" if type.bits > 64 else name

    def assignment(self, name: str, step: Register) -> str:
        return f"const {self.type(step.type)} {name} = {self.narrowed(step)};"

    def ending(self, step: Register) -> str:
        return f"return {self.narrowed(step)};"

    def narrowed(self, step: Register) -> str:
        """The value fits, and the cast tells the compiler so."""
        text = self.expression(step)
        cast = self.casts(step) if step.op == "move" else step.wraps or step.op == "rotate"
        promoted = step.type.bits <= 16 and step.operands and not (cast or step.type.truth)
        return f"({self.type(step.type)})({text})" if promoted else text

    def binds_tightly(self, step: Register) -> bool:
        return step.op == "move" or step.wraps and step.type.bits <= 16

    def cast(self, move: Register) -> str:
        return f"({self.type(move.type)}){self.operand(move.operands[0])}"

    def wrapping(self, step: Register) -> str:
        text = self.arithmetic(step)
        text = f"0u - {text[1:]}" if step.op == "negate" else text
        return f"({self.type(step.type)})({text})" if step.type.bits <= 16 else text

    def number(self, step: Register) -> str:
        value, signed = step.value, step.type.signed
        if value == step.type.stored.least and value and step.type.bits <= 64:
            return f"INT{step.type.stored.bits}_MIN"
        if abs(value) < 1 << 64 - signed:
            return str(value) if signed else f"{value}u"
        high, low = divmod(value % (1 << 128), 1 << 64)  # C has no longer literals
        return f"{'(__int128_t)' * signed}((__uint128_t){high:#x}u << 64 | {low:#x}u)"

    def truth(self, comparison: str, step: Register) -> str:
        return comparison

    def operand(self, step: Register) -> str:
        """A comparison is an int, whatever its register."""
        counted = step.op in COMPARISONS and not step.name
        return f"({self.type(step.type)})" * counted + super().operand(step)

    def bias(self, x: str, amount: str) -> str:
        return f"{x} < 0 ? {x} + {amount} : {x}"

    def rotate(self, step: Register, count: int) -> str:
        x, bits = self.operand(step.operands[0]), step.type.bits
        left = f"(unsigned){x}" if bits <= 16 else x
        text = f"{x} >> {count} | {left} << {bits - count}"
        return text if bits > 16 else f"({self.type(step.type)})({text})"


LANGUAGES: dict[str, Language] = {
    "c": C(),
    "cuda": C("__host__ __device__ inline "),
    "rust": Rust(),
    "python": Python(),
}
