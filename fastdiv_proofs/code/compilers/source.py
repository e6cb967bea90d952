"""What to compile, and what comes of it."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ...support.errors import InputError, choice, listed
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
    flags: Sequence[str] = ()  # the compiler's own, as the user gave them
    build: str | None = None  # where compile_commands.json is
    side: str | None = None
    features: Sequence[str] = ()
    no_default_features: bool = False
    linked: Sequence[Source] = ()  # the further files
    before: str = ""  # code to compile in front of the file,
    after: str = ""  # and behind it

    @property
    def folder(self) -> str:
        return os.path.dirname(self.path) or "."

    def targets(self) -> list[str | None]:
        """Code that speaks of CUDA is built twice, whatever its suffix."""
        both = self.language in ("c++", "header") and self.cuda_words
        if not (both or self.language == "cuda"):
            if self.side == "device":
                raise InputError(f"{self.path} has no device side: give --language cuda")
            return [None]
        return [self.side] if self.side else ["host", "device"]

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
    details: Mapping[str, Any] = field(default_factory=dict, compare=False)  # for the report


def read_source(
    file: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    function: str | None = None,
    call: str | None = None,
    inputs: str | None = None,
    language: str | None = None,
    compiler: str | os.PathLike[str] | None = None,
    include: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = (),
    define: str | Sequence[str] = (),
    std: str | None = None,
    flags: str | Sequence[str | os.PathLike[str]] = (),
    build: str | os.PathLike[str] | None = None,
    side: str | None = None,
    features: str | Sequence[str] = (),
    no_default_features: bool = False,
) -> Source:
    """With neither a function nor a call, every function of the user's is built."""
    if None not in (function, call) or any(
        x is not None and not x.strip() for x in (function, call)
    ):
        raise InputError("say what to verify, with either --function NAME or --call EXPR")
    shared = Source(
        "",
        "",
        "",
        compiler=os.fspath(compiler) if compiler else None,
        include=listed("an include folder", include),
        define=listed("a definition", define),
        std=std,
        flags=words(flags) if isinstance(flags, str) else listed("a flag", flags),
        build=None if build is None else os.fspath(build),
        side=None if side is None else choice("the side", side, ("host", "device")),
        features=" ".join(listed("a feature", features)).replace(",", " ").split(),
        no_default_features=no_default_features,
    )
    files = [_read(path, language, shared) for path in listed("a file's name", file)]
    if not files:
        raise InputError("there is no file to verify")
    return replace(files[0], function=function, call=call, inputs=inputs, linked=files[1:])


def _read(path: str, language: str | None, shared: Source) -> Source:
    manifest = path if os.path.basename(path) == "Cargo.toml" else os.path.join(path, "Cargo.toml")
    if os.path.isfile(manifest) and language in (None, "rust"):
        return replace(shared, path=os.path.dirname(manifest) or ".", language="cargo")
    if shared.features or shared.no_default_features:
        raise InputError(f"features belong to a Cargo package, which {path} is not")
    text, name = read_text(path), "<stdin>" if path == "-" else path
    return replace(shared, path=name, text=text, language=language_of(path, language))


def words(line: str) -> list[str]:
    """As a shell would split them."""
    try:
        return shlex.split(line)
    except ValueError as error:
        raise InputError(f"cannot read the flags {line}: {str(error).lower()}") from None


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
