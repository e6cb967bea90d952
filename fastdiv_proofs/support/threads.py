"""Threads take turns in this package.

Z3's and LLVM's shared contexts and the table of terms each serve one thread, and a fork must not
copy them half changed. So every public function is `@exclusive()`, and lets others have a turn
wherever it waits or searches for long.
"""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_QUIET_TRIES = 250


class _Queue:
    """A lock that serves threads in the order in which they came."""

    def __init__(self, *threads: int) -> None:
        self.threads, self._moved = deque(threads), threading.Condition()

    def is_my_turn(self) -> bool:
        with suppress(IndexError):
            return self.threads[0] == threading.get_ident()
        return False

    def join(self) -> None:
        with self._moved:
            self.threads.append(threading.get_ident())
            self._moved.wait_for(self.is_my_turn)

    def leave(self) -> None:
        with self._moved, suppress(ValueError):  # Ctrl-C may have come before `join`
            self.threads.remove(threading.get_ident())
            self._moved.notify_all()


_queue = _Queue()


@contextmanager
def exclusive() -> Iterator[None]:
    """A decorator or a block in which no other thread is at work in this package. It may nest."""
    if _queue.is_my_turn():
        yield
        return
    try:
        _queue.join()
        yield
    finally:
        _queue.leave()


@contextmanager
def letting_others_in() -> Iterator[None]:
    """A block that touches nothing shared, such as a wait. Other threads take their turns in it."""
    if not _queue.is_my_turn():
        yield
        return
    try:
        _queue.leave()
        yield
    finally:
        _queue.join()


def give_way() -> None:
    """Let each waiting thread have a turn."""
    if len(_queue.threads) > 1:
        with letting_others_in():
            pass


def await_quiet() -> None:
    """Before a fork, wait briefly until no thread of the user's is inside Z3, where it may hold a
    lock that the copy could never release."""
    for _ in range(_QUIET_TRIES):
        places = [frame.f_globals.get("__name__") for frame in sys._current_frames().values()]
        if "z3.z3core" not in places:
            return
        time.sleep(0.001)


def _forget_other_threads() -> None:
    global _queue
    _queue = _Queue(threading.get_ident()) if _queue.is_my_turn() else _Queue()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
