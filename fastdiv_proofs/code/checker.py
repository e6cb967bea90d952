"""Decide a claim about a program: no path may fail, and the domain may not be empty."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from ..support.errors import InputError
from ..support.results import Method
from .execution.explore import Guide, Late, Outcome, Plan, Replan, explore
from .guessing.closing import Closer
from .guessing.hunting import GLANCE, THOROUGH, Hunter
from .ir.values import Kind, Stop
from .obligations import Finding, Obligations
from .queries import Queries
from .replay import Replayer
from .request import Limits
from .summaries import Summaries
from .symbolic.batches import Batch
from .symbolic.path import Path
from .symbolic.words import Word

_SURVEY_SECONDS = 2.0  # for following paths that will have to be followed again
_SCAN_SECONDS = 1.5  # for a query that serves every value of a bit scan


class Checker:
    def __init__(self, queries: Queries, allow_abort: bool, limits: Limits) -> None:
        self.queries, self._allow_abort, self._limits = queries, allow_abort, limits
        program, claim = queries.program, queries.claim
        self.replayer = Replayer(program, claim, allow_abort)
        self._hunter = Hunter(program, claim, self.replayer)
        everything = Outcome((), [], claim.ranges)
        if not self._hunter.points(4) and queries.reach(everything, 2.0).status == "unsat":
            raise InputError(f"no input satisfies {claim.domain}")
        self._closer = Closer(self._hunter.drawer, claim)
        self._summaries = Summaries(queries, self._closer)
        self.obligations = Obligations(queries, self.replayer, self._summaries, limits)

    def verdict(self) -> Finding:
        """Faults come first. Then one proof for all values of a bit scan, or else one for each."""
        plan, scout = Plan(), _Scout(self._hunter, self._closer, self.queries.seconds_left)
        surveyed = self._survey(plan, scout)
        finding = self._hunt(surveyed, GLANCE if scout.is_exact else THOROUGH)
        if scout.is_exact:
            self.obligations.when_slow = lambda: self._hunt(surveyed, THOROUGH)
        outcomes: list[Outcome] | None = surveyed
        if not finding:
            outcomes = self._relevant(surveyed) if scout.is_exact else self.paths(plan)
            if outcomes and any(outcome.scans for outcome in outcomes):
                patience = _SCAN_SECONDS * (1 if scout.is_exact else 3)
                if not (finding := self.obligations.check_at_once(outcomes, patience)):
                    outcomes = self.paths(replace(plan, keeps_scans=False))
        finding = finding or (self.late() if outcomes is None else self.obligations.check(outcomes))
        if finding.fault:
            names = [variable.name for variable in reversed(self.queries.program.inputs)]
            return replace(finding, fault=self.replayer.shrunk(finding.fault, names))
        if (
            finding.doubt
            or self.replayer.has_returned
            or (inhabited := self.is_inhabited(outcomes or []))
        ):
            return finding
        if inhabited is None:
            return Finding(doubt="cannot tell whether any input satisfies the assumptions")
        raise self.empty_domain()

    def paths(self, plan: Plan) -> list[Outcome] | None:
        """All that matter, with the smallest inputs first; None if time runs out."""
        found: list[Outcome] = []
        with suppress(Late):
            self._follow(found, plan, self._summaries)
            return self._relevant(found)
        return None

    def is_inhabited(self, outcomes: list[Outcome]) -> bool | None:
        """Does some input of the domain get as far as a result?"""
        hard = False
        for outcome in outcomes:
            if not isinstance(outcome.end, Stop):
                status = self.queries.reach(outcome, 10.0).status
                if status == "sat":
                    return True
                hard |= status == "unknown"
        return None if hard else False

    def empty_domain(self) -> InputError:
        domain = self.queries.claim.domain or "the assumptions"
        return InputError(f"no input satisfies {domain}" + " without an abort" * self._allow_abort)

    def late(self) -> Finding:
        return Finding(
            doubt=f"{self.queries.program.module.path}: timed out while following the paths"
        )

    def _survey(self, plan: Plan, scout: _Scout) -> list[Outcome]:
        found: list[Outcome] = []
        try:
            self._follow(found, plan, scout)
        except Late:
            scout.is_exact = False
        return found

    def _follow(self, found: list[Outcome], plan: Plan, guide: Guide) -> None:
        program, ranges = self.queries.program, self.queries.claim.ranges
        while True:
            with suppress(Replan):
                found.clear()
                for outcome in explore(program, ranges, self._limits.unroll, plan, guide):
                    found.append(outcome)
                    self._limits.progress(f"following the paths: {len(found)}")
                return

    def _relevant(self, outcomes: list[Outcome]) -> list[Outcome]:
        kept = [x for x in outcomes if not (self._allow_abort and x.ends_in(Kind.ABORT))]
        return sorted(
            [x for x in kept if not self.queries.claim.excludes(x.ranges)], key=_smallness
        )

    def _hunt(self, outcomes: list[Outcome], count: int) -> Finding | None:
        for fault in self._hunter.hunt(outcomes, count):
            if fault:
                return Finding(fault=fault, method=Method.WITNESS)
            if self.queries.seconds_left <= 0:
                break
        return None


class _Scout:
    """A guide that asks no prover. Its paths serve a proof only while it `is_exact`."""

    def __init__(self, hunter: Hunter, closer: Closer, seconds: float) -> None:
        self._hunter, self._closer = hunter, closer
        self._batch: Batch | None = None
        self._start, self._seconds = time.monotonic(), seconds / 2
        self.is_exact = True

    def is_late(self) -> bool:
        return time.monotonic() - self._start > (
            self._seconds if self.is_exact else min(self._seconds, _SURVEY_SECONDS)
        )

    def impossible(self, so_far: Outcome, turns: int) -> bool:
        if turns.bit_count() > 1:
            return False
        self._batch = self._batch or Batch(self._hunter.points(GLANCE))
        if self._batch.where(so_far.conditions, so_far.ranges):
            return False
        self.is_exact = False
        return True

    def shortened(self, path: Path, words: Sequence[Word], merged: bool) -> Mapping[Word, Word]:
        if self.is_exact and any(self._closer.is_worth_a_guess(word, merged) for word in words):
            self.is_exact = False
        return {}


def _smallness(outcome: Outcome) -> tuple[bool, int]:
    """Paths with small inputs come first, and so give the counterexample."""
    least = [
        0 if low <= 0 <= high else min(abs(low), abs(high)) for low, high in outcome.ranges.values()
    ]
    return not outcome.ends_in(Kind.UNMODELLED), sum(least)
