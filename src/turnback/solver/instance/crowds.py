"""Runs the kernel's passengers from Python, over all the samples of the demand."""

from typing import NamedTuple, cast

import numpy as np

from turnback.solver.instance.demand import demand_of
from turnback.solver.instance.placing import with_visit_ahead
from turnback.solver.instance.tables import Tables
from turnback.solver.instance.visits import tabulate
from turnback.solver.kernel import entries
from turnback.solver.kernel.passengers import (
    STEPS,
    Crowd,
    Demand,
    Destination,
    Platform,
    Stop,
    Stops,
)
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE, Floats, Integers, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.model import HISTORY

SHARES = ("came_with", "stayed", "load", "changing")


class Crowds(NamedTuple):
    """The parts of a Crowd, each with the samples as its first axis."""

    waiting: Floats
    counted: Floats
    aboard: Floats
    sums: Floats
    platforms: Floats
    """The last axis has the fields of a Platform."""
    changed_by: Floats

    def sample(self, number: int) -> Crowd:
        """It shares its memory with these."""
        waiting, counted, aboard, sums, platforms, changed_by = (part[number] for part in self)
        return Crowd(waiting, counted, aboard, sums, as_platforms(platforms), changed_by)

    def copy(self) -> "Crowds":
        return Crowds(*(part.copy() for part in self))


def as_platforms(fields: Floats) -> Table[Platform]:
    kind = cast(Floats, Platform.table(0)).dtype
    return cast(Table[Platform], fields.reshape(-1).view(kind).view(np.recarray))


class Carried(NamedTuple):
    crowds: Crowds
    stops: Table[Stop]
    shares: dict[str, Floats]
    """On request, by sample and stop: fields of a Stop, and `changing` by queue."""


def realised_visits(tables: Tables) -> Table[Visit]:
    problem = tables.problem
    known = (state for state in problem.trains if state.id in problem.history)
    return tabulate(tables, {s.id: with_visit_ahead(problem, s) for s in known}, whole=True).visits


class Passengers:
    """The snapshot's history starts with empty trains and platforms.

    With `as_paper`, people board the first train that has room, however long that takes.
    """

    def __init__(self, tables: Tables, history: Table[Visit], as_paper: bool) -> None:
        problem, snapshot = tables.problem, tables.problem.snapshot
        first = min(
            (visits[0].first.time for visits in problem.history.values()), default=snapshot.now
        )
        began = min([snapshot.now, *(disruption.start for disruption in snapshot.disruptions)])
        self.since = min(snapshot.now, max(first, began - HISTORY))
        self.demand = demand_of(snapshot, self.since, _destinations(tables), as_paper)
        self.history = history
        self.past = carry(self.demand, nobody(self.demand, len(tables.train)), history, past=True)
        self.present = self.past.crowds
        """Everybody as the last realised departures left them."""

    def merged(self, count: int, replayed: bool = False) -> tuple[Demand, Crowds]:
        """With samples of like demand averaged together, so that there are `count` at most.

        The mean of the queues is longer than the queue of the mean demand. With `replayed` it is
        the latter, which can be compared with a good day on that demand.
        """
        demand = self.demand
        by_size = np.argsort(demand.totals[:, -1].sum(axis=1), kind="stable")
        if count >= len(by_size):
            return demand, self.present
        if replayed and count == 1:
            # A few holidays would thin the crowds, which cost far more than in proportion.
            by_size = by_size[len(by_size) // 4 : len(by_size) - len(by_size) // 4]
        groups = np.array_split(by_size, count)

        def averaged(array: Floats) -> Floats:
            return np.stack([array[group].mean(axis=0) for group in groups])

        demand = demand._replace(
            totals=averaged(demand.totals),
            rates=averaged(demand.rates),
            total_seconds=averaged(demand.total_seconds),
        )
        if replayed:
            empty = nobody(demand, self.present.aboard.shape[1])
            return demand, carry(demand, empty, self.history, past=True).crowds
        return demand, Crowds(*map(averaged, self.present))


def _destinations(tables: Tables) -> Table[Destination]:
    trips, stations = tables.service.trips, tables.service.calls["station"]
    last, following = trips["last"], trips["first"][trips["next"]]
    runs_on = (trips["next"] != NONE) & (stations[following] == stations[last])
    runs_on &= stations[following + 1] != stations[last - 1]
    return Destination.table(len(trips), station=stations[last], runs_on=runs_on)


def nobody(demand: Demand, trains: int) -> Crowds:
    """Empty trains and platforms, at the time when people start to come."""
    samples, _, queues = demand.rates.shape
    groups, fields = demand.destinations.shape[2], len(Platform.__annotations__)
    steps = 0 if demand.patience == FOREVER else STEPS
    shapes = (queues, groups), (queues,), (trains, groups), (2,), (queues, fields), (queues, steps)
    crowds = Crowds(*(np.zeros((samples, *shape)) for shape in shapes))
    platforms = as_platforms(crowds.platforms)
    platforms["since"], platforms["may_wait"] = demand.edges[0], FOREVER
    return crowds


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
    shares: bool | tuple[str, ...] = False,
) -> Carried:
    """Through the stops that are not over, or with `past` through those that are.

    `shares` names what to keep of each sample, and True stands for SHARES.
    """
    names = SHARES if shares is True else shares or ()
    queues_a_station = int(np.diff(demand.first_queue).max()) * ("changing" in names)
    found, crowds = room_for_stops(len(visits), queues_a_station), start.copy()
    entries.find_stops(demand, visits, found, past, until)
    crowds.sums[:] = 0
    stops = found.stops[: found.counts[0]]
    columns = {n: found.changing[: len(stops)] if n == "changing" else stops[n] for n in names}
    kept = {name: np.empty((len(crowds.sums), *each.shape)) for name, each in columns.items()}
    for sample in range(len(crowds.sums)):
        found.changing[:] = 0
        entries.carry(demand, sample, visits, found, crowds.sample(sample), until)
        for name, column in columns.items():
            kept[name][sample] = column
    return Carried(crowds, stops, kept)


def departure_times(
    demand: Demand, visits: Table[Visit], past: bool = False
) -> dict[int, Integers]:
    """By queue, in order."""
    found = room_for_stops(len(visits))
    entries.find_stops(demand, visits, found, past, NO_TIME)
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
