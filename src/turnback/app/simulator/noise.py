"""What the optimiser cannot know in advance: how long stops and runs take, and who turns up.

Each draw depends on the seed and on what it is for, never on the draws before it. So two
policies that run trains in a different order still meet the same day.
"""

import random
import zlib
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from turnback.app.linefiles.observed import Leg, Observation
from turnback.solver.model import Demand, Flow, GateCount

_SLOW_STOPS = 0.25
_MEAN_OVERRUN = 10.0
_LONGEST_OVERRUN = 60.0
_DAY_SPREAD, _FLOW_SPREAD = 0.08, 0.1
_LONGEST_COUNT = 300

_ENOUGH = 10
"""With fewer observations of a stop or a run, one odd train would stand for too many."""

_NEAREST = 40
"""Draws are from this many observations, nearest in time of day. Fewer follow the peaks better,
and more give a truer spread."""

_USUAL = 0.98
"""Observations above this quantile are left out: they are the disruptions of those days."""


@dataclass(frozen=True)
class Noise:
    seed: int = 0
    level: float = 1.0
    """A factor on every spread; at 0 stops take their least time and demand is its mean."""
    observed: Sequence[Observation] = ()
    """Where the line has them, stops and runs take times that real trains took."""

    @property
    def source(self) -> str:
        """What the draws rest on, in words."""
        if self._samples:
            times = f"{len(self.observed):,} observed times"
            return f"stops and runs drawn from {times}, and passengers from an assumed spread"
        return "dwells and passengers drawn from assumed spreads"

    def overrun(self, leg: Leg, least: int, train: str, visit: int, time: int) -> int:
        """Seconds beyond `least` that this stop or run needs, on the train's `visit`th call.

        It is negative where the real train was quicker than that.
        """
        if leg not in self._samples:
            return self.extra_dwell(train, leg.station, visit) if leg.kind == "dwell" else 0
        times, seconds = self._samples[leg]
        # By the hour, so that a train that is a little later still meets the same draw.
        middle = bisect(times, time // 3600 * 3600 + 1800)
        first = max(0, min(middle - _NEAREST // 2, len(times) - _NEAREST))
        chance = random.Random(f"{self.seed}/{train}/{leg.kind}/{leg.station}/{visit}")
        return round(self.level * (chance.choice(seconds[first : first + _NEAREST]) - least))

    @cached_property
    def _samples(self) -> dict[Leg, tuple[list[int], list[int]]]:
        """The times of day in order, and how long each took."""
        by_leg = defaultdict(list)
        for each in sorted(self.observed):
            by_leg[each.leg].append(each)
        samples = {}
        for leg, seen in by_leg.items():
            if len(seen) >= _ENOUGH:
                longest = np.quantile([each.seconds for each in seen], _USUAL)
                usual = [each for each in seen if each.seconds <= longest]
                samples[leg] = [each.time for each in usual], [each.seconds for each in usual]
        return samples

    def extra_dwell(self, train: str, station: str, visit: int) -> int:
        """Seconds beyond the least dwell that a stop is assumed to need, with nothing observed."""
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
