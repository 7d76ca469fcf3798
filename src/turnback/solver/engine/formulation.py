"""Times, rules and the terms that depend on times alone, as linear constraints.

The linear programmes and the hybrid MILP share all of this. They differ in how they tell the
time of a departure: see `Departures`.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from turnback.solver.engine.graph import Arc, EventGraph
from turnback.solver.engine.programme import Array, Columns, Programme
from turnback.solver.journeys import Event
from turnback.solver.passengers.halts import Halt
from turnback.solver.scoring.scorer import Scorer
from turnback.solver.scoring.terms import Span, holds, runs, stops

SOONER = 0.002
"""A price on every second, small beside any weight, so that nothing waits without a reason."""


class Departures(NamedTuple):
    """The modelled departures, queue by queue. Times count from now."""

    halts: list[Halt]
    capped: dict[Event, int]
    """The column of each one's time, or of the horizon if that is sooner."""
    arrived: Array
    """By departure and sample: the people who have come by then, less the entries below."""
    entries: tuple[Columns, Columns, Array]
    """Departures, columns, and coefficients by sample."""


class Formulation:
    def __init__(
        self, graph: EventGraph, scorer: Scorer, earliest: Iterable[int], latest: Iterable[int]
    ) -> None:
        self.graph, self.scorer, self.programme = graph, scorer, Programme()
        self.now, self.horizon = scorer.problem.now, scorer.problem.horizon
        lower, upper = (np.fromiter(times, float) - self.now for times in (earliest, latest))
        self.programme.columns(lower, upper)
        self.held: list[Arc] = []
        self.each = 1 / max(1, sum(level.departures for level in scorer.levels.values()))

    def times(self, values: Array) -> list[int]:
        """Rounding all down by one amount keeps every arc."""
        nodes = values[: len(self.graph.earliest)] + self.now + 0.4137
        return [0, *np.floor(nodes[1:]).astype(int).tolist()]

    def in_queue_order(self, halts: list[Halt], until: float) -> list[Halt]:
        number = self.scorer.simulation.number
        keyed = [
            (number[queue], halt.departure.time, count, halt)
            for count, halt in enumerate(halts)
            if halt.departure and halt.departure.time <= until
            if (queue := (halt.station, halt.towards or "")) in number
        ]
        return [halt for *_, halt in sorted(keyed)]

    def hold(self, arcs: list[Arc]) -> Columns:
        self.held += arcs
        tails, heads, least = np.array(arcs, dtype=np.int64).reshape(-1, 3).T
        return self.programme.rows((heads, 1), (tails, -1), lower=least)

    def prefer_sooner(self) -> None:
        self.programme.cost(np.arange(1, len(self.graph.earliest)), SOONER * self.each)

    def price_times(self, departures: Departures) -> None:
        """Every term but `left_behind`."""
        problem, journeys, weights = self.scorer.problem, self.graph.journeys, self.scorer.weights
        made = defaultdict(list)
        for halt in departures.halts:
            made[halt.station, halt.towards].append(halt.departure or Event(0))
        gaps = [
            Span(earlier, later, level.headway)
            for queue, level in self.scorer.levels.items()
            for earlier, later in pairwise([Event(level.since), *made[queue], Event(self.horizon)])
        ]
        self._price(gaps, weights.get("headway", 0), departures)
        self._price(holds(problem, journeys), weights.get("holding", 0), departures)
        self._price(stops(problem, journeys), weights.get("long_dwell", 0), departures)
        self._price(runs(problem, journeys), weights.get("tunnel_wait", 0), departures)
        if weight := weights.get("last_departure"):
            ends = np.array([self.graph.node(visits[-1].last) for visits in journeys.values()])
            last = self.programme.columns(-self.now, np.inf)
            self.programme.rows((last, 1), (ends[:, 0], -1), lower=ends[:, 1])
            self.programme.cost(last, weight)
            self.programme.constant += weight * self.now

    def _price(self, spans: Iterable[Span], weight: float, departures: Departures) -> None:
        def capped(event: Event) -> tuple[int, int]:
            if event in departures.capped:
                return departures.capped[event], 0
            return (0, self.horizon) if event.time > self.horizon else self.graph.node(event)

        rows = []
        for earlier, later, free in spans if weight else ():
            (tail, before), (head, after) = self.graph.node(earlier), capped(later)
            if earlier in departures.capped:
                tail, before = capped(earlier)
            start = max(before + free, self.now) if tail == 0 else before + free
            if tail == head:
                self.programme.constant += weight * self.each * max(after - start, 0)
            elif earlier.time <= self.horizon or later in departures.capped:
                rows.append((tail, head, after - start))
        tails, heads, offsets = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        excess = self.programme.columns(np.zeros(len(rows)), np.inf)
        self.programme.rows((excess, 1), (heads, -1), (tails, 1), lower=offsets)
        self.programme.cost(excess, weight * self.each)
