"""Whole plans made by rule of thumb, from the best of which the search sets out."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np

from turnback.solver.engine.amend import boarding
from turnback.solver.engine.amend.decisions import Decisions, Duties
from turnback.solver.engine.amend.drafting import can_be_worked, in_order
from turnback.solver.engine.amend.pricing import Candidate
from turnback.solver.engine.amend.roster import Habits, Roster
from turnback.solver.engine.amend.running import Operation
from turnback.solver.engine.amend.workshop import Workshop
from turnback.solver.errors import NoPlanError
from turnback.solver.model import Measures
from turnback.solver.rules import ALWAYS
from turnback.solver.scoring.ledger import NONE

ROLL = 900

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


def _rolled(shop: Workshop, measures: Measures, best: Candidate) -> Iterator[Decisions]:
    """Rosters that are made again every so often, from the times that the trains really keep."""
    operation = shop.operation
    turning = _TURNING[:1] if measures.short_turn and operation.problem.railway.disruptions else ()
    for habits in _within_limits(shop, measures, (*turning, *_WAITING[:2])):
        with suppress(NoPlanError):
            decisions = _roll(shop, habits, best) if measures.cancel and best.run.is_late else None
            if decisions and decisions.duties.keeps_to(measures, operation.planned):
                yield decisions


def _roll(shop: Workshop, habits: Habits, best: Candidate) -> Decisions | None:
    operation, run = shop.operation, None
    for since in count(operation.problem.now, ROLL):
        duties = Roster(shop.chart, habits).duties(run, since)
        if duties is None or not (can_be_worked(operation, duties) and shop.has_time()):
            break
        decisions = replace(best.run.decisions, duties=duties)
        run = operation.run(decisions, run, stop=since + ROLL + operation.longest_trip)
        if run.reached == ALWAYS:
            return decisions
        if not shop.may_beat(run, best):
            break
    return None


def _planned_platforms(_: Workshop, measures: Measures, best: Candidate) -> Iterator[Decisions]:
    if measures.change_platform and best.run.decisions.calm:
        yield replace(best.run.decisions, calm=0)


def _fewer_stops(shop: Workshop, measures: Measures, best: Candidate) -> Iterator[Decisions]:
    if measures.skip_stops:
        yield from shop.stops.patterns(best.run)


def _all_early(shop: Workshop, measures: Measures, best: Candidate) -> Iterator[Decisions]:
    ledger, problem = shop.operation.ledger, shop.operation.problem
    if measures.retime and problem.settings.max_early:
        trips = np.flatnonzero(ledger.starts < problem.reopened).tolist()
        yield replace(best.run.decisions, early=dict.fromkeys(trips, problem.settings.max_early))


def _gathered(shop: Workshop, measures: Measures, best: Candidate) -> Iterator[Decisions]:
    """Where crowds build up, stop turning trains sooner, so that more are there to clear them."""
    operation = shop.operation
    if not (best.crowded and measures.retime):
        return
    yield from boarding.at_the_worst(best)
    margins = (600, 800, 1000, 1200) if measures.short_turn and measures.cancel else ()
    for habits in _within_limits(shop, measures, [Habits(180, m, eager=True) for m in margins]):
        duties = Roster(shop.chart, habits).duties() if shop.has_time() else None
        if (
            duties
            and can_be_worked(operation, duties)
            and duties.keeps_to(measures, operation.planned)
        ):
            decisions = replace(best.run.decisions, duties=duties, dwells={})
            if plain := shop.tried(decisions, rival=best):
                yield from boarding.at_the_worst(plain)


VARIATIONS = (_gathered, _rolled, _planned_platforms, _fewer_stops, _all_early)
"""Sweeping changes, each made to the best start so far."""


def _rosters(shop: Workshop, measures: Measures) -> Iterator[Duties | None]:
    problem = shop.operation.problem
    blocked = any(each.end > problem.now for each in problem.railway.disruptions)
    if not (blocked and measures.cancel):
        yield shop.operation.planned
    if not measures.cancel:
        return
    turning = _TURNING if measures.short_turn and problem.railway.disruptions else ()
    for habits in _within_limits(shop, measures, (*turning, *_WAITING)):
        yield Roster(shop.chart, habits).duties()
    yield shop.operation.planned


def _within_limits(shop: Workshop, measures: Measures, usual: Sequence[Habits]) -> Iterator[Habits]:
    problem, strict = shop.operation.problem, [ALWAYS]
    settings = problem.settings
    if settings.recovery_time is not None:
        wanted = problem.snapshot.reopening + settings.recovery_time
        strict.append(wanted - shop.operation.longest_trip)
    limit = settings.max_delay if measures.retime else 0
    for habits in usual:
        patience = habits.patience if limit is None else min(habits.patience, limit)
        for time in strict:
            yield habits._replace(patience=patience, strict_from=time)
