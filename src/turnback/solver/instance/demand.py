"""A snapshot's demand as the kernel's arrays."""

from collections import defaultdict

import numpy as np
from scipy.sparse.csgraph import shortest_path

from turnback.solver.instance.branches import (
    is_branched,
    journeys_from_shares,
    planned_courses,
    trains_let_go,
)
from turnback.solver.kernel.passengers import Demand, Destination
from turnback.solver.kernel.records import FOREVER, NONE, Floats, Integers, Table
from turnback.solver.model import Flow, GateCount, Line, Snapshot
from turnback.solver.railway.caching import once_a_line

Queue = tuple[str, str]
"""The people at a station who want to go towards one of its neighbours."""


def queues_of(line: Line) -> list[Queue]:
    return [(station, other) for station, others in line.neighbours.items() for other in others]


def demand_of(
    snapshot: Snapshot, since: int, trip_ends: Table[Destination], as_paper: bool
) -> Demand:
    """People come from `since` on, with gate counts in place of past forecasts.

    With `as_paper` they board the first train that has room, however long that takes.
    """
    line, demand = snapshot.line, snapshot.demand
    number = {station: n for n, station in enumerate(line.station)}
    queues = queues_of(line)
    flows = {(flow.station, flow.towards): flow for flow in demand.flows}
    by_queue = [flows.get(queue) for queue in queues]
    periods = max((len(flow.alighting) for flow in demand.flows), default=0)
    alighting = np.zeros((max(periods, 1), len(queues)))
    for column, flow in enumerate(by_queue):
        if flow and flow.alighting:
            alighting[:, column] = flow.alighting[-1]
            alighting[: len(flow.alighting), column] = flow.alighting
    known = [bool(flow.destinations) for flow in demand.flows if any(map(any, flow.arrivals))]
    by_journey = bool(known) and all(known)
    picks_trains = is_branched(line) and not as_paper
    patience = None if as_paper else line.settings.patience
    edges, rates = _rates(snapshot, by_queue, since, periods)
    _apply_gate_counts(snapshot.gate_counts, queues, edges, rates)
    lengths = np.diff(edges)[:, None]
    totals = _running_sums(rates * lengths)
    origins, towards = np.array([[number[s] for s in queue] for queue in queues], np.int64).T
    table = np.full((len(number), len(number)), NONE)
    table[origins, towards] = np.arange(len(queues))
    best = _best_queues(line) if by_journey or picks_trains else np.zeros((0, 0), np.int64)
    destinations, lets_go = np.zeros((0, 0, 1)), np.zeros((0, 0, 0), bool)
    if by_journey:
        destinations = _destinations(number, by_queue, towards, len(alighting))
    if picks_trains:
        courses = planned_courses(line, since, snapshot.now)
        lets_go = trains_let_go(courses, _distances(line))
        if not by_journey:
            destinations = journeys_from_shares(courses, table, alighting)
    return Demand(
        capacity=float(line.settings.capacity),
        boarding_rate=float(line.settings.boarding_rate),
        start=demand.start,
        period=demand.period,
        dwells=np.array([station.dwell for station in line.stations], np.int64),
        queues=table,
        first_queue=np.searchsorted(origins, np.arange(len(number) + 1)),
        towards=np.ascontiguousarray(towards),
        edges=edges,
        totals=totals,
        rates=rates,
        total_seconds=_running_sums((totals[:, :-1] + totals[:, 1:]) / 2 * lengths),
        patience=FOREVER if patience is None else patience,
        is_used=np.array([flow is not None for flow in by_queue]),
        alighting=alighting,
        destinations=destinations,
        best_queue=best,
        only_queue=np.where(
            best.min(axis=1, initial=len(queues)) == best.max(axis=1, initial=NONE),
            best.max(axis=1, initial=NONE),
            NONE,
        ),
        lets_go=lets_go,
        trip_ends=trip_ends[:0] if as_paper else trip_ends,
    )


