"""What one train more or less would mean to passengers, read from the departures of a service."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from turnback.solver.kernel.losses import UsualDeparture
from turnback.solver.kernel.passengers import Stop
from turnback.solver.kernel.records import NO_TIME, NONE, Floats, Integers, Table

LONGEST_WAIT = 3600
"""Nobody is taken to lose more than this."""

SAME_TRAIN = 90
"""A departure that is so near to a time is taken to be the one that is asked about."""

CLEARED = 0.1
"""A train has cleared a platform if it leaves no more than this share of those whom it takes."""


class Ridership(NamedTuple):
    boarding: Floats
    """The people who would get on."""
    staying: Floats
    """Those who would be on board already."""
    waiting: Floats
    """The minutes for which each would wait without it."""


class Riders:
    def __init__(self, usual: Table[UsualDeparture], stops: Table[Stop], capacity: float) -> None:
        """The `stops` are those of a run. The good day stands in where they end."""
        stops = stops[(stops["queue"] != NONE) & (stops["departure"] != NO_TIME)]
        last = np.full(usual["queue"].max() + 1, NO_TIME)
        np.maximum.at(last, stops["queue"], stops["departure"])
        usual = usual[usual["time"] > last[usual["queue"]] + SAME_TRAIN]
        keys = np.append(
            _key(stops["queue"], stops["departure"]), _key(usual["queue"], usual["time"])
        )
        order = np.argsort(keys, kind="stable")
        self._keys = keys[order]
        self._boarded, self._left, room = (
            np.append(stops[name], usual[name])[order]
            for name in ("boarded", "left_behind", "room")
        )
        self._staying = capacity - room
        clears = np.where(
            self._left <= CLEARED * self._boarded, self._keys, self._keys[-1] + LONGEST_WAIT
        )
        self._clears = np.minimum.accumulate(clears[::-1])[::-1]

    def worth(self, queues: Integers, times: Integers) -> Ridership:
        """Of a departure for each queue at each time."""
        keys, wanted, last = self._keys, _key(queues, times), len(self._keys) - 1
        near = np.minimum(np.searchsorted(keys, wanted - SAME_TRAIN), last)
        is_run = np.abs(keys[near] - wanted) <= SAME_TRAIN
        before, after = np.maximum(near - 1, 0), np.minimum(near + is_run, last)
        since, gap = (np.clip(t - keys[before], 1, LONGEST_WAIT) for t in (wanted, keys[near]))
        come = (
            self._left[before] * (since < LONGEST_WAIT)
            + (self._boarded + self._left)[near] * since / gap
        )
        boarding = np.minimum(self._boarded[near], np.where(is_run, np.inf, come))
        is_known = keys[near] >> 32 == queues
        waiting = np.clip(self._clears[after] - wanted, 0, LONGEST_WAIT) / 60
        return Ridership(boarding * is_known, self._staying[near] * is_known, waiting)


def _key(queues: NDArray[Any], times: NDArray[Any]) -> Integers:
    return np.asarray((queues << 32) + times)
