"""The passenger flows of every sample (equations 8 to 13) as linear constraints.

The inequalities would let a solver refuse people who fit, so only the kernel scores a plan.
"""

import numpy as np

from turnback.solver.exact.formulation import Departures, Formulation
from turnback.solver.exact.programme import Array, Columns
from turnback.solver.instance.crowds import Carried, Crowds, arrived_by
from turnback.solver.kernel.passengers import Demand
from turnback.solver.kernel.records import NO_TIME, NONE


def price_passengers(
    model: Formulation, departures: Departures, demand: Demand, present: Crowds, carried: Carried
) -> Columns:
    """Add `left_behind`, and return the columns of those who board, by departure and sample."""
    flows = _Flows(model, departures, demand, present, carried)
    flows.queues()
    flows.trains()
    flows.doors()
    weight = model.scorer.term_weights["left_behind"] * model.each / len(present.counted)
    model.programme.cost(flows.left, weight * flows.counts()[:, None])
    return flows.board


class _Flows:
    """A row is a departure. The horizon closes each queue, as one more that nobody can board."""

    def __init__(
        self,
        model: Formulation,
        departures: Departures,
        demand: Demand,
        present: Crowds,
        carried: Carried,
    ) -> None:
        self._model, self._departures, self._demand, self._present = (
            model,
            departures,
            demand,
            present,
        )
        self._programme, self._stops, self._shares = model.programme, carried.stops, carried.shares
        (samples, queues), count = present.counted.shape, len(departures.stops)
        self._queue = np.concatenate([departures.queues, np.arange(queues)])
        self._order = np.argsort(self._queue, kind="stable")
        zeros = np.zeros((count, samples))
        self.board = self._programme.columns(zeros, np.inf)
        self._load = self._programme.columns(zeros, demand.capacity)
        self.left = self._programme.columns(np.zeros((count + queues, samples)), np.inf)
        stops, row = self._stops, np.full(len(self._stops) + 1, NONE)
        row[departures.stops] = np.arange(count)
        by_train = np.lexsort(
            (
                np.maximum(stops["arrival"], stops["departure"] * (stops["arrival"] == NO_TIME)),
                stops["train"],
            )
        )
        by_train = by_train[np.maximum(stops["arrival"], stops["departure"])[by_train] != NO_TIME]
        same = np.flatnonzero(np.diff(stops["train"][by_train]) == 0)
        self._before = np.full(len(stops), NONE)
        """For each stop, the row that gives the load as it arrives. NONE if that is realised."""
        self._before[by_train[same + 1]] = row[by_train[same]]
        self._aboard = present.aboard.sum(axis=2).T[stops["train"]]

    def counts(self) -> Array:
        """How many times each row's people count."""
        planned, count = self._model.scorer.levels["departures"], len(self.board)
        queues = self._queue[:count]
        rank = np.arange(count) - np.searchsorted(queues, queues)
        missed = np.maximum(planned - np.bincount(queues, minlength=len(planned)), 0)
        return np.concatenate([rank < planned[queues], (1 + missed) * (planned > 0)]).astype(float)

    def queues(self) -> None:
        """Left behind = left behind before + newcomers + changers − boarders."""
        present, (of, columns, rates), count = (
            self._present,
            self._departures.entries,
            len(self.board),
        )
        queues = self._queue[count:]
        closing = arrived_by(self._demand, queues, np.full_like(queues, self._model.horizon))[0]
        arrived = np.vstack([self._departures.arrived, closing])
        same = np.diff(self._queue[self._order]) == 0
        earlier, later = self._order[:-1][same], self._order[1:][same]
        known = arrived.copy()
        known[later] -= arrived[earlier]
        known[self._order[np.append(True, ~same)]] += (
            present.waiting.sum(axis=2) - present.counted
        ).T
        changers = []
        for stop, rank in zip(*np.nonzero(self._shares["changing"].any(axis=0)), strict=True):
            if self._stops["arrival"][stop] <= self._model.horizon:
                row, share = self._connection(stop, rank), self._shares["changing"][:, stop, rank]
                if self._before[stop] == NONE:
                    known[row] += share * self._aboard[stop]
                else:
                    changers.append((row, self._before[stop], share))
        upper = known.copy()
        upper[count:] = np.inf  # A train that slips past the horizon takes later comers.
        rows = self._programme.rows((self.left, 1), lower=known, upper=upper)
        following = np.zeros(len(rows), dtype=np.int64)
        following[earlier] = later
        self._programme.extend(rows[:count], self.board, 1)
        self._programme.extend(rows[later], self.left[earlier], -1)
        self._programme.extend(rows[of], columns[:, None], -rates)
        self._programme.extend(rows[following[of]], columns[:, None], rates)
        if changers:
            targets, sources, shares = map(np.array, zip(*changers, strict=True))
            self._programme.extend(rows[targets], self._load[sources], -shares)

    def trains(self) -> None:
        """Load = those who stay on board + boarders."""
        stops = self._departures.stops
        stay, sources = self._shares["stayed"].T[stops], self._before[stops]
        linked = sources != NONE
        known = np.minimum(stay * self._aboard[stops], self._demand.capacity) * ~linked[:, None]
        rows = self._programme.rows((self._load, 1), (self.board, -1), lower=known, upper=known)
        self._programme.extend(rows[linked], self._load[sources[linked]], -stay[linked])

    def doors(self) -> None:
        """Boarding takes time. A stop shorter than the station's dwell counts as that long."""
        stops, graph = self._stops[self._departures.stops], self._model.graph
        rows = np.flatnonzero(stops["doors_open"] != NO_TIME)
        opens, closes = 2 * stops["last"][rows], self._departures.events[rows]
        grace = np.maximum(
            self._demand.dwells[stops["station"]] - (stops["departure"] - stops["doors_open"]), 0
        )[rows]
        self._programme.rows(
            (self.board[rows], 1 / self._demand.boarding_rate),
            (graph.node[closes, None], -1),
            (graph.node[opens, None], 1),
            upper=(graph.offset[closes] - graph.offset[opens] + grace)[:, None],
        )

    def _connection(self, stop: int, rank: int) -> int:
        """The departure that people who change here wait for first. It is held for them."""
        stops, departures = self._stops, self._departures
        queue = int(self._demand.first_queue[stops["station"][stop]] + rank)
        times = self._model.graph.event_times[departures.events]
        rows = np.flatnonzero((departures.queues == queue) & (times >= stops["arrival"][stop]))[:1]
        if len(rows) == 0:
            return len(self.board) + queue
        self._model.hold(
            self._model.graph.arcs(2 * stops["first"][[stop]], departures.events[rows], 0)
        )
        return int(rows[0])
