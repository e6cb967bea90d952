"""Verify source code: compile it to LLVM IR, follow each path, and put each to the prover."""

from .api import verify

__all__ = ["verify"]
