"""C, C++ and CUDA, through the clang in the ziglang wheel or the user's own."""

from __future__ import annotations

import os
import platform
import re
import sys
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, NamedTuple

from ...support.errors import InputError
from ..ir.module import Module
from . import folding
from .source import (
    ENTRY,
    INSTALL,
    Build,
    Source,
    read_output,
    run_compiler,
    without_comments,
)
from .wrapper import wrapper

CUDA_ARCH = 800  # unless -D says otherwise

# The front end works as for -O1, which marks lifetimes and emits inline functions, but no pass
# runs, since passes erase undefined behaviour. The sanitizers turn what the IR would not show,
# such as a signed shift that overflows, into a branch to a named handler.
_FRONT_END = (
    "-O1",
    "-disable-llvm-passes",
    "-fsanitize=shift-base,shift-exponent,signed-integer-overflow,builtin,return,array-bounds",
    "-fsanitize-recover=shift-base",
    "-fsanitize-minimal-runtime",
    "-fdebug-compilation-dir=.",
)
_FLAGS = (
    *("-S", "-emit-llvm", "-O0", "-g", "-fstandalone-debug", "-fno-discard-value-names"),
    *("-fno-sanitize=undefined", "-fno-stack-protector", "-fno-color-diagnostics"),
    *("-Wno-unused-command-line-argument", "-Wno-pragma-once-outside-header"),
    *("-Wno-unused-value", "-Wno-unknown-pragmas"),
    *("-Dno_sanitize(...)=unused", "-D__no_sanitize__(...)=unused"),  # no function may opt out
    *[word for option in _FRONT_END for word in ("-Xclang", option)],
)
_CPLUSPLUS = re.compile(r"\b(template|namespace|class|constexpr|static_cast)\b|::|<c[a-z]+>")
_CUDA_HEADERS = (
    "cuda.h cuda_runtime.h cuda_runtime_api.h device_launch_parameters.h device_functions.h "
    "vector_types.h vector_functions.h"
)
_CUDA_STD_HEADERS = "cassert climits cstddef cstdint limits type_traits utility bit"
_CUDA_C_HEADERS = "stdlib.h stdio.h string.h math.h"  # nvcc includes these unasked


class Dialect(NamedTuple):
    language: str
    std: str
    cuda: bool = False
    headers: str = ""  # included before the source


def build(source: Source, target: str | None, folder: Path) -> Build:
    """The first dialect that compiles. If none does, the errors of the one that came nearest."""
    complaints = []
    for dialect in _dialects(source, target):
        attempt = partial(_compile, source, dialect, target, folder)
        built = attempt(wrapper(source), everything=not (source.function or source.call))
        if source.function and _misses_function(built):
            built = attempt("", everything=True)  # to look among all the functions, or list them
        elif isinstance(built, Build) and built.warned:
            # A warning in a function that is not emitted would pass for a folded constant.
            whole = attempt(wrapper(source), everything=True)
            built = whole if isinstance(whole, Build) else built
        if isinstance(built, str):
            complaints.append((built, attempt))
            continue
        if dialect.language == "c++" and folding.uses_globals(Module(built.ir, source.path)):
            strict = attempt(wrapper(source), everything=False, constants="demanded")
            found = folding.undefined_globals(strict) if isinstance(strict, str) else ()
            return replace(built, warned=built.warned + found)
        return built
    messages, attempt = min(complaints, key=lambda complaint: complaint[0].count("error:"))
    if source.compiler and "-Xclang" in messages:
        raise InputError(f"--compiler must be a clang, which {source.compiler} is not")
    if "macro 'return'" in messages:  # show the source as the user wrote it
        plain = attempt(wrapper(source), everything=False, constants="folded")
        messages = plain if isinstance(plain, str) else messages
    side = f" for the {target}" if target else ""
    raise InputError(f"{source.path} does not compile{side}:\n{messages}")


def _dialects(source: Source, target: str | None) -> list[Dialect]:
    asked = source.std
    c = [Dialect("c", std) for std in ([asked] if asked else ["gnu17", "gnu2x"])]
    cpp = [Dialect("c++", std) for std in ([asked] if asked else ["gnu++17", "gnu++2b"])]
    cuda = [x._replace(cuda=True, headers=names) for x in cpp for names in ("", _CUDA_C_HEADERS)]
    words = source.cuda_words
    portable = bool(words & {"__CUDACC__", "__NVCC__"}) or words == {"__CUDA_ARCH__"}
    if source.language == "cuda" or target == "device" or target and not portable:
        return cuda
    if source.language == "c":
        return c
    plain = cpp
    if source.language == "header" and not (asked and "++" in asked):
        looks_cpp = _CPLUSPLUS.search(without_comments(source.text))
        plain = c if asked else cpp + c if looks_cpp else c[:1] + cpp + c[1:]
    # The host's side of a portable header is what an ordinary compiler makes of it, if it can.
    return plain + cuda if target else plain


