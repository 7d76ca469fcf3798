"""The operator's cancelled trips and skipped stops.

A feed repeats them in every message and withdraws them by silence, whereas an event tells of a
change. So each message is compared with what the line holds already.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from google.transit.gtfs_realtime_pb2 import TripUpdate

from turnback.app.control.tracking.working import Working
from turnback.app.feeds.incoming.predictions import listed_stops
from turnback.app.feeds.incoming.stops import Stops
from turnback.solver.model import Trip


class Change(NamedTuple):
    type: Literal["cancelled", "reinstated"]
    trip: str
    station: str | None = None


def skipped_stops(
    update: TripUpdate, trip: Trip, stops: Stops, working: Working, *, numbered: bool
) -> Iterator[Change]:
    """Stops before the first one listed are behind the train, and stay as they were."""
    listed = listed_stops(update, trip, stops, numbered=numbered)
    onward = {call.station for call in trip.calls[min(listed, default=0) :]}
    skipped = {
        trip.calls[index].station
        for index, stop in listed.items()
        if stop.schedule_relationship == stop.SKIPPED
    }
    held = {station for name, station in working.skipped if name == trip.id}
    for station in sorted(skipped - held):
        yield Change("cancelled", trip.id, station)
    for station in sorted(held & onward - skipped):
        yield Change("reinstated", trip.id, station)
