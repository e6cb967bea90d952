"""Answer the questions that come up along the paths, by proof.

A guessed closed form replaces a word only once the prover has shown the two equal on the path.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

from ..prover.decide import Decision
from .execution.explore import Outcome, outcome
from .guessing.closing import Closer, Guess
from .queries import Queries
from .symbolic.batches import Batch
from .symbolic.path import Infeasible, Path, inside
from .symbolic.words import Word, make, substituted, subwords

_SECONDS = 3.0  # for one question
_GUESSES = 6  # for one word, each wiser by a counterexample
_MAX_FAILURES = 4


class Summaries:
    def __init__(self, queries: Queries, closer: Closer) -> None:
        self._queries, self._closer = queries, closer
        self._left: set[Word] = set()
        self._failures = 0

    def is_late(self) -> bool:
        return self._queries.seconds_left <= 0

    def cuts(self, whole: Outcome, seconds: float) -> Iterator[tuple[Outcome, float]]:
        """Versions of a path that forget how it began, each with its time, and last the whole.

        A cut admits more inputs, so what is proved of it holds of the path.
        """
        brief = min(seconds, max(seconds / 4, _SECONDS))
        for count in sorted({1, len(whole.marks)}) if whole.marks else ():
            yield _from_hints(whole, count), brief
        carried = [c for c in whole.conditions if self._closer.is_carried(c)]
        for kept in (0, 1, 3):
            if kept < len(carried):
                dropped = set(carried[: len(carried) - kept])
                yield (
                    replace(whole, conditions=[c for c in whole.conditions if c not in dropped]),
                    brief,
                )
        yield whole, seconds

    def is_taken(self, path: Outcome) -> bool:
        """Is an input known that takes it?"""
        return self._closer.example(path.conditions, path.ranges)

    def impossible(self, so_far: Outcome, turns: int) -> bool:
        if self._failures >= _MAX_FAILURES and turns.bit_count() > 1:
            return False
        if self.is_taken(so_far):
            return False
        status = self._reach(so_far, []).status
        self._failures += status == "unknown"
        return status == "unsat"

    def shortened(self, path: Path, words: Sequence[Word], merged: bool) -> Mapping[Word, Word]:
        """A form that holds whether or not the loop goes on is simpler, so it is tried first."""
        closer = self._closer
        words = [w for w in words if w not in self._left and closer.is_worth_a_guess(w, merged)]
        if not words or self._failures >= _MAX_FAILURES:
            return {}
        so_far = outcome(self._queries.program, path)
        versions = [
            replace(so_far, conditions=[c for c in so_far.conditions if not closer.is_carried(c)])
        ]
        for version in versions + [so_far] * (versions != [so_far]):
            if shorter := self._proved_guess(path, words, version):
                return shorter
        self._left.update(words)
        return {}

    def _proved_guess(self, path: Path, words: list[Word], so_far: Outcome) -> Mapping[Word, Word]:
        for _ in range(_GUESSES):
            batch = self._closer.samples(so_far.conditions, so_far.ranges, words)
            guess = self._closer.guess(path, words, batch) if batch else None
            if guess and not guess.shorter:
                break
            decision = self._reach(so_far, [make("not", 1, _lemma(guess))] if guess else [])
            if decision.status == "unsat":
                if not guess:
                    raise Infeasible
                return guess.shorter
            if decision.model is None:
                self._failures += 1
                break
        return {}

    def _reach(self, so_far: Outcome, more: list[Word]) -> Decision:
        """Does an input take the path and meet more conditions? One that does is kept."""
        for cut, seconds in self.cuts(so_far, _SECONDS):
            asked = replace(cut, conditions=[*cut.conditions, *more])
            decision = self._queries.reach(asked, seconds)
            if decision.status == "unsat":
                break
            if decision.model is not None and Batch([decision.model]).where(so_far.conditions):
                self._closer.learn(decision.model)
                break
        return decision


def _from_hints(whole: Outcome, count: int) -> Outcome:
    """The values in the last hints become inputs, of which only what the hints say is known."""
    spans = {word: span for marks in whole.marks[-count:] for word, span in marks.items()}
    older = {word for marks in whole.marks for word in marks} - set(spans)
    free = {word: make("input", word.bits, value=f"hinted {k}") for k, word in enumerate(spans)}
    kept = [c for c in whole.conditions if older.isdisjoint(subwords(c, besides=free))]
    conditions = substituted([*[inside(*bound) for bound in spans.items()], *kept], free)
    end = tuple(substituted(whole.end, free)) if isinstance(whole.end, tuple) else whole.end
    return replace(whole, end=end, conditions=conditions)


def _lemma(guess: Guess) -> Word:
    """A truth from which it follows that each word equals its shorter one.

    It rests on one law: if 0 <= a - q * b < b, then a / b is q, and a % b is a - q * b.
    So the prover checks the quotient that the code builds, and need not find it.
    """
    truths, equal = [], {}
    for division, q in guess.quotients.items():
        wide = division.bits + q.bits + 1  # so a negative rest wraps to more than any b
        a, b, q = [make("zext", wide, x) for x in (*division.args, q)]
        rest = make("sub", wide, a, make("mul", wide, q, b))
        truths.append(make("not", 1, make("ule", 1, b, rest)))
        equal[division] = make("trunc", division.bits, q if division.op == "udiv" else rest)
    forms = substituted(list(guess.shorter.values()), equal)
    truths += [make("eq", 1, word, form) for word, form in zip(guess.shorter, forms, strict=True)]
    return reduce(lambda a, b: make("and", 1, a, b), dict.fromkeys(truths))
