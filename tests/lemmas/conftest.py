"""An oracle that shares nothing with the product, and copies of proofs/ with a fault in them."""

import importlib
import itertools
import shutil
import sys
from pathlib import Path

import pytest

from fastdiv_proofs import Verdict
from fastdiv_proofs.lemmas import Statement

PROOFS = Path(__file__).resolve().parents[2] / "proofs"


class Excluded(Exception):
    """A hypothesis fails."""


class Unchosen(Exception):
    """An input has no value yet. The arguments are its name and its possible values."""


class PlainWords:
    """The vocabulary of statements, on Python's own integers, at one point."""

    def __init__(self, bits, point):
        self.N, self.mask, self.point = bits, (1 << bits) - 1, point
        self.exists, self.values = False, []

    def _choose(self, name, values):
        if name not in self.point:
            raise Unchosen(name, values)
        if self.point[name] not in values:
            raise Excluded
        return self.point[name]

    def assume(self, *hypotheses):
        if not all(hypotheses):
            raise Excluded

    def witness(self, **values):
        self.exists = True

    def let(self, name, value):
        self.values.append(value)
        return value

    # fmt: off
    def word(self, name, bits=None): return self._choose(name, range(1 << (bits or self.N)))
    def divisor(self, name): return self._choose(name, range(1, 1 << self.N))
    def integer(self, name, low, high): return self._choose(name, range(low, high + 1))
    def width(self, name, *values): return self._choose(name, set(values))
    def pow2(self, e): return 1 << max(e, 0)
    def ceil_log2(self, a): return next(p for p in itertools.count() if a <= 1 << p)
    def ceil_div(self, a, b): return -(-a // b)
    def ite(self, condition, a, b): return a if condition else b
    def minimum(self, a, b): return min(a, b)
    def maximum(self, a, b): return max(a, b)
    def wrap(self, a): return a & self.mask
    def add(self, a, b): return (a + b) & self.mask
    def sub(self, a, b): return (a - b) & self.mask
    def mul(self, a, b): return (a * b) & self.mask
    def mulhi(self, a, b): return (a & self.mask) * (b & self.mask) >> self.N
    def bitand(self, a, b): return a & b & self.mask
    def shl(self, a, s): return (a << s) & self.mask if 0 <= s < self.N else 0
    def shr(self, a, s): return (a & self.mask) >> s if s >= 0 else 0
    # fmt: on


class Plain:
    """Runs the function of a statement on plain integers."""

    Words = PlainWords

    @staticmethod
    def at(statement, bits, point):
        """The claim's truth and the named values. Raises if the point is outside the domain."""
        words = PlainWords(bits, point)
        return statement.body(words), words.values

    @staticmethod
    def outcomes(statement, bits):
        """(point, the claim's truth, whether it is one of existence) over the whole domain."""
        points = [{}]
        while points:
            words = PlainWords(bits, points.pop())
            try:
                yield words.point, statement.body(words), words.exists
            except Unchosen as unchosen:
                name, values = unchosen.args
                points += [words.point | {name: value} for value in values]
            except Excluded:
                pass

    @classmethod
    def verdict(cls, statement, bits):
        outcomes = list(cls.outcomes(statement, bits))
        if not outcomes:
            return Verdict.VACUOUS
        by_widths = {}
        for point, holds, _ in outcomes:
            widths = tuple(point[name] for name in statement.formula.widths)
            by_widths.setdefault(widths, []).append(holds)
        quantifier = any if outcomes[0][2] else all
        return Verdict.PROVED if all(map(quantifier, by_widths.values())) else Verdict.REFUTED


@pytest.fixture
def plain():
    return Plain


@pytest.fixture
def mutate(tmp_path, monkeypatch):
    """`mutate(id, file, old, new)` is that statement in a copy of proofs/ with one edit."""

    def mutant(id, file, old, new):
        copy = tmp_path / "mutated_proofs"
        shutil.copytree(PROOFS, copy, ignore=shutil.ignore_patterns("__pycache__"))
        text = (copy / file).read_text()
        assert old in text
        (copy / file).write_text(text.replace(old, new))
        monkeypatch.syspath_prepend(tmp_path)
        values = [v for m in importlib.import_module(copy.name).TOPICS for v in vars(m).values()]
        (found,) = [v for v in values if isinstance(v, Statement) and v.id == id]
        return found

    yield mutant
    for name in [name for name in sys.modules if name.startswith("mutated_proofs")]:
        del sys.modules[name]
