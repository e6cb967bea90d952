"""The greatest bound on one input under which the code is right for all the others."""

from __future__ import annotations

from dataclasses import replace
from random import Random

from .checker import Checker, Finding
from .execution.explore import Outcome


def largest(checker: Checker, name: str) -> tuple[int | None, Finding]:
    """The bound, if there is one, and the fault just past it, if there is one.

    Each path in turn is proved up to the least fault so far, or lowers it. In a shuffled order
    few paths lower it, so most take one query.
    """
    least, top = checker.queries.claim.ranges[name]
    outcomes = list(checker.outcomes)
    Random(0).shuffle(outcomes)
    found = Finding()
    doubt = checker.check([]).doubt
    for outcome in outcomes:
        # The path is right up to `proved`. Probes alternate between the bound, which settles the
        # path if it holds, and a point below it.
        proved, stride = max(least, outcome.ranges[name][0]) - 1, 0
        while not doubt and proved < min(top, outcome.ranges[name][1]):
            probe = _probe(proved, top, stride)
            finding = checker.check(_up_to([outcome], name, probe))
            stride += 1
            if finding.fault:
                fault = checker.replayer.shrunk(
                    finding.fault, [name] * (finding.fault.inputs[name] > 0)
                )
                found, top = replace(finding, fault=fault), fault.inputs[name] - 1
            elif finding.doubt:
                doubt = finding.doubt
            else:
                proved = probe
    if doubt:
        return None, replace(found, doubt=doubt)
    if found.fault:
        others = [v.name for v in reversed(checker.queries.program.inputs) if v.name != name]
        found = replace(found, fault=checker.replayer.shrunk(found.fault, others))
    inhabited = checker.is_inhabited(_up_to(checker.outcomes, name, top))
    if inhabited is None:
        return None, replace(found, doubt=f"cannot tell whether any input has {name} <= {top}")
    if not inhabited and not found.fault:
        raise checker.empty_domain()
    return top if inhabited else None, found


def _probe(proved: int, top: int, count: int) -> int:
    """The next bound to try: the top, the roundest number below it, and so by turns."""
    if count % 3 == 0 or top - proved == 1:
        return top
    if count % 3 == 1 and proved >= 0:
        free = (proved ^ top).bit_length() - 1
        return top >> free << free
    return (proved + top + 1) // 2


def _up_to(outcomes: list[Outcome], name: str, bound: int) -> list[Outcome]:
    cut = [(outcome, *outcome.ranges[name]) for outcome in outcomes]
    return [
        replace(outcome, ranges=outcome.ranges | {name: (low, min(high, bound))})
        for outcome, low, high in cut
        if low <= bound
    ]
