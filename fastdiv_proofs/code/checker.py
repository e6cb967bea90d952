"""Decide a claim about a program: no path may fail, and the domain may not be empty."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..support.errors import InputError
from ..support.results import Method
from .execution.explore import Outcome, explore
from .ir.values import Kind, Stop
from .queries import Queries
from .replay import Fault, Replayer
from .symbolic.words import TRUE, Word

_PRUNING_SECONDS = 1.0
_FIRST_TRY_SECONDS = 2.0  # at least, so that one hard path does not hide a fault on the next
_LAST_LOOK_SECONDS = 5.0  # for a fault, once a proof is out of reach


@dataclass(frozen=True)
class Finding:
    """A fault, or else a doubt, or else neither: a proof."""

    fault: Fault | None = None
    doubt: str | None = None
    method: Method = Method.CERTIFICATE


class Checker:
    def __init__(self, queries: Queries, allow_abort: bool, unroll: int) -> None:
        self.queries, self._allow_abort = queries, allow_abort
        self.replayer = Replayer(queries.program, queries.claim, allow_abort)
        claim, everything = queries.claim, Outcome(TRUE, [], queries.claim.ranges)
        if queries.reach(everything, _FIRST_TRY_SECONDS).status == "unsat":
            raise InputError(f"no input satisfies {claim.domain}")
        self.outcomes: list[Outcome] = []
        self._complete, reserve = True, queries.seconds_left / 3  # to look for a fault in
        self._last_reason: str | None = None
        for outcome in explore(queries.program, claim.ranges, unroll, self._impossible):
            if queries.seconds_left <= reserve:
                self._complete = False
                break
            if not claim.excludes(outcome.ranges) and not (
                allow_abort and _is(outcome, Kind.ABORT)
            ):
                self.outcomes.append(outcome)
        self.outcomes.sort(key=_smallness)

    def check(self, outcomes: list[Outcome]) -> Finding:
        """Look for a fault on these paths: each briefly, then the hard ones at length."""
        queries = self.queries
        late = f"{queries.program.module.path}: timed out while following the paths"
        doubt = None if self._complete else late
        hard, stop_at = [], max(queries.seconds_left - _LAST_LOOK_SECONDS, 0)
        for done, outcome in enumerate(outcomes):
            if doubt and (_is(outcome, Kind.UNMODELLED) or queries.seconds_left <= stop_at):
                continue
            share = 2 * queries.seconds_left / (len(outcomes) - done)
            finding = self.attempt(
                outcome, _FIRST_TRY_SECONDS if doubt else max(share, _FIRST_TRY_SECONDS)
            )
            if finding is None:
                hard.append(outcome)
            elif finding.fault:
                return finding
            elif finding.doubt and not doubt:
                doubt, stop_at = finding.doubt, queries.seconds_left - _LAST_LOOK_SECONDS
        for outcome in [] if doubt else hard:
            finding = self.attempt(outcome, queries.seconds_left) or self._undecided(outcome)
            if finding.fault or finding.doubt:
                return finding
        return Finding(doubt=doubt)

    def attempt(self, outcome: Outcome, seconds: float) -> Finding | None:
        """What one path shows; None if the prover cannot tell."""
        decision = self.queries.fail(outcome, seconds)
        self._last_reason = decision.reason
        if decision.model is None:
            return Finding() if decision.status == "unsat" else None
        if fault := self.replayer.fault(decision.model):
            return Finding(fault=fault, method=decision.method)
        if isinstance(stop := outcome.end, Stop) and stop.kind is Kind.UNMODELLED:
            return Finding(doubt=f"{stop.where}: cannot model {stop.what}")
        return Finding(doubt=f"{self._place(outcome)}: a counterexample failed its replay")

    def is_inhabited(self, outcomes: list[Outcome]) -> bool | None:
        """Does some input of the domain get as far as a result?"""
        hard = False
        for outcome in outcomes:
            if isinstance(outcome.end, Word):
                status = self.queries.reach(outcome, 5 * _FIRST_TRY_SECONDS).status
                if status == "sat":
                    return True
                hard |= status == "unknown"
        return None if hard else False

    def verdict(self) -> Finding:
        finding = self.check(self.outcomes)
        if finding.doubt and self.queries.seconds_left > 0 and (fault := self.replayer.sample()):
            finding = Finding(fault=fault, method=Method.WITNESS)
        if finding.fault:
            names = [variable.name for variable in reversed(self.queries.program.inputs)]
            return replace(finding, fault=self.replayer.shrunk(finding.fault, names))
        if finding.doubt or (inhabited := self.is_inhabited(self.outcomes)):
            return finding
        if inhabited is None:
            return Finding(doubt="cannot tell whether any input satisfies the assumptions")
        raise self.empty_domain()

    def _impossible(self, outcome: Outcome) -> bool:
        return self.queries.reach(outcome, _PRUNING_SECONDS).status == "unsat"

    def empty_domain(self) -> InputError:
        domain = self.queries.claim.domain or "the assumptions"
        return InputError(f"no input satisfies {domain}" + " without an abort" * self._allow_abort)

    def _place(self, outcome: Outcome) -> str:
        program, stop = self.queries.program, outcome.end
        where = stop.where if isinstance(stop, Stop) else program.function.where
        return where if where and not where.startswith("<") else program.module.path

    def _undecided(self, outcome: Outcome) -> Finding:
        what = (
            f"rule out {outcome.end.what}" if isinstance(outcome.end, Stop) else "decide the result"
        )
        bounds = [
            f"{name} = {low}" if low == high else f"{low} <= {name} <= {high}"
            for name, (low, high) in outcome.ranges.items()
            if (low, high) != self.queries.claim.ranges[name]
        ]
        cause = "timed out" if self.queries.seconds_left <= 0 else self._last_reason
        inputs = f" for {', '.join(bounds)}" if bounds else ""
        return Finding(doubt=f"{self._place(outcome)}: cannot {what}{inputs}: {cause}")


def _is(outcome: Outcome, kind: Kind) -> bool:
    return isinstance(outcome.end, Stop) and outcome.end.kind is kind


def _smallness(outcome: Outcome) -> tuple[bool, int]:
    """Paths with small inputs come first, and so give the counterexample."""
    least = [
        0 if low <= 0 <= high else min(abs(low), abs(high)) for low, high in outcome.ranges.values()
    ]
    return not _is(outcome, Kind.UNMODELLED), sum(least)
