"""Gives out the trips again as trains become free, turning short those that would be blocked.

It works on rough times: a train keeps the delay that it has, but for waiting at closed track.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from turnback.solver import rules
from turnback.solver.engine.amend.chart import Chart
from turnback.solver.engine.amend.decisions import Duties
from turnback.solver.engine.amend.fleet import Leg, Unit, joined, last_trips, whole
from turnback.solver.engine.amend.running import Run
from turnback.solver.journeys import Visit
from turnback.solver.model import Trip
from turnback.solver.rules import ALWAYS

LOOKAHEAD = 900
"""How far ahead a free train looks for work that is not its own."""

RETRY = 120


class Habits(NamedTuple):
    patience: int = ALWAYS
    """How late a train may take up a trip."""
    margin: int | None = None
    """A train that would wait longer than this at closed track turns short. None turns none."""
    depth: int = 1
    """It turns at this turning place, counting back from the closed track."""
    eager: bool = False
    """While the disruption lasts, a train takes the first trip that it can, whoever's it is."""
    strict_from: int = ALWAYS
    """From this time on, a trip starts on time or not at all."""


class Roster:
    def __init__(self, chart: Chart, habits: Habits) -> None:
        self._chart, self._habits, self._operation = chart, habits, chart.operation
        self._ledger, self._routes = chart.operation.ledger, chart.operation.routes
        self._calls, self._numbers = self._ledger.calls, chart.operation.network.trip_number
        self._problem, self._units = self._ledger.problem, chart.operation.units
        self._legs: list[list[Leg]] = [[] for _ in self._units]
        none = Duties(self._ledger, self._units, [() for _ in self._units])
        self._taken = bytearray((none.workings > 0).astype(np.uint8).tobytes())
        self._free: list[tuple[int, int, int]] = []
        """When a train looks for work, when it arrived, and which train it is."""
        self._coming: dict[str, int] = {}
        """When the trains that are working trips to their ends will get there."""
        self._gates: dict[tuple[str, str], int] = {}
        self._ends: dict[str, list[Trip]] = defaultdict(list)
        """The trips after which a train has yet to leave the line, by station."""
        for trip in last_trips(self._ledger, self._units):
            self._ends[trip.calls[-1].station].append(trip)

    def duties(self, base: Run | None = None, since: int = 0) -> Duties | None:
        """Legs that `base` begins before `since` are kept. None if a train is left over."""
        starters = []
        for train, unit in enumerate(self._units):
            old = base.decisions.duties.legs[train] if base else ()
            kept = list(takewhile(lambda leg: base and base.has_begun(leg.first, since), old))
            if base and (kept := kept or list(old[: unit.state == "running"])):
                for leg in kept[:-1]:
                    self._claim(train, leg)
                self._work(train, kept[-1], base.end_of(kept[-1].last - 1))
            elif unit.state != "reserve":
                starters.append(train)
        for train in sorted(starters, key=self._first_due):
            self._start(train, self._units[train])
        while self._free:
            clock, arrived, train = heappop(self._free)
            if not self._find_work(train, clock, arrived):
                return None
        return Duties(self._ledger, self._units, [joined(legs) for legs in self._legs])

    def _first_due(self, train: int) -> int:
        """Trips are in order of their start. Of two trains on one, the foremost comes first."""
        call = self._units[train].next_call
        return 0 if call is None else 2 * int(self._ledger.lasts[self._numbers[call]]) - call

    def _start(self, train: int, unit: Unit) -> None:
        now, planned = self._problem.now, self._operation.planned.legs[train]
        if unit.visit is None:
            time = max(now, self._calls[planned[0].first].departure or 0)
            self._work(train, *self._travel(planned[0].first, time)[:2])
            return
        if planned and planned[0].first == unit.call and not self._taken[unit.call]:
            under_way = unit.state == "running"
            time = unit.visit.last.time if under_way else max(now, unit.visit.last.time)
            leg, arrival, _ = self._travel(unit.call, time, unit)
            if leg.last > leg.first:
                self._work(train, leg, arrival)
                return
        if unit.visit.trip and unit.visit.ends_trip:
            self._coming[unit.visit.trip.id] = unit.visit.last.time
        heappush(self._free, (now, unit.visit.last.time, train))

    def _claim(self, train: int, leg: Leg) -> None:
        self._taken[leg.first : leg.last] = b"\1" * (leg.last - leg.first)
        self._legs[train].append(leg)

    def _work(self, train: int, leg: Leg, arrival: int) -> None:
        self._claim(train, leg)
        trip = self._ledger.trips[self._numbers[leg.first]]
        if leg.last == whole(self._ledger, trip).last:
            self._coming[trip.id] = arrival
        heappush(self._free, (arrival, arrival, train))

    def _travel(
        self, first: int, time: int, unit: Unit | None = None, trial: bool = False
    ) -> tuple[Leg, int, int]:
        """The leg that leaves a call at `time`, when it ends, and how long it is held."""
        calls, habits, trip = self._calls, self._habits, self._numbers[first]
        end = int(self._ledger.lasts[trip])
        last = taken if (taken := self._taken.find(1, first + 1, end)) >= 0 else end
        late, held = max(time - (calls[first].departure or 0), 0), 0
        soonest = first + (unit is None or unit.state == "running")
        for move, start, reopens, closed in self._chart.obstacles.get(trip, ()):
            leaves = (calls[move].departure or 0) + late
            entered = unit is not None and unit.state == "running" and move == first
            if (
                not first <= move < last
                or entered
                or (calls[move + 1].arrival or 0) + late <= start
            ):
                continue
            if habits.margin is not None and leaves < reopens - habits.margin:
                places = [n for n in range(move, soonest - 1, -1) if self._turns(n)]
                if places:
                    last = places[: habits.depth][-1]
                    break
                if not closed:  # Running on would drain the trains from its side.
                    held += reopens - leaves
            way = (calls[move].station, calls[move + 1].station)
            wait = max(self._gates.get(way, reopens) - leaves, 0) if closed else 0
            if wait and not trial:
                self._gates[way] = leaves + wait + max(self._problem.settings.min_headway, 60)
            late, held = late + wait, held + wait
            if habits.margin is not None and wait > max(habits.patience, LOOKAHEAD):
                last = next((n for n in range(move + 1, last) if self._turns(n)), last)
        return Leg(first, last), (calls[last].arrival or 0) + late, held

    def _turns(self, call: int) -> bool:
        return call not in self._ledger.first_calls and self._chart.turns_at(call)

    def _find_work(self, train: int, clock: int, arrived: int) -> bool:
        legs, unit = self._legs[train], self._units[train]
        ended = self._operation.network.visit(legs[-1].last) if legs else unit.visit
        assert ended
        assert ended.trip
        self._coming.pop(ended.trip.id if ended.ends_trip else "", None)
        station, own = ended.place.station, self._ledger.next_trip.get(ended.trip.id)
        eager = self._habits.eager and clock < self._problem.reopened
        if ended.ends_trip and own is None and self._stables(station, ended.trip):
            return True
        if ended.ends_trip and own and own.id in self._ledger.first and not eager:
            start = self._start_time(train, ended, self._ledger.first[own.id], clock, arrived)
            if start is not None:
                self._work(train, *self._travel(self._ledger.first[own.id], start)[:2])
                return True
        offers = list(self._offers(train, ended, clock, arrived))
        offer = next((each for each in offers if eager or self._is_spare(each[0])), None)
        if offer is None and self._stables(station, None, clock):
            return True
        if offer := offer or next(iter(offers), None):
            self._work(train, *self._travel(*offer)[:2])
            return True
        if clock > self._chart.departures.get(station, [(0, 0)])[-1][0]:
            return station in self._problem.railway.exits
        heappush(self._free, (clock - clock % RETRY + RETRY, arrived, train))
        return True

    def _stables(self, station: str, own: Trip | None, clock: int = 0) -> bool:
        """Whether a duty ends here that this train can stand for."""
        for trip in self._ends[station]:
            if trip is own or (
                own is None and trip.end <= clock + LOOKAHEAD and self._is_lost(trip, clock)
            ):
                self._ends[station].remove(trip)
                return True
        return False

    def _patience(self, clock: int) -> int:
        return 0 if clock >= self._habits.strict_from else self._habits.patience

    def _offers(
        self, train: int, ended: Visit, clock: int, arrived: int
    ) -> Iterator[tuple[int, int]]:
        """The calls from which the train could go on, in order, each with when it would."""
        departures = self._chart.departures.get(ended.place.station, [])
        oldest = bisect_left(departures, (clock - self._patience(clock), 0))
        for due, call in departures[oldest:]:
            if due > clock + LOOKAHEAD:
                return
            open_here = call in self._ledger.first_calls or self._is_severed(call, clock)
            if open_here and (start := self._start_time(train, ended, call, clock, arrived)):
                yield call, start

    def _start_time(
        self, train: int, ended: Visit, call: int, clock: int, arrived: int
    ) -> int | None:
        legs, unit, measures = (
            self._legs[train],
            self._units[train],
            self._problem.settings.measures,
        )
        trip, due = self._ledger.trips[self._numbers[call]], self._calls[call].departure or 0
        if self._taken[call] or not (measures.swap_trains or trip.train == unit.duty):
            return None
        span = whole(self._ledger, trip)
        if not measures.cancel_middle and self._taken.find(1, *span) >= 0:
            return None
        if legs and self._ledger.following.get(legs[-1].last) != call:
            if not self._routes.joins(legs[-1].last, call):
                return None
        elif not legs and not self._routes.can_begin(unit, Leg(call, span.last)):
            return None
        start = max(arrived + self._routes.rest(ended, call, None), clock, due)
        if self._problem.railway.late_departures:
            begun = self._operation.network.visit(call)
            start = max(start, rules.late_departure(self._problem.railway, begun) or 0)
        if start - due > self._patience(clock):
            return None
        held = self._travel(call, start, trial=True)[2] if self._chart.obstacles else 0
        return start if held <= self._patience(clock) + (self._habits.margin or 0) else None

    def _is_severed(self, call: int, clock: int) -> bool:
        """Whether the trip's own train will not come through to this call."""
        number, margin = self._numbers[call], self._habits.margin
        if margin is None or self._taken[call]:
            return False
        trip = self._ledger.trips[number]
        if self._taken.find(1, self._ledger.first[trip.id], call) >= 0:
            return True
        blocked = (
            start < (self._calls[move + 1].arrival or 0)
            and (self._calls[move].departure or 0) < end - margin
            for move, start, end, _ in self._chart.obstacles.get(number, ())
            if move < call
        )
        return trip.start + self._patience(clock) < clock or any(blocked)

    def _is_spare(self, call: int) -> bool:
        """Whether no other train is expected in time for it."""
        trip = self._ledger.trips[self._numbers[call]]
        before = self._chart.previous.get(trip.id)
        if call not in self._ledger.first_calls or before is None:
            return True
        if before.id in self._coming:
            return self._coming[before.id] > trip.start + self._patience(trip.start)
        return self._is_lost(before, trip.start)

    def _is_lost(self, trip: Trip, clock: int) -> bool:
        """Whether no train is working a trip to its end, or still may."""
        if trip.id in self._coming:
            return False
        if (
            trip.id not in self._ledger.first
            or self._taken.find(1, *whole(self._ledger, trip)) >= 0
        ):
            return True
        return trip.start + self._patience(clock) < clock
