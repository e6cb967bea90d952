"""Decide formulas: the search proposes, the kernel checks, and bit-blasting stands by."""

from .decide import Decision, decide, decide_integers, prove

__all__ = ["Decision", "decide", "decide_integers", "prove"]