def _misses_function(built: Build | str) -> bool:
    if isinstance(built, Build):
        entry = re.search(rf"^@{ENTRY} = .*? ptr (@[^, ]+)", built.ir, re.M)
        return not (entry and re.search(rf"^define .*{re.escape(entry[1])}\(", built.ir, re.M))
    return set(re.findall(r"^(.*?):\d+:\d+: (?:fatal )?error:", built, re.M)) == {"<function>"}


def _compile(
    source: Source,
    dialect: Dialect,
    target: str | None,
    folder: Path,
    appended: str,
    everything: bool,
    constants: Literal["checked", "demanded", "folded"] = "checked",
) -> Build | str:
    """The build, or the compiler's errors. With `everything`, unused functions are emitted too."""
    unit = folder / ("fastdiv-unit.c" if dialect.language == "c" else "fastdiv-unit.cpp")
    output, text, prelude = folder / "unit.ll", source.text, ""
    command = [*_driver(source, dialect), *_FLAGS, f"-std={dialect.std}"]
    command += ["-iquote", source.folder, *[f"-I{path}" for path in source.include]]
    command += [f"-D{definition}" for definition in source.define]
    command += [word for name in dialect.headers.split() for word in ("-include", name)]
    command += [*source.flags, *_stand_ins(source, folder)]
    if dialect.language == "c++" and constants == "checked":
        command += [folding.RETURN_AT_RUN_TIME, "-Wno-c++17-extensions"]
    if dialect.cuda:
        prelude = '#line 1 "<cuda>"\n' + Path(__file__).with_name("cuda.h").read_text("utf-8")
        command += ["-D__CUDACC__", "-isystem", _cuda_headers(folder)]
        command += ["-U__CUDA_ARCH__"] if target == "host" else []
        if target == "device" and not any(d.startswith("__CUDA_ARCH__") for d in source.define):
            command.append(f"-D__CUDA_ARCH__={CUDA_ARCH}")
        # A launch becomes a call, which is never followed into a kernel.
        text = re.sub(r"<<<(?![<>])[^;]*?>>>(?=\s*\()", lambda m: re.sub(r".", " ", m[0]), text)
    name = "".join(
        chr(b) if 32 <= b < 127 and b not in b'"\\?' else f"\\{b:03o}"
        for b in os.fsencode(source.path)
    )
    text = f'#line 1 "{name}"\n{text}\n\n'
    if constants == "demanded":
        text = text.join(folding.DEMAND_CONSTANTS)
        command.append("-ferror-limit=0")
    unit.write_text(prelude + source.before + text + source.after + appended, "utf-8", "replace")
    command += ["-femit-all-decls"] if everything else []
    caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(folder / "cache"))
    built, messages = run_compiler([*command, str(unit), "-o", str(output)], variables=caches)
    if not built:
        return messages.replace(str(unit), source.path)
    ir = read_output(output, command[0]).replace(str(folder), "")
    return Build(ir, dialect.std, not source.compiler, folding.warnings(messages))


def _driver(source: Source, dialect: Dialect) -> list[str]:
    if source.compiler and source.compiler.strip():
        # `zig cc` and the like are programs with an argument; a path may have spaces of its own.
        words = [source.compiler] if os.path.exists(source.compiler) else source.compiler.split()
        return [*words, "-x", dialect.language]
    package = find_spec("ziglang")
    if package is None or package.origin is None:
        raise InputError(f"verifying C, C++ and CUDA needs a compiler: {INSTALL}")
    zig = Path(package.origin).with_name("zig.exe" if os.name == "nt" else "zig")
    # On Linux, naming the target selects the wheel's own headers, so no others are needed.
    machine = platform.machine()
    named = sys.platform == "linux" and machine in ("x86_64", "aarch64")
    target = ["-target", f"{machine}-linux-gnu"] if named else ["-mcpu=baseline"]
    if any(flag.startswith("--target=") for flag in source.flags):
        target = []
    return [str(zig), "cc" if dialect.language == "c" else "c++", *target]


def _stand_ins(source: Source, folder: Path) -> list[str]:
    """Options that replace the headers which clang cannot take as they are."""
    options = []
    for number, (path, text) in enumerate(source.headers.items()):
        once = re.search(r"^\s*#\s*pragma\s+once", text, re.M)
        if once and path == os.path.realpath(source.path):
            text = ""  # clang is given a copy, so it cannot tell that this was read already
        elif b"\0" not in Path(path).read_bytes():  # neither UTF-16 nor UTF-32
            continue
        (copy := folder / f"header-{number}").write_text(text, "utf-8", "replace")
        options += ["-Xclang", "-remap-file", "-Xclang", f"{path};{copy}"]
    return options


def _cuda_headers(folder: Path) -> str:
    """Stand-ins for the toolkit's headers, whose content the prelude has supplied already."""
    root = folder / "include"
    (root / "cuda" / "std").mkdir(parents=True, exist_ok=True)
    for name in _CUDA_HEADERS.split():
        (root / name).touch()
    for name in _CUDA_STD_HEADERS.split():
        alias = "namespace std {}\nnamespace cuda { namespace std = ::std; }\n"
        (root / "cuda" / "std" / name).write_text(f"#include <{name}>\n{alias}", "utf-8")
    return str(root)
