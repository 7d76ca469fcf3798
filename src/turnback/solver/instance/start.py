"""The Run from which the dispatcher sets out: every train where the snapshot has it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from turnback.solver.instance import placing
from turnback.solver.instance.copying import with_room
from turnback.solver.instance.diversions import Diversions
from turnback.solver.instance.spares import spares_called
from turnback.solver.instance.tables import Tables
from turnback.solver.instance.visits import link, note_layovers, tabulate
from turnback.solver.instance.withdrawals import Withdrawals
from turnback.solver.kernel import state
from turnback.solver.kernel.agenda import IDLE, TRAIN_BITS
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE, Integers, Table, joined
from turnback.solver.kernel.state import ARRIVING, ENTERING, GONE, RUNNING, Run, Visit
from turnback.solver.kernel.tables import REJOIN, TURN, Diversion, Instance, Limits
from turnback.solver.model import OUTLOOK
from turnback.solver.railway.journeys import Journeys, is_in_siding, is_on_line, layovers_since
from turnback.solver.strategy.strategy import Strategy


class Start:
    """What is the same for every strategy. `run` adds which way each train is taken to be going."""

    def __init__(self, tables: Tables, diversions: Diversions, headings: Mapping[str, str]) -> None:
        """`headings` are the trains' next stations in the plan that they have been following."""
        self._tables, self._diversions, self._headings = tables, diversions, headings
        problem = tables.problem
        states = [each for each in problem.trains if each.id in problem.history]
        self._journeys: Journeys = {s.id: placing.with_visit_ahead(problem, s) for s in states}
        self._on_line = [each.id for each in states if is_on_line(each)]
        self._visits = visits = tabulate(tables, self._journeys).visits
        note_layovers(tables, visits, None)
        ahead = ~visits["has_begun"]
        visits["arrival"][ahead], visits["cleared"][ahead] = NO_TIME, FOREVER
        self._platforms, self._tracks = link(tables, visits)
        self._trains = state.Train.table(len(tables.train))
        lasts = np.flatnonzero(visits["next"] == NONE)
        self._trains["visit"][visits["train"][lasts]] = lasts
        self._withdrawals = Withdrawals(tables, len(diversions.routing))
        self._leaving = {name for name in self._on_line if self._note_failure(name)}
        """The failed trains that are on their way to a siding or depot."""
        self._trips = self._trips_so_far()
        self._duties = np.full(len(tables.instance.duties), NONE)
        self._give_out_duties()

    def run(
        self, name: str, pattern: Strategy, others: Sequence[Strategy], limits: Limits
    ) -> tuple[Instance, Run]:
        """For the strategy `name`, which follows `pattern` unless decisions say otherwise.

        They may also make the diversions of `others`.
        """
        tables, trains, visits = self._tables, self._trains.copy(), self._visits.copy()
        positions, diversions = self._diversions.tables_for(name, pattern, others)
        turns: list[dict[str, Any]] = []
        for train in self._on_line:
            if train in self._leaving:
                self._place_leaving(train, trains, visits)
            elif turn := self._place(train, pattern, trains, visits):
                trains["turn"][tables.train[train]] = len(diversions) + len(turns)
                turns.append(turn)
        reserves = tables.instance.units["is_in_depot"] & limits.uses_reserves
        trains["state"][reserves], trains["call"][reserves] = (
            ENTERING,
            tables.instance.units["depot_call"][reserves],
        )
        trains["due"] = np.where(
            trains["state"] == ARRIVING, tables.problem.now - 1, tables.problem.now
        )
        for spare, time in spares_called(tables.problem, bool(limits.runs_extras)).items():
            trains["called_at"][tables.train[spare]] = time
        instance = tables.instance._replace(
            limits=limits,
            positions=positions,
            routing=self._diversions.routing,
            diversions=joined(diversions, Diversion.rows(turns)),
        )
        instance = self._withdrawals.joined_to(instance)
        rules = instance.rules
        run = Run(
            progress=state.Progress.single(clock=rules.now, earliest=rules.now, visits=len(visits)),
            policy=state.Policy.single(),
            decisions=state.Decision.table(0),
            visits=with_room(visits, len(visits) + _room(tables)),
            blank_visit=Visit.table(1),
            trains=trains,
            agenda=agenda_of(trains),
            platforms=state.PlatformUse.table(len(self._platforms), last_visit=self._platforms),
            tracks=self._tracks,
            stations=self._station_use(),
            siding_exits=np.full(int(instance.stations["sidings"].sum()), NONE),
            trips=self._trips,
            duties=self._duties,
            routes=np.bincount(
                trains["route"][trains["route"] != NONE], minlength=len(instance.routes)
            ),
        )
        return instance, run

    def _note_failure(self, name: str) -> bool:
        """Find a failed train's way. Returns whether it has set out on it."""
        tables, number = self._tables, self._tables.train[name]
        railway, train = tables.problem.railway, self._trains[number]
        if name not in railway.failures:
            return False
        here, station = self._visits[train.visit], tables.instance.units[number].fails_at
        train.is_faulty, train.is_withdrawn = True, len(tables.withdrawn(self._journeys[name])) > 1
        if here.is_withdrawn:
            station, behind = here.station, here.behind
        else:
            blocked = railway.blocked_platforms.get(name)
            behind = tables.network.station.get((blocked and blocked.behind) or "", NONE)
        train.first_withdrawal = self._withdrawals.add(railway.failures[name], station, behind)
        return bool(train.is_withdrawn and train.first_withdrawal != NONE)

    def _place_leaving(self, name: str, trains: Table[state.Train], visits: Table[Visit]) -> None:
        instance, number = self._tables.instance, self._tables.train[name]
        train, visit = trains[number], visits[trains[number].visit]
        visit.call = train.first_withdrawal + instance.platforms[visit.platform].rank
        visit.slot = instance.rules.timetabled_calls + number * instance.rules.slots_per_train
        visit.trip, train.call, train.routing = NONE, visit.call, REJOIN
        train.state = ARRIVING if visit.has_begun else RUNNING

    def _place(
        self, name: str, pattern: Strategy, trains: Table[state.Train], visits: Table[Visit]
    ) -> dict[str, Any]:
        """Returns the fields of a turn that the train is to make as it arrives, if any."""
        tables, journey, number = self._tables, self._journeys[name], self._tables.train[name]
        problem, service, row = tables.problem, tables.service, trains["visit"][number]
        placed = placing.place(
            problem, self._diversions, pattern, journey, self._headings.get(name)
        )
        if placed.position is None:
            trains["state"][number] = state.STRANDED
            return {}
        here = journey[-1]
        call = int(visits["call"][row]) if here.trip else service.call(placed.position)
        visits["call"][row] = trains["call"][number] = call
        visits["slot"][row] = (
            call
            if here.trip
            else service.timetabled + number * tables.instance.rules.slots_per_train
        )
        trains["state"][number] = ARRIVING if here.first.realised else RUNNING
        trains["routing"][number] = placed.routing
        if name not in problem.railway.depot_of:
            trains["route"][number] = service.positions["route"][service.position[placed.position]]
        if here.first.realised:
            visits["enters_siding"][row] = is_in_siding(problem.line, problem.history, here)
            if problem.line.station[here.place.station].sidings:
                trains["past_layovers"][number] = layovers_since(problem.history, here)
            if here.trip is None and self._starts_its_duty_here(
                number, int(visits["station"][row])
            ):
                trains["last_call"][number] = call
        if placed.turns_to is None or trains["is_faulty"][number]:
            return {}
        back = service.call(placed.turns_to)
        return {
            "kind": TURN,
            "on_arrival": True,
            "leaves_as": back,
            "lays_over": here.trip is not None,
        }

    def _starts_its_duty_here(self, number: int, station: int) -> bool:
        instance, trip = self._tables.instance, self._trains["next_trip"][number]
        return bool(
            trip != NONE and instance.calls["station"][instance.trips["first"][trip]] == station
        )

    def _trips_so_far(self) -> Table[state.TripUse]:
        tables, service = self._tables, self._tables.service
        trips = state.TripUse.table(len(service.trips))
        trips["left"] = np.where(tables.is_open, NONE, service.trips["last"])
        parts: dict[int, list[tuple[int, int]]] = {}
        """For each trip, the calls at which a train took it up."""
        left, trains = trips["left"].tolist(), trips["train"].tolist()
        for name, visits in self._journeys.items():
            for before, visit in zip([None, *visits], visits, strict=False):
                if visit.trip:
                    trip = service.trip[visit.trip.id]
                    call = service.firsts[trip] + visit.index
                    if before is None or before.trip is not visit.trip:
                        parts.setdefault(trip, []).append((call, tables.train[name]))
                    # A train that stands at its trip's first call has taken the trip up.
                    reached = call if visit.departure or visit.index == 0 else call - 1
                    if reached >= left[trip]:
                        left[trip], trains[trip] = reached, tables.train[name]
        trips["left"], trips["train"] = left, trains
        for name in self._on_line:
            if trip_now := (here := self._journeys[name][-1]).trip:
                trip, number = service.trip[trip_now.id], tables.train[name]
                call = service.firsts[trip] + here.index
                later = [start for start, other in parts[trip] if other != number and start >= call]
                if later or left[trip] >= call + (here.index == 0):
                    self._trains["last_call"][number] = min(later, default=call)
        return trips

    def _give_out_duties(self) -> None:
        """To the train that has got furthest in each, and else to its planned unit."""
        tables, service, trains = self._tables, self._tables.service, self._trains
        following, left = service.trips["next"].tolist(), self._trips["left"].tolist()
        claims, failures = [], tables.problem.railway.failures
        failed = {
            name
            for name in failures
            if name not in self._on_line or tables.withdrawn(self._journeys[name])
        }
        for name, visits in self._journeys.items():
            last = visits[-1]
            comes_back = last.ends_trip and last.departure is not None and not last.stabled
            if last.trip and (name in self._on_line or comes_back) and name not in failed:
                claims.append((service.trip[last.trip.id], last.index, name))
        for trip, _, name in sorted(claims, reverse=True):
            number, duty, onward = tables.train[name], service.trips["duty"][trip], following[trip]
            if self._duties[duty] == NONE and (onward == NONE or left[onward] == NONE):
                self._give(number, duty, onward)
        for name, duty in service.duty.items():
            number, trip = tables.train[name], int(service.duties["first_trip"][duty])
            is_about = (name in self._on_line or name not in self._journeys) and name not in failed
            while trip != NONE and left[trip] != NONE:
                trip = following[trip]
            if (
                is_about
                and trip != NONE
                and self._duties[duty] == NONE
                and trains["duty"][number] == NONE
            ):
                self._give(number, duty, trip)

    def _give(self, number: int, duty: int, trip: int) -> None:
        trains = self._trains
        self._duties[duty], trains["duty"][number], trains["next_trip"][number] = number, duty, trip
        if trip != NONE and trains["visit"][number] == NONE:
            instance = self._tables.instance
            trains["home"][number] = instance.calls["station"][instance.trips["first"][trip]]
        trains["state"][number] = GONE if trip == NONE else ENTERING

    def _station_use(self) -> Table[state.StationUse]:
        """A stabled train keeps its siding, unless the station is a way off the line."""
        tables, stations = self._tables, self._tables.instance.stations
        use = state.StationUse.table(len(stations))
        for visits in self._journeys.values():
            if visits[-1].stabled and visits[-1].place.station not in tables.problem.railway.exits:
                use["in_sidings"][tables.network.station[visits[-1].place.station]] += 1
        return use


def agenda_of(trains: Table[state.Train]) -> Integers:
    """With every train that is about, at the time when it is due."""
    size = 1 << max(len(trains) - 1, 1).bit_length()
    agenda = np.full(2 * size, IDLE)
    about = np.flatnonzero(trains["state"] > state.STRANDED)
    agenda[size + about] = (trains["due"][about] << TRAIN_BITS) + about
    while (size := size // 2) >= 1:
        agenda[size : 2 * size] = agenda[2 * size : 4 * size].reshape(-1, 2).min(axis=1)
    return agenda


def _room(tables: Tables) -> int:
    """For as many visits as the longest plan could have. Only those that are made take memory."""
    problem, ways = tables.problem, tables.instance.ways
    seconds = problem.horizon + 2 * OUTLOOK - problem.now
    per_train = int(seconds / max(float(np.mean(ways["run"])) if len(ways) else 60, 30))
    return tables.service.timetabled + len(tables.train) * per_train + 100
