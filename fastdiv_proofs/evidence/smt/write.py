"""Print a query as a standalone file of standard SMT-LIB, which any solver can read."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any, NamedTuple

import z3

from ...kernel.terms import Term
from ...prover.formulas.shapes import subterms
from ...support.text import decimal

MARK = "; Exported by fastdiv-proofs."
LONGEST_INLINE = 80  # a longer subterm gets a name, so the text grows as the graph does

_TAKEN = re.compile(  # quoting would not help: |and| is the same symbol as and
    r"[@.$].*|bv.*|-\d.*|[-+*/<=>!_^~]+|true|false|not|and|or|xor|ite|if|distinct|as|let|exists"
    r"|forall|lambda|match|par|concat|extract|repeat|(zero|sign)_extend|(ext_)?rotate_(left|right)"
    r"|div|mod|abs|divisible|two-to|bit-length|floor-div|bit-and"
)
_PLAIN = re.compile(r"(?!(assert|echo|exit|include|pop|push|reset|simplify)$)[A-Za-z][a-z\d_]*")


class Printed(NamedTuple):
    logic: str
    body: str  # the declarations and assertions
    names: dict[str, str]  # each variable's name in the file, by its name in the query

    def script(self, status: str, source: str) -> str:
        lines = [
            MARK,
            "(set-info :smt-lib-version 2.6)",
            f"(set-logic {self.logic})",
            f"(set-info :source |{_quotable(source)}|)",
            f"(set-info :status {status})",
            self.body,
            "(check-sat)",
            "(exit)",
        ]
        return "\n".join(lines) + "\n"


def _quotable(text: str) -> str:
    return re.sub(r"[^ -~]|[|\\]", "_", text)


def _safe_names(names: Iterable[str]) -> dict[str, str]:
    safe = {n: n for n in names if n and n == _quotable(n) and not _TAKEN.fullmatch(n)}
    used = set(safe)
    for name in names:
        if name not in safe:
            candidate = "v_" + _quotable(name)
            while candidate in used:
                candidate += "_"
            safe[name] = candidate
            used.add(candidate)
    return safe


def _symbol(name: str) -> str:
    return name if _PLAIN.fullmatch(name) else f"|{name}|"


def _apply(operator: str, *operands: str) -> str:
    return f"({operator} {' '.join(operands)})" if operands else operator


def _assertion(
    graph: dict[Any, list[Any]], spell: Callable[[Any, list[str]], str], sort: Callable[[Any], str]
) -> list[str]:
    """Assert the last node of a graph that lists children before their parents."""
    uses = Counter(child for children in graph.values() for child in children)
    lines: list[str] = []
    text: dict[Any, str] = {}
    for node, children in graph.items():
        text[node] = spell(node, [text[child] for child in children])
        if uses[node] and (len(text[node]) > LONGEST_INLINE or children and uses[node] > 1):
            name = f"${len(lines) + 1}"
            lines.append(f"(define-fun {name} () {sort(node)} {text[node]})")
            text[node] = name
    return [*lines, f"(assert {text[node]})"]


def print_bitvectors(query: z3.BoolRef, inputs: dict[str, Any]) -> Printed:
    """Print a formula that the lift has accepted, and whose inputs it has listed."""
    nodes: dict[int, Any] = {}
    graph: dict[int, list[int]] = {}
    stack: list[tuple[Any, Any]] = [(query, None)]
    while stack:
        node, children = stack.pop()
        if children is not None:
            nodes[node.get_id()] = node
            graph[node.get_id()] = [child.get_id() for child in children]
        elif node.get_id() not in graph:
            children = node.children()
            stack += [(node, children), *[(child, None) for child in reversed(children)]]
    names = _safe_names(inputs)
    symbols = {constant.get_id(): _symbol(names[name]) for name, constant in inputs.items()}
    lines = [f"(declare-const {symbols[c.get_id()]} {sort_of(c)})" for c in inputs.values()]
    lines += _assertion(
        graph,
        lambda key, args: symbols.get(key) or _spell_bitvector(nodes[key], args),
        lambda key: sort_of(nodes[key]),
    )
    return Printed("QF_BV", "\n".join(lines), names)


def sort_of(node: Any) -> str:
    return f"(_ BitVec {node.size()})" if isinstance(node, z3.BitVecRef) else "Bool"


def _literal(value: int, bits: int) -> str:
    return f"(_ bv{decimal(value % (1 << bits))} {bits})"


def _spell_bitvector(node: Any, args: list[str]) -> str:
    if isinstance(node, z3.BitVecNumRef):
        return _literal(int(node.as_binary_string(), 2), node.size())
    declaration = node.decl()
    name = str(declaration.name()).removesuffix("_i")
    if name in _Z3_ONLY:
        return _Z3_ONLY[name](node.arg(0).size(), *args)
    if name in ("and", "or", "distinct") and len(args) < 2:
        return args[0] if args and name != "distinct" else str(name != "or").lower()
    if name in ("bvadd", "bvmul", "bvand", "bvor", "bvxor", "bvxnor", "xor", "concat"):
        return reduce(lambda a, b: _apply(name, a, b), args)
    if indices := declaration.params():
        return _apply(_apply("_", name, *map(str, indices)), *args)
    return _apply("ite" if name == "if" else name, *args)


def _rotation(forward: str, back: str) -> Callable[..., str]:
    def spell(bits: int, a: str, b: str) -> str:
        by = f"(bvurem {b} {_literal(bits, bits)})"
        return f"(bvor ({forward} {a} {by}) ({back} {a} (bvsub {_literal(bits, bits)} {by})))"

    return spell


def _wide(operator: str, extend: str, bits: int, a: str, b: str) -> str:
    return f"({operator} ((_ {extend}_extend {bits}) {a}) ((_ {extend}_extend {bits}) {b}))"


def _fits_below(operator: str, bits: int, a: str, b: str) -> str:
    return f"(bvslt {_wide(operator, 'sign', bits, a, b)} {_literal(1 << bits - 1, 2 * bits)})"


def _fits_above(operator: str, bits: int, a: str, b: str) -> str:
    return f"(bvsge {_wide(operator, 'sign', bits, a, b)} {_literal(-1 << bits - 1, 2 * bits)})"


def _signed_overflow(operator: str, *operands: Any) -> str:
    return f"(not (and {_fits_below(operator, *operands)} {_fits_above(operator, *operands)}))"


def _unsigned_overflow(operator: str, bits: int, a: str, b: str) -> str:
    return f"(bvuge {_wide(operator, 'zero', bits, a, b)} {_literal(1 << bits, 2 * bits)})"


# Operations that SMT-LIB 2.6 lacks, spelt with those that it has. `w` is the operands' width.
_Z3_ONLY: dict[str, Callable[..., str]] = {
    "ext_rotate_left": _rotation("bvshl", "bvlshr"),
    "ext_rotate_right": _rotation("bvlshr", "bvshl"),
    "bvredor": lambda w, a: f"(bvnot (bvcomp {a} {_literal(0, w)}))",
    "bvredand": lambda w, a: f"(bvcomp {a} {_literal(-1, w)})",
    "bvumul_noovfl": lambda w, a, b: f"(not {_unsigned_overflow('bvmul', w, a, b)})",
    "bvsmul_noovfl": partial(_fits_below, "bvmul"),
    "bvsmul_noudfl": partial(_fits_above, "bvmul"),
    "bvuaddo": partial(_unsigned_overflow, "bvadd"),
    "bvumulo": partial(_unsigned_overflow, "bvmul"),
    "bvusubo": lambda w, a, b: f"(bvult {a} {b})",
    "bvsaddo": partial(_signed_overflow, "bvadd"),
    "bvssubo": partial(_signed_overflow, "bvsub"),
    "bvsmulo": partial(_signed_overflow, "bvmul"),
    "bvnego": lambda w, a: f"(= {a} {_literal(1 << w - 1, w)})",
    "bvsdivo": lambda w, a, b: f"(and (= {a} {_literal(1 << w - 1, w)}) (= {b} {_literal(-1, w)}))",
}

# Stored evidence is compared with this text, so a change to it needs a new format version.
_DEFINITIONS = {
    "div": "(define-fun floor-div ((a Int) (b Int)) Int (ite (> b 0) (div a b) 0))",
    "pow2": "(define-fun-rec two-to ((k Int)) Int (ite (<= k 0) 1 (* 2 (two-to (- k 1)))))",
    "length": "(define-fun-rec bit-length ((a Int)) Int"
    " (ite (<= a 0) 0 (+ 1 (bit-length (div a 2)))))",
    "bitand": "(define-fun-rec bit-and ((a Int) (b Int) (k Int)) Int (ite (<= k 0) 0"
    " (+ (* (mod a 2) (mod b 2)) (* 2 (bit-and (div a 2) (div b 2) (- k 1))))))",
}
_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "le": "<=", "div": "floor-div"}
_OPERATORS |= {"pow2": "two-to", "length": "bit-length", "bitand": "bit-and"}


def print_integers(query: Term) -> Printed:
    """Print a formula over unbounded integers, with the definitions that give it its meaning."""
    graph = {term: list(term.args) for term in subterms(query)}
    names = _safe_names([term.value for term in graph if term.op == "var"])

    def spell(term: Term, args: list[str]) -> str:
        if term.op == "var":
            return _symbol(names[term.value])
        if term.op == "const":
            digits = decimal(abs(term.value))
            return digits if term.value >= 0 else f"(- {digits})"
        return _apply(_OPERATORS.get(term.op, term.op), *args) if args else "true"

    used = {term.op for term in graph}
    lines = [text for op, text in _DEFINITIONS.items() if op in used]
    lines += [f"(declare-const {_symbol(name)} Int)" for name in names.values()]
    lines += _assertion(graph, spell, lambda term: "Bool" if term.sort == "b" else "Int")
    return Printed("UFNIA", "\n".join(lines), names)
