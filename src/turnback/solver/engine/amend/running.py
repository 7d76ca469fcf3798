"""Runs decisions until the timetable is back, taking up an earlier run where the two part."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from turnback.solver.engine.amend.decisions import Decisions, Duties
from turnback.solver.engine.amend.fleet import fleet
from turnback.solver.engine.amend.network import Network
from turnback.solver.engine.amend.occupancy import NOBODY, Occupancy
from turnback.solver.engine.amend.routes import Routes
from turnback.solver.engine.amend.runner import Record, Runner, as_tuple
from turnback.solver.engine.amend.traffic import Traffic
from turnback.solver.errors import NoPlanError
from turnback.solver.rules import ALWAYS
from turnback.solver.scoring.ledger import Ledger, Performance, Times

STRIDE = 300
"""Between two checkpoints."""

QUIET = 450
"""How long nothing may have been off plan for a run to end."""


class Checkpoint(NamedTuple):
    limit: int
    clock: int
    off_plan: int
    runners: list[tuple[Any, ...]]
    agenda: list[tuple[int, int]]
    occupancy: Occupancy
    record: Record


@dataclass(eq=False)
class Run:
    ledger: Ledger
    decisions: Decisions
    record: Record
    checkpoints: list[Checkpoint]
    recovery: int
    """The last time at which anything is not as planned."""
    reached: int = ALWAYS
    """How far it has got, if it was stopped before the timetable was back."""

    @property
    def is_late(self) -> bool:
        """Whether any leg starts over five minutes late."""
        due, left = self.ledger.calls, self.record.departures
        legs = (leg for each in self.decisions.duties.legs for leg in each)
        return any(left[first] > (due[first].departure or 0) + 300 for first, _ in legs)

    def has_begun(self, move: int, time: int) -> bool:
        made = self.record.done[move] or self.reached == ALWAYS
        return bool(made) and self.record.departures[move] < time

    def end_of(self, move: int) -> int:
        made = self.record.done[move] or self.reached == ALWAYS
        return self.record.arrivals[move] if made else max(self.record.arrivals[move], self.reached)

    @cached_property
    def performance(self) -> Performance:
        times = (np.frombuffer(each, dtype=np.intc).astype(np.int64) for each in self.record[:2])
        return performance_of(self.ledger, self.decisions, *times)


def performance_of(
    ledger: Ledger, decisions: Decisions, departures: Times, arrivals: Times
) -> Performance:
    """From the times at which each move would start and end."""
    planned, past = ledger.planned, ledger.past
    reached, left = decisions.duties.events
    stops = past.stops.copy()
    flipped = [call for calls in decisions.flipped.values() for call in calls]
    stops[flipped] = ~planned.stops[flipped]
    arrival = np.where(reached, np.roll(arrivals, 1), past.arrival)
    return Performance(arrival, np.where(left, departures, past.departure), stops)


class Operation:
    """A ledger's railway and trains, on which any decisions can be run."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.problem, self.network = ledger, ledger.problem, Network(ledger)
        self.routes = Routes(self.network, self.problem.settings.measures.change_platform)
        self.units = fleet(ledger)
        self.planned = Duties.as_planned(ledger, self.units)
        self._blank, self._occupancy = Record.blank(self.network), Occupancy(self.network)
        self._occupancy.remember(self.network)
        railway, trips = self.problem.railway, self.problem.line.trip
        delayed = [
            d.train for d in (*railway.dwells, *railway.late_departures) if hasattr(d, "train")
        ]
        self._troubled = max(
            [self.problem.reopened, *(trips[t].end for t in delayed if t in trips)]
        )
        self.work = 0
        """How many turns all runs have taken."""
        self.longest_trip = max((trip.end - trip.start for trip in ledger.trips), default=0)

    @cached_property
    def realised_flips(self) -> dict[int, frozenset[int]]:
        """Trains have already skipped or added these stops."""
        ledger, found = self.ledger, dict[int, frozenset[int]]()
        for call in np.flatnonzero(ledger.past.stops != ledger.planned.stops).tolist():
            trip = self.network.trip_number[call]
            found[trip] = found.get(trip, frozenset()) | {call}
        return found

    def run(
        self,
        decisions: Decisions,
        like: Run | None = None,
        is_promising: Callable[[int, Record], bool | None] | None = None,
        to_the_end: bool = False,
        stop: int = ALWAYS,
    ) -> Run:
        """Raises NoPlanError at a deadlock, or when the run stops being promising.

        `to_the_end` also runs out all the trips that a plan would list.
        """
        checkpoints = self._shared(decisions, like) if like else []
        traffic = self._traffic(decisions, checkpoints[-1] if checkpoints else None)
        limit = checkpoints[-1].limit if checkpoints else self.problem.now
        decided = self._last_decision(decisions)
        quiet = QUIET + (self.longest_trip + 2 * QUIET if to_the_end else 0)
        busy = max(decided, self._troubled, self.problem.horizon if to_the_end else 0)
        next_look = looks = 0
        while traffic.agenda:
            limit = max(limit, traffic.agenda[0][0]) + STRIDE
            self.work += traffic.run_to(limit)
            if is_promising and limit >= next_look:
                promising = is_promising(limit, traffic.record)
                if promising is False:
                    raise NoPlanError("it will not pay")
                looks += promising is not None
                next_look = limit + STRIDE * looks
            if limit >= max(busy, traffic.off_plan) + quiet and _is_on_time(traffic):
                break
            if not to_the_end:
                checkpoints.append(_checkpoint(traffic, limit))
            if limit >= stop:
                return Run(self.ledger, decisions, traffic.record, checkpoints, limit, limit)
        else:
            if stuck := [self.units[train.number].id for train in traffic.runners if train.steps]:
                raise NoPlanError(f"{', '.join(stuck)} cannot be moved")
        recovery = max(traffic.off_plan, decisions.duties.last_change)
        return Run(self.ledger, decisions, traffic.record, checkpoints, recovery)

    def _traffic(self, decisions: Decisions, start: Checkpoint | None) -> Traffic:
        occupancy, record = (start[-2:]) if start else (self._occupancy, self._blank)
        traffic = Traffic(self.routes, self.units, decisions, occupancy.copy(), record.copy())
        if start is None:
            traffic.take_up()
            return traffic
        traffic.clock, traffic.off_plan, traffic.agenda = (
            start.clock,
            start.off_plan,
            start.agenda[:],
        )
        traffic.runners = [Runner(*fields) for fields in start.runners]
        for train in traffic.runners:
            train.steps = traffic.steps_of(train.number, train.leg)
        return traffic

    def _shared(self, decisions: Decisions, like: Run) -> list[Checkpoint]:
        """The checkpoints that were taken before any difference could tell."""
        old, prepared = like.decisions, like.record.prepared
        times = [prepared[move] if move >= 0 else 0 for move in self._differences(decisions, old)]
        if decisions.calm != old.calm:
            times.append(min(decisions.calm, old.calm))
        clocks = [checkpoint.clock for checkpoint in like.checkpoints]
        return like.checkpoints[: bisect_left(clocks, min(times, default=0))]

    def _differences(self, new: Decisions, old: Decisions) -> Iterator[int]:
        if new.duties is not old.duties:
            yield from new.duties.differences(old.duties)
        for trip in _changed(new.early, old.early):
            yield from (leg.first for leg, _, _ in new.duties.worker.get(trip, ()))
        for trip in _changed(new.flipped, old.flipped):
            calls = new.flipped.get(trip, frozenset()) ^ old.flipped.get(trip, frozenset())
            yield from (call - 1 for call in calls)
        yield from _changed(new.platforms, old.platforms)
        yield from _changed(new.after, old.after)
        yield from _changed(new.holds, old.holds)
        yield from _changed(new.dwells, old.dwells)

    def _last_decision(self, decisions: Decisions) -> int:
        trips = self.network.trip_number
        touched = [*decisions.early, *decisions.flipped]
        touched += [trips[move] for move in (*decisions.platforms, *decisions.holds)]
        starts = self.ledger.starts[touched].max(initial=0) + QUIET
        flips = [call for calls in decisions.flipped.values() for call in calls]
        times = self.ledger.planned.departure[[*flips, *decisions.platforms, *decisions.holds]]
        return max(decisions.duties.last_change, int(starts), int(times.max(initial=0)))


def _changed(new: Mapping[int, object], old: Mapping[int, object]) -> set[int]:
    return set() if new is old else {key for key, _ in new.items() ^ old.items()}


def _checkpoint(traffic: Traffic, limit: int) -> Checkpoint:
    runners = list(map(as_tuple, traffic.runners))
    state = (traffic.agenda[:], traffic.occupancy.copy(), traffic.record.copy())
    return Checkpoint(limit, traffic.clock, traffic.off_plan, runners, *state)


def _is_on_time(traffic: Traffic) -> bool:
    """Whether every train can go on as planned."""
    planned = traffic.network.planned_platform
    for train in traffic.runners:
        if train.steps:
            step = train.steps[train.at]
            late = train.ready > step.departure or train.key > step.arrival
            stuck = train.waits_for != NOBODY and step.arrival < traffic.clock - 2 * QUIET
            if late or stuck or train.platform not in (NOBODY, planned[step.call]):
                return False
    return True