def _running_sums(by_interval: Floats) -> Floats:
    return np.concatenate([np.zeros_like(by_interval[:, :1]), by_interval.cumsum(axis=1)], axis=1)


def _rates(
    snapshot: Snapshot, flows: list[Flow | None], since: int, periods: int
) -> tuple[Integers, Floats]:
    demand, horizon = snapshot.demand, snapshot.horizon
    samples = max((len(flow.arrivals) for flow in demand.flows), default=1)
    forecast = np.zeros((samples, periods + 1, len(flows)))
    for column, flow in enumerate(flows):
        if flow:
            forecast[:, : len(flow.alighting), column] = flow.arrivals
    grid = demand.start + demand.period * np.arange(periods + 1)
    edges = np.unique([*grid[grid > since], since, snapshot.now, horizon, horizon + 10**7])
    period = (edges[:-1] - demand.start) // demand.period
    period[(period < 0) | (period > periods)] = periods
    scale = snapshot.line.settings.demand_scale / demand.period
    return edges, np.ascontiguousarray(forecast[:, period] * scale)


def _apply_gate_counts(
    counts: tuple[GateCount, ...], queues: list[Queue], edges: Integers, rates: Floats
) -> None:
    """Silence is not zero: only the time that a count covers loses its forecast."""
    starts, ends, by_station = edges[:-1], edges[1:], defaultdict(list)
    for count in counts:
        by_station[count.station].append((count.time, count.seconds, count.count))
    for station, rows in by_station.items():
        columns = [column for column, queue in enumerate(queues) if queue[0] == station]
        time, seconds, people = np.array(rows).T
        overlap = np.minimum(ends, time[:, None]) - np.maximum(starts, (time - seconds)[:, None])
        share = np.maximum(overlap, 0) / (ends - starts)
        counted = (people / seconds) @ share
        split = rates[:, :, columns].mean(axis=0) + 1e-12
        rates[:, :, columns] *= 1 - np.minimum(share.sum(axis=0), 1)[:, None]
        rates[:, :, columns] += counted[:, None] * split / split.sum(axis=1, keepdims=True)


def _destinations(
    number: dict[str, int], flows: list[Flow | None], towards: Integers, periods: int
) -> Floats:
    """Where nothing is known, people go to the next station."""
    shares = np.zeros((periods, len(flows), len(number)))
    for column, flow in enumerate(flows):
        if flow and flow.destinations and flow.alighting:
            stations, series = (
                [number[s] for s in flow.destinations],
                list(flow.destinations.values()),
            )
            rows = np.minimum(np.arange(periods), len(flow.alighting) - 1)
            shares[:, column, stations] = np.array(series).T[rows]
    times, queues = np.nonzero(shares.sum(axis=2) == 0)
    shares[times, queues, towards[queues]] = 1
    shares /= shares.sum(axis=2, keepdims=True)
    return shares


def _runs(line: Line) -> Floats:
    number, queues = {station: n for n, station in enumerate(line.station)}, queues_of(line)
    runs = np.zeros((len(number), len(number)))
    for start, end in queues:
        tracks = line.section[start, end].towards(end)
        runs[number[start], number[end]] = min((track.run for track in tracks), default=0)
    return runs


@once_a_line
def _distances(line: Line) -> Floats:
    distances: Floats = shortest_path(_runs(line))
    return distances


@once_a_line
def _best_queues(line: Line) -> Integers:
    number, queues = {station: n for n, station in enumerate(line.station)}, queues_of(line)
    runs, distance = _runs(line), _distances(line)
    queue = {each: n for n, each in enumerate(queues)}
    best = np.full((len(queues) + len(number), len(number)), NONE)
    for row, (back, station) in enumerate([*queues, *((None, station) for station in number)]):
        here = number[station]
        onward = [o for o in line.neighbours[station] if o != back and runs[here, number[o]]]
        if others := [number[other] for other in onward]:
            ranks = np.argmin(runs[here, others][:, None] + distance[others], axis=0)
            best[row] = np.array([queue[station, other] for other in onward])[ranks]
    return best
