"""What the optimiser cannot know in advance: how long each stop takes, and who turns up.

Each draw depends on the seed and on what it is for, never on the draws before it. So two
policies that run trains in a different order still meet the same day.
"""

import random
import zlib
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from turnback.solver.model import Demand, Flow, GateCount

_SLOW_STOPS = 0.25
_MEAN_OVERRUN = 10.0
_LONGEST_OVERRUN = 60.0
_DAY_SPREAD, _FLOW_SPREAD = 0.08, 0.1
_LONGEST_COUNT = 300


@dataclass(frozen=True)
class Noise:
    seed: int = 0
    level: float = 1.0
    """A factor on every spread; at 0 stops take their least time and demand is its mean."""

    def extra_dwell(self, train: str, station: str, visit: int) -> int:
        """Seconds beyond the least dwell that this stop needs."""
        chance = random.Random(f"{self.seed}/{train}/{station}/{visit}")
        if chance.random() >= _SLOW_STOPS:
            return 0
        return round(self.level * min(chance.expovariate(1 / _MEAN_OVERRUN), _LONGEST_OVERRUN))

    def real_demand(self, expected: Demand) -> Demand:
        """One day that is near the samples' mean, and is none of the samples."""
        busy = self._factor(self._generator("day"), _DAY_SPREAD)
        flows = tuple(self._real_flow(flow, busy) for flow in expected.flows)
        source = f"one simulated day drawn from: {expected.source}"
        return expected.model_copy(update={"flows": flows, "source": source, "synthetic": True})

    def _real_flow(self, flow: Flow, busy: float) -> Flow:
        generator = self._generator(f"{flow.station}/{flow.towards}")
        mean = np.mean(flow.arrivals, axis=0) * busy * self._factor(generator, _FLOW_SPREAD)
        people = np.maximum(mean + self.level * (generator.poisson(mean) - mean), 0)
        return flow.model_copy(update={"arrivals": (tuple(people.tolist()),)})

    def _generator(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(zlib.crc32(f"{self.seed}/{purpose}".encode()))

    def _factor(self, generator: np.random.Generator, spread: float) -> float:
        sigma = self.level * spread
        return float(generator.lognormal(-(sigma**2) / 2, sigma))


def gate_counts(real: Demand, scale: float, since: int, until: int) -> list[GateCount]:
    """What the gates report after `since` and up to `until`, every five minutes or sooner."""
    step = _LONGEST_COUNT if real.period % _LONGEST_COUNT == 0 else real.period
    first = real.start + max((since - real.start) // step + 1, 1) * step
    counts: list[GateCount] = []
    for time in range(first, until + 1, step):
        period = (time - step - real.start) // real.period
        entries: dict[str, float] = defaultdict(float)
        for flow in real.flows:
            if period < len(flow.arrivals[0]):
                entries[flow.station] += flow.arrivals[0][period] * scale * step / real.period
        counts += (
            GateCount(station=station, time=time, seconds=step, count=round(people))
            for station, people in entries.items()
        )
    return counts
