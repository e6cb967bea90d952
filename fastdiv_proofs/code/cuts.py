"""Ask about a path with only those of its conditions that seem to matter.

A cut admits more inputs than the path, so what is proved of it holds of the path.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..prover.decide import Decision
from .execution.explore import Outcome
from .guessing.samples import Samples
from .symbolic.batches import Batch
from .symbolic.path import inside
from .symbolic.words import Word, as_inputs, substituted, subwords

Ask = Callable[[Outcome, float], Decision]
Suspects = Callable[[Batch], Sequence[int]]  # the inputs that the conditions have to keep out

_BRIEF_SECONDS = 3.0
_TRIES = 6


class Cuts:
    def __init__(self, samples: Samples, is_carried: Callable[[Word], bool]) -> None:
        self._samples, self._is_carried = samples, is_carried

    def answers(
        self, whole: Outcome, ask: Ask, suspects: Suspects, seconds: float
    ) -> Iterator[Decision]:
        """Those for some cuts, and last that for the whole. Any "unsat" holds of the whole."""
        brief = min(seconds, max(seconds / 4, _BRIEF_SECONDS))
        for count in sorted({1, len(whole.marks)}) if whole.marks else ():
            yield ask(_from_hints(whole, count), brief)
        spare, is_hard = self._spare(whole, suspects), False
        for _ in range(_TRIES):
            if not spare:
                break
            kept = [c for c in whole.conditions if c not in spare]
            yield (decision := ask(replace(whole, conditions=kept), brief))
            if decision.model is not None:
                stray = Batch([decision.model])
                needed = [c for c in spare if not stray[c][0]][-1:]
            else:  # what is not needed may still help
                needed, is_hard = spare if is_hard else spare[-2:], True
            spare = [c for c in spare if needed and c not in needed]
        yield ask(whole, seconds)

    def _spare(self, whole: Outcome, suspects: Suspects) -> list[Word]:
        """In a loop, later tests outdo most earlier ones. What no sample fails is a lemma."""
        if not (whole.has_looped or any(map(self._is_carried, whole.conditions))):
            return []
        batches, spare = self._samples.within(whole.ranges), []
        left = first = [list(suspects(batch)) for batch in batches]
        for condition in reversed(whole.conditions):
            columns = [batch[condition] for batch in batches]
            fewer = [[i for i in among if c[i]] for among, c in zip(left, columns, strict=True)]
            is_last_test = left == first and any(first)
            is_lemma = not self._is_carried(condition) and all(map(all, columns))
            if fewer == left and not is_last_test and not is_lemma:
                spare.append(condition)
            left = fewer
        return spare[::-1]


def _from_hints(whole: Outcome, count: int) -> Outcome:
    """The values in the last hints become inputs, of which only what the hints say is known."""
    spans = {word: span for marks in whole.marks[-count:] for word, span in marks.items()}
    older = {word for marks in whole.marks for word in marks} - set(spans)
    free = as_inputs(spans)
    kept = [c for c in whole.conditions if older.isdisjoint(subwords(c, besides=free))]
    conditions = substituted([*[inside(*bound) for bound in spans.items()], *kept], free)
    end = tuple(substituted(whole.end, free)) if isinstance(whole.end, tuple) else whole.end
    return replace(whole, end=end, conditions=conditions)
