"""The trips that are not over, with their calls numbered in one row."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from turnback.solver.journeys import Journeys, Visit, is_on_line, realised
from turnback.solver.model import Trip
from turnback.solver.problem import Problem

Times = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1
"""In place of the time of an event that does not take place."""


class Performance(NamedTuple):
    """What becomes of each call of a ledger."""

    arrival: Times
    departure: Times
    stops: Flags

    @property
    def served(self) -> Flags:
        served: Flags = self.stops & ((self.arrival != NONE) | (self.departure != NONE))
        return served


class Ledger:
    """Trips are in order of their start. Move `n` is the one from call `n` to call `n + 1`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.history = {state.id: realised(problem.line, state) for state in problem.trains}
        by_start = sorted(problem.line.trips, key=lambda trip: trip.start)
        self.duties: dict[str, list[Trip]] = {}
        for trip in by_start:
            self.duties.setdefault(trip.train, []).append(trip)
        self.next_trip = {a.id: b for duty in self.duties.values() for a, b in pairwise(duty)}
        unfinished = self._unfinished()
        self.trips = [trip for trip in by_start if trip.id in unfinished]
        self.calls = [call for trip in self.trips for call in trip.calls]
        lengths = np.array([len(trip.calls) for trip in self.trips], dtype=np.int64)
        self.lasts = np.cumsum(lengths) - 1
        self.firsts = self.lasts - lengths + 1
        self.first = {trip.id: int(n) for trip, n in zip(self.trips, self.firsts, strict=True)}
        self.trip_number = np.repeat(np.arange(len(self.trips)), lengths)
        self.trip_numbers: list[int] = self.trip_number.tolist()
        """The same, for looking up one at a time."""
        self.following = {
            self.first[trip.id] + len(trip.calls) - 1: self.first[after.id]
            for trip in self.trips
            if (after := self.next_trip.get(trip.id)) and after.id in self.first
        }
        """From the last call of a trip to the first of the next in its duty."""
        self.first_calls = frozenset(self.first.values())
        self.station_number = {station.id: n for n, station in enumerate(problem.line.stations)}
        self.stations = np.array([self.station_number[c.station] for c in self.calls], np.int64)
        self.starts = np.array([trip.start for trip in self.trips], dtype=np.int64)
        self.carries = np.repeat(np.array([not t.empty for t in self.trips], dtype=bool), lengths)
        self.planned = Performance(
            np.array([NONE if c.arrival is None else c.arrival for c in self.calls], np.int64),
            np.array([NONE if c.departure is None else c.departure for c in self.calls], np.int64),
            np.array([call.stops for call in self.calls], dtype=bool),
        )
        self.past = self._past()

    def number(self, visit: Visit) -> int | None:
        first = self.first.get(visit.trip.id) if visit.trip else None
        return None if first is None else first + visit.index

    def performance(self, journeys: Journeys, until: int | None) -> Performance:
        """Trips that start from `until` on run as planned, unless the journeys have them.

        Without `until` the journeys stop at the horizon, and later calls are taken to be made.
        """
        planned, past, listed = self.planned, self.past, np.zeros(len(self.trips), dtype=bool)
        made = Performance(past.arrival.copy(), past.departure.copy(), past.stops.copy())
        for number, visit in self._numbered(journeys):
            listed[self.trip_number[number]] = True
            _record(made, number, visit)
        if until is None:
            later = np.maximum(planned.arrival, planned.departure) >= self.problem.horizon
        else:
            later = ((self.starts >= until) & ~listed)[self.trip_number]
        for times, due in zip(made[:2], planned[:2], strict=True):
            np.copyto(times, due, where=later & (times == NONE))
        return made

    def _unfinished(self) -> set[str]:
        """Besides those that are due, the trips that a late train is on or is to take up."""
        now, line = self.problem.now, self.problem.line
        visits = [visit for each in self.history.values() for visit in each if visit.trip]
        begun = {visit.trip.id for visit in visits if visit.trip}
        ids = {
            trip.id for trip in line.trips if trip.end >= now or trip.id in self.problem.promised
        }
        for state in filter(is_on_line, self.problem.trains):
            trip = line.trip.get(state.calls[-1].trip or "")
            while trip:
                ids.add(trip.id)
                trip = self.next_trip.get(trip.id)
                trip = trip if trip and trip.id not in begun and trip.id not in ids else None
        over = (v for v in visits if v.ends_trip and (v.over or v.last is v.arrival))
        finished = {visit.trip.id for visit in over if visit.trip}
        lasts = (self.history[s.id][-1:] for s in self.problem.trains if is_on_line(s))
        running = {v.trip.id for last in lasts for v in last if v.trip and not _has_ended(v)}
        return (ids - finished) | running

    def _past(self) -> Performance:
        """Calls from before the history are taken to have been made as planned."""
        nothing = np.full(len(self.calls), NONE)
        past = Performance(nothing, nothing.copy(), self.planned.stops.copy())
        for visits in self.history.values():
            number = self.number(visits[0]) if visits else None
            if number is not None and visits[0].arrival:
                before = slice(number - visits[0].index, number)
                past.arrival[before] = self.planned.arrival[before]
                past.departure[before] = self.planned.departure[before]
        for number, visit in self._numbered(self.history):
            _record(past, number, visit)
        return past

    def _numbered(self, journeys: Journeys) -> Iterator[tuple[int, Visit]]:
        for visits in journeys.values():
            for visit in visits:
                if (number := self.number(visit)) is not None:
                    yield number, visit


def _has_ended(visit: Visit) -> bool:
    return visit.ends_trip and visit.planned is not None and visit.planned.departure is None


def _record(performance: Performance, number: int, visit: Visit) -> None:
    if visit.arrival:
        performance.arrival[number] = visit.arrival.time
    if visit.departure:
        performance.departure[number] = visit.departure.time
    performance.stops[number] = visit.stops
