"""The work that trains could do, cut into legs at the places where a train can change its work."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from turnback.solver.circulation import forecast
from turnback.solver.circulation.forecast import UnderWay
from turnback.solver.kernel import rules
from turnback.solver.kernel.records import NO_TIME, NONE, Record, Table
from turnback.solver.kernel.roster import ON_TIME
from turnback.solver.kernel.state import ARRIVING, ENTERING, RESTING, RUNNING, Run
from turnback.solver.kernel.tables import TURN, Instance

WINDOW = 6000
"""Trips that start more than this after the reopening are all to run as planned."""

TURNING_FOR = 4200
"""How long after the reopening trains may be turned. More makes the flow slower to solve."""

LATE_START = 240
"""How late a train may take up a leg that is to run on time."""

FAR_BEHIND = 600
"""Another train may run a trip on time, ahead of its own train, if that is later than this."""

# The kinds of leg. PRESENT is where a train is now, and BEYOND a duty's first trip past the window.
PUNCTUAL, LATE, EXTRA, PRESENT, BEYOND = range(5)

# What a train can do at the end of a leg, besides running on.
NO_CHOICE, LAYS_OVER, TURNS, LEAVES_DEPOT, STARTS_DUTY = range(5)


class Leg(Record):
    kind: int
    call: int = NONE
    """Where it begins."""
    leaves: int = NO_TIME
    is_open: bool
    """Any train that is there can take it up."""
    held: int
    """How long its train waits for closed track before it."""
    is_held_too_long: bool
    onward: int = NONE
    """The leg with which its train runs on."""

    end: int = NONE
    """The call at which it ends."""
    arrives: int = NO_TIME
    slot: int = NONE
    """That of the Decision there."""
    choice: int = NO_CHOICE
    turn: int = NONE
    platform: int = NONE
    """Where it stands in the way of others if it has no siding, having ended part of a trip."""
    next_trip: int = NONE
    resumes: int = NONE
    """For a train that has been turned and has yet to leave: the leg that runs on after all."""
    is_last_of_duty: bool


class Turn(NamedTuple):
    diversion: int
    platform: int


def legs_of(instance: Instance, run: Run, longest_hold: int) -> Table[Leg]:
    return Leg.rows(_Legs(instance, run, longest_hold).rows)


def _turns(instance: Instance) -> dict[int, Turn]:
    """By position: the turn there after which a train can take up a trip. A siding comes first."""
    each, found = instance.diversions, dict[int, Turn]()
    is_usable = (each["kind"] == TURN) & each["on_arrival"] & each["lays_over"] & each["is_allowed"]
    numbers = np.flatnonzero(is_usable & instance.limits.resumes_trips)
    positions = np.searchsorted(instance.positions["end_diversion"], numbers, side="right")
    for position, turn in zip(
        positions.tolist(),
        map(Turn, numbers.tolist(), each["platform"][numbers].tolist()),
        strict=True,
    ):
        if position not in found or turn.platform == NONE:
            found[position] = turn
    return found


class _Legs:
    def __init__(self, instance: Instance, run: Run, longest_hold: int) -> None:
        self._instance, self._run, self._now = instance, run, int(run.progress.earliest)
        self._reopened, self._turns = max(self._now, int(instance.rules.reopened)), _turns(instance)
        names = "arrival departure dwell next trip position stops lays_over way platform"
        self._calls = {name: instance.calls[name].tolist() for name in names.split()}
        self._trips = {name: instance.trips[name].tolist() for name in ("first", "last", "next")}
        under_way = forecast.trains_under_way(instance, run)
        self._holds = forecast.holds(instance, run, under_way, self._turns, longest_hold)
        self._is_place = self._places()
        self.rows: list[dict[str, Any]] = []
        self._punctual: dict[int, int] = {}
        """By call, the leg that sets out from it on time."""
        self._add_timetable(under_way)
        for train in under_way:
            self._add_under_way(train)
        self._add_waiting()

    def _places(self) -> list[bool]:
        """By call: whether a train might end its work there, or take it up, or has to wait."""
        instance, trains = self._instance, self._run.trains
        calls, units = instance.calls, instance.units
        stations = instance.stations["sidings"] > 0
        stations[calls["station"][instance.positions["call"][list(self._turns)]]] = True
        stations[calls["station"][units["depot_call"][units["is_in_depot"]]]] = True
        stations[self._run.visits["station"][trains["visit"][trains["state"] == RESTING]]] = True
        found = stations[calls["station"]] & calls["stops"] & instance.limits.resumes_trips
        found &= calls["arrival"] < self._reopened + TURNING_FOR
        found[list(self._holds)] = True
        return list(found.tolist())

    def _parts(self, call: int, last: int = NONE) -> Iterator[tuple[int, int]]:
        """Of the rest of its trip, or up to the call `last`."""
        last = self._trips["last"][self._calls["trip"][call]] if last == NONE else last
        return pairwise((call, *(c for c in range(call + 1, last) if self._is_place[c]), last))

    def _add(self, before: int, **fields: Any) -> int:
        if before != NONE:
            self.rows[before]["onward"] = len(self.rows)
        self.rows.append(fields)
        return len(self.rows) - 1

    def _ending(self, call: int, slot: int, arrives: int, last: int = NONE) -> dict[str, Any]:
        """The train may not go beyond the call `last`."""
        calls = self._calls
        fields = {"end": call, "slot": slot, "arrives": arrives}
        if call == last:
            return fields | {"choice": LAYS_OVER, "platform": calls["platform"][call]}
        if calls["next"][call] != NONE and not calls["lays_over"][call]:
            turn = self._turns.get(calls["position"][call])
            return fields | {"choice": TURNS, "turn": turn.diversion} if turn else fields
        if (trip := calls["trip"][call]) == NONE:
            return fields | {"choice": LAYS_OVER}
        following, runs_off = self._trips["next"][trip], calls["departure"][call] != NO_TIME
        fields |= {"next_trip": following, "is_last_of_duty": following == NONE}
        return fields | {"choice": NO_CHOICE if runs_off else LAYS_OVER}

    def _add_timetable(self, under_way: list[UnderWay]) -> None:
        trips, calls, left = self._instance.trips, self._calls, self._run.trips["left"].tolist()
        is_soon = trips["start"] < self._reopened + WINDOW
        following = trips["next"][is_soon & (trips["next"] != NONE)]
        for first in trips["first"][following[~is_soon[following]]].tolist():
            is_open = calls["arrival"][first] == NO_TIME
            self._punctual[first] = self._add(
                NONE, kind=BEYOND, call=first, leaves=calls["departure"][first], is_open=is_open
            )
        on_trip = forecast.by_trip(self._instance, under_way)
        for trip in np.flatnonzero(is_soon & (trips["end"] > self._now - LATE_START)).tolist():
            train = on_trip.get(trip)
            first = max(self._trips["first"][trip], left[trip] + 1, train.call if train else 0)
            is_close = train and ON_TIME < self._lateness(train) < FAR_BEHIND
            if first < self._trips["last"][trip] and not is_close:
                self._add_trip(first)

    def _add_trip(self, first: int) -> None:
        """Beyond closed track it can run on time with another train, whatever its own does."""
        calls, before, clear_from = self._calls, NONE, first
        for call, end in self._parts(first):
            leaves = calls["departure"][call]
            if leaves < self._now - LATE_START or call < clear_from:
                continue
            if call in self._holds:
                self._punctual[call], clear_from = len(self.rows), self._holds[call].closed + 1
                self._add_late(before, call, 0)
                before = NONE
                continue
            is_first = call == self._trips["first"][calls["trip"][call]]
            is_open = calls["arrival"][call] == NO_TIME if is_first else self._is_place[call]
            before = self._punctual[call] = self._add(
                before,
                kind=PUNCTUAL,
                call=call,
                leaves=leaves,
                is_open=is_open,
                **self._ending(end, end, calls["arrival"][end]),
            )

    def _add_late(self, before: int, first: int, late: int, last: int = NONE) -> None:
        for call, end in self._parts(first, last):
            planned, hold = self._calls["departure"][call], self._holds.get(call)
            longer = max(hold.until - planned - late, 0) if hold else 0
            late += longer
            before = self._add(
                before,
                kind=LATE,
                call=call,
                leaves=planned + late,
                held=longer,
                is_held_too_long=bool(hold and hold.is_too_long),
                **self._ending(end, end, self._calls["arrival"][end] + late, last),
            )

    def _lateness(self, train: UnderWay) -> int:
        return max(train.leaves - self._calls["departure"][train.call], 0)

    def _add_under_way(self, each: UnderWay) -> None:
        train, calls = self._run.trains[each.train], self._calls
        visit = self._run.visits[train.visit]
        ending = self._ending(each.call, int(visit.slot), each.arrives, each.last_call)
        if train.turn != NONE and self._instance.diversions[train.turn].lays_over:
            self._add(NONE, kind=PRESENT, **ending | {"choice": TURNS, "turn": train.turn})
            return
        if ending.get("choice") == TURNS:
            is_undecided = train.state == ARRIVING or (train.state == RUNNING and visit.has_set_out)
            fits = self._turns[calls["position"][each.call]].platform in (NONE, visit.platform)
            ending["choice"] = TURNS if is_undecided and fits else NO_CHOICE
        present = self._add(NONE, kind=PRESENT, **ending)
        if calls["next"][each.call] == NONE or calls["lays_over"][each.call]:
            return
        if each.last_call != NONE:
            if each.call < each.last_call:
                self._add_late(present, each.call, self._lateness(each), each.last_call)
            return
        if calls["trip"][each.call] == NONE:
            self._add_extra(present, each)
        elif self._lateness(each) <= ON_TIME and each.call in self._punctual:
            self.rows[present]["onward"] = self._punctual[each.call]
        else:
            self._add_late(present, each.call, self._lateness(each))

    def _add_extra(self, before: int, each: UnderWay) -> None:
        instance, calls, call, time = self._instance, self._calls, each.call, each.leaves
        slots, timetabled = instance.rules.slots_per_train, instance.rules.timetabled_calls
        for made in range(self._run.trains[each.train].visits_made + 1, slots):
            if calls["way"][call] == NONE or calls["lays_over"][call]:
                return
            way, end = instance.ways[calls["way"][call]], calls["next"][call]
            leaves = (
                rules.when_open(instance, way, time, way.run)
                if way.first_restriction != way.end_restriction
                else time
            )
            before = self._add(
                before,
                kind=EXTRA,
                call=call,
                leaves=leaves,
                held=leaves - time,
                **self._ending(end, timetabled + each.train * slots + made, leaves + way.run),
            )
            call, time = end, leaves + way.run + calls["dwell"][end]

    def _add_waiting(self) -> None:
        """The trains that are between two trips, or have yet to enter the line."""
        instance, trains = self._instance, self._run.trains
        turned = forecast.could_run_on(instance, self._run).tolist()
        is_waiting = np.isin(trains["state"], (RESTING, ENTERING)) & ~trains["is_faulty"]
        for number in np.flatnonzero(is_waiting & (trains["called_at"] == NO_TIME)).tolist():
            train, unit = trains[number], instance.units[number]
            slot = instance.rules.timetabled_calls + number * instance.rules.slots_per_train
            if train.state == RESTING:
                visit = self._run.visits[train.visit]
                is_done = train.duty != NONE and train.next_trip == NONE
                fields = {"end": visit.call, "slot": visit.slot, "arrives": visit.arrival}
                fields |= {
                    "choice": LAYS_OVER,
                    "next_trip": train.next_trip,
                    "is_last_of_duty": is_done,
                }
                if visit.diversion != NONE or visit.call == train.last_call:
                    fields["platform"] = visit.platform
            elif train.visit == NONE and unit.depot_call != NONE:
                fields = {
                    "end": unit.depot_call,
                    "slot": slot,
                    "arrives": unit.not_before,
                    "choice": LEAVES_DEPOT,
                }
            elif (
                train.next_trip == NONE
                or self._trips["first"][train.next_trip] not in self._punctual
            ):
                continue
            else:
                fields = {
                    "end": self._trips["first"][train.next_trip],
                    "slot": slot,
                    "next_trip": train.next_trip,
                }
                fields["choice"] = STARTS_DUTY if train.visit == NONE else NO_CHOICE
            present = self._add(NONE, kind=PRESENT, **fields)
            if number in turned:
                call, self.rows[present]["resumes"] = int(visit.call), len(self.rows)
                leaves = max(visit.arrival + 2 * self._calls["dwell"][call], self._now)
                self._add_late(NONE, call, max(leaves - self._calls["departure"][call], 0))
