"""Random functions of one input, with macros, constant initialisers, tables and structs.

Each comes in two spellings. `shipped` is ordinary code. `checked` passes every value through a
volatile and makes every constant a local, so that gcc folds nothing and its sanitizers see all.
"""

import random
from typing import NamedTuple

INPUTS = range(16)
TYPES = [f"{sign}int{bits}_t" for bits in (8, 16, 32, 32, 64) for sign in ("u", "u", "")]
SMALL = [1, 1, 2, 3, 5, 7, 8, 10, 15]
EDGES = ["0", "31", "32", "33", "63", "64", "255", "65535", "0x7fffffff", "0x80000000", "1ull"]
EDGES += ["0xffffffffu", "4294967296", "0x7fffffffffffffff", "2654435761u", "1u", "1l"]
OPERATORS = [*"++--**/%&|^<", "<<", "<<", ">>", "==", "&&", "||"]
_OPAQUE = "#define V(x) ({ volatile AUTO kept = (x); kept; })\n"


class Text(NamedTuple):
    shipped: str
    checked: str


def spelt(pattern, *parts, opaque=False):
    shipped, checked = [pattern.format(*[part[side] for part in parts]) for side in (0, 1)]
    return Text(shipped, f"V({checked})" if opaque else checked)


class Program:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.suffix = self.random.choice(["c", "cpp"])
        self._macros, self._readers, self._constants, self._terms = [], [], [], []
        self._globals, self._lines = [], []
        for index in range(self.random.randint(1, 5)):
            kinds = [self._macro, self._constant, self._table, self._struct, self._local]
            self.random.choice([*kinds, self._loop])(f"x{index}")
        total = spelt("{}", self._expression(3))
        for term in self._terms:
            total = spelt("{} ^ (uint32_t){}", total, Text(term, term))
        self._lines.append(spelt("return (uint32_t){};", total))

    def text(self, side):
        head = "#include <stdint.h>\n" + "".join(f"{line[side]}\n" for line in self._globals)
        body = "".join(f"    {line[side]}\n" for line in self._lines)
        return f"{head}uint32_t f(uint8_t n) {{\n{body}}}\n"

    def native(self, side):
        """A whole program, which prints the result for each input."""
        auto = "auto" if self.suffix == "cpp" else "__auto_type"
        loop = f'for (int n = 0; n < {len(INPUTS)}; n++) printf("%u\\n", f(n));'
        head = f"#include <stdio.h>\n#define AUTO {auto}\n{_OPAQUE}"
        return f"{head}{self.text(side)}int main(void) {{ {loop} }}\n"

    def _expression(self, depth, constant=False, names=()):
        pick, kind = self.random.choice, self.random.random()
        if not depth or kind < 0.15:
            return self._leaf(constant, names)
        a, b, c = [self._expression(depth - 1, constant, names) for _ in range(3)]
        if kind < 0.25:
            return spelt(f"(({pick(TYPES)}){{}})", a, opaque=True)
        if kind < 0.31:
            return spelt(f"({pick('-~!')}{{}})", a, opaque=True)
        if kind < 0.37:
            return spelt("({} ? {} : {})", a, b, c, opaque=True)
        if kind < 0.47 and self._macros:
            return spelt(f"{pick(self._macros)}({{}})", a)
        if kind < 0.57 and self._readers and not constant:
            return spelt(pick(self._readers), a, opaque=True)
        op = pick(OPERATORS)
        if op in ("/", "%", "<<", ">>") and self.random.random() < 0.8:  # mostly a safe operand
            b = spelt("(({} & 7) + 1)", b, opaque=True)
        return spelt(f"({{}} {op} {{}})", a, b, opaque=True)

    def _leaf(self, constant, names):
        pick = self.random.choice
        known = [*names, *self._constants, *([] if constant else ["n", "n", *self._terms])]
        kinds = [pick(SMALL), pick(SMALL), pick(EDGES), *[pick(known or SMALL)] * 3]
        return spelt(str(pick(kinds)), opaque=True)

    def _declare(self, declaration):
        """As a global, a static or a plain constant."""
        place = self.random.choice(["global", "static ", ""])
        if place == "global":
            self._globals.append(Text(f"static const {declaration.shipped}", ""))
        shipped = "" if place == "global" else f"{place}const {declaration.shipped}"
        self._lines.append(Text(shipped, f"const {declaration.checked}"))
        return place

    def _initialiser(self, type):
        return spelt(f"({type}){{}}", self._expression(2, constant=True))

    def _macro(self, name):
        body = self._expression(2, constant=True, names=["(v)"] * 2)
        self._globals.append(spelt(f"#define {name.upper()}(v) {{}}", body))
        self._macros.append(name.upper())

    def _constant(self, name):
        type = self.random.choice(TYPES)
        place = self._declare(spelt(f"{type} {name} = {{}};", self._initialiser(type)))
        self._terms.append(name)
        if place == "global" and self.suffix == "cpp":
            self._constants.append(name)

    def _table(self, name):
        type = self.random.choice(TYPES)
        cells = [self._initialiser(type) for _ in range(4)]
        self._declare(spelt(f"{type} {name}[4] = {{{{ {{}}, {{}}, {{}}, {{}} }}}};", *cells))
        self._readers.append(f"{name}[{{}} & {self.random.choice([3, 3, 3, 7])}]")
        self._terms.append(f"{name}[n & 3]")

    def _struct(self, name):
        a, b = [self.random.choice(TYPES) for _ in range(2)]
        type = f"struct {{{{ {a} head; {b} cells[2]; {a} tail; }}}}"
        cells = [self._initialiser(x) for x in (a, b, b, a)]
        self._declare(spelt(f"{type} {name} = {{{{ {{}}, {{{{ {{}}, {{}} }}}}, {{}} }}}};", *cells))
        self._readers.append(f"{name}.cells[{{}} & {self.random.choice([1, 1, 1, 2])}]")
        self._terms += [f"{name}.head", f"{name}.cells[n & 1]", f"{name}.tail"]

    def _local(self, name):
        type = self.random.choice(TYPES)
        self._lines.append(spelt(f"{type} {name} = ({type}){{}};", self._expression(2)))
        self._terms.append(name)

    def _loop(self, name):
        self._local(name)
        test, step = self._expression(1), self._expression(2)
        self._lines.append(
            spelt(f"for (int i = 0; i < 3; i++) if ({{}}) {name} = {{}};", test, step)
        )
