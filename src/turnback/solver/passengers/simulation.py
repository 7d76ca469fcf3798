"""Runs passengers through halts in order of time. Everybody who fits, boards."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from turnback.solver.journeys import Journeys
from turnback.solver.model import HISTORY, Line, Snapshot
from turnback.solver.passengers.arrivals import Array, Arrivals, Queue
from turnback.solver.passengers.halts import Halt, halts_of
from turnback.solver.passengers.riders import riders
from turnback.solver.passengers.waves import waves

Rows = NDArray[np.int64]
Timed = list[tuple[int, Halt]]


class Boarding(NamedTuple):
    """A departure, with the people that it leaves behind and carries, by sample."""

    halt: Halt
    left: Array
    load: Array


@dataclass
class Crowd:
    """Where everybody is. Arrays are by sample, or by sample and group."""

    waiting: Array
    """By queue, too."""
    counted: Array
    """The arrivals that each queue has taken in so far."""
    delivered: Array
    aboard: dict[str, Array] = field(default_factory=dict)
    boardings: list[Boarding] = field(default_factory=list)
    delivery_time: float = 0.0
    """The sum of the times at which people reached their station: a mean over the samples."""
    transfers: float = 0.0
    shares: dict[Halt, tuple[Array, list[tuple[int, Array]]]] = field(default_factory=dict)
    """On request: of those on board at each halt, who stay, and who change to which queue."""


class Simulation:
    """The snapshot's history starts with empty trains and platforms."""

    def __init__(self, snapshot: Snapshot, history: Journeys) -> None:
        self.line = snapshot.line
        self.queues: list[Queue] = list(self.line.section)
        self.number = {queue: number for number, queue in enumerate(self.queues)}
        first = min((visits[0].first.time for visits in history.values()), default=snapshot.now)
        began = min([snapshot.now, *(disruption.start for disruption in snapshot.disruptions)])
        self.since = min(snapshot.now, max(first, began - HISTORY))
        self.arrivals = Arrivals(snapshot, self.queues, self.since)
        self.riders = riders(self.line, snapshot.demand)
        past = [halt for halt in halts_of(history) if halt.is_over]
        self.present = self.run(self.empty(), past, None)
        """Everybody as the last realised departures left them."""

    def empty(self) -> Crowd:
        samples, queues = self.arrivals.samples, len(self.queues)
        waiting = np.zeros((queues, samples, self.riders.groups))
        return Crowd(waiting, np.zeros((queues, samples)), np.zeros(samples))

    def run(
        self, start: Crowd, halts: list[Halt], until: int | None, shares: bool = False
    ) -> Crowd:
        """The crowd after the halts, or at `until`."""
        events = [(h.arrival.time, 0, n) for n, h in enumerate(halts) if h.arrival and h.came_from]
        events += [(h.departure.time, 1, n) for n, h in enumerate(halts) if h.departure]
        events = sorted(event for event in events if until is None or event[0] <= until)
        crowd = Crowd(start.waiting.copy(), start.counted.copy(), start.delivered.copy())
        names = dict.fromkeys([*start.aboard, *(halts[n].train for _, _, n in events)])
        trains = {name: row for row, name in enumerate(names)}
        aboard = np.zeros((len(trains), *crowd.waiting.shape[1:]))
        for name, people in start.aboard.items():
            aboard[trains[name]] = people

        off = _Alighting(self, [(t, halts[n]) for t, departs, n in events if not departs], trains)
        on = _Boarding(self, [(t, halts[n]) for t, departs, n in events if departs], trains)
        touched = (iter(off.touched), iter(on.touched))
        for wave in waves((bool(departs), next(touched[departs])) for _, departs, _ in events):
            if wave.departs:
                on.step(crowd, aboard, wave.members)
            else:
                off.step(crowd, aboard, wave.members, shares)
        crowd.aboard, crowd.boardings = dict(zip(trains, aboard, strict=True)), on.boardings()
        if until is not None:
            queues = np.arange(len(self.queues))
            come = self.arrivals.by(queues, np.full_like(queues, until))
            _take_in(crowd, queues, come, self.newcomers((q, until) for q in queues.tolist()))
        return crowd

    def queue(self, halt: Halt) -> int:
        # A report that skips stations joins two that are not neighbours; any queue there will do.
        queue = (halt.station, halt.towards or "")
        if queue not in self.number:
            queue = (halt.station, self.line.neighbours[halt.station][0])
        return self.number[queue]

    def newcomers(self, when: Iterable[tuple[int, int]]) -> Array:
        """For each queue and time, how those who come divide into groups."""
        return self.by_group([self.riders.newcomers(self.queues[q], time) for q, time in when])

    def by_group(self, shares: list[Array | float]) -> Array:
        """Shares as factors on arrays by event, sample and group."""
        if self.riders.groups == 1:
            return np.array(shares).reshape(-1, 1, 1)
        table = np.empty((len(shares), 1, self.riders.groups))
        for row, share in enumerate(shares):
            table[row] = share
        return table


