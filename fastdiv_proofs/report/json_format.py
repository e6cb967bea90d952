"""The object that --json prints.

Many JSON readers round integers past 2^53. The field, never the size, decides how an integer is
written, so that a field has one type: `shift`, `pre_shift`, `p`, `bits` and `*_bits` of a result
and of its details are numbers. Every other integer, each input's value included, is a decimal
string.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..support.results import Result, Value
from ..support.text import decimal
from ..support.verdicts import Verdict
from ..support.version import __version__

if TYPE_CHECKING:
    from ..lemmas.language import Statement

SCHEMA = 1
_NUMBER_FIELDS = ("shift", "pre_shift", "p", "bits")


def versions() -> dict[str, str]:
    """Of this tool and what it rests on, without importing any of it."""
    found = {"z3": _installed("z3_solver"), "sympy": _installed("sympy")}
    return {"fastdiv-proofs": __version__, **found, "python": sys.version.split()[0]}


def _installed(distribution: str) -> str:
    """A wheel's version is in the name of its folder; importlib.metadata is slow to import."""
    for place in sys.path:
        for folder in Path(place).glob(f"{distribution}-*.dist-info"):
            return folder.stem.partition("-")[2]
    from importlib import metadata

    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "unknown"


def to_json(results: Sequence[Result]) -> str:
    return _report([_result(result) for result in results])


def listing_to_json(statements: Sequence[Statement]) -> str:
    """What --list prints: no results, but the statements."""
    fields = ("id", "title", "section", "label", "claim", "uses")
    listed = [_without_none({key: getattr(s, key) for key in fields}) for s in statements]
    return _report([], statements=listed)


def _report(results: list[dict[str, Any]], **more: Any) -> str:
    report = {"schema": SCHEMA, "versions": versions(), "results": results}
    return json.dumps(report | more, indent=2)


def _result(result: Result) -> dict[str, Any]:
    fields = {
        "id": result.id,
        "verdict": result.verdict,
        "method": result.method,
        "seconds": round(result.seconds, 4),
        "bits": result.bits,
        "claim": result.claim,
        "expected": None if result.expected is Verdict.PROVED else result.expected,
        "reason": result.reason,
        "counterexample": _inputs(result.counterexample),
        "witness": _inputs(result.witness),
        "values": [_value(value) for value in result.values] or None,
    }
    present = _without_none(fields)
    return present | {
        key: _detail(key, v) for key, v in result.details.items() if key not in present
    }


def _without_none(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _inputs(values: Mapping[str, int | str] | None) -> dict[str, str] | None:
    return None if values is None else {name: decimal(value) for name, value in values.items()}


def _value(value: Value) -> dict[str, Any]:
    return _without_none(vars(value) | {"value": decimal(value.value)})


def _detail(key: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _detail(name, item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_detail(key, item) for item in value]
    if type(value) is int and key not in _NUMBER_FIELDS and not key.endswith("_bits"):
        return decimal(value)
    return value
