"""Memory, byte by byte. Each byte remembers the value it is part of, so values come back whole."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..ir.module import Module
from ..ir.reader import MAX_OBJECT_BYTES
from ..ir.types import Type
from ..ir.values import (
    Bundle,
    Byte,
    Partial,
    Pointer,
    Poison,
    Scalar,
    Stop,
    Value,
    undefined,
    unmodelled,
)
from ..symbolic.algebra import Algebra
from ..symbolic.words import Word, const


@dataclass(frozen=True)
class Block:
    bytes: tuple[Byte, ...]
    writable: bool = True
    alive: bool = True
    scalar: bool = False  # an integer variable of C or C++: even to copy it unwritten is undefined
    foreign: bool = False  # the caller's, so it may be part of something larger


class Memory:
    def __init__(self, module: Module) -> None:
        self._module = module
        self._blocks: dict[int | str | None, Block] = {}
        self._globals: dict[str, Block] = {}  # as they start; all paths share this
        self._count = 0

    def copy(self) -> Memory:
        twin = Memory(self._module)
        twin._blocks, twin._globals, twin._count = dict(self._blocks), self._globals, self._count
        return twin

    def allocate(
        self, size: int, fill: Byte = None, *, scalar: bool = False, foreign: bool = False
    ) -> Pointer:
        self._count += 1
        self._blocks[self._count] = Block(_repeated(fill, size), scalar=scalar, foreign=foreign)
        return Pointer(self._count)

    def free(self, pointer: Pointer) -> None:
        del self._blocks[pointer.block]

    def set_alive(self, pointer: Pointer, alive: bool) -> None:
        if pointer.offset or not isinstance(pointer.block, int):
            raise unmodelled("a lifetime that is not that of a local variable")
        block = self._block(pointer)
        self._blocks[pointer.block] = replace(block, bytes=(None,) * len(block.bytes), alive=alive)

    def size(self, pointer: Pointer) -> int:
        return len(self._block(pointer).bytes)

    def overrun(self, pointer: Pointer) -> Stop:
        """What it means to leave the object that a pointer is in."""
        if self._block(pointer).foreign:
            return unmodelled("a parameter that points into an array (use --call)")
        return undefined("access out of bounds")

    def read(self, pointer: Pointer, size: int) -> tuple[Byte, ...]:
        block = self._block(pointer)
        if not block.alive:
            raise undefined("use of a variable after its lifetime")
        if not 0 <= pointer.offset <= len(block.bytes) - size:
            raise self.overrun(pointer)
        return block.bytes[pointer.offset : pointer.offset + size]

    def write(self, pointer: Pointer, data: tuple[Byte, ...]) -> None:
        self.read(pointer, len(data))
        block, start = self._block(pointer), pointer.offset
        if not block.writable:
            raise undefined("write to a constant")
        data = block.bytes[:start] + data + block.bytes[start + len(data) :]
        self._blocks[pointer.block] = replace(block, bytes=data)

    def load(self, pointer: Pointer, type: Type, where: Callable[[], str]) -> Value:
        data = self.read(pointer, type.stored)
        if self._block(pointer).scalar and not any(data):
            raise undefined("uninitialised read")
        return _decoded(data, type, where)

    def store(self, pointer: Pointer, type: Type, value: Value) -> None:
        self.write(pointer, _encoded(value, type))

    def _block(self, pointer: Pointer) -> Block:
        key = pointer.block
        if key in self._blocks:
            return self._blocks[key]
        if key is None:
            raise undefined("use of a null pointer")
        if isinstance(key, int):
            raise undefined("use of a variable after its lifetime")
        if key not in self._globals:
            type, value = self._module.global_variable(key)
            if value is None:  # other code may have written anything there
                poison = Poison(unmodelled(f"the global {key[1:]}, which is not a known constant"))
                self._globals[key] = Block(_repeated((poison, 0), type.size))
                if not type.size:
                    del self._globals[key]
                    raise poison.stop
            else:
                self._globals[key] = Block(_encoded(value, type), writable=False)
        return self._globals[key]


def _repeated(byte: Byte, size: int) -> tuple[Byte, ...]:
    if size > MAX_OBJECT_BYTES:
        raise unmodelled(f"an object of more than {MAX_OBJECT_BYTES} bytes")
    return (byte,) * size


def _encoded(value: Value, type: Type) -> tuple[Byte, ...]:
    if isinstance(value, Bundle):
        return value.bytes
    if not isinstance(value, tuple):
        return tuple([(value, index) for index in range(type.stored)])
    data: list[Byte] = [None] * type.size
    for member, (offset, member_type) in zip(value, type.members(), strict=True):
        data[offset : offset + member_type.stored] = _encoded(member, member_type)
    return tuple(data)


def _decoded(data: tuple[Byte, ...], type: Type, where: Callable[[], str]) -> Value:
    if type.kind in ("array", "struct"):
        members = type.members()
        return tuple(_decoded(data[at : at + t.stored], t, where) for at, t in members)
    if data[0] and all(byte == (data[0][0], index) for index, byte in enumerate(data)):
        value = data[0][0]
        if isinstance(value, Word) and (type.kind, type.bits) == ("int", value.bits):
            return value
        if isinstance(value, Pointer) and type.kind == "ptr":
            return value
    if type.bits % 8:
        return Poison(unmodelled("a load of part of a byte", where()))
    return Bundle(data, where())


def joined(algebra: Algebra, bundle: Bundle) -> Scalar:
    """The bytes as one little-endian integer."""
    bits = 8 * len(bundle.bytes)
    total, missing, start = const(0, bits), 0, 0
    while start < len(bundle.bytes):
        byte, length = bundle.bytes[start], 1
        if byte is None:
            missing |= 0xFF << 8 * start
        else:
            value, first = byte
            while bundle.bytes[start + length : start + length + 1] == ((value, first + length),):
                length += 1
            if isinstance(value, Poison):
                return Poison(replace(value.stop, where=value.stop.where or bundle.where))
            if isinstance(value, Partial):
                missing |= (value.missing >> 8 * first) % (1 << 8 * length) << 8 * start
                value = value.word
            if isinstance(value, Pointer) or value.bits % 8:
                what = "a pointer" if isinstance(value, Pointer) else "part of a byte"
                return Poison(unmodelled(f"{what} read as an integer", bundle.where))
            piece = algebra.resize(algebra.apply("lshr", value, 8 * first), 8 * length)
            piece = algebra.apply("shl", algebra.resize(piece, bits), 8 * start)
            total = algebra.apply("add", total, piece)
        start += length
    return Partial(total, missing, bundle.where) if missing else total
