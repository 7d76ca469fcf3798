"""A line's stations, platforms and ways, numbered for the kernel."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from turnback.solver.kernel import tables
from turnback.solver.kernel.records import NONE, Table
from turnback.solver.model import Line, Place, Timing
from turnback.solver.railway.caching import once_a_line
from turnback.solver.railway.failures import BlockedPlatform
from turnback.solver.railway.patterns import patterns_of
from turnback.solver.railway.ways import Obstruction, Railway, Way


class Network:
    """Disruptions and overrules change none of it. `restricted` adds them."""

    def __init__(self, line: Line, railway: Railway) -> None:
        self.station_ids = [station.id for station in line.stations]
        self.station = {name: number for number, name in enumerate(self.station_ids)}
        self.places = [place for name in self.station for place in railway.platforms(name)]
        self.platform = {place: number for number, place in enumerate(self.places)}
        self.directions = sorted({trip.direction for trip in line.trips if trip.direction})
        self._tracks: dict[object, int] = {}
        self._crossovers = {each.id: number for number, each in enumerate(line.crossovers)}
        self._timings: dict[Timing, int] = {}
        self._arrivals = {
            (there, here.station)
            for pattern in patterns_of(line).all
            for here, there in pairwise((*pattern.places, *pattern.places[: pattern.cyclic]))
        }
        self.moves = [(o, t, way) for o in self.places for way, t in railway.ways_from(o).items()]
        self.ways = tables.Way.rows([self._way(*move) for move in self.moves])
        self._between: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, (origin, target, _) in enumerate(self.moves):
            self._between[self.platform[origin], self.platform[target]].append(number)
        self.behind: list[int] = self.ways["behind"].tolist()
        self.track_count = len(self._tracks)
        self.timings = np.array([(*t.runs, *t.headways) for t in self._timings], np.int64).reshape(
            -1, 20
        )
        stations = np.array([self.station[place.station] for place in self.places])
        numbers = np.arange(len(stations))
        self.platforms = tables.Platform.table(
            len(stations),
            station=stations,
            rank=numbers - np.searchsorted(stations, stations),
            first_way=np.searchsorted(self.ways["origin"], numbers),
            end_way=np.searchsorted(self.ways["origin"], numbers, side="right"),
        )
        sidings = np.array([station.sidings for station in line.stations])
        self.stations = tables.Station.table(
            len(sidings),
            dwell=[station.dwell for station in line.stations],
            sidings=sidings,
            first_siding=np.cumsum(sidings) - sidings,
            is_exit=[name in railway.exits for name in self.station],
            turns=[self._bits(station.turns) for station in line.stations],
        )

    def way(self, origin: int, target: int, behind: int = NONE) -> int:
        """A turn needs a crossover that is not in the section `behind` the train."""
        for number in self._between.get((origin, target), ()):
            if self.behind[number] != behind or self.places[origin][0] != self.places[target][0]:
                return number
        return NONE

    def restricted(
        self, railway: Railway, stations: Table[tables.Station]
    ) -> tuple[Table[tables.Station], Table[tables.Way], Table[tables.Restriction]]:
        stations, ways, rows = stations.copy(), self.ways.copy(), list[dict[str, Any]]()
        for name in dict.fromkeys(each.station for each in railway.no_stops):
            station, own = stations[self.station[name]], railway.no_stops
            station.first_restriction = len(rows)
            rows += [
                {"kind": tables.NO_STOP, "start": d.start, "end": d.end}
                for d in own
                if d.station == name
            ]
            station.end_restriction = len(rows)
        touched = {s for d in (*railway.disruptions, *railway.slow_sections) for s in _stations(d)}
        for number, (origin, target, usual) in enumerate(self.moves):
            if not (touched.intersection(usual.section) or usual.crossover in railway.forbidden):
                continue
            sides = (
                railway.way(origin, target, b)
                for b in (None, *railway.line.neighbours[origin.station])
            )
            way = next(each for each in sides if each and each.section == usual.section)
            ways["first_restriction"][number], ways["is_forbidden"][number] = (
                len(rows),
                way.forbidden,
            )
            rows += [{"kind": _kind(d), "start": d.start, "end": d.end} for d in way.closed_by]
            rows += [{"kind": tables.ONE_AT_A_TIME, **each._asdict()} for each in way.one_at_a_time]
            rows += [
                {"kind": tables.SLOW, "start": d.start, "end": d.end, "run": d.run}
                for d in way.slowed_by
            ]
            ways["end_restriction"][number] = len(rows)
        return stations, ways, tables.Restriction.rows(rows)

    def _way(self, origin: Place, target: Place, way: Way) -> dict[str, Any]:
        tracks = [self._tracks.setdefault((way.section, t), len(self._tracks)) for t in way.tracks]
        return {
            "origin": self.platform[origin],
            "target": self.platform[target],
            "station": self.station[target.station],
            "behind": self.station[way.behind(target)],
            "track": tracks[0],
            "other_track": tracks[1] if len(tracks) > 1 else NONE,
            "crossover": self._crossovers.get(way.crossover or "", NONE),
            "heading": way.section.index(way.towards) if way.towards else tables.TURNING,
            "run": way.run,
            "timing": self._timings.setdefault(way.timing, len(self._timings))
            if way.timing
            else NONE,
            "is_normal": way.normal,
            "is_two_way": way.two_way,
            "faces_traffic": way.two_way and (origin, target.station) in self._arrivals,
        }

    def _bits(self, directions: tuple[str, ...] | None) -> int:
        if directions is None:
            return NONE
        return sum(1 << bit for bit, each in enumerate(self.directions) if each in directions)


def _kind(obstruction: Obstruction) -> int:
    is_foreseen = isinstance(obstruction, BlockedPlatform) and obstruction.is_foreseen
    return tables.CLOSING if is_foreseen else tables.CLOSED


def _stations(disruption: Any) -> tuple[str, ...]:
    return getattr(disruption, "stations", None) or (disruption.station,)


@once_a_line
def network_of(line: Line, railway: Railway) -> Network:
    return Network(line, railway)