class _Alighting:
    """The arrivals of one run. People stay on board, change, or have reached their station."""

    def __init__(self, simulation: Simulation, events: Timed, trains: dict[str, int]) -> None:
        splits = [simulation.riders.split(halt, time) for time, halt in events]
        self._halts = [halt for _, halt in events]
        self._times = np.array([time for time, _ in events])
        self._trains = np.array([trains[halt.train] for halt in self._halts])
        self._stay = simulation.by_group([split.stay for split in splits])
        self._changes = [[(simulation.number[q], share) for q, share in s.change] for s in splits]
        self.touched = [
            (halt.train, *(queue for queue, _ in changes))
            for halt, changes in zip(self._halts, self._changes, strict=True)
        ]

    def step(self, crowd: Crowd, aboard: Array, rows: Rows, shares: bool) -> None:
        trains, samples = self._trains[rows], aboard.shape[1]
        came = aboard[trains]
        aboard[trains] = staying = came * self._stay[rows]
        leaving = came - staying
        for member, row in enumerate(rows.tolist()):
            for queue, share in self._changes[row]:
                changing = came[member] * share
                crowd.waiting[queue] += changing
                crowd.transfers += changing.sum() / samples
                leaving[member] -= changing
        arrived = leaving.sum(axis=2)
        crowd.delivered += arrived.sum(axis=0)
        crowd.delivery_time += self._times[rows] @ arrived.sum(axis=1) / samples
        if shares:
            self._note_shares(crowd, came + 1e-9, rows)

    def _note_shares(self, crowd: Crowd, came: Array, rows: Rows) -> None:
        mixes = came / came.sum(axis=2, keepdims=True)
        stays = (mixes * self._stay[rows]).sum(axis=2)
        for row, mix, stay in zip(rows.tolist(), mixes, stays, strict=True):
            changes = [(queue, (mix * share).sum(axis=1)) for queue, share in self._changes[row]]
            crowd.shares[self._halts[row]] = (stay, changes)


class _Boarding:
    """The departures of one run."""

    def __init__(self, simulation: Simulation, events: Timed, trains: dict[str, int]) -> None:
        line, self._halts = simulation.line, [halt for _, halt in events]
        queues, times = [simulation.queue(halt) for halt in self._halts], [t for t, _ in events]
        self._queues = np.array(queues, dtype=np.int64)
        self._trains = np.array([trains[halt.train] for halt in self._halts])
        self._come = simulation.arrivals.by(self._queues, np.array(times, dtype=np.int64))
        self._newcomers = simulation.newcomers(zip(queues, times, strict=True))
        self._useful = simulation.by_group(list(map(simulation.riders.may_board, self._halts)))
        self._capacity = line.settings.capacity
        self._doors = np.array([_through_doors(line, halt, time) for time, halt in events])
        self._left, self._load = np.empty_like(self._come), np.empty_like(self._come)
        self.touched = [
            (queue,) if halt.missing else (halt.train, queue)
            for halt, queue in zip(self._halts, queues, strict=True)
        ]

    def step(self, crowd: Crowd, aboard: Array, rows: Rows) -> None:
        queues, trains = self._queues[rows], self._trains[rows]
        _take_in(crowd, queues, self._come[rows], self._newcomers[rows])
        wanting = crowd.waiting[queues] * self._useful[rows]
        want, load = wanting.sum(axis=2), aboard[trains].sum(axis=2)
        room = np.clip(self._capacity - load, 0, self._doors[rows, None])
        board = np.minimum(want, room)
        boarding = wanting * (board / np.maximum(want, 1e-12))[:, :, None]
        crowd.waiting[queues] -= boarding
        aboard[trains] += boarding
        self._left[rows], self._load[rows] = want - board, load + board

    def boardings(self) -> list[Boarding]:
        return list(map(Boarding, self._halts, self._left, self._load))


def _through_doors(line: Line, halt: Halt, departure: int) -> float:
    """How many people have the time to board."""
    if halt.missing:
        return 0.0
    if halt.doors_open is None:
        return np.inf
    dwell = max(departure - halt.doors_open.time, line.station[halt.station].dwell)
    return line.settings.boarding_rate * dwell


def _take_in(crowd: Crowd, queues: Rows, come: Array, groups: Array) -> None:
    new = np.maximum(come - crowd.counted[queues], 0)
    crowd.counted[queues] += new
    crowd.waiting[queues] += new[:, :, None] * groups
