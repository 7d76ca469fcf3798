"""When the planned service is back."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from turnback.solver.journeys import Journeys
from turnback.solver.model import Place
from turnback.solver.problem import Problem

ON_TIME = 60
"""A train that is no later than this counts as on time."""

HEADWAY_TOLERANCE = 0.1


def last_deviation(problem: Problem, journeys: Journeys, end: int, tolerance: int = ON_TIME) -> int:
    """The last time up to `end` at which the service is not as planned."""
    if problem.line.routes:
        times = _irregular(problem, journeys, end)
    else:
        times = _off_timetable(problem, journeys, end, tolerance)
    return min(end, max([problem.snapshot.reopening, *times]))


def quiet_spell(problem: Problem) -> int:
    """How long the service must look normal for no missing train to be still in hiding."""
    trips = (trip.end - trip.start for trip in problem.line.trips)
    return int(max([*trips, *problem.headways.values(), 0])) + 5 * ON_TIME


def _irregular(problem: Problem, journeys: Journeys, end: int) -> Iterator[int]:
    headways: dict[Place, list[float]] = defaultdict(list)
    moves = set()
    for route in problem.line.routes:
        moves |= set(pairwise((*route.places, route.places[0])))
        for place, onward in pairwise((*route.places, route.places[0])):
            if place.station != onward.station:
                headways[place].append(problem.headways[route.id])
    departures: dict[Place, list[int]] = defaultdict(list)
    for train, visits in journeys.items():
        if train in problem.railway.depot_of:
            yield visits[-1].last.time if visits and visits[-1].stabled else end
        for origin, target in pairwise(visits):
            if (origin.place, target.place) not in moves and origin.last.time <= end:
                yield target.first.time
        for visit in visits:
            if visit.departure and visit.departure.booked and visit.departure.time <= end:
                departures[visit.place].append(visit.departure.time)
    for place, times in departures.items():
        planned = headways.get(place)
        if planned:
            longest = min(planned) * (1 + HEADWAY_TOLERANCE)
            shortest = planned[0] * (1 - HEADWAY_TOLERANCE) if len(planned) == 1 else 0
            times.sort()
            yield from (b for a, b in pairwise(times) if not shortest <= b - a <= longest)
            if end - times[-1] > longest:
                yield end


def _off_timetable(problem: Problem, journeys: Journeys, end: int, tolerance: int) -> Iterator[int]:
    made = set()
    for visit in (visit for visits in journeys.values() for visit in visits):
        planned, event = visit.planned, visit.last
        if visit.trip and visit.departure:
            made.add((visit.trip.id, visit.index))
        if event.realised or not event.booked or event.time > end:
            continue
        due = planned and (planned.departure if visit.departure else planned.arrival)
        if (
            planned is None
            or planned.track != visit.place.track
            or (due is not None and event.time > due + tolerance)
        ):
            yield event.time
    for trip in problem.line.trips:
        if trip.end >= problem.snapshot.now and trip.start < end - ON_TIME:
            for index, call in enumerate(trip.calls):
                if call.departure is not None and call.departure < end - ON_TIME:
                    yield from () if (trip.id, index) in made else (call.departure,)
