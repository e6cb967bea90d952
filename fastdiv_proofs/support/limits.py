"""The sizes that every command accepts."""

from typing import Literal

Bits = int | Literal["all"]
DEFAULT_BITS, MAX_WIDTH = 32, 1024  # of N
MAX_BITS = 1 << 18  # of a number in an expression; the kernel computes with none that is larger
