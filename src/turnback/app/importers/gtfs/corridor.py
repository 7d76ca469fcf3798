"""Finds the stations that a train passes without calling.

Where two stopping patterns part and meet again after about the same time, they share one
railway, and each passes the stations of the other. A short cut across a junction or the other
way round a ring does not meet again, or takes far longer.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, pairwise
from statistics import median

from turnback.app.importers.gtfs.runs import Run, Visit
from turnback.app.importers.gtfs.stops import FeedStation, Pattern

_SLOWER, _PER_STOP = 1.4, 75
"""A stopping train takes at most this many times as long, and these seconds more a stop."""
_SLOWER_IF_STRAIGHT = 2.0
"""Where the map agrees, a rare stopping train may be padded far more."""
_DETOUR = 1.15
"""How much longer a way may be made by putting another's stations on it."""


class Corridor:
    def __init__(self, runs: Sequence[Run], stations: dict[str, FeedStation]) -> None:
        self._stations = stations
        self._via: dict[tuple[str, str], Pattern] = {}
        self._seconds = _typical_hops(runs)
        patterns = _longest({run.stations for run in runs})
        # Two local services that meet end to end show the way of an express over both.
        patterns += [
            first + second[1:]
            for first in patterns
            for second in (*patterns, *(each[::-1] for each in patterns))
            if first[-1] == second[0] and len({*first} & {*second}) == 1
        ]
        while True:
            known = len(self._via)
            for first, second in combinations(patterns, 2):
                for other in (second, second[::-1]):
                    for ways in _partings(self._whole(first), self._whole(other)):
                        self._merge(*ways)
            if len(self._via) == known:
                break
            patterns = _longest({self._whole(pattern) for pattern in patterns})

    def fill(self, run: Run) -> None:
        """Add the stations that the run passes, and a time for each visit that has none."""
        visits = run.visits[:1]
        for before, visit in pairwise(run.visits):
            passed = self._whole((before.station, visit.station))[1:-1]
            visits += [Visit(station, 0, 0, 0, stops=False, timed=False) for station in passed]
            visits.append(visit)
        # The feed's own numbers are kept wherever they leave room.
        for before, visit in pairwise(visits):
            visit.seq = max(visit.seq, before.seq + 1)
        timed = [index for index, visit in enumerate(visits) if visit.timed]
        for first, last in pairwise(timed):
            if last > first + 1:
                self._interpolate(visits[first : last + 1])
        run.visits = visits

    def _interpolate(self, visits: list[Visit]) -> None:
        start, duration = visits[0].departure, visits[-1].arrival - visits[0].departure
        marks = self._progress(tuple(visit.station for visit in visits))
        for visit, mark in zip(visits[1:-1], marks[1:], strict=False):
            visit.arrival = visit.departure = start + round(duration * mark)

    def _whole(self, pattern: Pattern) -> Pattern:
        whole = [pattern[0]]
        for hop in pairwise(pattern):
            whole += self._whole(self._via[hop])[1:] if hop in self._via else hop[1:]
        return tuple(whole)

    def _duration(self, way: Pattern) -> float:
        return sum(self._seconds[hop] for hop in pairwise(way))

    def _progress(self, way: Pattern) -> list[float]:
        marks = list(accumulate((self._seconds[hop] for hop in pairwise(way)), initial=0.0))
        return [mark / marks[-1] for mark in marks]

    def _merge(self, first: Pattern, second: Pattern) -> None:
        quick, slow = sorted((first, second), key=self._duration)
        straight = 0 < self._metres(slow) <= _DETOUR * self._metres(quick)
        factor = _SLOWER_IF_STRAIGHT if straight else _SLOWER
        if self._duration(slow) > factor * self._duration(quick) + _PER_STOP * (len(slow) - 2):
            return
        way = max(first, second, key=len) if 2 in (len(first), len(second)) else None
        way = way or self._interleaved(first, second)
        if way is None or any(hop in self._via for hop in pairwise(way)):
            return
        for pattern in (slow, quick):
            for here, there in pairwise(pattern):
                stretch = way[way.index(here) : way.index(there) + 1]
                if len(stretch) > 2:
                    self._split(stretch)

    def _split(self, stretch: Pattern) -> None:
        here, there = stretch[0], stretch[-1]
        self._via[here, there], self._via[there, here] = stretch, stretch[::-1]
        for a, b in pairwise(stretch):
            if (a, b) not in self._seconds:
                share = (self._metres((a, b)) or 1) / (self._metres(stretch) or len(stretch) - 1)
                self._seconds[a, b] = self._seconds[b, a] = self._seconds[here, there] * share

    def _interleaved(self, first: Pattern, second: Pattern) -> Pattern | None:
        """Skip-stop services each call where the other does not. Only a map gives the order."""
        lengths = [self._metres(first), self._metres(second)]
        if not all(lengths):
            return None
        along = {
            station: self._metres(pattern[: index + 1]) / length
            for pattern, length in zip((first, second), lengths, strict=True)
            for index, station in enumerate(pattern)
        }
        way = tuple(sorted(along, key=along.__getitem__))
        ends_kept = (way[0], way[-1]) == (first[0], first[-1])
        longest = min(_DETOUR * max(lengths), _DETOUR**2 * min(lengths))
        return way if ends_kept and self._metres(way) <= longest else None

    def _metres(self, way: Pattern) -> float:
        """Zero if a station has no position."""
        hops = [self._stations[a].metres_to(self._stations[b]) for a, b in pairwise(way)]
        return 0.0 if None in hops else sum(hop or 0.0 for hop in hops)


def _typical_hops(runs: Sequence[Run]) -> dict[tuple[str, str], float]:
    """Seconds from one call to the next, in either direction."""
    samples = defaultdict(list)
    for run in runs:
        timed = [index for index, visit in enumerate(run.visits) if visit.timed]
        for first, last in pairwise(timed):
            each = (run.visits[last].arrival - run.visits[first].departure) / (last - first)
            for here, there in pairwise(run.visits[first : last + 1]):
                samples[here.station, there.station].append(each)
                samples[there.station, here.station].append(each)
    return {hop: max(median(times), 30.0) for hop, times in samples.items()}


def _longest(patterns: set[Pattern]) -> list[Pattern]:
    """The patterns that are not a stretch of another, in either direction."""
    kept: list[Pattern] = []
    for pattern in sorted(patterns, key=lambda pattern: (-len(pattern), pattern)):
        size, ways = len(pattern), (pattern, pattern[::-1])
        if not any(other[at : at + size] in ways for other in kept for at in range(len(other))):
            kept.append(pattern)
    return kept


def _partings(first: Pattern, second: Pattern) -> Iterator[tuple[Pattern, Pattern]]:
    """The two ways between each pair of shared stations, where they differ."""
    shared = {*first} & {*second}

    def ways(pattern: Pattern) -> dict[tuple[str, str], Pattern]:
        marks = [index for index, station in enumerate(pattern) if station in shared]
        stretches = (pattern[start : end + 1] for start, end in pairwise(marks))
        return {(way[0], way[-1]): way for way in stretches if len({*way}) == len(way)}

    others = ways(second)
    for ends, way in ways(first).items():
        if others.get(ends, way) != way:
            yield way, others[ends]
