"""Read text however it was saved, and write files whole or not at all."""

from __future__ import annotations

import codecs
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

from .errors import InputError

MAX_BYTES = 64 << 20

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Without a mark, a leading ASCII character gives a wide encoding away by where its zeros are.
_ZERO_PATTERNS = {"x000": "utf-32-le", "000x": "utf-32-be", "x0": "utf-16-le", "0x": "utf-16-be"}


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, or of standard input for "-", with "\\n" for every line end."""
    name = os.fspath(path)
    label = "standard input" if name == "-" else name
    try:
        data = _read_bytes(name)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {label}: {cause_of(error)}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{label} is larger than the limit of {MAX_BYTES >> 20} MB")
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        raise InputError(f"{label} is not valid {error.encoding} text: {error.reason}") from None
    if "\0" in text:
        raise InputError(f"{label} is not a text file: it contains a zero byte")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(name: str) -> bytes:
    if name != "-":
        with open(name, "rb") as file:
            return file.read(MAX_BYTES + 1)
    if sys.stdin is None:
        raise ValueError("it is closed")
    if not hasattr(sys.stdin, "buffer"):  # replaced by a text stream, as in a notebook
        return sys.stdin.read(MAX_BYTES + 1).encode()
    return sys.stdin.buffer.read(MAX_BYTES + 1)


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    for pattern, encoding in _ZERO_PATTERNS.items():
        if zeros.startswith(pattern):
            return data.decode(encoding)
    data = data.removeprefix(codecs.BOM_UTF8)
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeDecodeError):
            return data.decode(encoding)
    return data.decode("latin-1")  # any other code page: distinct bytes stay distinct


def write_whole(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text, making folders as needed. A failure leaves the old file as it was."""
    data = text.encode("utf-8", "backslashreplace")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # a pipe or a device is written to, never replaced
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {os.fspath(path)}: {cause_of(error)}") from None


def _replace(target: Path, data: bytes) -> None:
    if not target.parent.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".fastdiv-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise


def cause_of(error: Exception) -> str:
    cause = getattr(error, "strerror", None) or str(error)
    return cause[:1].lower() + cause[1:]
