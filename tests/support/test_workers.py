import os
import signal
import subprocess
import sys
import time

import pytest

from fastdiv_proofs import InputError
from fastdiv_proofs.support import workers
from fastdiv_proofs.support.workers import Failure, run_tasks


def is_running(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def test_outcomes_keep_the_order_of_the_tasks():
    reader, writer = os.pipe()
    finished = []

    def release_the_first(index, _):
        finished.append(index)
        if index == 2:
            os.write(writer, b"a")

    tasks = [lambda: os.read(reader, 1), lambda: b"b", lambda: b"c"]
    assert run_tasks(tasks, jobs=2, timeout=60, on_done=release_the_first) == [b"a", b"b", b"c"]
    assert finished == [1, 2, 0]


def test_workers_are_reused_and_then_gone():
    pids = set(run_tasks([os.getpid] * 20, jobs=2, timeout=60))
    assert len(pids) == 2
    assert not any(is_running(pid) for pid in pids)


def test_tasks_that_go_together_have_a_worker_that_starts_before_the_rest_is_loaded():
    loaded = []
    tasks = [lambda: (os.getpid(), bool(loaded))] * 4
    seen = run_tasks(tasks, jobs=1, timeout=60, together={1, 3}, meanwhile=lambda: loaded.append(1))
    assert [inherited for _, inherited in seen] == [True, False, True, False]
    assert seen[0] == seen[2] and seen[1] == seen[3] and loaded == [1]


def test_no_tasks():
    assert run_tasks([], jobs=2, timeout=1) == []


def test_a_task_that_ignores_the_clock_is_killed():
    stuck, after = run_tasks([lambda: time.sleep(600), lambda: 1], jobs=1, timeout=0.1)
    assert stuck.reason == "timed out after 0.1 s"
    assert after == 1


def test_a_task_may_answer_within_the_grace(monkeypatch):
    monkeypatch.setattr(workers, "GRACE_SECONDS", 60)
    assert run_tasks([lambda: time.sleep(0.1) or "late"], jobs=1, timeout=0.01) == ["late"]


@pytest.mark.parametrize(
    ("task", "reason"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "the worker died (Killed"),
        (lambda: os._exit(0), "the worker died (exit status 0)"),
        (lambda: sys.exit(0), "the worker died"),
        (lambda: 1 // 0, "internal error: ZeroDivisionError"),
        (lambda: bytes(2**60), "ran out of memory"),
    ],
)
def test_a_crash_costs_one_task(task, reason):
    before, crashed, after = run_tasks([lambda: 1, task, lambda: 3], jobs=1, timeout=60)
    assert isinstance(crashed, Failure)
    assert crashed.reason.startswith(reason)
    assert (before, after) == (1, 3)


def refuse():
    raise InputError("bad file")


def test_bad_input_stops_every_worker():
    pids = []
    with pytest.raises(InputError, match="bad file"):
        run_tasks(
            [os.getpid, lambda: time.sleep(600), refuse],
            jobs=2,
            timeout=600,
            on_done=lambda _, pid: pids.append(pid),
        )
    assert not is_running(pids[0])


def test_what_a_task_prints_stays_out_of_the_report(capfd):
    run_tasks([lambda: os.write(1, b"noise")], jobs=1, timeout=60)
    assert capfd.readouterr() == ("", "noise")


def test_without_fork_tasks_run_in_this_process(monkeypatch):
    monkeypatch.delattr(os, "fork")
    assert run_tasks([os.getpid], jobs=2, timeout=60) == [os.getpid()]


@pytest.mark.parametrize("platform", [sys.platform, "one without a parent-death signal"])
def test_a_worker_does_not_outlive_a_killed_parent(platform):
    script = f"""
import os, sys, time
from fastdiv_proofs.support.workers import run_tasks
sys.platform = {platform!r}
run_tasks([lambda: os.write(2, b"working\\n") and time.sleep(120)], jobs=1, timeout=120)
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as parent:
        assert parent.stderr.readline() == b"working\n"
        parent.kill()
        # The pipe ends only when the worker, which shares it, has ended too.
        assert parent.communicate(timeout=60) == (None, b"")
