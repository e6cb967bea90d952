"""Time and memory of whole processes."""

import statistics
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).parents[1]
PYTHON = [sys.executable]
TOOL = [*PYTHON, "-m", "fastdiv_proofs"]
_SHORT = 2.5  # seconds; a run that takes less is repeated
_REPEATS = 5


class Run(NamedTuple):
    seconds: float | None  # None: no answer within the limit
    output: str = ""
    status: int | None = None


def once(command: list[str], limit: float) -> Run:
    start = time.perf_counter()
    try:
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=limit)
    except subprocess.TimeoutExpired:
        return Run(None)
    return Run(time.perf_counter() - start, done.stdout.strip(), done.returncode)


def timed(command: list[str], limit: float) -> Run:
    """The median of several runs, if they are short; else the one run."""
    first = once(command, limit)
    if first.seconds is None or first.seconds > _SHORT:
        return first
    times = [first.seconds] + [once(command, limit).seconds or limit for _ in range(_REPEATS - 1)]
    return first._replace(seconds=statistics.median(times))


def peak_megabytes(command: list[str]) -> float:
    """The greatest sum of resident memory over the process tree. Shared pages count in each."""
    process = psutil.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            tree = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in tree))
        time.sleep(0.01)
    return peak / 1e6
