"""Finding a feed's stops on the line, and on a trip."""

from collections.abc import Mapping
from typing import NamedTuple

from turnback.app.control.line.live_state import Scene
from turnback.solver.model import PlannedCall, Trip


class Where(NamedTuple):
    station: str
    track: str | None = None
    own: bool = True
    """The line's trains use this stop. Another at the same station may be another line's."""


class Stops:
    def __init__(self, scene: Scene, aliases: Mapping[str, str]) -> None:
        line = self._line = scene.day.line
        self._skipped = scene.live_state.working.skipped
        self._where = {
            alias: Where(station, own=not line.station[station].stops)
            for alias, station in aliases.items()
        }
        for station in line.stations:
            self._where[station.id] = Where(station.id)
            for platform in station.platforms:
                self._where[f"{station.id}:{platform.id}"] = Where(station.id, platform.id)
            for stop in station.stops:
                platforms = station.platforms_of(stop.id)
                track = platforms[0] if len(platforms) == 1 else None
                self._where[stop.id] = Where(station.id, track)

    def get(self, stop_id: str) -> Where | None:
        return self._where.get(stop_id)

    def index(self, trip: Trip, stop_id: str, number: int | None, after: int = -1) -> int | None:
        """Which of a trip's calls is meant, by its stop and its GTFS stop_sequence.

        Feeds renumber their stops, so a stop that is known counts for more than the number.
        """
        onward = range(after + 1, len(trip.calls))
        numbered = [index for index in onward if trip.calls[index].gtfs_sequence == number]
        # A station that the trip passes has a number of ours, which may be a later stop's too.
        numbered.sort(key=lambda index: not self._is_timetabled(trip, trip.calls[index]))
        if (where := self.get(stop_id)) is None:
            return next(iter(numbered), None)
        there = [index for index in onward if trip.calls[index].station == where.station]
        return next((index for index in there if index in numbered), next(iter(there), None))

    def other_platform(self, trip: Trip, index: int, stop_id: str) -> str | None:
        """The platform of a stop that is not the timetabled one.

        Many feeds repeat the timetabled stop wherever the train is, so that one proves nothing.
        Nor does a stop at a terminus, where platforms are used in both directions.
        """
        call, where = trip.calls[index], self.get(stop_id)
        planned = call.stop_id or self._line.station[call.station].usual_stop(call.track)
        if where is None or where.station != call.station or stop_id == planned:
            return None
        named_by_us = stop_id == f"{call.station}:{where.track}"
        if named_by_us:
            return None if where.track == call.track else where.track
        return where.track if 0 < index < len(trip.calls) - 1 else None

    def _is_timetabled(self, trip: Trip, call: PlannedCall) -> bool:
        return call.stops or (trip.id, call.station) in self._skipped
