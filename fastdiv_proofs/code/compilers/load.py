"""Build a source in whichever language it is, and read the result."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

from ...support.errors import InputError
from ...support.workers import Failure, run_tasks
from ..ir.module import Module
from . import clang, rustc
from .source import INSTALL, Build, Source


def build_targets(source: Source, jobs: int, timeout: float) -> dict[str | None, Build | Failure]:
    """A build for each target: None, or the sides of CUDA code."""
    targets = source.targets()
    with tempfile.TemporaryDirectory(prefix="fastdiv-", ignore_cleanup_errors=True) as folder:
        tasks = [partial(build, source, target, Path(folder, str(target))) for target in targets]
        return dict(zip(targets, run_tasks(tasks, jobs=jobs, timeout=timeout), strict=True))


def build(source: Source, target: str | None, folder: Path) -> Build:
    """`folder` is made, for the compiler's files."""
    if source.language == "llvm":
        if source.call or source.compiler or source.include or source.define or source.std:
            raise InputError("LLVM IR is not compiled: give --function, and no compiler options")
        return Build(source.text, "LLVM IR", canonical=False)
    folder.mkdir()
    if source.language in ("rust", "cargo"):
        return rustc.build(source, folder)
    return clang.build(source, target, folder)


def load(source: Source, built: Build) -> Module:
    if built.canonical:
        return Module(built.ir, source.path)
    try:
        from llvmlite import binding
    except ImportError:
        raise InputError(f"reading LLVM IR needs llvmlite: {INSTALL}") from None
    try:  # LLVM checks the text, brings an older form up to date, and prints it in the usual way
        parsed = binding.parse_assembly(built.ir, binding.create_context())
        parsed.verify()
    except RuntimeError as error:
        messages = str(error).replace("<string>", source.path).strip()
        raise InputError(f"{source.path} does not give valid LLVM IR:\n{messages}") from None
    return Module(str(parsed), source.path, built.ir if source.language == "llvm" else None)
