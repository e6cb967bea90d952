"""What only a whole process shows: imports, signals, pipes and terminals."""

import os
import pkgutil
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import fastdiv_proofs
from fastdiv_proofs.cli import COMMANDS

ROOT = Path(__file__).parents[2]
TOOL = [sys.executable, "-m", "fastdiv_proofs"]


def python(script):
    return subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    )


def test_help_and_version_import_no_solver():
    calls = [["--help"], ["--version"], *[[command, "--help"] for command in COMMANDS]]
    out = python(f"""
import sys
from fastdiv_proofs.cli import main
assert [main(call) for call in {calls}] == [0] * {len(calls)}
assert not {{"z3", "sympy", "rich", "llvmlite"}} & set(sys.modules)
""").stdout
    assert f"fastdiv-proofs {fastdiv_proofs.__version__} (z3 " in out
    assert all(f"usage: fastdiv-proofs {command} " in out for command in COMMANDS)


def test_no_submodule_can_replace_a_public_name():
    submodules = {module.name for module in pkgutil.iter_modules(fastdiv_proofs.__path__)}
    assert not submodules & set(fastdiv_proofs.__all__)
    assert all(callable(getattr(fastdiv_proofs, name)) for name in fastdiv_proofs.__all__)
    assert not hasattr(fastdiv_proofs, "nothing")


def test_a_lone_query_loads_z3_in_its_worker_only():
    script = """
import sys
from fastdiv_proofs.cli import main
assert main(["solve", "examples/queries/by_7_32.smt2"]) == 0
assert "z3" not in sys.modules
"""
    assert python(script).stdout == "unsat\n"


@pytest.mark.parametrize(
    ("arguments", "missing"),
    [("", "z3|sympy"), ("--only eq-10", "sympy"), ("solve examples/queries/by_7_32.smt2", "z3")],
)
def test_a_missing_dependency_is_one_message(arguments, missing):
    bare = [sys.executable, "-S", "-m", "fastdiv_proofs", *arguments.split()]
    done = subprocess.run(bare, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(f".*No module named '({missing})'.*pip install.*\n", done.stderr)


def test_ctrl_c_ends_cleanly_and_leaves_no_worker():
    script = """
import os, sys
from fastdiv_proofs import cli
from fastdiv_proofs.lemmas import batch
decide = batch.run
def announce(*arguments, **options):
    os.write(2, b"%d\\n" % os.getpid())
    return decide(*arguments, **options)
batch.run = announce
sys.exit(cli.main("--only algorithm-2 --bits 32,64 --engine bitblast --jobs 2".split()))
"""
    with subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A shell starts background jobs, and so perhaps these tests, with SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as tool:
        workers = [int(tool.stderr.readline()) for _ in range(2)]
        os.killpg(tool.pid, signal.SIGINT)
        assert tool.communicate(timeout=50) == (b"", b"fastdiv-proofs: interrupted\n")
    assert tool.returncode == 130
    for worker in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)


@pytest.mark.parametrize("format", [[], ["--json"]])
def test_a_closed_pipe_ends_quietly_and_keeps_the_report(tmp_path, format):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ["--only", "lemma-5.2", "--junit", tmp_path / "r.xml", *format]
    tool = subprocess.run([*TOOL, *arguments], cwd=ROOT, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (tool.returncode, tool.stderr) == (141, b"")
    assert "lemma-5.2" in (tmp_path / "r.xml").read_text()


def test_progress_goes_to_a_terminal_and_the_report_to_any_encoding(tmp_path):
    screen, terminal = pty.openpty()
    environment = {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "ascii", "TERM": "xterm"}
    tool = subprocess.run(
        [*TOOL, "--only", "lemma-5.2", "--bits", "4,8"],
        cwd=tmp_path,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=terminal,
    )
    os.close(terminal)
    drawn = b""
    with suppress(OSError):  # how Linux says that the terminal is closed
        while chunk := os.read(screen, 4096):
            drawn += chunk
    os.close(screen)
    assert b"proving" in drawn
    assert tool.returncode == 0
    assert b"lemma-5.2  +  +\n" in tool.stdout
    assert b"\x1b" not in tool.stdout
