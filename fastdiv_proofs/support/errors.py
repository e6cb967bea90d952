"""The error that users are meant to see, and the checks of arguments that every area makes."""

import os
from collections.abc import Collection
from typing import Any


class InputError(ValueError):
    """Bad usage or input. The message names the cause; the command line exits with status 2."""


def not_installed(error: ModuleNotFoundError) -> InputError:
    """For a clone that is run as it is."""
    return InputError(f"{error}: install the dependencies with `pip install .` in the clone")


def choice(what: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}")
    return value


def positive(what: str, value: Any, kind: str = "number") -> float:
    if not isinstance(value, int | float) or not value > 0:
        raise InputError(f"{what} must be a positive {kind}, not {value!r}")
    return value


def listed(what: str, values: Any) -> list[str]:
    """One text or path, or several, as a list."""
    several = [values] if isinstance(values, str | os.PathLike) else values
    if not all(several):
        raise InputError(f"{what} is empty")
    return [os.fspath(value) for value in several]
