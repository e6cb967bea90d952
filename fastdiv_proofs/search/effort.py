"""What the search may spend. Work is counted in steps, not seconds, so that runs repeat."""

import random
from collections.abc import Callable


class GiveUp(Exception):
    """The search ends without an answer; the message says why."""


class Effort:
    """Counts work, in units of roughly one polynomial operation, and lets a watcher end it."""

    def __init__(self, watch: Callable[["Effort"], None]) -> None:
        self.work = 0
        self.struggling = False  # some case has resisted all but guessing
        self.random = random.Random(0)
        self._watch = watch
        self._next_look = 0

    def spend(self, work: int = 1) -> None:
        self.work += work
        if self.work >= self._next_look:
            self._next_look = self.work + 100
            self._watch(self)
