"""Find the paper: the statements and definitions in proofs/."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from .language.statement import Source, Statement, bound_in, source_of

PROOFS = "fastdiv_proofs.proofs"


class Definition(NamedTuple):
    """A definition of the paper. It has code, and no verdict."""

    id: str
    title: str
    section: str
    label: str | None
    claim: str
    source: Source


def statements() -> list[Statement]:
    return [s for topic in _proofs().TOPICS for s in bound_in(topic)]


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
