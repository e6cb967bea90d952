"""Room for deep walks."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

MAX_TERM_DEPTH = 50_000
_RECURSION = MAX_TERM_DEPTH + 1000


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """For walks into deep terms or case trees. Only calls from Python to Python may use the room:
    they take no C stack."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
