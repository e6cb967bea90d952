"""Find the statements of the paper, or those in users' files."""

from __future__ import annotations

import importlib
import importlib.util
import itertools
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ..errors import InputError
from ..files import read_text
from ..kernel.terms import evaluate
from ..language.statement import Source, Statement, blame, collecting, source_of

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
    """Run a file as a module: it can import its neighbours, and what it prints goes to stderr."""
    text = read_text(file)
    module = ModuleType(f"_lemmas_{next(_module_numbers)}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    path, sys.path = sys.path, [str(Path(file).resolve().parent), *sys.path]
    try:
        with redirect_stdout(sys.stderr):
            with blame(Source(file, 1)), collecting() as made:
                exec(compile(text, file, "exec", dont_inherit=True), vars(module))
            own = [s for s in made if not _belongs_to_import(s, module)]
            statements = list(dict.fromkeys([*own, *_bound_in(module)]))
            for each in statements:
                _validate(each)
    finally:
        sys.path = path
    if not statements:
        raise InputError(f"{file}: there is no statement: put @statement on a function")
    return statements


def _belongs_to_import(statement: Statement, module: ModuleType) -> bool:
    home = sys.modules.get(statement.body.__module__, module)
    return home is not module and statement in _bound_in(home)


def _validate(statement: Statement) -> None:
    """Build the formula now, so that a mistake is reported before anything runs."""
    formula = statement.formula
    if formula.witness is None:
        return
    with blame(statement.source):
        # A witness may miss its range at some widths, where the prover then looks for another.
        widths = [statement.from_bits + more for more in (*range(64), 127, 255, 511, 1023)]
        points = (formula.witness_at(sizes) for bits in widths for sizes in formula.sizes(bits))
        outside = set(formula.inputs)
        for point in points:
            outside -= {name for name, fits in formula.ranges.items() if evaluate(fits, point)}
            if not outside:
                return
        raise InputError(f"the witness for {min(outside)} is out of its range")
