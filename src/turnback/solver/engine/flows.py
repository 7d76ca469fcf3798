"""The passenger flows of every sample (equations 8 to 13) as linear constraints.

The inequalities would let a solver refuse people who fit, so only the simulation scores a plan.
"""

from itertools import pairwise

import numpy as np

from turnback.solver.engine.formulation import Departures, Formulation
from turnback.solver.engine.graph import Arc
from turnback.solver.engine.programme import Array, Columns
from turnback.solver.passengers.halts import Halt
from turnback.solver.passengers.simulation import Crowd


def price_passengers(
    model: Formulation, departures: Departures, crowd: Crowd, mix: Array
) -> Columns:
    """Add `left_behind`, and return the columns of those who board.

    Each row of `mix` is one sample of the programme: an average of some of the demand's.
    """
    flows = _Flows(model, departures, crowd, mix)
    flows.queues()
    flows.trains()
    flows.doors()
    weight = model.scorer.weights["left_behind"] * model.each
    share = (mix > 0).sum(axis=1) / mix.shape[1]
    model.programme.cost(flows.left, weight * flows.counts()[:, None] * share)
    return flows.board


class _Flows:
    """The horizon closes each queue, as one more departure that nobody can board."""

    def __init__(
        self, model: Formulation, departures: Departures, crowd: Crowd, mix: Array
    ) -> None:
        self._model, self._departures, self._crowd, self._mix = model, departures, crowd, mix.T
        self._programme, self._simulation = model.programme, model.scorer.simulation
        self._settings = model.scorer.problem.settings
        halts, number = departures.halts, self._simulation.number
        self._row = {halt: row for row, halt in enumerate(halts)}
        self._lines: list[list[int]] = [[] for _ in number]
        for row, halt in enumerate(halts):
            self._lines[number[halt.station, halt.towards or ""]].append(row)
        for queue, rows in enumerate(self._lines):
            rows.append(len(halts) + queue)
        zeros = np.zeros((len(halts), len(mix)))
        self.board = self._programme.columns(zeros, np.inf)
        self._load = self._programme.columns(zeros, self._settings.capacity)
        self.left = self._programme.columns(np.zeros((len(halts) + len(number), len(mix))), np.inf)
        self._before: dict[Halt, int | None] = {}
        """For each halt, the row that gives the train's load as it arrives; None if realised."""
        last: dict[str, Halt] = {}
        for halt in sorted({*crowd.shares, *halts}, key=_time):
            previous, last[halt.train] = last.get(halt.train), halt
            self._before[halt] = self._row.get(previous) if previous else None

    def counts(self) -> Array:
        """How many times each row's people count."""
        counts = np.zeros(len(self.left))
        for queue, level in self._model.scorer.levels.items():
            *rows, closing = self._lines[self._simulation.number[queue]]
            counts[rows[: level.departures]] = 1
            counts[closing] = 1 + max(level.departures - len(rows), 0)
        return counts

    def queues(self) -> None:
        """Left behind = left behind before + newcomers + changers − boarders."""
        present, (of, columns, rates) = self._simulation.present, self._departures.entries
        queues = np.arange(len(self._lines))
        closing = self._simulation.arrivals.by(queues, np.full_like(queues, self._model.horizon))
        arrived = np.vstack([self._departures.arrived, closing])
        earlier, later = np.array(
            [p for rows in self._lines for p in pairwise(rows)] or np.empty((0, 2)), dtype=np.int64
        ).T
        known = arrived.copy()
        known[later] -= arrived[earlier]
        known[[rows[0] for rows in self._lines]] += present.waiting.sum(axis=2) - present.counted
        changers = []
        for halt, (_, changes) in self._crowd.shares.items():
            for queue, share in changes if _time(halt) <= self._model.horizon else ():
                row, source = self._connection(halt, queue), self._before[halt]
                if source is None:
                    known[row] += share * self._aboard(halt)
                else:
                    changers.append((row, source, share @ self._mix))
        known = known @ self._mix
        upper = known.copy()
        upper[len(self.board) :] = np.inf  # A train that slips past the horizon takes later comers.
        rows = self._programme.rows((self.left, 1), lower=known, upper=upper)
        following = np.zeros(len(rows), dtype=np.int64)
        following[earlier] = later
        self._programme.extend(rows[: len(self.board)], self.board, 1)
        self._programme.extend(rows[later], self.left[earlier], -1)
        self._programme.extend(rows[of], columns[:, None], -rates @ self._mix)
        self._programme.extend(rows[following[of]], columns[:, None], rates @ self._mix)
        for row, source, share in changers:
            self._programme.extend(rows[row], self._load[source], -share)

    def trains(self) -> None:
        """Load = those who stay on board + boarders."""
        halts = self._departures.halts
        stay = np.zeros((len(halts), len(self._mix)))
        known = np.zeros_like(stay)
        linked, sources = [], []
        for row, halt in enumerate(halts):
            stay[row] = self._crowd.shares[halt][0] if halt in self._crowd.shares else 1
            if (source := self._before[halt]) is None:
                known[row] = np.minimum(stay[row] * self._aboard(halt), self._settings.capacity)
            else:
                linked.append(row)
                sources.append(source)
        known = known @ self._mix
        rows = self._programme.rows((self._load, 1), (self.board, -1), lower=known, upper=known)
        self._programme.extend(rows[linked], self._load[sources], -stay[linked] @ self._mix)

    def doors(self) -> None:
        """Boarding takes time."""
        graph, rate = self._model.graph, self._settings.boarding_rate
        spans = [
            (row, *graph.node(halt.departure), *graph.node(halt.doors_open), self._grace(halt))
            for row, halt in enumerate(self._departures.halts)
            if halt.departure and halt.doors_open
        ]
        rows, closes, after, opens, before, grace = (
            np.array(spans, dtype=np.int64).reshape(-1, 6).T[:, :, None]
        )
        self._programme.rows(
            (self.board[rows[:, 0]], 1 / rate),
            (closes, -1),
            (opens, 1),
            upper=after - before + grace,
        )

    def _grace(self, halt: Halt) -> int:
        """A stop shorter than the station's dwell counts as that long."""
        assert halt.departure
        assert halt.doors_open
        dwell = self._model.scorer.problem.line.station[halt.station].dwell
        return max(dwell - (halt.departure.time - halt.doors_open.time), 0)

    def _connection(self, halt: Halt, queue: int) -> int:
        """The departure that people who change here wait for first. It is held for them."""
        *rows, closing = self._lines[queue]
        for row in rows:
            departure = self._departures.halts[row].departure
            if halt.arrival and departure and departure.time >= halt.arrival.time:
                (tail, before), (head, after) = map(
                    self._model.graph.node, (halt.arrival, departure)
                )
                self._model.hold([Arc(tail, head, before - after)])
                return row
        return closing

    def _aboard(self, halt: Halt) -> Array:
        aboard = self._simulation.present.aboard.get(halt.train)
        total: Array = np.zeros(len(self._mix)) if aboard is None else aboard.sum(axis=1)
        return total


def _time(halt: Halt) -> int:
    event = halt.arrival or halt.departure
    return event.time if event else 0
