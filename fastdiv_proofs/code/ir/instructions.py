"""One instruction from its text. What is not understood stops only a path that reaches it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from .reader import NAME, Attributes, Operand, Reader
from .types import VOID, Type, array
from .values import Stop, unmodelled

ARITHMETIC = (
    *("add", "sub", "mul", "udiv", "sdiv", "urem", "srem"),
    *("shl", "lshr", "ashr", "and", "or", "xor"),
)
CASTS = ("trunc", "zext", "sext", "ptrtoint", "bitcast")
_FLOATING = re.compile(r"f(add|sub|mul|div|rem|neg|cmp|p\w+)|[su]itofp")
_FLAGS = ("nuw", "nsw", "exact", "disjoint", "nneg", "samesign", "inbounds", "nusw")


@dataclass
class Instruction:
    op: str = "stop"
    result: str | None = None
    type: Type = VOID  # of the result; for store, alloca and getelementptr, of the memory
    operands: list[Operand] = field(default_factory=list)  # a call's first is its callee
    flags: frozenset[str] = frozenset()
    predicate: str = ""
    labels: list[str] = field(default_factory=list)  # of a phi and a switch, one to each operand
    indices: list[int] = field(default_factory=list)
    attributes: list[Attributes] = field(default_factory=list)  # the result's, then each argument's
    stop: Stop | None = None
    where: str | None = None  # "file:line"; None in library code


def read_instruction(reader: Reader, text: str) -> Instruction:
    made = Instruction()
    try:
        if reader.peek().startswith("%"):
            made.result, _ = reader.take(), reader.take("=")
        reader.flags("tail", "musttail", "notail")
        made.op, made.flags = reader.take(), reader.flags(*_FLAGS)
        _read_operands(reader, made, text)
    except Stop as stop:
        return Instruction(stop=stop)
    return made


def _read_operands(reader: Reader, made: Instruction, text: str) -> None:
    op = made.op
    if op in ARITHMETIC or op == "icmp":
        made.predicate = reader.take() if op == "icmp" else ""
        made.type = reader.type()
        first, _ = reader.operand(made.type), reader.take(",")
        made.operands = [first, reader.operand(made.type)]
    elif op in (*CASTS, "inttoptr"):
        made.operands, _, made.type = [reader.typed()], reader.take("to"), reader.type()
    elif op in ("select", "freeze", "extractvalue", "insertvalue"):
        made.operands = [reader.typed()]
        while reader.accept(",") and not reader.peek().startswith("!"):
            if reader.peek().isdigit():
                made.indices.append(int(reader.take()))
            else:
                made.operands.append(reader.typed())
    elif op in ("alloca", "load", "store", "getelementptr"):
        _read_memory_access(reader, made)
    elif op in ("call", "invoke"):
        _read_call(reader, made, text)
    elif op in ("br", "switch", "phi", "ret", "unreachable"):
        _read_control(reader, made)
    elif _FLOATING.fullmatch(op):
        raise unmodelled("floating point")
    else:
        raise unmodelled("inline assembly" if op == "callbr" else f"the instruction {op}")
    if made.type.kind == "float" and op not in ("alloca", "getelementptr"):
        raise unmodelled("floating point")


def _read_memory_access(reader: Reader, made: Instruction) -> None:
    if reader.accept("atomic"):
        raise unmodelled("an atomic access")
    reader.accept("volatile")
    made.type = reader.type()
    if made.op == "store":
        made.operands.append(reader.operand(made.type))
    elif made.op == "getelementptr":
        made.type = array(0, made.type)  # the first index steps over whole objects
    while reader.accept(",") and reader.peek() != "align" and not reader.peek().startswith("!"):
        made.operands.append(reader.typed())


def _read_call(reader: Reader, made: Instruction, text: str) -> None:
    made.attributes, made.type = [reader.attributes()], reader.type()
    reader.skip_brackets()  # the signature of a function with variable arguments
    if reader.peek() == "asm":
        raise unmodelled("inline assembly")
    callee = reader.peek()
    made.operands = [reader.operand(Type("ptr"))]
    if callee.startswith(("@llvm.dbg.", "@llvm.experimental.noalias.")):
        made.op = "nothing"
        return
    reader.take("(")
    while not reader.accept(")"):
        type, attributes = reader.type(), reader.attributes()
        made.attributes.append(attributes)
        made.operands.append(reader.operand(type))
        reader.accept(",")
    if re.search(r'\[ "[\w.-]+"\(', text):
        raise unmodelled("an operand bundle")
    if made.op == "invoke":
        made.op, made.labels = "call", re.findall(rf" to label (%{NAME})", text)


def _read_control(reader: Reader, made: Instruction) -> None:
    def label() -> None:
        reader.take("label")
        made.labels.append(reader.take())

    if made.op == "ret":
        made.type = reader.type()
        made.operands = [] if made.type is VOID else [reader.operand(made.type)]
    elif made.op == "phi":
        made.type = reader.type()
        while reader.accept("["):
            made.operands.append(reader.operand(made.type))
            reader.take(",")
            made.labels.append(reader.take())
            reader.take("]")
            reader.accept(",")
    elif made.op == "br" and reader.peek() == "label":
        label()
    elif made.op != "unreachable":
        made.operands, _ = [reader.typed()], reader.take(",")
        label()
        if made.op == "br":
            reader.take(",")
            label()
            return
        reader.take("[")
        while not reader.accept("]"):
            made.operands.append(reader.typed())
            reader.take(",")
            label()
