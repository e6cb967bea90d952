"""A module of IR. A function or a global is read only when a path first needs it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from .debug import Debug
from .instructions import Instruction, read_instruction
from .reader import NAME, Attributes, Reader, half_open
from .types import Layout, Type
from .values import Pointer, Value, unmodelled

_DEFINITION = re.compile(rf"^[ \t]*define [^@\n]*(@{NAME})\s*\(.*?^[ \t]*\}}", re.M | re.S)
_LABEL = re.compile(rf"\s*({NAME}):")
_DECLARED = re.compile(rf"(?:#dbg_declare\(|dbg.declare\(metadata )ptr (%{NAME}), \D*(!\d+)")
_CATCHES = re.compile("@__cxa_begin_catch| catchswitch ")
_CONTINUATION = re.compile(r"\s*(to label|\]|i\d+ \S+, label|catch |cleanup\b(?!ret|pad)|filter )")


@dataclass(frozen=True)
class Parameter:
    register: str
    type: Type
    attributes: Attributes


@dataclass
class Function:
    name: str
    node: str  # its debug information
    where: str | None
    result: Type
    attributes: Attributes  # of the result
    parameters: list[Parameter]
    catches: bool
    blocks: dict[str, list[Instruction]] = field(default_factory=dict)  # the entry comes first
    variables: dict[str, str] = field(default_factory=dict)  # of each register that holds one


class Module:
    """`text` is as LLVM prints it. `written` is the file it came from, if that was IR too."""

    def __init__(self, text: str, path: str, written: str | None = None) -> None:
        def table(pattern: str) -> dict[str, str]:
            return dict(re.findall(pattern, text, re.M))

        self.path, self._written = path, written
        self.layout = Layout(table(r'^target (datalayout) = "(.*)"').get("datalayout", ""))
        self.debug = Debug(table(r"^(!\d+) = (.*)"), path)
        self.definitions = {match[1]: match[0] for match in _DEFINITION.finditer(text)}
        self.is_rust = "DW_LANG_Rust" in text or "rustc version" in text
        self._globals = table(rf"^(@{NAME}) = (.*)")
        self._declarations = table(rf"^declare [^@\n]*(@{NAME})(.*)")
        self._groups = table(r"^attributes (#\d+) = (.*)")
        self._type_texts = table(rf"^(%{NAME}) = type (.*)")
        self._types: dict[str, Type] = {}
        self._functions: dict[str, Function] = {}

    def function(self, name: str) -> Function | None:
        if alias := re.search(rf"\balias .*, ptr (@{NAME})", self._globals.get(name, "")):
            name = alias[1]
        if name in self.definitions and name not in self._functions:
            self._functions[name] = self._read_function(name)
        return self._functions.get(name)

    def debug_node(self, name: str) -> str:
        return _attached(self.definitions[name].partition("\n")[0], "dbg")

    def never_returns(self, name: str) -> bool:
        header = self._declarations.get(name) or self.definitions.get(name, "").partition("\n")[0]
        groups = re.findall(r"#\d+", header)
        return any(" noreturn " in self._groups.get(group, "") for group in groups)

    def is_replaceable(self, name: str) -> bool:
        """May the linker pick another body, which does something else?"""
        header = self._globals.get(name) or self.definitions.get(name, "")
        return bool(re.match(r"(define )?(weak|linkonce) ", header))

    def may_be_null(self, name: str) -> bool:
        return name not in self.definitions and "extern_weak" in self._globals.get(
            name, "extern_weak"
        )

    def global_variable(self, name: str) -> tuple[Type, Value | None]:
        """Its type and, if nothing can ever change it, its value."""
        found = re.match(r"(.*?)\b(global|constant) (.*)", self._globals.get(name, ""))
        if not found:
            raise unmodelled(f"the memory at {name[1:]}")
        reader = self._reader(found[3])
        type = reader.type()
        elsewhere = re.search(r"\b(extern\w*|weak|linkonce)\b", found[1])
        return type, reader.constant(type) if found[2] == "constant" and not elsewhere else None

    def address_in(self, name: str) -> Value | None:
        """The pointer that a global starts with."""
        found = re.search(rf"(?:global|constant) ptr (@{NAME})", self._globals.get(name, ""))
        return Pointer(found[1]) if found else None

    def checked_places(self) -> set[str]:
        """The file:line:column of each check for undefined behaviour that the compiler left."""
        calls = [re.findall(r"@__ubsan_handle.*", text) for text in self.definitions.values()]
        nodes = [_attached(call, "dbg") for found in calls for call in found]
        return {f"{self.debug.where(node)}:{self.debug.get(node, 'column')}" for node in nodes}

    def _reader(self, text: str) -> Reader:
        return Reader(text, self.layout, self._named_type)

    def _named_type(self, name: str) -> Type:
        if name not in self._types:
            self._types[name] = self._reader(self._type_texts.get(name, "")).type()
        return self._types[name]

    def _read_function(self, name: str) -> Function:
        text, node = self.definitions[name], self.debug_node(name)
        header = text.partition("\n")[0]
        if self.layout.big_endian:
            raise unmodelled("a big-endian target")
        if 'section "cuda,kernel"' in header:
            raise unmodelled("a kernel launch")
        reader = self._reader(header)
        attributes, result, _, _ = reader.attributes(), reader.type(), reader.take(), reader.take()

        def parameter() -> Parameter:
            if reader.peek() == "...":
                raise unmodelled("a function with variable arguments")
            type, attributes = reader.type(), reader.attributes()
            return Parameter(reader.take(), type, attributes)

        parameters, statements = reader.listed(parameter, ")"), _statements(text)
        start, *places = self._places_in_file(name, len(statements))
        where = self.debug.where(node) if node else start
        catches = bool(_CATCHES.search(text)) or self.is_rust and "12catch_unwind" in name
        function = Function(name, node, where, result, attributes, parameters, catches)
        function.variables = dict(_DECLARED.findall(text))
        entry = f"%{sum(p.register[1:].isdigit() for p in parameters)}"
        for (_, label, line), place in zip(statements, places, strict=True):
            instruction = read_instruction(self._reader(line), line)
            instruction.where = self.debug.where(_attached(line, "dbg")) if node else place
            if instruction.op in ("load", "call"):
                self._read_promises(instruction, line)
            function.blocks.setdefault(label or entry, []).append(instruction)
        return function

    def _read_promises(self, instruction: Instruction, line: str) -> None:
        """!range and !noundef say of a result what the attributes of those names do."""
        given = instruction.attributes[0] if instruction.attributes else Attributes()
        ends = re.findall(r"i\d+ (-?\d+)", self.debug.text(_attached(line, "range")))
        pairs = zip(ends[::2], ends[1::2], strict=True)
        ranges = tuple(half_open(int(a), int(b), instruction.type.bits) for a, b in pairs)
        if ranges and given.ranges:
            instruction.op, instruction.stop = "stop", unmodelled("two ranges for one result")
        # Before any pass has run, !tbaa marks a read that the source spells out. Only bytes may
        # be copied unwritten.
        spelt_out = self._written is None and instruction.op == "load" and _attached(line, "tbaa")
        wide = instruction.type.kind == "int" and instruction.type.bits > 8
        noundef = given.noundef or bool(_attached(line, "noundef") or spelt_out and wide)
        instruction.attributes[:1] = [Attributes(noundef, ranges or given.ranges)]

    def _places_in_file(self, name: str, count: int) -> list[str | None]:
        """For lack of debug information: the line of a function, then of each instruction."""
        for match in _DEFINITION.finditer(self._written or ""):
            if match[1] == name:
                start = match.string.count("\n", 0, match.start()) + 1
                offsets = [offset for offset, _, _ in _statements(match[0])]
                offsets = offsets if len(offsets) == count else [0] * count
                return [f"{self.path}:{start + offset}" for offset in (0, *offsets)]
        return [None] * (count + 1)


def _statements(definition: str) -> list[tuple[int, str, str]]:
    """The line number, block and text of each instruction."""
    found: list[tuple[int, str, str]] = []
    label = ""
    for number, line in enumerate(definition.split("\n")[1:-1], 1):
        if match := _LABEL.match(line):
            label = f"%{match[1]}"
        elif found and _CONTINUATION.match(line):
            found[-1] = (*found[-1][:2], f"{found[-1][2]} {line}")
        elif line.strip()[:1] not in ("", ";", "#"):
            found.append((number, label, line))
    return found


def _attached(line: str, kind: str) -> str:
    found = re.search(rf"!{kind} (!\d+)", line)
    return found[1] if found else ""
