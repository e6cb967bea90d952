"""Find the statements of the paper, or those in users' files."""

from __future__ import annotations

import importlib
import importlib.util
import itertools
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ..errors import InputError
from ..files import read_text
from ..kernel.terms import evaluate
from ..language.statement import Source, Statement, collecting, source_of

PROOFS = "fastdiv_proofs.proofs"
_module_numbers = itertools.count(1)


class Definition(NamedTuple):
    """A definition of the paper. It has code, and no verdict."""

    id: str
    title: str
    section: str
    label: str | None
    claim: str
    source: Source


def load(files: Sequence[str] = ()) -> list[Statement]:
    """The statements of these files in order, or the paper's if there are none."""
    if not files:
        return [s for topic in _proofs().TOPICS for s in _bound_in(topic)]
    found: dict[str, Statement] = {}
    for file in files:
        earlier = set(found.values())
        for new in _load_file(file):
            old = found.setdefault(new.id, new)
            if old is not new and not (old in earlier and _same_place(old.source, new.source)):
                raise InputError(f"{new.source}: the id {new.id} is already used at {old.source}")
    return list(found.values())


def definitions() -> list[Definition]:
    found = []
    for number, label, function, meaning in _proofs().definitions.NUMBERED:
        id, title, section = f"definition-{number}", f"Definition {number}", number.split(".")[0]
        found.append(Definition(id, title, section, label, meaning, source_of(function)))
    return found


@cache
def _proofs() -> ModuleType:
    """A wheel holds proofs/ inside the package. In a checkout it lies beside the package."""
    if importlib.util.find_spec(PROOFS):
        return importlib.import_module(PROOFS)
    path = Path(__file__).resolve().parents[2] / "proofs" / "__init__.py"
    spec = importlib.util.spec_from_file_location(PROOFS, path)
    assert spec and spec.loader
    module = sys.modules[PROOFS] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _bound_in(module: ModuleType) -> list[Statement]:
    return [value for value in vars(module).values() if isinstance(value, Statement)]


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
        statements = list(dict.fromkeys([*own, *_bound_in(module)]))
        for each in statements:
            _check_witness(each)
    if not statements:
        raise InputError(f"{file}: there is no statement: put @statement on a function")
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
    return home is not module and statement in _bound_in(home)


def _check_witness(statement: Statement) -> None:
    """Refuse a witness that is never in range. Where it misses, the prover looks for another."""
    formula = statement.formula
    if formula.witness is None:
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
