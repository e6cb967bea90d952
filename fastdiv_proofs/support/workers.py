"""Run tasks in forked workers, so that a time-out is enforced and a crash costs one task.

Workers inherit the tasks and every imported module from the parent, and live for many tasks.
Import Z3 and sympy first and they are imported once. Only results are pickled.
"""

from __future__ import annotations

import ctypes
import gc
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn, TypeVar

from .errors import InputError

T = TypeVar("T")

GRACE_SECONDS = 1.0  # for a task that watches the clock itself to give its own, better reason
_POLL_SECONDS = 0.5
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Failure:
    """Why a task gave no answer, and how long it ran."""

    reason: str
    seconds: float = 0.0


def run_tasks(
    tasks: Sequence[Callable[[], T]],
    *,
    jobs: int,
    timeout: float,
    on_done: Callable[[int, T | Failure], object] | None = None,
) -> list[T | Failure]:
    """Each task's outcome, in the order of the tasks, which is also the order they start in.

    A task is killed GRACE_SECONDS after `timeout`. `on_done(index, outcome)` runs in this process
    as each one ends. An InputError in a task stops everything and is raised here.
    """
    outcomes: dict[int, T | Failure] = {}

    def record(index: int, outcome: T | Failure | InputError) -> None:
        if isinstance(outcome, InputError):
            raise outcome
        outcomes[index] = outcome
        if on_done:
            on_done(index, outcome)

    if hasattr(os, "fork"):
        _run_forked(tasks, jobs, timeout, record)
    else:  # Windows: one at a time, and only a task's own clock stops it
        for index, task in enumerate(tasks):
            record(index, _attempt(task))
    return [outcomes[index] for index in range(len(tasks))]


def _attempt(task: Callable[[], T]) -> T | Failure | InputError:
    start = time.monotonic()
    try:
        return task()
    except InputError as error:
        return InputError(str(error))  # a subclass might not survive pickling
    except MemoryError:
        return Failure("ran out of memory", time.monotonic() - start)
    except Exception as error:
        return Failure(f"internal error: {type(error).__name__}: {error}", time.monotonic() - start)


def _run_forked(
    tasks: Sequence[Callable[[], Any]],
    jobs: int,
    timeout: float,
    record: Callable[[int, Any], None],
) -> None:
    waiting = deque(range(len(tasks)))
    workers: list[_Worker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < jobs:
                try:
                    with _interrupts_held():  # so that every worker is on the list
                        workers.append(_Worker(tasks, timeout, waiting[0]))
                    waiting.popleft()
                except OSError as error:
                    if not workers:
                        raise InputError(f"cannot start a worker: {error.strerror}") from None
                    jobs = len(workers)  # the system allows no more
            patience = min(_POLL_SECONDS, *[worker.seconds_left for worker in workers])
            ready = wait([worker.pipe for worker in workers], max(patience, 0))
            for worker in [w for w in workers if w.pipe in ready or w.seconds_left <= 0]:
                index, outcome = worker.index, worker.collect()
                if worker.alive and waiting:
                    worker.assign(waiting.popleft())
                else:
                    worker.stop()
                    workers.remove(worker)
                record(index, outcome)
    finally:
        with _interrupts_held():
            for worker in workers:
                worker.stop()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Worker:
    """The parent's handle on a worker, which always has a task."""

    def __init__(self, tasks: Sequence[Callable[[], Any]], timeout: float, index: int) -> None:
        self.pipe, far_end = Pipe()
        parent = os.getpid()
        _flush_streams()
        self.pid = os.fork()
        if self.pid == 0:
            _serve(tasks, far_end, parent)
        far_end.close()
        self.timeout, self.alive, self.exit_code = timeout, True, 0
        self.assign(index)

    def assign(self, index: int) -> None:
        self.index, self.started = index, time.monotonic()
        with suppress(OSError):  # if it has died, `collect` finds that out
            self.pipe.send(index)

    @property
    def seconds_left(self) -> float:
        return self.started + self.timeout + GRACE_SECONDS - time.monotonic()

    def collect(self) -> Any:
        """The outcome of its task, once it has answered, died or run out of time."""
        seconds = time.monotonic() - self.started
        if not self.pipe.poll():
            self.stop()
            return Failure(f"timed out after {self.timeout:g} s", seconds)
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            code = self.exit_code
            cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
            return Failure(f"the worker died ({cause})", seconds)

    def stop(self) -> None:
        with _interrupts_held():
            if not self.alive:
                return
            self.alive = False
            for kill in (os.kill, os.killpg):  # its group holds any compiler that it started
                with suppress(OSError):
                    kill(self.pid, signal.SIGKILL)
            with suppress(ChildProcessError):
                self.exit_code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            self.pipe.close()


def _serve(tasks: Sequence[Callable[[], Any]], pipe: Connection, parent: int) -> NoReturn:
    """The life of a worker. It never returns into the code that forked it."""
    try:
        gc.freeze()  # collecting inherited objects would copy every page that holds one
        os.setpgid(0, 0)  # Ctrl-C goes to the parent alone, which stops us
        _die_with(parent)
        with suppress(OSError):
            os.dup2(2, 1)  # standard output belongs to the report
        while True:
            outcome = _attempt(tasks[pipe.recv()])
            _flush_streams()
            pipe.send(outcome)
    finally:
        os._exit(1)


def _die_with(parent: int) -> None:
    """End this process when the parent ends, however that happens."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
        os._exit(1)

    # The kernel's signal, where there is one, also ends a task that never releases the GIL.
    if sys.platform != "linux" or ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL):
        threading.Thread(target=watch, daemon=True).start()
    elif os.getppid() != parent:
        os._exit(1)


def _flush_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
