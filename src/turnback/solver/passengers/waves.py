"""Sorts arrivals and departures into waves, each of which can be worked out in one step."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Wave(NamedTuple):
    departs: bool
    members: NDArray[np.int64]
    """Which of the departures it has, or else which of the arrivals."""


def waves(events: Iterable[tuple[bool, Iterable[Hashable]]]) -> Iterator[Wave]:
    """Each event says whether it is a departure, and which trains and queues it touches.

    Events that touch the same thing keep their order, and are never in one wave.
    """
    latest: dict[Hashable, int] = {}
    members: dict[int, list[int]] = defaultdict(list)
    counts = [0, 0]
    for departs, touched in events:
        wave = 0
        for each in touched:
            wave = max(wave, latest.get(each, -1) + 1)
        wave += wave % 2 != departs
        for each in touched:
            latest[each] = wave
        members[wave].append(counts[departs])
        counts[departs] += 1
    for wave in sorted(members):
        yield Wave(bool(wave % 2), np.array(members[wave]))
