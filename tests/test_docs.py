"""Every example in the README, the manual and the docstrings runs, and prints what is shown."""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_DOCTESTS = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "fastdiv_proofs").rglob("*.py"))
    if "    >>> " in path.read_text(encoding="utf-8")
]


def blocks(language):
    found = []
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for block in re.finditer(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            line = text.count("\n", 0, block.start()) + 1
            found.append(pytest.param(block[1], id=f"{page.name}:{line}"))
    return found


def plain(text):
    """Times and spacing may differ."""
    lines = [" ".join(re.sub(r"\d+\.\d+ ?s\b", "TIME", x).split()) for x in text.splitlines()]
    return "".join(f"{line}\n" for line in lines)


def shows(shown, output):
    """A line of three dots stands for any lines."""
    parts = [re.escape(part) for part in re.split(r"(?m)^\.\.\.\n", plain(shown))]
    return re.fullmatch(r"(?:.*\n)*?".join(parts), plain(output)) is not None


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("block", blocks("console"))
def test_shell_example(block, run_cli, checkout):
    before, *examples = re.split(r"(?m)^\$ ", block.replace("\\\n", " "))
    assert examples and not before
    for example in examples:
        command, _, shown = example.partition("\n")
        assert command.startswith("python -m fastdiv_proofs")
        outcome = run_cli(*shlex.split(command)[3:])
        assert shows(shown, outcome.out + outcome.err), outcome.out + outcome.err


@pytest.mark.parametrize("block", blocks("python"))
def test_python_example(block, checkout):
    assert "assert " in block
    Path("example.py").write_text(block, encoding="utf-8")
    names = {"__name__": "example"}
    exec(compile(block, "example.py", "exec"), names)
    for name, test in names.items():
        if name.startswith("test_"):
            test()


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_docstring_examples(module):
    outcome = doctest.testmod(importlib.import_module(module))
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", [*PAGES, ROOT / "paper_map.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_a_wrong_example_would_be_noticed():
    assert shows("a 0.1s\n...\nd\n", "a   2.25s\nb\nc\nd\n")
    assert not shows("a\n...\nd\n", "a\nb\nc\n")
    assert not shows("proved\n", "refuted\n")
