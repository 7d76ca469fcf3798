"""The way that people take from each station to each other: the quickest on normal tracks."""

from heapq import heappop, heappush
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from turnback.solver.model import Line

Array = NDArray[np.float64]


class Paths:
    """Arrays are indexed by station, in the line's order, and by leg: a section one way."""

    def __init__(self, line: Line) -> None:
        self.stations = list(line.station)
        self.index = {station: index for index, station in enumerate(self.stations)}
        times = {
            (here, there): min(track.run for track in tracks) + line.station[there].dwell
            for (here, there), section in line.section.items()
            if (tracks := section.towards(there))
        }
        self.legs = list(times)
        leg_index = {leg: index for index, leg in enumerate(self.legs)}
        size = len(self.stations)
        self.seconds = np.full((size, size), np.inf)
        """From origin to destination; infinite to the origin itself and where no track leads."""
        self.uses = np.zeros((len(self.legs), size, size), dtype=bool)
        """By leg, origin and destination."""
        self.feeders: list[set[int]] = [set() for _ in self.legs]
        """The legs from which people ride on into each leg."""
        for origin, name in enumerate(self.stations):
            for seconds, path in _quickest(line, times, name):
                ridden = [leg_index[leg] for leg in pairwise(path)]
                destination = self.index[path[-1]]
                self.seconds[origin, destination] = seconds
                self.uses[ridden, origin, destination] = True
                if len(ridden) > 1:
                    self.feeders[ridden[-1]].add(ridden[-2])

    def loads(self, journeys: Array) -> Array:
        """People on each leg in each period, from journeys by period, origin and destination."""
        loads: Array = np.tensordot(self.uses, journeys, axes=((1, 2), (1, 2)))
        return loads

    def gravity(self, attraction: Array, ride: float) -> Array:
        """Each origin's shares of destinations: by attraction, fading over `ride` seconds."""
        return shares(attraction[..., np.newaxis, :] * np.exp(-self.seconds / ride))


def shares(amounts: Array) -> Array:
    """Each row as shares of its sum. An empty row stays empty."""
    return ratio(amounts, amounts.sum(axis=-1, keepdims=True))


def ratio(part: Array, whole: Array) -> Array:
    result = np.zeros(np.broadcast_shapes(part.shape, whole.shape))
    np.divide(part, whole, out=result, where=whole > 0)
    return result


def _quickest(
    line: Line, times: dict[tuple[str, str], int], origin: str
) -> list[tuple[int, tuple[str, ...]]]:
    found: dict[str, tuple[int, tuple[str, ...]]] = {}
    frontier: list[tuple[int, tuple[str, ...]]] = [(0, (origin,))]
    while frontier:
        seconds, path = heappop(frontier)
        if path[-1] in found:
            continue
        found[path[-1]] = seconds, path
        for there in line.neighbours[path[-1]]:
            if (path[-1], there) in times:
                heappush(frontier, (seconds + times[path[-1], there], (*path, there)))
    return list(found.values())[1:]
