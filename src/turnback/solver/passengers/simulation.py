"""Runs passengers through halts in order of time. Everybody who fits, boards."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from turnback.solver.journeys import Journeys
from turnback.solver.model import HISTORY, Snapshot
from turnback.solver.passengers.arrivals import Array, Arrivals, Queue
from turnback.solver.passengers.halts import Halt, halts_of
from turnback.solver.passengers.riders import riders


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

    def carried_over(self) -> "Crowd":
        waiting, counted, delivered = (
            self.waiting.copy(),
            self.counted.copy(),
            self.delivered.copy(),
        )
        return Crowd(waiting, counted, delivered, dict(self.aboard))


class Simulation:
    """The snapshot's history starts with empty trains and platforms."""

    def __init__(self, snapshot: Snapshot, history: Journeys) -> None:
        self._line, self._settings = snapshot.line, snapshot.line.settings
        self.queues: list[Queue] = list(self._line.section)
        self.number = {queue: number for number, queue in enumerate(self.queues)}
        first = min((visits[0].first.time for visits in history.values()), default=snapshot.now)
        began = min([snapshot.now, *(disruption.start for disruption in snapshot.disruptions)])
        self.since = min(snapshot.now, max(first, began - HISTORY))
        self.arrivals = Arrivals(snapshot, self.queues, self.since)
        self._riders = riders(self._line, snapshot.demand)
        self._nobody = np.zeros((self.arrivals.samples, self._riders.groups))
        past = [halt for halt in halts_of(history) if halt.is_over]
        self.present = self.run(self.empty(), past, None)
        """Everybody as the last realised departures left them."""

    def empty(self) -> Crowd:
        samples, queues = self.arrivals.samples, len(self.queues)
        waiting = np.zeros((queues, *self._nobody.shape))
        return Crowd(waiting, np.zeros((queues, samples)), np.zeros(samples))

    def run(
        self, start: Crowd, halts: list[Halt], until: int | None, shares: bool = False
    ) -> Crowd:
        """The crowd after the halts, or at `until`."""
        crowd, last = start.carried_over(), float("inf") if until is None else until
        events = [(h.arrival.time, 0, n) for n, h in enumerate(halts) if h.arrival and h.came_from]
        events += [(h.departure.time, 1, n) for n, h in enumerate(halts) if h.departure]
        events = sorted(event for event in events if event[0] <= last)
        leaving = [(self._queue(halts[n]), time) for time, departs, n in events if departs]
        come = iter(self.arrivals.by(*np.array(leaving, dtype=np.int64).reshape(-1, 2).T))
        for time, departs, number in events:
            if departs:
                self._board(crowd, halts[number], time, next(come))
            else:
                self._alight(crowd, halts[number], time, shares)
        if until is not None:
            queues = np.arange(len(self.queues))
            for queue, total in enumerate(self.arrivals.by(queues, np.full_like(queues, until))):
                self._take_in(crowd, queue, until, total)
        return crowd

    def _queue(self, halt: Halt) -> int:
        # A report that skips stations joins two that are not neighbours; any queue there will do.
        queue = (halt.station, halt.towards or "")
        if queue not in self.number:
            queue = (halt.station, self._line.neighbours[halt.station][0])
        return self.number[queue]

    def _take_in(self, crowd: Crowd, queue: int, time: int, total: Array) -> None:
        new = np.maximum(total - crowd.counted[queue], 0)
        crowd.counted[queue] += new
        crowd.waiting[queue] += new[:, None] * self._riders.newcomers(self.queues[queue], time)

    def _alight(self, crowd: Crowd, halt: Halt, time: int, shares: bool) -> None:
        aboard = crowd.aboard.get(halt.train, self._nobody)
        stay, change = self._riders.split(halt, time)
        crowd.aboard[halt.train] = staying = aboard * stay
        leaving = aboard - staying
        for queue, share in change:
            changing = aboard * share
            crowd.waiting[self.number[queue]] += changing
            crowd.transfers += changing.sum() / len(aboard)
            leaving -= changing
        arrived = leaving.sum(axis=1)
        crowd.delivered += arrived
        crowd.delivery_time += time * arrived.sum() / len(arrived)
        if shares:
            mix = aboard + 1e-9
            mix /= mix.sum(axis=1, keepdims=True)
            changes = [(self.number[queue], (mix * share).sum(axis=1)) for queue, share in change]
            crowd.shares[halt] = ((mix * stay).sum(axis=1), changes)

    def _board(self, crowd: Crowd, halt: Halt, time: int, total: Array) -> None:
        queue, settings = self._queue(halt), self._settings
        self._take_in(crowd, queue, time, total)
        useful = self._riders.may_board(halt)
        wanting = crowd.waiting[queue] if useful is None else crowd.waiting[queue] * useful
        aboard = crowd.aboard.get(halt.train, self._nobody)
        want, load = wanting.sum(axis=1), aboard.sum(axis=1)
        room = np.maximum(0 if halt.missing else settings.capacity - load, 0)
        board = np.minimum(want, room)
        if halt.doors_open:
            dwell = max(time - halt.doors_open.time, self._line.station[halt.station].dwell)
            np.minimum(board, settings.boarding_rate * dwell, out=board)
        boarding = wanting * (board / np.maximum(want, 1e-12))[:, None]
        crowd.waiting[queue] -= boarding
        crowd.aboard[halt.train] = aboard + boarding
        crowd.boardings.append(Boarding(halt, want - board, load + board))
