"""A Problem as the kernel's Instance, before any strategy is chosen."""

from functools import cached_property
from typing import Any

import numpy as np

from turnback.solver.instance.network import network_of
from turnback.solver.instance.problem import Problem
from turnback.solver.instance.service import service_of
from turnback.solver.instance.spares import spares_called, spares_out
from turnback.solver.kernel import tables
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE, Flags, Table
from turnback.solver.model import Place, StationDwell
from turnback.solver.railway.failures import refuges
from turnback.solver.railway.journeys import Visit, is_on_line

EXTRA_SLOTS = 60
"""On a timetabled line, how many of a train's visits outside the timetable can be decided on."""


class Tables:
    def __init__(self, problem: Problem) -> None:
        self.problem, railway = problem, problem.railway
        self.network = network_of(problem.line, railway)
        self.service = service_of(problem.line, self.network)
        known = (state.id for state in problem.trains)
        self.train_ids = sorted({*known, *self.service.duty, *railway.depot_of})
        self.train = {name: number for number, name in enumerate(self.train_ids)}
        stations, ways, restrictions = self.network.restricted(railway, self.service.stations)
        self.instance = tables.Instance(
            rules=self._rules(),
            limits=tables.Limits.single(),
            stations=stations,
            platforms=self.network.platforms,
            ways=ways,
            timings=self.network.timings,
            restrictions=restrictions,
            long_stops=self._long_stops(),
            calls=self.service.calls,
            positions=self.service.positions,
            routing=tables.Routing.table(0),
            diversions=tables.Diversion.table(0),
            trips=self._trips(),
            duties=self._duties(),
            routes=self.service.routes,
            units=self._units(),
            departures=self.service.departures,
            empty_runs=self.service.empty_runs,
        )

    @cached_property
    def is_open(self) -> Flags:
        """By trip: those that are due, and those that a late train is on or is to take up."""
        problem, number, following = self.problem, self.service.trip, self.service.trips["next"]
        visits = [visit for each in problem.history.values() for visit in each if visit.trip]
        begun = {number[visit.trip.id] for visit in visits if visit.trip}
        is_open: Flags = self.service.trips["end"] >= problem.now
        is_open[[number[trip] for trip in problem.promised if trip in number]] = True
        on_line = [state for state in problem.trains if is_on_line(state)]
        for state in on_line:
            trip = number.get(state.calls[-1].trip or "", NONE)
            while trip != NONE:
                is_open[trip], trip = True, int(following[trip])
                trip = NONE if trip == NONE or trip in begun or is_open[trip] else trip
        over = (v for v in visits if v.ends_trip and (v.over or v.last is v.arrival))
        is_open[[number[visit.trip.id] for visit in over if visit.trip]] = False
        for last in (v for state in on_line for v in problem.history.get(state.id, [])[-1:]):
            if last.trip and not (last.ends_trip and last.trip.calls[-1].departure is None):
                is_open[number[last.trip.id]] = True
        return is_open

    def withdrawn(self, visits: list[Visit]) -> list[Visit]:
        """Those of a train's visits, from the start of its history, at which it has failed."""
        failure = self.problem.railway.failures.get(visits[0].train) if visits else None
        if failure is None:
            return []
        first = failure.first_call([each.call() for each in visits], self.problem.now)
        return [] if first is None else visits[first:]

    def _rules(self) -> tables.Rules:
        problem, settings, ways = self.problem, self.problem.settings, self.network.ways
        named = {
            n: getattr(settings, n) for n in tables.Rules.__annotations__ if hasattr(settings, n)
        }
        by_pattern = int(self.network.timings[:, 4:].max(initial=0))
        step = max(float(np.mean(ways["run"])) if len(ways) else 60, 30)
        slots = int((problem.horizon + 1800 - problem.now) / step) if problem.line.routes else 0
        snapshot = problem.snapshot
        doubtful = snapshot.endings[0].ends if snapshot.endings and settings.hedge else ()
        return tables.Rules.single(
            **named,
            now=problem.now,
            horizon=problem.horizon,
            reopened=problem.reopened,
            doubtful_end=min((snapshot.disruptions[n].end for n in doubtful), default=NO_TIME),
            longest_separation=max(settings.min_headway, settings.switch_time, by_pattern),
            has_routes=bool(problem.line.routes),
            several_routes=len(problem.line.routes) > 1,
            timetabled_calls=self.service.timetabled,
            slots_per_train=max(slots, EXTRA_SLOTS),
        )

    def _long_stops(self) -> Table[tables.LongStop]:
        rows, trips = [], self.service.trip
        for delay in self.problem.railway.dwells:
            row = delay.model_dump(include={"start", "end", "dwell"})
            row["station"] = self.network.station[delay.station]
            if isinstance(delay, StationDwell):
                rows.append(row)
            elif delay.train in trips:
                rows.append(row | {"trip": trips[delay.train]})
            elif self.problem.line.routes and delay.train in self.train:
                rows.append(row | {"train": self.train[delay.train]})
        return tables.LongStop.rows(rows)

    def _trips(self) -> Table[tables.Trip]:
        trips = self.service.trips.copy()
        for late in self.problem.railway.late_departures:
            if (number := self.service.trip.get(late.train)) is not None:
                trip = trips[number]
                trip.not_before = max(trip.not_before, trip.start + late.delay)
        return trips

    def _duties(self) -> Table[tables.Duty]:
        duties, trips, problem = self.service.duties.copy(), self.service.trips, self.problem
        duties["is_open"][trips["duty"][self.is_open]] = True
        lasts = (problem.history.get(s.id, [])[-1:] for s in problem.trains if is_on_line(s))
        duties["is_open"][
            [self.service.duty[v.trip.train] for each in lasts for v in each if v.trip]
        ] = True
        return duties

    def _units(self) -> Table[tables.Unit]:
        problem, railway = self.problem, self.problem.railway
        rows: dict[str, dict[str, Any]] = {
            name: {"not_before": railway.held.get(name, NO_TIME)} for name in self.train
        }
        for name, depot in railway.depot_of.items():
            row, place = rows[name], Place(depot.station, depot.track)
            position = problem.patterns.leaving_platform(place, depot.towards)
            row["depot_call"] = self.service.call(position)
            is_there = name not in problem.history and name not in railway.failures
            if position and is_there and problem.settings.backups != "none":
                row["is_in_depot"] = True
                row["not_before"] = max(
                    row["not_before"], NO_TIME if depot.ready is None else depot.ready
                )
        for name in (*spares_out(problem), *spares_called(problem, runs_extras=True)):
            rows[name]["is_spare"] = True
        for name in railway.failures.keys() & rows.keys():
            rows[name] |= self._failure(name)
        for late in railway.late_departures if problem.line.routes else ():
            if row := rows.get(late.train, {}):
                row["late_from"] = min(row.get("late_from", FOREVER), late.start)
                row["late_until"] = max(row.get("late_until", NO_TIME), late.start + late.delay)
        return tables.Unit.rows(list(rows.values()))

    def _failure(self, train: str) -> dict[str, int]:
        """A train that has moved waits no more, and one with nowhere to go has to keep up."""
        problem, failure = self.problem, self.problem.railway.failures[train]
        has_moved = any(visit.over for visit in self.withdrawn(problem.history.get(train, [])))
        is_stabled = refuges(problem.line) or problem.railway.exits
        return {
            "fails_at": self.network.station[failure.station],
            "stands_until": NO_TIME if has_moved else failure.end,
            "slowdown": round(100 * failure.slowdown) if is_stabled else 100,
        }
