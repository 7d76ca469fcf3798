"""The way that a train takes when no timetabled trip is its own: that of the trips like it."""

from collections.abc import Sequence
from functools import cached_property

from google.transit.gtfs_realtime_pb2 import TripDescriptor

from turnback.app.feeds.incoming.stops import Where
from turnback.app.feeds.static.listing import direction_of
from turnback.solver.model import Line, Trip


class Patterns:
    def __init__(self, line: Line, trips: Sequence[Trip]) -> None:
        self._line, self._trips = line, trips

    def like(self, wanted: TripDescriptor, stops: Sequence[Where]) -> Trip | None:
        """A trip through these stops in this order. None unless the direction is certain.

        The order of the stops is the best evidence of that, then direction_id, then a platform.
        """
        stations = [where.station for where in stops]
        fitting = [trip for trip in self._one_of_each if _passes_through(trip, stations)]
        fitting = [trip for trip in fitting if trip.route == wanted.route_id] or fitting
        if len(self._directions(fitting)) > 1 and wanted.HasField("direction_id"):
            fitting = [t for t in fitting if direction_of(self._line, t) == wanted.direction_id]
        if len(self._directions(fitting)) > 1 and stops and stops[0].track:
            fitting = [trip for trip in fitting if _uses(trip, stops[0])]
        if len(self._directions(fitting)) != 1:
            return None
        ends_there = stations[-1:] if len(stations) > 1 else []
        return max(fitting, key=lambda t: (t.calls[-1].station in ends_there, len(t.calls)))

    @cached_property
    def _one_of_each(self) -> list[Trip]:
        """For each route and way, the trip that makes the most stops."""
        trips = sorted(self._trips, key=lambda trip: sum(call.stops for call in trip.calls))
        ways = {(trip.route, *(call.station for call in trip.calls)): trip for trip in trips}
        return list(ways.values())

    def _directions(self, trips: Sequence[Trip]) -> set[int]:
        return {direction_of(self._line, trip) for trip in trips}


def _uses(trip: Trip, stop: Where) -> bool:
    return any((call.station, call.track) == (stop.station, stop.track) for call in trip.calls)


def _passes_through(trip: Trip, stations: Sequence[str]) -> bool:
    onward = (call.station for call in trip.calls)
    return all(station in onward for station in stations)
