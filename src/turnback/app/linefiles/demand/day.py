"""Turns a day of entries and destinations into the flows that the engine works with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from turnback.app.linefiles.demand.paths import Array, Paths, ratio
from turnback.solver.model import Demand, Flow


@dataclass(frozen=True)
class DayOfDemand:
    source: str
    synthetic: bool
    paths: Paths
    period: int
    entries: Array
    """People who enter, by sample, period and station. The periods make up 24 hours."""
    bound_for: Array
    """The share of them bound for each station, by period, origin and destination."""
    real_journeys: bool = False

    def between(self, since: int, until: int) -> Demand:
        """The same day is taken to come before and after itself."""
        first = since // self.period
        periods = np.arange(first, max(first + 1, -(-until // self.period)))
        periods %= self.entries.shape[1]
        return Demand(
            source=self.source,
            synthetic=self.synthetic,
            start=first * self.period,
            period=self.period,
            flows=tuple(self._flow(leg, periods) for leg in range(len(self.paths.legs))),
        )

    def _flow(self, leg: int, periods: NDArray[np.int_]) -> Flow:
        station, towards = self.paths.legs[leg]
        origin = self.paths.index[station]
        this_way = self.paths.uses[leg, origin]
        bound_for = self.bound_for[periods, origin] * this_way
        split = bound_for.sum(axis=1)
        destinations = ratio(bound_for, split[:, np.newaxis]).round(5)
        return Flow(
            station=station,
            towards=towards,
            arrivals=(self.entries[:, periods, origin] * split).round(3).tolist(),
            alighting=self._alighting[leg, periods].round(5).tolist(),
            destinations={
                self.paths.stations[index]: destinations[:, index].tolist()
                for index in np.flatnonzero(this_way)
                if self.real_journeys
            },
        )

    @cached_property
    def _alighting(self) -> Array:
        paths = self.paths
        journeys = self.entries.mean(axis=0)[:, :, np.newaxis] * self.bound_for
        # A trace of every journey keeps the shares sensible in periods when nobody enters.
        journeys += 1e-9 * np.isfinite(paths.seconds)
        loads = paths.loads(journeys)
        alighting = np.ones_like(loads)
        for leg, (station, _) in enumerate(paths.legs):
            if feeders := sorted(paths.feeders[leg]):
                here = paths.index[station]
                origins = paths.uses[feeders, :, here].any(axis=0)
                leaving = journeys[:, origins, here].sum(axis=1)
                alighting[leg] = ratio(leaving, loads[feeders].sum(axis=0))
        return alighting
