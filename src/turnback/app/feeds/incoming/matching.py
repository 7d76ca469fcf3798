"""Finding a feed's trips, stops and vehicles on the line."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple

from google.transit.gtfs_realtime_pb2 import TripDescriptor, VehicleDescriptor

from turnback.app.control.picture import Scene
from turnback.app.feeds.static.listing import stop_id
from turnback.app.linefiles import parse_clock
from turnback.app.linefiles.clock import DAY
from turnback.solver.errors import InputError
from turnback.solver.model import Place, Trip

NEAREST_START = 600
"""How far the start time of a frequency trip may lie from one that the timetable has."""


class Where(NamedTuple):
    station: str
    track: str | None = None


class Matcher:
    def __init__(self, scene: Scene, aliases: Mapping[str, str]) -> None:
        self._day, self._now, line = scene.day, scene.picture.now, scene.day.line
        platforms = [Place(s.id, platform.id) for s in line.stations for platform in s.platforms]
        self.stops = (
            {stop_id(line, place): Where(*place) for place in platforms}
            | {alias: Where(station) for alias, station in aliases.items()}
            | {station: Where(station) for station in line.station}
        )
        self._routes = {trip.route or line.id for trip in line.trips} | {r.id for r in line.routes}
        self._named: dict[str, list[Trip]] = defaultdict(list)
        self._repeated: dict[str, list[Trip]] = defaultdict(list)
        for trip in line.trips:
            name = self._day.carried.get(trip.id, trip.id)
            self._named[name].append(trip)
            if "@" in name:  # the importer writes a frequency trip out as `<id>@<start>`
                self._repeated[name.rpartition("@")[0]].append(trip)
        self._worked_by = {
            (call.trip, call.seq): train.id
            for trains in (scene.picture.forecast.trains, scene.picture.trains)
            for train in trains
            for call in train.calls
        }

    def trip(self, wanted: TripDescriptor) -> Trip | None:
        if wanted.schedule_relationship in (wanted.ADDED, wanted.NEW, wanted.DUPLICATED):
            return None
        if named := self._on_its_day(wanted, self._named.get(wanted.trip_id, [])):
            return min(named, key=lambda trip: abs(trip.start - self._now))
        try:
            start = parse_clock(wanted.start_time)
        except InputError:
            return None
        if wanted.trip_id:
            trips, slack = self._repeated.get(wanted.trip_id, []), NEAREST_START
        else:
            trips, slack = [t for t in self._day.line.trips if t.route == wanted.route_id], 0
        off = sorted(
            (abs(trip.start + DAY * (trip.id in self._day.carried) - start), trip.id)
            for trip in self._on_its_day(wanted, trips)
        )
        tied = len(off) > 1 and off[0][0] == off[1][0]
        return self._day.line.trip[off[0][1]] if off and off[0][0] <= slack and not tied else None

    def train(self, vehicle: VehicleDescriptor) -> str | None:
        return next(
            (name for name in (vehicle.id, vehicle.label) if name in self._day.trains), None
        )

    def train_at(self, trip: Trip, seq: int) -> str:
        """During a recovery, that is not always the unit which the timetable names."""
        return self._worked_by.get((trip.id, seq), trip.train)

    def belongs_elsewhere(self, wanted: TripDescriptor, stops: Sequence[str]) -> bool:
        """Whether a trip that did not match is plainly one of another line."""
        if wanted.route_id:
            return wanted.route_id not in self._routes
        return bool(stops) and not any(stop in self.stops for stop in stops)

    def index(self, trip: Trip, stop: str, seq: int | None, after: int = -1) -> int | None:
        """Which of a trip's calls is meant. Feeds renumber stops, so the stop counts for more."""
        onward = range(after + 1, len(trip.calls))
        numbered = [index for index in onward if trip.calls[index].seq == seq]
        if not stop:
            return next(iter(numbered), None)
        station = self.stops[stop].station if stop in self.stops else None
        there = [index for index in onward if trip.calls[index].station == station]
        return next((index for index in there if index in numbered), next(iter(there), None))

    def _on_its_day(self, wanted: TripDescriptor, trips: Sequence[Trip]) -> list[Trip]:
        day = self._day
        return [
            trip
            for trip in trips
            if wanted.start_date in ("", f"{day.date - timedelta(trip.id in day.carried):%Y%m%d}")
        ]
