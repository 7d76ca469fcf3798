"""How many people have reached each platform by a given time."""

import numpy as np
from numpy.typing import NDArray

from turnback.solver.model import Snapshot

Array = NDArray[np.float64]
Queue = tuple[str, str]
"""The people at a station who want to go towards one of its neighbours."""


class Arrivals:
    """Piecewise linear in time, from `since` on, with gate counts in place of past forecasts."""

    def __init__(self, snapshot: Snapshot, queues: list[Queue], since: int) -> None:
        demand, now, horizon = snapshot.demand, snapshot.now, snapshot.horizon
        flows = {(flow.station, flow.towards): flow for flow in demand.flows}
        self.samples = max((len(flow.arrivals) for flow in demand.flows), default=1)
        periods = max((len(flow.alighting) for flow in demand.flows), default=0)
        forecast = np.zeros((len(queues), self.samples, periods + 1))
        for row, queue in enumerate(queues):
            if flow := flows.get(queue):
                forecast[row, :, : len(flow.alighting)] = flow.arrivals

        grid = demand.start + demand.period * np.arange(periods + 1)
        self.edges = np.unique([*grid[grid > since], since, now, horizon, horizon + 10**7])
        """Within two neighbouring edges every rate is constant."""
        period = (self.edges[:-1] - demand.start) // demand.period
        period[(period < 0) | (period > periods)] = periods
        scale = snapshot.line.settings.demand_scale / demand.period
        self.rates: Array = forecast[:, :, period] * scale
        """People a second, by queue, sample and interval."""
        self._apply_gate_counts(snapshot, queues)
        totals = np.cumsum(self.rates * np.diff(self.edges), axis=2)
        self._totals = np.concatenate([np.zeros_like(totals[:, :, :1]), totals], axis=2)

    def interval(self, times: NDArray[np.int64]) -> NDArray[np.int64]:
        """The interval that each time ends or lies in."""
        return np.clip(np.searchsorted(self.edges, times) - 1, 0, len(self.edges) - 2)

    def by(self, queues: NDArray[np.int64], times: NDArray[np.int64]) -> Array:
        """For each queue and time, the people who have come so far, by sample."""
        interval = self.interval(times)
        elapsed = np.maximum(times - self.edges[interval], 0)[:, None]
        total: Array = self._totals[queues, :, interval] + self.rates[queues, :, interval] * elapsed
        return total

    def _apply_gate_counts(self, snapshot: Snapshot, queues: list[Queue]) -> None:
        """Silence is not zero: only the time that a count covers loses its forecast."""
        starts, ends = self.edges[:-1], self.edges[1:]
        for station in {count.station for count in snapshot.gate_counts}:
            rows = [row for row, queue in enumerate(queues) if queue[0] == station]
            if not rows:
                continue
            counts = [count for count in snapshot.gate_counts if count.station == station]
            time, seconds, people = np.array([(c.time, c.seconds, c.count) for c in counts]).T
            overlap = np.minimum(ends, time[:, None]) - np.maximum(
                starts, (time - seconds)[:, None]
            )
            share = np.maximum(overlap, 0) / (ends - starts)
            counted = (people / seconds) @ share
            split = self.rates[rows].mean(axis=1) + 1e-12
            self.rates[rows] *= 1 - np.minimum(share.sum(axis=0), 1)
            self.rates[rows] += (counted * split / split.sum(axis=0))[:, None, :]
