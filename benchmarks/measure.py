"""Time and memory of whole processes."""

import statistics
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).parents[1]
PYTHON = [sys.executable]
TOOL = [*PYTHON, "-m", "fastdiv_proofs"]
_LONG = 35  # seconds; a run that takes more is not repeated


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


_runs: dict[tuple[str, ...], list[Run]] = {}


def timed(command: list[str], limit: float) -> Run:
    """Run it once more, unless it is long, and give the median of its runs so far."""
    runs = _runs.setdefault(tuple(command), [])
    if not runs or (runs[0].seconds or _LONG) < _LONG:
        runs.append(once(command, limit))
    if runs[0].seconds is None:
        return runs[0]
    return runs[0]._replace(seconds=statistics.median(run.seconds or limit for run in runs))


@cache
def peak_megabytes(*command: str) -> float:
    """The greatest sum of resident memory over the process tree. Shared pages count in each."""
    process = psutil.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            tree = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in tree))
        time.sleep(0.01)
    return peak / 1e6
