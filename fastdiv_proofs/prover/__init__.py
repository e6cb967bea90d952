"""Decide formulas: the search proposes, the kernel checks, and bit-blasting stands by."""
