"""Terms as short mathematics."""

from ...kernel.terms import Term
from ...prover.formulas.shapes import equation, remainder
from ...support.text import decimal

_AND, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(6)
_INFIX = {
    "add": (" + ", _SUM),
    "sub": (" - ", _SUM),
    "mul": ("*", _PRODUCT),
    "div": (" // ", _PRODUCT),
    "le": (" <= ", _COMPARISON),
}


def spell(term: Term, context: int = _AND) -> str:
    """The text of a term, in parentheses if it binds less tightly than its context."""
    text, binding = _spell(term)
    return text if binding >= context else f"({text})"


def _spell(term: Term) -> tuple[str, int]:
    if term.op in ("const", "var"):
        return decimal(term.value), _SUM if term.op == "const" and term.value < 0 else _ATOM
    if operands := remainder(term):
        return _infix(" % ", _PRODUCT, *operands)
    if sides := equation(term):
        return _infix(" = ", _COMPARISON, *sides)
    if term.op in _INFIX:
        return _infix(*_INFIX[term.op], *term.args)
    if term.op == "pow2":
        return f"2^{spell(term.args[0], _ATOM)}", _POWER
    if term.op == "and":
        return " and ".join(map(spell, term.args)) or "true", _AND
    return f"{term.op}({', '.join(map(spell, term.args))})", _ATOM


def _infix(sign: str, binding: int, a: Term, b: Term) -> tuple[str, int]:
    return spell(a, binding) + sign + spell(b, binding + 1), binding
