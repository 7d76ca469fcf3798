"""Why an order is given, in a sentence that a dispatcher can pass on."""

from collections import deque
from collections.abc import Callable

import numpy as np

from turnback.solver.instance.tables import Tables
from turnback.solver.kernel.orders import NOTICEABLE, Mark, start_of_stay
from turnback.solver.kernel.records import NO_TIME, NONE, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.model.disruption import Blockage, Closure, FailedTrain, NoStop
from turnback.solver.model.orders import OrderKind

_Obstruction = Blockage | Closure | FailedTrain


class Reasons:
    def __init__(
        self, tables: Tables, visits: Table[Visit], marks: Table[Mark], called: Callable[[str], str]
    ) -> None:
        """`called` gives the name by which the operator knows a train."""
        self._tables, self._visits, self._marks, self._called = tables, visits, marks, called
        self._problem, self._instance = tables.problem, tables.instance
        disruptions = self._problem.snapshot.disruptions
        self._obstructions = [each for each in disruptions if isinstance(each, _Obstruction)]

    def of(self, kind: OrderKind, row: int) -> str:
        visit = self._visits[row]
        name = self._tables.train_ids[visit.train]
        if any(isinstance(each, FailedTrain) and each.train == name for each in self._obstructions):
            return "The train has failed, and is withdrawn."
        match kind:
            case "wait" | "wait-in-section":
                return self._waiting(row if kind == "wait" else visit.previous)
            case "release":
                return "The track has reopened."
            case "turn" | "cross" | "reroute":
                return self._diverting(kind, visit)
            case "take-trip":
                return self._without_train(visit)
            case "enter":
                return self._without_train(visit) if visit.trip != NONE else self._gap(visit)
            case "run-extra":
                return "No trip can be taken up here, and the train is needed elsewhere."
            case "hold":
                return self._holding(visit)
            case "leave-early":
                return "Leaving early makes room for the trains that are delayed."
            case "pass":
                return self._passing(visit)
            case "stop":
                return "It picks up people whose own train is late or does not stop."
        return self._withdrawing(visit)

    def _waiting(self, row: int) -> str:
        visit, own = self._visits[row], self._marks[row]
        closures = [d for d in self._obstructions if d.end == own.reopens]
        way = self._instance.ways[self._visits[visit.next].way]
        limits = self._instance.restrictions[way.first_restriction : way.end_restriction]
        closed = self._nearest(closures, visit)
        is_next = own.reopens in limits["end"] or isinstance(closed, FailedTrain)
        if closed and (is_next or own.waits_for == NONE):
            return f"{self._closed(closed)}."
        if own.waits_for == NONE:
            return "The platform ahead is not free."
        other = self._train(self._visits[own.waits_for])
        return (
            f"{self._closed(closed)}, and {other} waits ahead." if closed else f"{other} is ahead."
        )

    def _diverting(self, kind: OrderKind, visit: Visit) -> str:
        if closed := self._nearest_in_force(visit):
            return f"{self._closed(closed)}."
        if kind == "cross":
            return "Its own track is needed for other trains."
        before = visit if visit.arrival != NO_TIME else self._visits[visit.previous]
        if (late := self._late(before)) >= NOTICEABLE:
            return f"It is {_minutes(late)} late, and turning brings it back to the timetable."
        if visit.trip != NONE and visit.arrival == NO_TIME:
            return self._without_train(visit)
        if kind == "reroute":
            return "That route is short of trains."
        return "The other direction is short of trains."

    def _without_train(self, visit: Visit) -> str:
        trip = self._tables.service.trip_list[visit.trip]
        if trip.train == self._tables.train_ids[visit.train]:
            return f"This puts it back on its own duty, at trip {trip.id}."
        return f"{self._called(trip.train)}, which was to work trip {trip.id}, is not there for it."

    def _gap(self, visit: Visit) -> str:
        ahead, behind = self._neighbours(visit)
        if ahead is None or behind is None:
            return "The line needs another train."
        return f"It fills a gap of {_minutes(behind.departure - ahead.departure)}."

    def _holding(self, visit: Visit) -> str:
        name = self._tables.train_ids[visit.train]
        if self._problem.railway.held.get(name, NO_TIME) >= visit.departure - NOTICEABLE:
            return "A dispatcher has held it."
        ahead, behind = self._neighbours(visit)
        came = start_of_stay(self._visits, visit)
        before = came - ahead.departure if ahead is not None else 0
        if behind is not None and behind.departure - came > 2 * before:
            gap = _minutes(behind.departure - came)
            return f"The next train, {self._train(behind)}, is {gap} behind. Holding evens the gap."
        if closed := self._nearest_in_force(visit):
            return f"{self._closed(closed)}. Holding keeps the trains apart."
        if ahead is not None:
            return f"It would follow {self._train(ahead)} too closely."
        return "Holding evens the gaps between trains."

    def _passing(self, visit: Visit) -> str:
        station = self._problem.line.stations[visit.station]
        for each in self._problem.snapshot.disruptions:
            is_shut = isinstance(each, NoStop) and each.station == station.id
            if is_shut and each.start <= visit.arrival < each.end:
                return f"{station.name} is closed to passengers."
        if visit.trip == NONE:
            return "It runs without passengers."
        if (late := self._late(visit)) >= NOTICEABLE:
            return f"It is {_minutes(late)} late, and makes up time."
        return "It keeps ahead of the train behind."

    def _withdrawing(self, visit: Visit) -> str:
        if self._tables.train_ids[visit.train] in self._problem.railway.depot_of:
            return "The spare train is no longer needed."
        if closed := self._nearest_in_force(visit):
            return f"{self._closed(closed)}, so there is room for fewer trains."
        if visit.trip != NONE and self._late(visit) >= NOTICEABLE:
            return (
                f"It is {_minutes(self._late(visit))} late, and has no trip left that it can work."
            )
        return "It has no trip left that it can work."

    def _late(self, visit: Visit) -> int:
        due = NO_TIME if visit.trip == NONE else self._instance.calls[visit.call].arrival
        return 0 if NO_TIME in (due, visit.arrival) else int(visit.arrival - due)

    def _neighbours(self, visit: Visit) -> tuple[Visit | None, Visit | None]:
        """The trains that leave the same platform just before and just after."""
        visits = self._visits
        rows = np.flatnonzero((visits["platform"] == visit.platform) & (visits["next"] != NONE))
        times = visits["departure"][rows]
        earlier, later = (times > NO_TIME) & (times < visit.departure), times > visit.departure
        return (
            visits[rows[earlier][times[earlier].argmax()]] if earlier.any() else None,
            visits[rows[later][times[later].argmin()]] if later.any() else None,
        )

    def _nearest_in_force(self, visit: Visit) -> _Obstruction | None:
        """Of those that are not over when the train comes to the station."""
        came = start_of_stay(self._visits, visit)
        return self._nearest([each for each in self._obstructions if came < each.end], visit)

    def _nearest(self, closures: list[_Obstruction], visit: Visit) -> _Obstruction | None:
        start = self._tables.network.station_ids[visit.station]
        queue, seen = deque([start]), {start}
        while closures and queue:
            station = queue.popleft()
            if found := next((each for each in closures if station in _stations(each)), None):
                return found
            onward = [
                other for other in self._problem.line.neighbours[station] if other not in seen
            ]
            seen.update(onward)
            queue += onward
        return None

    def _closed(self, closure: _Obstruction) -> str:
        names = [self._problem.line.station[each].name for each in _stations(closure)]
        if isinstance(closure, FailedTrain):
            return f"{self._called(closure.train)} has failed at {names[0]}"
        if not isinstance(closure, Blockage):
            return f"{names[0]} is closed"
        if closure.both:
            return f"The line is blocked between {names[0]} and {names[-1]}"
        return f"The track from {names[0]} towards {names[-1]} is blocked"

    def _train(self, visit: Visit) -> str:
        return self._called(self._tables.train_ids[visit.train])


def _stations(closure: _Obstruction) -> tuple[str, ...]:
    return closure.stations if isinstance(closure, Blockage) else (closure.station,)


def _minutes(seconds: int) -> str:
    return f"{max(round(int(seconds) / 60), 1)} min"
