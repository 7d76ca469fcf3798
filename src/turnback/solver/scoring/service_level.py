"""What the planned service gives each queue between now and the horizon."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from turnback.solver.journeys import Event
from turnback.solver.passengers.arrivals import Queue
from turnback.solver.passengers.halts import Halt
from turnback.solver.problem import Problem


class ServiceLevel(NamedTuple):
    departures: int
    headway: int
    """The longest gap that the plan has."""
    since: int
    """When the first gap is counted from."""


def departure_times(halts: Iterable[Halt]) -> dict[Queue, list[int]]:
    times = defaultdict(list)
    for halt in halts:
        if halt.departure and halt.towards:
            times[halt.station, halt.towards].append(halt.departure.time)
    return {queue: sorted(each) for queue, each in times.items()}


def missing_trains(
    planned: dict[Queue, list[int]], made: dict[Queue, list[int]], now: int, until: int
) -> Iterator[Halt]:
    """One for each planned headway in which no train leaves."""
    for (station, towards), due in planned.items():
        times = made.get((station, towards), [])
        for earlier, later in pairwise(due):
            # A train that is late by less than half a headway is not missing.
            grace = later + (later - earlier) // 2
            none_left = bisect_right(times, earlier) == bisect_right(times, grace)
            if none_left and now <= later and grace < until:
                yield Halt("", station, None, towards, None, Event(later), None, (), missing=True)


def service_levels(
    problem: Problem, planned: list[Halt], past: list[Halt]
) -> dict[Queue, ServiceLevel]:
    """Only queues with a planned departure. A gap that is already too long counts from now."""
    now, horizon = problem.now, problem.horizon
    realised, levels = departure_times(past), {}
    for queue, times in departure_times(planned).items():
        inside = [time for time in times if now <= time <= horizon]
        if inside:
            before = max((time for time in times if time < now), default=now)
            headway = max(1, *(b - a for a, b in pairwise([before, *inside, horizon])))
            since = max(realised[queue][-1], now - headway) if queue in realised else now
            levels[queue] = ServiceLevel(len(inside), headway, since)
    return levels
