"""Longer stops where more people wait than can board in the usual time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.pricing import Candidate
from turnback.solver.engine.amend.proposals import Proposal
from turnback.solver.scoring.ledger import NONE

SHARES = (0.8, 0.5, 1.0, 0.3)
"""Of the time that it takes to fill an empty train."""


def longer_stops(candidate: Candidate) -> Iterator[Proposal]:
    """For all the trains at one platform, and then for each alone."""
    run, settings = candidate.run, candidate.run.ledger.problem.settings
    for calls in _queues(candidate):
        people = sum(candidate.crowded[call] for call in calls)
        for rank, share in enumerate(SHARES, 1):
            dwell = int(share * settings.capacity / settings.boarding_rate)
            for chosen in dict.fromkeys((tuple(calls), *((call,) for call in calls))):
                build = partial(_dwelling, run.decisions, chosen, dwell)
                promise = people * len(chosen) / len(calls) / rank
                yield Proposal(("dwell", chosen, dwell), promise, build, None)


def at_the_worst(candidate: Candidate) -> Iterator[Decisions]:
    """The same for the two platforms at which most are left behind, both at once."""
    settings = candidate.run.ledger.problem.settings
    calls = tuple(call for queue in _queues(candidate)[:2] for call in queue)
    for share in SHARES[:2] if calls else ():
        dwell = int(share * settings.capacity / settings.boarding_rate)
        yield _dwelling(candidate.run.decisions, calls, dwell)


def _queues(candidate: Candidate) -> list[list[int]]:
    """The crowded calls by station and direction, the worst first."""
    ledger, queues = candidate.run.ledger, defaultdict(list)
    for call in candidate.crowded:
        if ledger.past.arrival[call] == NONE and call not in ledger.first_calls:
            queues[tuple(ledger.stations[call : call + 2])].append(call)
    return sorted(
        queues.values(), key=lambda calls: -sum(map(candidate.crowded.__getitem__, calls))
    )


def _dwelling(decisions: Decisions, calls: tuple[int, ...], dwell: int) -> Decisions:
    return replace(decisions, dwells={**decisions.dwells, **dict.fromkeys(calls, dwell)})
