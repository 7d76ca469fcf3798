"""Who gets on, off and changes at a halt: from alighting shares, or from real journeys.

People are counted by sample and group. With shares there is one group; with journeys there
is one for each destination.
"""

from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse.csgraph import shortest_path

from turnback.solver.model import Demand, Line
from turnback.solver.passengers.arrivals import Array, Queue
from turnback.solver.passengers.halts import Halt


class Split(NamedTuple):
    """Shares of those on board, by group. The rest have reached their station."""

    stay: Array | float
    change: tuple[tuple[Queue, Array | float], ...] = ()


class Riders(Protocol):
    groups: int

    def split(self, halt: Halt, time: int) -> Split: ...

    def newcomers(self, queue: Queue, time: int) -> Array | float:
        """How the people who reach a platform divide into groups."""

    def may_board(self, halt: Halt) -> Array | float:
        """1 for the groups that the train is of use to, and 0 for the others."""


def riders(line: Line, demand: Demand) -> Riders:
    known = [bool(flow.destinations) for flow in demand.flows if any(map(any, flow.arrivals))]
    return ByJourney(line, demand) if known and all(known) else ByShare(line, demand)


class ByShare:
    groups = 1

    def __init__(self, line: Line, demand: Demand) -> None:
        self._line, self._demand = line, demand
        self._alighting = {(flow.station, flow.towards): flow.alighting for flow in demand.flows}

    def split(self, halt: Halt, time: int) -> Split:
        station, back = halt.station, halt.came_from
        onward = [
            (station, other)
            for other in self._line.neighbours[station]
            if other != back and (station, other) in self._alighting
        ]
        if not onward:
            return Split(0.0)
        carries_on = halt.towards is not None and (station, halt.towards) in onward
        way = (station, halt.towards) if halt.towards and carries_on else onward[0]
        remain = 1.0
        for queue in (*halt.passed, way):
            if shares := self._alighting.get(queue):
                remain *= 1 - shares[_period(self._demand, time, len(shares))]
        if carries_on or (halt.towards is None and not halt.ends):
            return Split(remain)
        return Split(0.0, tuple((queue, remain / len(onward)) for queue in onward))

    def newcomers(self, queue: Queue, time: int) -> float:
        return 1.0

    def may_board(self, halt: Halt) -> float:
        return 1.0


class ByJourney:
    """People take the quickest way that does not lead back, changing trains where they must."""

    def __init__(self, line: Line, demand: Demand) -> None:
        self._line, self._demand, self.groups = line, demand, len(line.stations)
        self._number = {station.id: number for number, station in enumerate(line.stations)}
        runs = np.zeros((self.groups, self.groups))
        for (start, end), section in line.section.items():
            tracks = section.towards(end)
            runs[self._number[start], self._number[end]] = min((t.run for t in tracks), default=0)
        self._runs, self._distance = runs, shortest_path(runs)
        self._shares: dict[Queue, Array] = {}
        for flow in demand.flows:
            shares = np.zeros((len(flow.alighting), self.groups))
            for station, series in flow.destinations.items():
                shares[:, self._number[station]] = series
            shares[shares.sum(axis=1) == 0, self._number[flow.towards]] = 1
            self._shares[flow.station, flow.towards] = shares / shares.sum(axis=1, keepdims=True)
        self._split = cache(self._work_out_split)

    def split(self, halt: Halt, time: int) -> Split:
        waits = halt.towards is None and not halt.ends
        return self._split(halt.station, halt.came_from, halt.towards, halt.passes, waits)

    def newcomers(self, queue: Queue, time: int) -> Array | float:
        shares = self._shares.get(queue)
        if shares is None or not len(shares):
            return self._only(queue[1])
        row: Array = shares[_period(self._demand, time, len(shares))]
        return row

    def may_board(self, halt: Halt) -> Array | float:
        return 1 - self._only(*halt.passes) if halt.passes else 1.0

    def _only(self, *stations: str) -> Array:
        mask = np.zeros(self.groups)
        mask[[self._number[station] for station in stations]] = 1
        return mask

    def _work_out_split(
        self,
        station: str,
        back: str | None,
        towards: str | None,
        passes: tuple[str, ...],
        waits: bool,
    ) -> Split:
        here, going_on = self._number[station], 1 - self._only(station)
        onward = [
            other
            for other in self._line.neighbours[station]
            if other != back and self._runs[here, self._number[other]]
        ]
        if waits or not onward:
            return Split(going_on if onward else 0.0)
        numbers = [self._number[other] for other in onward]
        best = np.argmin(self._runs[here, numbers][:, None] + self._distance[numbers], axis=0)
        wants = {other: going_on * (best == rank) for rank, other in enumerate(onward)}
        stay = wants[towards] * (1 - self._only(*passes)) if towards in wants else 0 * going_on
        change = {other: mask - stay * (other == towards) for other, mask in wants.items()}
        return Split(stay, tuple(((station, o), mask) for o, mask in change.items() if mask.any()))


def _period(demand: Demand, time: int, periods: int) -> int:
    return max(0, min((time - demand.start) // demand.period, periods - 1))
