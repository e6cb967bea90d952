"""Terms and polynomials in a statement's own symbols."""

from collections.abc import Iterable, Mapping
from typing import Any

from sympy import ZZ
from sympy.polys.rings import PolyRing

from ..kernel.terms import Term, const, make, var
from ..lemmas.language.spelling import spell
from ..prover.formulas.shapes import equation, remainder, subterms
from ..support.text import decimal

Poly = Any  # an element of sympy's ring

_UNKNOWNS = ("var", "div", "pow2", "length", "ite", "bitand")
_SMALL = 60  # smaller numbers read best in digits


class Notation:
    """An unknown that the statement does not name becomes k1, k2, ... when it is first written."""

    def __init__(self, names: Mapping[str, Term], terms: Iterable[Term]) -> None:
        self._taken = set(names)
        self._names = {term: name for name, term in reversed([*names.items()]) if term.args}
        self._mentioned: set[Term] = set()
        self._order = subterms(*names.values(), *terms)
        unknowns = [term for term in self._order if term.op in _UNKNOWNS]
        self._unknowns = sorted(unknowns, key=lambda term: term.op != "pow2")
        self.ring = PolyRing([f"x{i}" for i in range(len(unknowns) or 1)], ZZ)
        self.generators = dict(zip(self._unknowns, self.ring.gens, strict=False))

    def definitions(self) -> list[str]:
        """Of every symbol written so far, each after those that it mentions."""
        done: dict[Term, str] = {}
        while waiting := [t for t in self._order if t in self._mentioned and t not in done]:
            done |= {term: f"{self._names[term]} = {spell(self._opened(term))}" for term in waiting}
        return [done[term] for term in self._order if term in done]

    def term(self, term: Term) -> str:
        return spell(self._closed(term))

    def unknowns(self, poly: Poly) -> list[Term]:
        return [x for x, degree in zip(self._unknowns, poly.degrees(), strict=False) if degree > 0]

    def relation(self, poly: Poly, sign: str = ">=") -> str:
        """`poly >= 0`, with its negative part moved to the right."""
        left = self.ring({powers: c for powers, c in poly.items() if c > 0})
        return f"{self.polynomial(left)} {sign} {self.polynomial(left - poly)}"

    def polynomial(self, poly: Poly) -> str:
        summands = []
        for powers, c in sorted(poly.terms(), key=lambda term: (term[1] < 0, -sum(term[0]))):
            pairs = zip(self._unknowns, powers, strict=False)
            factors = [self.term(unknown) for unknown, power in pairs for _ in range(power)]
            size = number(abs(int(c)))
            if size != "1" or not factors:
                factors.insert(0, f"({size})" if " " in size and (factors or c < 0) else size)
            summands.append(("- " if c < 0 else "+ ") + "*".join(factors))
        text = " ".join(summands).removeprefix("+ ") or "0"
        return "-" + text[2:] if text.startswith("- ") else text

    def _closed(self, term: Term) -> Term:
        """A stand-in that `spell` writes by the term's name, if it has or needs one."""
        if term not in self._names and term.op in _UNKNOWNS and term.op not in ("var", "pow2"):
            free = (f"k{i}" for i in range(1, len(self._taken) + 2))
            self._names[term] = next(name for name in free if name not in self._taken)
            self._taken.add(self._names[term])
        if term in self._names:
            self._mentioned.add(term)
            return var(self._names[term])
        return var(f"({spell(self._opened(term))})") if remainder(term) else self._opened(term)

    def _opened(self, term: Term) -> Term:
        """A stand-in for the term's outermost operation. A variable can carry any text."""

        def tight(part: Term) -> str:
            text = self.term(part)
            return text if text.replace("_", "").isalnum() else f"({text})"

        if term.op == "const":
            text = number(term.value) if term.value >= 0 else f"-({number(-term.value)})"
            plain = abs(term.value) < _SMALL
            return term if plain else var(f"({text})" if " " in text else text)
        if operands := remainder(term):
            return self._closed(operands[0]) % self._closed(operands[1])
        match term.op, term.args:
            case "var", _:
                return term
            case "add", (a, b) if b.op == "const" and b.value < 0:
                return self._closed(a) - self._closed(-b)
            case "pow2", (exponent,):
                return var("2^" + tight(exponent).replace(" ", ""))
            case "length", (a,) if a.op == "sub" and a.args[1] is const(1):
                return var(f"ceil(log2 {tight(a.args[0])})")
            case "length", (a,):
                return var(f"the bit length of {self.term(a)}")
            case "ite", (condition, a, b):
                return var(f"{self.term(a)} if {self.term(condition)}, else {self.term(b)}")
            case "bitand", (a, b, bits):
                return var(f"{tight(a)} & {tight(b)}, in {self.term(bits)} bits")
            case "not", (a,) if a.op == "le":
                return var(f"{self.term(a.args[1])} < {self.term(a.args[0])}")
            case "not", (a,) if sides := equation(a):
                return var(f"{self.term(sides[0])} != {self.term(sides[1])}")
            case "not", (a,):
                return var(f"({' or '.join(self.term(~part) for part in a.args) or 'false'})")
            case "and", parts if not equation(term):
                return var(" and ".join(map(self.term, parts)) or "true")
        return make(term.op, *map(self._closed, term.args))


def number(value: int) -> str:
    """A natural number, as a sum of two or three signed powers of two where it is one."""
    parts: list[str] = []
    rest = value
    while abs(rest) >= _SMALL and len(parts) < 3:
        exponent = (abs(rest) * 3 // 2).bit_length() - 1  # of the nearest power
        parts.append(f"{'-' if rest < 0 else '+'} 2^{exponent}")
        rest -= 1 << exponent if rest > 0 else -1 << exponent
    parts += [f"{'-' if rest < 0 else '+'} {decimal(abs(rest))}"] if rest else []
    text, digits = " ".join(parts).removeprefix("+ "), decimal(value)
    tidy = len(parts) == 1 or len(parts) == 2 and abs(rest) == 1
    return text if tidy or parts and len(text) <= len(digits) + 8 and value > 10**4 else digits
