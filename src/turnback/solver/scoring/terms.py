"""The named terms of the objective (equations 13 to 15 and 25). docs/model.md explains them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from turnback.solver import rules
from turnback.solver.journeys import Event, Journeys
from turnback.solver.model import Term
from turnback.solver.passengers.arrivals import Queue
from turnback.solver.passengers.simulation import Boarding, Crowd
from turnback.solver.problem import Problem
from turnback.solver.scoring.service_level import ServiceLevel


class Span(NamedTuple):
    """Two events that should be no more than `free` seconds apart."""

    earlier: Event
    later: Event
    free: int


@dataclass
class Outcome:
    """A plan, and its passengers at the horizon."""

    problem: Problem
    journeys: Journeys
    crowd: Crowd
    levels: dict[Queue, ServiceLevel]
    number: dict[Queue, int]

    def __post_init__(self) -> None:
        self.planned_departures = max(1, sum(level.departures for level in self.levels.values()))
        self.boardings: dict[Queue, list[Boarding]] = defaultdict(list)
        for boarding in self.crowd.boardings:
            self.boardings[boarding.halt.station, boarding.halt.towards or ""].append(boarding)

    def excess(self, spans: Iterator[Span]) -> float:
        """The seconds by which spans overrun between now and the horizon."""
        now, horizon = self.problem.now, self.problem.horizon
        over = (min(b.time, horizon) - max(a.time + free, now) for a, b, free in spans)
        return sum(seconds for seconds in over if seconds > 0) / self.planned_departures


def left_behind(outcome: Outcome) -> float:
    """People who cannot board. Those waiting at the horizon count, once more for each train missed.

    Departures beyond the planned number are free, so that running more never costs.
    """
    total = 0.0
    for queue, level in outcome.levels.items():
        counted = outcome.boardings[queue][: level.departures]
        waiting = outcome.crowd.waiting[outcome.number[queue]]
        total += float(np.sum([boarding.left for boarding in counted]))
        total += (1 + level.departures - len(counted)) * waiting.sum()
    return total / len(outcome.crowd.delivered) / outcome.planned_departures


def headway(outcome: Outcome) -> float:
    def spans() -> Iterator[Span]:
        for queue, level in outcome.levels.items():
            made = [b.halt.departure for b in outcome.boardings[queue] if b.halt.departure]
            events = [Event(level.since), *made, Event(outcome.problem.horizon)]
            yield from (Span(a, b, level.headway) for a, b in pairwise(events))

    return outcome.excess(spans())


def holding(outcome: Outcome) -> float:
    """Without it, slowing every train to suit those on the platforms would cost nothing."""
    return outcome.excess(holds(outcome.problem, outcome.journeys))


def long_dwell(outcome: Outcome) -> float:
    return outcome.excess(stops(outcome.problem, outcome.journeys))


def tunnel_wait(outcome: Outcome) -> float:
    return outcome.excess(runs(outcome.problem, outcome.journeys))


def last_departure(outcome: Outcome) -> float:
    """The time of day at which the last train leaves its last station."""
    return max((visits[-1].last.time for visits in outcome.journeys.values()), default=0)


TERMS: dict[Term, Callable[[Outcome], float]] = {
    "left_behind": left_behind,
    "headway": headway,
    "holding": holding,
    "long_dwell": long_dwell,
    "tunnel_wait": tunnel_wait,
    "last_departure": last_departure,
}


def stops(problem: Problem, journeys: Journeys) -> Iterator[Span]:
    for visit in (visit for visits in journeys.values() for visit in visits):
        if visit.arrival and visit.departure and not visit.over:
            yield Span(visit.arrival, visit.departure, rules.free_dwell(problem.railway, visit))


def holds(problem: Problem, journeys: Journeys) -> Iterator[Span]:
    for visit in (visit for visits in journeys.values() for visit in visits):
        if visit.arrival and visit.departure and not visit.over:
            usual, planned = problem.line.station[visit.place.station].dwell, visit.planned
            if planned and planned.arrival is not None and planned.departure is not None:
                usual = planned.departure - planned.arrival
            yield Span(visit.arrival, visit.departure, usual)


def runs(problem: Problem, journeys: Journeys) -> Iterator[Span]:
    railway = problem.railway
    for origin, target in (pair for visits in journeys.values() for pair in pairwise(visits)):
        if origin.departure and target.arrival and not target.arrival.realised:
            way = railway.way(origin.place, target.place)
            run = rules.running_time(railway, origin, target, way) if way else 0
            yield Span(origin.departure, target.arrival, run)
