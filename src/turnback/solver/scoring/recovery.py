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

_ORDINARY_DELAY, _ORDINARY_SPREAD = 180, 1 / 3
"""How far from plan trains get on an ordinary day, by slow stops alone."""


def normal_at(problem: Problem, journeys: Journeys, end: int) -> int:
    """When the planned service is back: now, if nothing ahead is out of the ordinary."""
    if problem.reopened <= problem.now:
        unusual = last_deviation(problem, journeys, end, _ORDINARY_DELAY, _ORDINARY_SPREAD)
        if unusual <= problem.now:
            return problem.now
    return last_deviation(problem, journeys, end)


def last_deviation(
    problem: Problem,
    journeys: Journeys,
    end: int,
    delay: int = ON_TIME,
    spread: float = HEADWAY_TOLERANCE,
) -> int:
    """The last time up to `end` at which the service is not as planned."""
    if problem.line.routes:
        times = [*_off_route(problem, journeys, end), *_uneven(problem, journeys, end, spread)]
    else:
        times = [*_off_timetable(problem, journeys, end, delay), *_short_turns(journeys, end)]
    return min(end, max([problem.snapshot.reopening, *times]))


def quiet_spell(problem: Problem) -> int:
    """How long the service must look normal for no missing train to be still in hiding."""
    trips = (trip.end - trip.start for trip in problem.line.trips)
    return int(max([*trips, *problem.headways.values(), 0])) + 5 * ON_TIME


def _off_route(problem: Problem, journeys: Journeys, end: int) -> Iterator[int]:
    moves = {move for r in problem.line.routes for move in pairwise((*r.places, r.places[0]))}
    for train, visits in journeys.items():
        if train in problem.railway.depot_of:
            yield visits[-1].last.time if visits and visits[-1].stabled else end
        for origin, target in pairwise(visits):
            if (origin.place, target.place) not in moves and origin.last.time <= end:
                yield target.first.time


def _uneven(problem: Problem, journeys: Journeys, end: int, spread: float) -> Iterator[int]:
    headways: dict[Place, list[float]] = defaultdict(list)
    for route in problem.line.routes:
        for place, onward in pairwise((*route.places, route.places[0])):
            if place.station != onward.station:
                headways[place].append(problem.headways[route.id])
    departures: dict[Place, list[int]] = defaultdict(list)
    for visit in (visit for visits in journeys.values() for visit in visits):
        if visit.departure and visit.departure.booked and visit.departure.time <= end:
            departures[visit.place].append(visit.departure.time)
    for place, times in departures.items():
        if planned := headways.get(place):
            longest = min(planned) * (1 + spread)
            shortest = planned[0] * (1 - spread) if len(planned) == 1 else 0
            times.sort()
            yield from (b for a, b in pairwise(times) if not shortest <= b - a <= longest)
            if end - times[-1] > longest:
                yield end


def _short_turns(journeys: Journeys, end: int) -> Iterator[int]:
    """A train that has yet to leave after a short turn needs its orders, even if it is on time."""
    for ended, begun in (pair for visits in journeys.values() for pair in pairwise(visits)):
        leaves = begun.departure if begun.arrival is None else None
        if leaves and leaves.booked and not leaves.realised and leaves.time <= end:
            yield from (leaves.time,) if begun.index or (ended.trip and not ended.ends_trip) else ()


def _off_timetable(problem: Problem, journeys: Journeys, end: int, tolerance: int) -> Iterator[int]:
    made = set()
    for visit in (visit for visits in journeys.values() for visit in visits):
        planned, event = visit.planned, visit.last
        if visit.trip and visit.departure:
            made.add((visit.trip.id, visit.index))
        if event.realised or not event.booked or event.time > end:
            continue
        if planned is None or planned.track != visit.place.track:
            yield event.time
        elif (due := planned.departure if visit.departure else planned.arrival) is not None:
            yield from (event.time,) if event.time > due + tolerance else ()
    for trip in problem.line.trips:
        if trip.end >= problem.snapshot.now and trip.start < end - ON_TIME:
            for index, call in enumerate(trip.calls):
                if call.departure is not None and call.departure < end - ON_TIME:
                    yield from () if (trip.id, index) in made else (call.departure,)
