"""Rust, as a debug build: an overflow panics, and so does a false `debug_assert!`."""

from __future__ import annotations

import os
import re
import shutil
from pathlib import Path

from ...support.errors import InputError
from .source import CALL, DEFAULT_INPUTS, Build, Source, read_output, run_compiler

_FLAGS = (
    *("--crate-type=lib", "--crate-name=source", "--cap-lints=allow", "--color=never", "-g"),
    *("-Copt-level=0", "-Clink-dead-code", "-Ccodegen-units=1", "-Cpanic=abort"),
)


def build(source: Source, folder: Path) -> Build:
    if source.include:
        raise InputError("-I has no meaning for Rust")
    edition, output = source.std or "2021", folder / "unit.ll"
    command = [
        find_rustc(source.compiler),
        "-",
        *_FLAGS,
        f"--edition={edition}",
        f"--emit=llvm-ir={output}",
    ]
    command += [f"--out-dir={folder}", *[f"--cfg={option}" for option in source.define]]
    text = source.text
    if source.call:
        inputs = DEFAULT_INPUTS if source.inputs is None else source.inputs
        inputs = re.sub(
            r"\b(u?)int(\d+)_t\s+(\w+)", lambda m: f"{m[3]}: {m[1] or 'i'}{m[2]}", inputs
        )
        text += f"\npub fn {CALL}({inputs}) -> impl Copy {{ {source.call} }}\n"
    # From standard input, `mod` finds its files in the working folder and the source is <anon>.
    built, messages = run_compiler(command, text=text, folder=source.folder)
    if not built:
        messages = messages.replace("<anon>", source.path)
        raise InputError(f"{source.path} does not compile:\n{messages}")
    name = "".join(f"\\{byte:02X}" for byte in os.fsencode(source.path))
    ir = read_output(output, command[0]).replace('filename: "<anon>"', f'filename: "{name}"')
    return Build(ir, f"Rust {edition}", canonical=True)


def find_rustc(compiler: str | None) -> str:
    homes = os.environ.get("CARGO_HOME"), os.path.expanduser("~/.cargo")
    usual = [os.path.join(home, "bin", "rustc") for home in homes if home]
    for name in [compiler] if compiler else ["rustc", *usual]:
        if found := shutil.which(name):
            return os.path.abspath(found)
    raise InputError(f"cannot find {compiler or 'rustc'}, which verifying Rust needs")
