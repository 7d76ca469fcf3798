"""Runs the dispatcher on until the planned service is back, and cuts its journeys off there."""

from typing import NamedTuple

import numpy as np

from turnback.solver.instance.recovery import last_deviation
from turnback.solver.instance.scorer import Scorer
from turnback.solver.instance.visits import journeys_of
from turnback.solver.kernel import entries
from turnback.solver.kernel.agenda import IDLE
from turnback.solver.kernel.records import BLOCKED, NONE
from turnback.solver.kernel.roster import AFTER_SKIPPING, last_unworked
from turnback.solver.kernel.state import ENTERING, GONE, RESTING, Run
from turnback.solver.kernel.tables import Instance
from turnback.solver.model import OUTLOOK
from turnback.solver.model.snapshot import LONGEST_WAY_BACK
from turnback.solver.railway.journeys import Event, Journeys, Visit

STRIDE = 900
"""How far the dispatcher runs between two looks at the service. Less would end plans sooner."""


class Draft(NamedTuple):
    journeys: Journeys
    until: int
    recovers: bool = False
    """The planned service is back by `until`."""
    stranded: tuple[str, ...] = ()


def to_normal(
    scorer: Scorer, instance: Instance, run: Run, at_least: int, to_end_of_day: bool
) -> Draft:
    """The journeys up to `at_least`, and on until the planned service is back."""
    longest = max(scorer.problem.snapshot.reopening + LONGEST_WAY_BACK, at_least)
    if scorer.problem.line.routes:
        until, recovers = _end_on_routes(scorer, instance, run, at_least, longest)
    else:
        longest = (
            max(longest, int(instance.trips["end"].max(initial=0)) + STRIDE)
            if to_end_of_day
            else longest
        )
        until, recovers = _end_on_timetable(scorer, instance, run, at_least, longest)
    draft = up_to(scorer, instance, run, until)
    return draft._replace(recovers=recovers and not draft.stranded)


def _end_on_routes(
    scorer: Scorer, instance: Instance, run: Run, at_least: int, longest: int
) -> tuple[int, bool]:
    # The service must look normal for this long, so that no missing train is still in hiding.
    quiet, until = int(max(scorer.problem.headways.values())) + 300, at_least
    for reached in range(at_least + quiet, longest + quiet + STRIDE, STRIDE):
        entries.dispatch(instance, run, reached, reached + 2 * STRIDE)
        deviated = last_deviation(scorer, run.visits[: run.progress.visits], reached)
        until = max(at_least, deviated + 1)
        if until + quiet <= reached:
            return until + quiet, True
        if _stranded(run):
            return at_least, False
    return min(until, longest), False


def _end_on_timetable(
    scorer: Scorer, instance: Instance, run: Run, at_least: int, longest: int
) -> tuple[int, bool]:
    is_back = entries.dispatch(instance, run, at_least, longest)
    if not is_back and _stranded(run):
        return at_least, False
    back = max(run.progress.clock, at_least, int(last_unworked(instance, run)))
    end = back + STRIDE // 3 if is_back else longest
    entries.dispatch(instance, run, end + STRIDE, end + STRIDE)
    visits = run.visits[: run.progress.visits]
    until = max(at_least, last_deviation(scorer, visits, end, delay=0) + 1)
    if instance.limits.skips_to_catch_up:
        until = max(until, min(run.progress.last_skip + AFTER_SKIPPING, end))
    quiet = scorer.tables.service.longest_trip
    return until, is_back or last_deviation(scorer, visits, end) + quiet <= end


def up_to(scorer: Scorer, instance: Instance, run: Run, until: int) -> Draft:
    """Trips that start before `until` are kept whole, and other trains up to a departure."""
    tables = scorer.tables
    first = until + tables.service.longest_trip + STRIDE // 3
    for reached in range(first, first + 4 * OUTLOOK, 4 * STRIDE):
        entries.dispatch(instance, run, reached, reached)
        journeys, stranded = journeys_of(tables, run.visits[: run.progress.visits]), _stranded(run)
        states = run.trains["state"].tolist()
        lengths = {
            t: _length(visits, states[tables.train[t]], until) for t, visits in journeys.items()
        }
        stuck = [train for train, length in lengths.items() if length is None]
        if all(tables.train[train] in stranded for train in stuck):
            break
    kept = {t: visits[: lengths[t]] for t, visits in journeys.items() if lengths[t] != 0 and visits}
    _leave_standing(kept, {t: states[tables.train[t]] for t in stuck}, until)
    return Draft(kept, until, stranded=tuple(sorted(stuck)))


def _stranded(run: Run) -> set[int]:
    """The trains that have no turn to come, nor wait for one that has."""
    waits_for, found = run.trains["waits_for"], np.arange(len(run.trains))
    for _ in range(len(found).bit_length()):
        found = np.where(waits_for[found] == NONE, found, waits_for[found])
        waits_for = np.where(waits_for == NONE, NONE, found)
    is_idle = run.agenda[len(run.agenda) // 2 + found] >= IDLE
    return set(
        np.flatnonzero(
            is_idle & (run.trains["state"] != GONE) & (run.trains["visit"] != NONE)
        ).tolist()
    )


def _length(visits: list[Visit], state: int, until: int) -> int | None:
    """How many of a train's visits the plan needs, or None if it has to run further."""
    for index, visit in enumerate(visits):
        if visit.over:
            continue
        is_later = visit.trip and min(visit.trip.start, visit.last.time) >= until
        is_next = not visit.index and (index == 0 or visits[index - 1].ends_trip)
        if is_later and is_next and not visit.first.realised:
            return index
        if visit.departure and visit.departure.time >= until and not visit.trip:
            return index + 1
    is_done = state == GONE or (state in (RESTING, ENTERING) and visits[-1].ends_trip)
    return len(visits) if is_done else None


def _leave_standing(journeys: Journeys, stuck: dict[str, int], until: int) -> None:
    """Stranded trains stay where they are until the plan has ended.

    One that is between stations must still have an arrival, so it gets one after that, and the
    trains in its way get a departure. So does one in a siding, to show that it is there.
    """
    lasts = {train: journeys[train][-1] for train in stuck}
    under_way = [visit for visit in lasts.values() if visit.first.time == BLOCKED]
    wanted = {visit.place for visit in under_way}
    later = (
        max([until, *(v[-1].last.time for v in journeys.values() if v[-1].last.time < BLOCKED)])
        + STRIDE
    )
    for visit in sorted(under_way, key=lambda visit: journeys[visit.train][-2].last.time):
        visit.first.time = later = later + 1
    for train, visit in lasts.items():
        leaves = Event(max(visit.first.time, later - len(under_way)))
        if stuck[train] == RESTING:
            journeys[train].append(Visit(train, visit.place, None, leaves))
        elif visit.place in wanted or any(
            o.place == visit.place for o in lasts.values() if o is not visit
        ):
            visit.departure = leaves
