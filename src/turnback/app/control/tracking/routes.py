"""Where each train will go if nobody intervenes, with the times that were planned for it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.tracking.detours import shortest_way, trip_from
from turnback.app.control.tracking.fleet import COVERED, Fleet
from turnback.app.control.tracking.steps import Step, shifted, steps_of, trip_steps
from turnback.app.control.tracking.trail import Trail
from turnback.app.control.tracking.trips import TripRecord
from turnback.solver.model import Trip
from turnback.solver.railway.planned import circuit_time, planned_trains

REACH = 2700
"""How far ahead a forecast of normal running goes. Trips that start later are shown as planned."""


class Routes:
    def __init__(self, day: ServiceDay) -> None:
        self.day = day

    def of(self, fleet: Fleet, record: TripRecord, now: int) -> Iterator[tuple[Trail, list[Step]]]:
        """For a train that has set out, the route begins with the step that it made last."""
        duties = self._duties(fleet, record, now)
        skipped = record.skipped
        for name in sorted(fleet.trails.keys() | duties.keys()):
            trail, duty = fleet.trails.get(name) or Trail(id=name), duties.get(name, [])
            if trail.has_left:
                continue
            route = self._present(trail, record) if trail.done else []
            for trip in duty:
                if trip.start > now + REACH or (route and not _leads_to(route[-1], trip)):
                    break
                route += trip_steps(trip)
            if len(route) > bool(trail.done) and not duty[-1:] and self._ends_duty(trail, route):
                route[-1] = route[-1]._replace(stabled=True)
            if skipped:
                route = [
                    step._replace(stops=False) if (step.trip, step.station) in skipped else step
                    for step in route
                ]
            if route:
                yield trail, route

    def _duties(self, fleet: Fleet, record: TripRecord, now: int) -> dict[str, list[Trip]]:
        gone = record.taken.keys() | record.cancelled | record.untaken
        gone |= {step.trip or "" for trail in fleet.trails.values() for step in trail.done}
        duties = defaultdict(list)
        for trip in self.day.by_start:
            if trip.id not in gone and (
                trip.start > now - 2 * COVERED or trip.id in record.in_turn
            ):
                duties[record.in_turn.get(trip.id, trip.train)].append(trip)
        return duties

    def _ends_duty(self, trail: Trail, route: list[Step]) -> bool:
        last = route[-1].trip
        return trail.id in self.day.trains and last is not None and last not in self.day.next_trip

    def _present(self, trail: Trail, record: TripRecord) -> list[Step]:
        last, trips = trail.done[-1], record.by_id(self.day.line)
        if awaited := trail.awaited(trips):
            steps = trip_steps(awaited)
            for index, step in enumerate(steps):
                if (step.type, step.station, last.type) == ("departure", last.station, "arrival"):
                    return [last, step._replace(begins=True), *steps[index + 1 :]]
        under_way = last.type == "departure" and bool(trail.ahead) and not trail.ahead[0].begins
        route = trip_from(trips, last) or self._round(trail, trail.ahead[0] if under_way else None)
        if not under_way:
            return route or [last, *self._straight_on(trail, last)]
        bound_for = trail.ahead[0]
        if len(route) > 1 and route[1].station == bound_for.station:
            return [route[0], route[1]._replace(track=bound_for.track), *route[2:]]
        return [last, bound_for, *self._straight_on(trail, bound_for)]

    def _round(self, trail: Trail, bound_for: Step | None) -> list[Step]:
        """On a line with no timetable, the way round from the train's last step."""
        last = trail.done[-1]
        behind = trail.behind
        found = []
        for steps, lap in self._circuits:
            for index in range(2, lap + 2):
                if (steps[index].type, steps[index].place) == (last.type, last.place):
                    came = (s.station for s in reversed(steps[:index]) if s.station != last.station)
                    turned = behind not in (None, next(came, None))
                    astray = bound_for is not None and steps[index + 1].place != bound_for.place
                    if not astray and not (turned and bound_for is None and last.type == "arrival"):
                        return shifted(steps[index:], last.time - steps[index].time)
                    found += [] if astray else [steps[index:]]
        return shifted(found[0], last.time - found[0][0].time) if found else []

    def _straight_on(self, trail: Trail, last: Step) -> list[Step]:
        """A train that is off every route is expected at the next station, and no further."""
        behind = trail.behind
        line = self.day.line
        at_end = line.trips and (behind is None or line.station[last.station].sidings)
        if last is not trail.done[-1] or (at_end and last.type == "arrival"):
            return []
        return shortest_way(line, last, behind, last.station)

    @cached_property
    def _circuits(self) -> list[tuple[list[Step], int]]:
        """Each route's steps for well over a lap and the reach, and how many make one lap."""
        line, circuits = self.day.line, []
        for route in line.routes:
            period = circuit_time(line, route)
            train = planned_trains(line.replace(routes=(route,)), 0, 2 * period + 2 * REACH)[0]
            steps = steps_of(train.calls)
            circuits.append((steps, sum(step.time < steps[0].time + period for step in steps)))
        return circuits


def _leads_to(last: Step, trip: Trip) -> bool:
    return last.station == trip.calls[0].station
