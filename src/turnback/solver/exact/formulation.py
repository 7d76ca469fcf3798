"""Times, rules and the terms that depend on times alone, as linear constraints.

The linear programmes and the hybrid MILP share all of this. They differ in how they tell the
time of a departure: see `Departures`.
"""

from typing import NamedTuple

import numpy as np

from turnback.solver.exact.graph import EventGraph
from turnback.solver.exact.programme import Array, Columns, Programme
from turnback.solver.instance.scorer import Scorer
from turnback.solver.kernel.passengers import Stop
from turnback.solver.kernel.records import NO_TIME, NONE, Integers, Table

SOONER = 0.002
"""A price on every second, small beside any weight, so that nothing waits without a reason."""


class Departures(NamedTuple):
    """The modelled departures, queue by queue. Times count from now."""

    stops: Integers
    queues: Integers
    events: Integers
    capped: Columns
    """For each, the column of its time, or of the horizon if that is sooner."""
    arrived: Array
    """By departure and sample: the people who have come by then, less the entries below."""
    entries: tuple[Columns, Columns, Array]
    """Departures, columns, and coefficients by sample."""


def in_queue_order(stops: Table[Stop], until: int) -> Integers:
    """The stops that passengers leave from by then."""
    rows = np.flatnonzero(
        (stops["departure"] != NO_TIME) & (stops["departure"] <= until) & (stops["queue"] != NONE)
    )
    return rows[np.lexsort((stops["departure"][rows], stops["queue"][rows]))]


class Formulation:
    """The first columns are the graph's nodes."""

    def __init__(
        self, graph: EventGraph, scorer: Scorer, earliest: Integers, latest: Integers
    ) -> None:
        self.graph, self.scorer, self.programme = graph, scorer, Programme()
        self.now, self.horizon = scorer.problem.now, scorer.problem.horizon
        self.programme.columns(earliest - self.now, latest - self.now)
        self.held: list[Integers] = []
        self.each = 1 / max(1, int(scorer.levels["departures"].sum()))

    def times(self, values: Array) -> Integers:
        """Rounding all down by one amount keeps every arc."""
        nodes = values[1 : len(self.graph.present)] + self.now + 0.4137
        return np.append(0, np.floor(nodes).astype(np.int64))

    def hold(self, arcs: Integers) -> None:
        self.held.append(arcs)
        self.programme.rows((arcs[:, 1], 1), (arcs[:, 0], -1), lower=arcs[:, 2])

    def prefer_sooner(self) -> None:
        self.programme.cost(np.arange(1, len(self.graph.present)), SOONER * self.each)

    def excess(
        self, tails: Columns, heads: Columns, offsets: Integers, prices: Array | float
    ) -> None:
        """Price the seconds by which each head, plus its offset, is after its tail."""
        excess = self.programme.columns(np.zeros(len(tails)), np.inf)
        self.programme.rows((excess, 1), (heads, -1), (tails, 1), lower=offsets)
        self.programme.cost(excess, prices)

    def price_times(self, departures: Departures) -> None:
        """Every term that stops at the horizon, but for `left_behind`."""
        graph, visits, weights = self.graph, self.graph.visits, self.scorer.term_weights
        beyond = graph.event_times > self.horizon
        node, offset = np.where(beyond, 0, graph.node), np.where(beyond, self.horizon, graph.offset)
        node[departures.events], offset[departures.events] = departures.capped, 0
        is_modelled = np.zeros(len(node), bool)
        is_modelled[departures.events] = True

        def price(term: str, earlier: Integers, later: Integers, free: Integers) -> None:
            counts = ~beyond[earlier] | is_modelled[later]
            earlier, later = earlier[counts], later[counts]
            spans = (
                graph.node[earlier],
                graph.offset[earlier] + free[counts],
                node[later],
                offset[later],
            )
            self._price(weights.get(term, 0), *spans)  # type: ignore[call-overload]

        stands = np.flatnonzero((visits["arrival"] != NO_TIME) & (graph.node[1::2] != 0))
        price("holding", 2 * stands, 2 * stands + 1, graph.bounds["usual_dwell"][stands])
        price("long_dwell", 2 * stands, 2 * stands + 1, graph.bounds["free_dwell"][stands])
        runs = np.flatnonzero((visits["left"] != NO_TIME) & (graph.node[::2] != 0))
        price(
            "tunnel_wait",
            2 * visits["previous"][runs] + 1,
            2 * runs,
            graph.bounds["usual_run"][runs],
        )
        self._price_headways(departures)
        if weight := weights.get("last_departure"):
            ends = np.flatnonzero(
                (graph.event_times != NO_TIME) & np.repeat(visits["next"] == NONE, 2)
            )
            last = self.programme.columns(-self.now, np.inf)
            self.programme.rows((last, 1), (graph.node[ends], -1), lower=graph.offset[ends])
            self.programme.cost(last, weight)
            self.programme.constant += weight * self.now

    def _price_headways(self, departures: Departures) -> None:
        """Each queue's first gap counts from its `since`, and its last up to the horizon."""
        levels, served = self.scorer.levels, np.flatnonzero(self.scorer.levels["departures"])
        counts = np.isin(departures.queues, served)
        queues = np.concatenate([served, departures.queues[counts], served])
        columns = np.concatenate([0 * served, departures.capped[counts], 0 * served])
        offsets = np.concatenate(
            [
                levels["since"][served],
                np.zeros(counts.sum(), int),
                np.full(len(served), self.horizon),
            ]
        )
        order = np.argsort(queues, kind="stable")
        same = np.flatnonzero(np.diff(queues[order]) == 0)
        earlier, later = order[same], order[same + 1]
        starts = offsets[earlier] + levels["headway"][queues[earlier]]
        self._price(
            self.scorer.term_weights.get("headway", 0),
            columns[earlier],
            starts,
            columns[later],
            offsets[later],
        )

    def _price(
        self, weight: float, tails: Columns, starts: Integers, heads: Columns, ends: Integers
    ) -> None:
        """The time from `starts` after each tail, or from now, to `ends` after its head."""
        if weight:
            offsets = ends - np.where(tails == 0, np.maximum(starts, self.now), starts)
            known = tails == heads
            self.programme.constant += (
                weight * self.each * float(np.maximum(offsets[known], 0).sum())
            )
            self.excess(tails[~known], heads[~known], offsets[~known], weight * self.each)
