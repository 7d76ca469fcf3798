"""Gives each visit a platform, adding one wherever the timetable has two trains at once."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count, pairwise

from turnback.app.importers.gtfs.runs import Run, Visit
from turnback.app.importers.gtfs.stops import FeedStation
from turnback.app.importers.gtfs.tracks import Tracks
from turnback.solver.model import OperatorStop, Place, Platform

_USUAL = 0.1
"""A stop with this share of a platform's calls stands for it. With a lower share, one odd trip
would leave the platform's name in doubt."""


class Platforms:
    """The platforms of track 0 are `0`, then `0b`, `0c` and so on."""

    def __init__(self, tracks: Tracks) -> None:
        self._tracks = tracks
        self._reach: dict[Place, set[str]] = defaultdict(set)
        self._most: dict[Place, int] = defaultdict(int)
        self._calls: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        """At each station, how often each of the feed's stops is used on each track."""

    def assign(self, runs: Sequence[Run]) -> None:
        stays: dict[Place, list[tuple[int, int, Visit]]] = defaultdict(list)
        for run in runs:
            legs = [None, *pairwise(run.stations), None]
            for visit, (arriving, leaving) in zip(run.visits, pairwise(legs), strict=True):
                place = Place(visit.station, self._tracks.platform(arriving, leaving))
                self._reach[place].update(self._tracks.name(x) for x in (arriving, leaving) if x)
                if visit.stop_id:
                    self._calls[visit.station][visit.stop_id, place.track] += 1
                start = visit.arrival if arriving else visit.departure
                stays[place].append((start, visit.departure if leaving else start, visit))
        for place, listed in stays.items():
            free_at: dict[int, int] = {}
            for start, end, visit in sorted(listed, key=lambda stay: stay[:2]):
                number = next(n for n in count() if free_at.get(n, start) <= start)
                free_at[number] = end
                visit.platform = _name(place.track, number)
            self._most[place] = max(self._most[place], len(free_at))

    def at(self, station: str) -> list[Platform]:
        return [
            Platform(id=_name(place.track, number), tracks=tuple(sorted(self._reach[place])))
            for place in sorted(self._most)
            if place.station == station
            for number in range(self._most[place])
        ]

    def stops(self, station: FeedStation) -> list[OperatorStop]:
        """The feed's stops that trains use at a station, the busiest first."""
        calls = self._calls[station.id]
        on_track: Counter[str] = Counter()
        for (_, track), number in calls.items():
            on_track[track] += number
        tracks: dict[str, list[str]] = {stop: [] for (stop, _), _ in calls.most_common()}
        for (stop, track), number in sorted(calls.items()):
            if number >= _USUAL * on_track[track]:
                tracks[stop].append(track)
        return [
            OperatorStop(
                id=stop,
                platforms=None if stop == station.id and len(tracks) == 1 else tuple(used),
                code=station.stops[stop] or None,
            )
            for stop, used in tracks.items()
        ]

    @property
    def widened(self) -> list[str]:
        """The stations that needed more than one platform for a track."""
        return list(dict.fromkeys(place.station for place, most in self._most.items() if most > 1))


def _name(track: str, number: int) -> str:
    if number == 0:
        return track
    return f"{track}{chr(ord('a') + number)}" if number < 26 else f"{track}-{number + 1}"
