"""Run users' files, and collect their statements."""

from __future__ import annotations

import importlib
import itertools
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType

from ..kernel.terms import evaluate
from ..support.errors import InputError
from ..support.files import read_text
from . import paper
from .language.statement import Source, Statement, bound_in, collecting

_module_numbers = itertools.count(1)


def load(files: Sequence[str] = ()) -> list[Statement]:
    """The statements of these files in order, or the paper's if there are none."""
    if not files:
        return paper.statements()
    found: dict[str, Statement] = {}
    for file in files:
        earlier = set(found.values())
        for new in _load_file(file):
            old = found.setdefault(new.id, new)
            if old is not new and not (old in earlier and _same_place(old.source, new.source)):
                raise InputError(f"{new.source}: the id {new.id} is already used at {old.source}")
    return list(found.values())


def _same_place(a: Source, b: Source) -> bool:
    return a.line == b.line and Path(a.file).resolve() == Path(b.file).resolve()


def _load_file(file: str) -> list[Statement]:
    """Run a file as a module. What it prints goes to stderr, so that --json stays whole."""
    text = read_text(file)
    module = ModuleType(f"_lemmas_{next(_module_numbers)}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    with _importing_from(Path(file).resolve().parent), redirect_stdout(sys.stderr):
        with _blame(Source(file, 1)), collecting() as made:
            exec(compile(text, file, "exec", dont_inherit=True), vars(module))
        own = [s for s in made if not _belongs_to_import(s, module)]
        statements = list(dict.fromkeys([*own, *bound_in(module)]))
        for each in statements:
            _check_witness(each)
    if not statements:
        raise InputError(
            f"{file}: there is no statement: put @statement or @real_step on a function"
        )
    return statements


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """A file's neighbours are forgotten afterwards: another folder may use the same names."""
    path, before = sys.path, set(sys.modules)
    sys.path = [str(folder), *path]
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path = path
        for name in set(sys.modules) - before:
            top = name.partition(".")[0]
            if top not in before and ((folder / f"{top}.py").is_file() or (folder / top).is_dir()):
                del sys.modules[name]


@contextmanager
def _blame(source: Source) -> Iterator[None]:
    """Report what goes wrong as one message, at the last line run in a file or its neighbours."""
    try:
        yield
    except (Exception, SystemExit) as error:
        where, cause = source, f"{type(error).__name__}: {error}".removesuffix(": ")
        folder = Path(source.file).resolve().parent
        for frame in traceback.extract_tb(error.__traceback__):
            file = Path(frame.filename)
            if frame.filename == source.file or (file.is_absolute() and file.parent == folder):
                where = Source(frame.filename, frame.lineno or 1)
        if isinstance(error, SyntaxError):
            where = Source(error.filename or source.file, error.lineno or 1)
            cause = f"syntax error: {error.msg}"
        raise InputError(f"{where}: {error if isinstance(error, InputError) else cause}") from None


def _belongs_to_import(statement: Statement, module: ModuleType) -> bool:
    home = sys.modules.get(statement.body.__module__, module)
    return home is not module and statement in bound_in(home)


def _check_witness(statement: Statement) -> None:
    """Refuse a witness that is never in range. Where it misses, the prover looks for another."""
    if not statement.per_width or (formula := statement.formula).witness is None:
        return
    with _blame(statement.source):
        widths = [statement.from_bits + more for more in (*range(64), 127, 255, 511, 1023)]
        points = (formula.witness_at(sizes) for bits in widths for sizes in formula.sizes(bits))
        outside = set(formula.inputs)
        for point in points:
            outside -= {name for name, fits in formula.ranges.items() if evaluate(fits, point)}
            if not outside:
                return
        raise InputError(f"the witness for {min(outside)} is out of its range")
