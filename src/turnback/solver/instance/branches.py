"""On a line with branches: which trains people let go, and where they are bound."""

from collections import Counter
from itertools import groupby, pairwise

import numpy as np

from turnback.solver.kernel.records import NONE, Flags, Floats, Integers
from turnback.solver.model import Line
from turnback.solver.railway.planned import circuit_time

Courses = dict[tuple[int, ...], float]
"""The stations that trains run through from one end to the other, with the trains an hour."""

WORTH_WAITING = 1.5
"""Direct trains an hour. With fewer, people take the first train and change."""

AHEAD = 2 * 3600
"""How far ahead the timetable is read. A service that runs only in the other peak is no use."""


def is_branched(line: Line) -> bool:
    return any(len(others) > 2 for others in line.neighbours.values())


def planned_courses(line: Line, since: int, now: int) -> Courses:
    number, until = {station: n for n, station in enumerate(line.station)}, now + AHEAD
    courses: Courses = {}
    trips = [t for t in line.trips if not t.empty and since <= (t.start + t.end) / 2 < until]
    counts = Counter(tuple(number[call.station] for call in trip.calls) for trip in trips)
    for course, count in counts.items():
        courses[course] = 3600 * count / (until - since)
    for route in line.routes:
        stations = [number[name] for name, _ in groupby(p.station for p in route.places)]
        stations = stations[:-1] if stations[0] == stations[-1] else stations
        twice, size = [*stations, *stations, stations[0]], len(stations)
        turns = [n for n in range(size) if stations[n - 1] == twice[n + 1]] or [0]
        for first, last in pairwise([*turns, turns[0] + size]):
            course, trains = tuple(twice[first : last + 1]), 3600 * route.trains
            courses[course] = courses.get(course, 0.0) + trains / circuit_time(line, route)
    return courses


def trains_let_go(courses: Courses, distances: Floats) -> Flags:
    """By station, a train's last station and a destination: whether people wait for another.

    They do if the train leaves their way for another branch, and a direct one is worth waiting
    for. A train that only ends short of their station takes them nearer, so they board it.
    """
    by_way_of = distances[:, :, None] + distances[None, :, :]
    comes_before = np.isclose(by_way_of, distances[:, None, :])
    passes = comes_before.transpose(0, 2, 1)
    direct = np.zeros_like(distances)
    for course, trains in courses.items():
        for index, station in enumerate(course[:-1]):
            later = list(course[index + 1 :])
            direct[station, later] += trains * passes[station, course[-1], later]
    lets_go: Flags = ~comes_before & ~passes & (direct >= WORTH_WAITING)[:, None, :]
    return np.ascontiguousarray(lets_go)


def journeys_from_shares(courses: Courses, queues: Integers, alighting: Floats) -> Floats:
    """By period and queue, the share bound for each station, where only alighting is known.

    People ride the planned courses in proportion to their trains, short workings left aside.
    """
    periods, count = alighting.shape
    shares, weights = np.zeros((periods, count, len(queues))), np.zeros(count)
    longer = {c: t for c, t in courses.items() if not _is_continued(c, courses)}
    for course, trains in longer.items():
        onward = np.zeros((periods, len(queues)))
        leaving = np.ones(periods)
        for here, there in list(pairwise(course))[::-1]:
            if (queue := queues[here, there]) == NONE:
                continue
            onward *= 1 - leaving[:, None]
            onward[:, there] += leaving
            shares[:, queue] += trains * onward
            weights[queue], leaving = weights[queue] + trains, alighting[:, queue]
    for here, there in np.argwhere(queues != NONE):
        if not weights[queues[here, there]]:
            shares[:, queues[here, there], there] = 1
    shares /= shares.sum(axis=2, keepdims=True)
    return shares


def _is_continued(course: tuple[int, ...], courses: Courses) -> bool:
    """Whether another course runs all of this one, and further."""
    size = len(course)
    return any(
        other[start : start + size] == course
        for other in courses
        for start in range(len(other) - size)
    )
