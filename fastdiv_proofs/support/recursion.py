"""Room for deep walks."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .threads import exclusive

MAX_TERM_DEPTH = 50_000
_RECURSION = 2 * MAX_TERM_DEPTH + 1000  # a level may take a call and a comprehension
_limits: list[int] = []  # what each open block found; the first is the program's own


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """For walks into deep terms or case trees. Only calls from Python to Python may use the room:
    they take no C stack. All threads share the limit, so the last to leave puts it back."""
    with exclusive():
        _limits.append(sys.getrecursionlimit())
        try:
            sys.setrecursionlimit(max(_limits[-1], _RECURSION))
            yield
        finally:
            sys.setrecursionlimit(_limits.pop())
