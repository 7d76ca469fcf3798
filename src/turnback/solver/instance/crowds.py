"""Runs the kernel's passengers from Python, over all the samples of the demand."""

from typing import NamedTuple

import numpy as np

from turnback.solver.instance.demand import demand_of
from turnback.solver.instance.placing import with_visit_ahead
from turnback.solver.instance.tables import Tables
from turnback.solver.instance.visits import tabulate
from turnback.solver.kernel import entries
from turnback.solver.kernel.passengers import Crowd, Demand, Stop, Stops
from turnback.solver.kernel.records import FOREVER, NO_TIME, Floats, Integers, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.model import HISTORY

_NONE_MISSING = np.zeros((0, 3), np.int64)


class Crowds(NamedTuple):
    """The parts of a Crowd, each with the samples as its first axis."""

    waiting: Floats
    counted: Floats
    aboard: Floats
    sums: Floats


class Carried(NamedTuple):
    crowds: Crowds
    stops: Table[Stop]
    shares: dict[str, Floats]
    """On request, by sample and stop: `came_with`, `stayed`, `load`, and `changing` by queue."""


class Passengers:
    """The snapshot's history starts with empty trains and platforms."""

    def __init__(self, tables: Tables) -> None:
        problem, snapshot = tables.problem, tables.problem.snapshot
        first = min(
            (visits[0].first.time for visits in problem.history.values()), default=snapshot.now
        )
        began = min([snapshot.now, *(disruption.start for disruption in snapshot.disruptions)])
        self.since = min(snapshot.now, max(first, began - HISTORY))
        self.demand = demand_of(snapshot, self.since)
        known = (state for state in problem.trains if state.id in problem.history)
        self.history = tabulate(
            tables, {s.id: with_visit_ahead(problem, s) for s in known}, whole=True
        ).visits
        self.past = carry(self.demand, self.empty(len(tables.train)), self.history, past=True)
        self.present = self.past.crowds
        """Everybody as the last realised departures left them."""

    def empty(self, trains: int) -> Crowds:
        samples, _, queues = self.demand.rates.shape
        groups = self.demand.destinations.shape[2]
        shapes = ((queues, groups), (queues,), (trains, groups), (4,))
        return Crowds(*(np.zeros((samples, *shape)) for shape in shapes))

    def merged(self, count: int) -> tuple[Demand, Crowds]:
        """With samples of like demand averaged together, so that there are `count` at most."""
        demand = self.demand
        by_size = np.argsort(demand.totals[:, -1].sum(axis=1), kind="stable")
        if count >= len(by_size):
            return demand, self.present
        groups = np.array_split(by_size, count)

        def averaged(array: Floats) -> Floats:
            return np.stack([array[group].mean(axis=0) for group in groups])

        demand = demand._replace(totals=averaged(demand.totals), rates=averaged(demand.rates))
        return demand, Crowds(*map(averaged, self.present))


def room_for_stops(visits: int, queues_a_station: int = 0) -> Stops:
    changing = np.zeros((visits if queues_a_station else 0, queues_a_station))
    return Stops(
        Stop.unset(visits), np.zeros(2 * visits, np.int64), np.zeros(2, np.int64), changing
    )


def carry(
    demand: Demand,
    start: Crowds,
    visits: Table[Visit],
    *,
    past: bool = False,
    until: int = FOREVER,
    missing: Integers = _NONE_MISSING,
    shares: bool = False,
) -> Carried:
    """Through the stops that are not over, or with `past` through those that are."""
    found = room_for_stops(
        len(visits) + len(missing), int(np.diff(demand.first_queue).max()) * shares
    )
    entries.find_stops(demand, visits, found, past, until, missing)
    crowds = Crowds(
        start.waiting.copy(), start.counted.copy(), start.aboard.copy(), np.zeros_like(start.sums)
    )
    stops, kept = found.stops[: found.counts[0]], dict[str, list[Floats]]()
    for sample, parts in enumerate(zip(*crowds, strict=True)):
        found.changing[:] = 0
        entries.carry(demand, sample, visits, found, Crowd(*parts), until)
        for name in ("came_with", "stayed", "load", "changing") if shares else ():
            column = found.changing[: len(stops)] if name == "changing" else stops[name]
            kept.setdefault(name, []).append(column.copy())
    return Carried(crowds, stops, {name: np.stack(columns) for name, columns in kept.items()})


def departure_times(
    demand: Demand, visits: Table[Visit], past: bool = False
) -> dict[int, Integers]:
    """By queue, in order."""
    found = room_for_stops(len(visits))
    entries.find_stops(demand, visits, found, past, NO_TIME, _NONE_MISSING)
    stops = found.stops[: found.counts[0]]
    leaving = (stops["departure"] != NO_TIME) & (stops["queue"] >= 0)
    queues, times = stops["queue"][leaving], stops["departure"][leaving]
    order = np.lexsort((times, queues))
    numbers, firsts = np.unique(queues[order], return_index=True)
    return dict(zip(numbers.tolist(), np.split(times[order], firsts[1:]), strict=False))


def arrived_by(demand: Demand, queues: Integers, times: Integers) -> tuple[Floats, Floats]:
    """For each queue and time, by sample: the people who have come, and those who come a second."""
    interval = np.clip(np.searchsorted(demand.edges, times) - 1, 0, len(demand.edges) - 2)
    rates = demand.rates[:, interval, queues].T
    elapsed = np.maximum(times - demand.edges[interval], 0)[:, None]
    return demand.totals[:, interval, queues].T + rates * elapsed, rates
