"""Whole plans made by rule of thumb, from the best of which the search sets out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from turnback.solver.engine.amend.decisions import Decisions, Duties
from turnback.solver.engine.amend.drafting import can_be_worked, in_order
from turnback.solver.engine.amend.roster import Habits, Roster
from turnback.solver.engine.amend.running import Operation, Run
from turnback.solver.engine.amend.workshop import Workshop
from turnback.solver.model import Measures
from turnback.solver.rules import ALWAYS
from turnback.solver.scoring.ledger import NONE

_TURNING = (
    Habits(180, 120, eager=True),
    Habits(180, 120),
    Habits(420, 120, eager=True),
    Habits(60, 120, eager=True),
    Habits(180, 400, eager=True),
    Habits(180, 0, eager=True),
    Habits(180, 120, depth=2, eager=True),
    Habits(900, 300),
)
_WAITING = (Habits(180), Habits(0), Habits(600))


def as_planned(operation: Operation, keep_order: bool) -> Decisions:
    """Every train on its own duty and platforms."""
    ledger, platforms = operation.ledger, operation.network.planned_platform
    decisions = Decisions(operation.planned, flipped=operation.realised_flips)
    if not keep_order:
        return decisions
    to_come = np.roll(ledger.past.arrival, -1) == NONE
    to_come[ledger.lasts] = False
    leaves, arrives = ledger.planned.departure.tolist(), ledger.planned.arrival.tolist()
    moves = (
        (n, platforms[n], platforms[n + 1], leaves[n], arrives[n + 1])
        for n in np.flatnonzero(to_come).tolist()
    )
    return replace(decisions, after=in_order(operation, moves))


def workings(shop: Workshop, measures: Measures) -> Iterator[Decisions]:
    """Ways of giving out the trips, the likeliest first."""
    operation = shop.operation
    plain, seen = as_planned(operation, not measures.reorder), set()
    if measures.change_platform:
        plain = replace(plain, calm=operation.problem.reopened + 3600)
    for duties in _rosters(shop, measures):
        if duties is None or duties.legs in seen or not can_be_worked(operation, duties):
            continue
        seen.add(duties.legs)
        if duties.keeps_to(measures, operation.planned):
            yield replace(plain, duties=duties)


def _planned_platforms(_: Workshop, measures: Measures, run: Run) -> Iterator[Decisions]:
    if measures.change_platform and run.decisions.calm:
        yield replace(run.decisions, calm=0)


def _fewer_stops(shop: Workshop, measures: Measures, run: Run) -> Iterator[Decisions]:
    if measures.skip_stops:
        yield from shop.stops.patterns(run)


def _all_early(shop: Workshop, measures: Measures, run: Run) -> Iterator[Decisions]:
    ledger, problem = shop.operation.ledger, shop.operation.problem
    if measures.retime and problem.settings.max_early:
        trips = np.flatnonzero(ledger.starts < problem.reopened).tolist()
        yield replace(run.decisions, early=dict.fromkeys(trips, problem.settings.max_early))


VARIATIONS = (_planned_platforms, _fewer_stops, _all_early)
"""Sweeping changes, each made to the best start so far."""


def _rosters(shop: Workshop, measures: Measures) -> Iterator[Duties | None]:
    problem = shop.operation.problem
    blocked = any(each.end > problem.now for each in problem.railway.disruptions)
    if not (blocked and measures.cancel):
        yield shop.operation.planned
    if not measures.cancel:
        return
    turning = _TURNING if measures.short_turn and problem.railway.disruptions else ()
    settings, strict = problem.settings, [ALWAYS]
    if settings.recovery_time is not None:
        longest = max((trip.end - trip.start for trip in shop.operation.ledger.trips), default=0)
        strict.append(problem.snapshot.reopening + settings.recovery_time - longest)
    limit = settings.max_delay if measures.retime else 0
    for habits in (*turning, *_WAITING):
        patience = habits.patience if limit is None else min(habits.patience, limit)
        for time in strict:
            yield Roster(shop.chart, habits._replace(patience=patience, strict_from=time)).duties()
    yield shop.operation.planned
