"""What to compile, and what comes of it."""

from __future__ import annotations

import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ...support.errors import InputError, listed
from ...support.files import read_text

INSTALL = "pip install 'fastdiv-proofs[code]' (in a checkout: pip install '.[code]')"
DEFAULT_INPUTS = "uint32_t n, uint32_t d"
# Names in the code that is appended to a source, to call it or to have it emitted
CALL, VALUE, RESULT, ENTRY = "__verify_call", "__verify_value", "__verify_result", "__verify_entry"

_SUFFIXES = {
    "c": ".c",
    "c++": ".cpp .cc .cxx .c++ .C .hpp .hh .hxx .h++ .inl .ipp .tcc",
    "cuda": ".cu .cuh",
    "rust": ".rs",
    "llvm": ".ll",
    "header": ".h .inc",  # C or C++
}
_CUDA_WORDS = re.compile(r"\b__(?:CUDA_ARCH|CUDACC|NVCC|device|host|global)__\b")
_COMMENT = re.compile(r"""("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])')|//[^\n]*|/\*.*?\*/""", re.S)


@dataclass(frozen=True)
class Source:
    path: str
    text: str
    language: str
    function: str | None = None
    call: str | None = None
    inputs: str | None = None
    compiler: str | None = None
    include: Sequence[str] = ()
    define: Sequence[str] = ()
    std: str | None = None

    @property
    def folder(self) -> str:
        return os.path.dirname(self.path) or "."

    def targets(self) -> list[str | None]:
        """Code that speaks of CUDA is built twice, whatever its suffix."""
        both = self.language in ("c++", "header") and self.cuda_words
        return ["host", "device"] if both or self.language == "cuda" else [None]

    @cached_property
    def cuda_words(self) -> set[str]:
        """Those in the file, or in a header of the user's that it includes."""
        texts = map(without_comments, [self.text, *self.headers.values()])
        return {word for text in texts for word in _CUDA_WORDS.findall(text)}

    @cached_property
    def headers(self) -> dict[str, str]:
        """The real path and the text of each file of the user's that the source may include."""
        waiting, headers = [(self.folder, self.text)], {}
        while waiting:
            folder, text = waiting.pop()
            for name in re.findall(r'#\s*include\s*["<]([^">\n]+)', without_comments(text)):
                places = [os.path.join(x, name) for x in (folder, self.folder, *self.include)]
                found = next((os.path.realpath(p) for p in places if os.path.isfile(p)), None)
                if found and found not in headers:
                    with suppress(InputError):  # the compiler will say so, if it needs the file
                        headers[found] = read_text(found)
                        waiting.append((os.path.dirname(found), headers[found]))
        return headers


@dataclass(frozen=True)
class Build:
    ir: str
    dialect: str  # such as "gnu++17"
    canonical: bool  # printed by a current LLVM, so it needs no reading by llvmlite
    warned: tuple[tuple[str, str], ...] = ()  # the place and text of each warning of undefinedness


def read_source(
    file: str | os.PathLike[str],
    *,
    function: str | None,
    call: str | None,
    inputs: str | None,
    language: str | None,
    compiler: str | os.PathLike[str] | None,
    include: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    define: str | Sequence[str],
    std: str | None,
) -> Source:
    if (function is None) == (call is None) or not (function or call or "").strip():
        raise InputError("say what to verify, with either --function NAME or --call EXPR")
    path, text = os.fspath(file), read_text(file)
    return Source(
        "<stdin>" if path == "-" else path,
        text,
        language_of(path, language),
        function,
        call,
        inputs,
        os.fspath(compiler) if compiler else None,
        listed("an include folder", include),
        listed("a definition", define),
        std,
    )


def language_of(path: str, given: str | None) -> str:
    if given is not None:
        if given not in _SUFFIXES or given == "header":
            raise InputError(f"the language must be c, c++, cuda, rust or llvm, not {given!r}")
        return given
    for suffix in (Path(path).suffix, Path(path).suffix.lower()):
        for language, suffixes in _SUFFIXES.items():
            if suffix in suffixes.split():
                return language
    raise InputError(f"cannot tell the language of {path} from its name: give --language")


def without_comments(text: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or " ", text)


def run_compiler(
    command: Sequence[str],
    *,
    text: str = "",
    folder: str | None = None,
    variables: Mapping[str, str] | None = None,
) -> tuple[bool, str]:
    """Whether it succeeded, and its messages."""
    try:
        done = subprocess.run(
            command,
            input=text.encode(errors="replace"),
            capture_output=True,
            cwd=folder,
            env={**os.environ, **(variables or {})},
            check=False,
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot run the compiler {command[0]}: {cause}") from None
    messages = done.stderr.decode(errors="replace").strip()
    return done.returncode == 0, messages or f"{command[0]} ended with status {done.returncode}"


def read_output(output: Path, compiler: str) -> str:
    if not output.is_file():
        raise InputError(f"the compiler {compiler} wrote no LLVM IR")
    return output.read_text("utf-8", "replace")
