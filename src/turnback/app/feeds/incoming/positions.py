"""Reading a VehiclePosition: by the stop that it names, else by its coordinates."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from google.transit.gtfs_realtime_pb2 import VehiclePosition

from turnback.app.feeds.incoming.matching import Match
from turnback.app.feeds.incoming.passings import Passing, at_call, running_time
from turnback.app.feeds.incoming.reports import number_of
from turnback.app.feeds.incoming.stops import Stops
from turnback.app.linefiles.coordinates import Point, offset
from turnback.solver.model import Line, Trip

AT_STATION = 200
"""Metres from a station within which a train is at it."""

OFF_COURSE = 500
"""Metres that a track may stray from the straight line between two stations, or a quarter of
that line if that is more."""

AT_PLATFORM = 600
"""How long before its trip a train that is said to be at the first stop is believed. Any sooner,
and it may only have been assigned to the trip while still in the depot."""


class _Fix(NamedTuple):
    """`share` of the way from a trip's call to the next; 0 is at the station."""

    call: int
    share: float
    distance: float


def on_trip(
    vehicle: VehiclePosition, match: Match, stops: Stops, line: Line, time: int
) -> list[Passing] | None:
    """The last thing that the train has done. None if it is nowhere on its trip."""
    trip = match.guide
    assert trip is not None
    fixes = list(_fixes(line, trip, vehicle))
    number = number_of(vehicle) if match.planned or match.copied else None
    index = stops.index(trip, vehicle.stop_id, number)
    if index is not None and vehicle.current_status == vehicle.STOPPED_AT:
        call, track = trip.calls[index], stops.other_platform(trip, index, vehicle.stop_id)
        too_soon = match.planned and trip.start > time + AT_PLATFORM
        return [] if index == 0 and too_soon else [at_call("arrival", time, call, track)]
    if index is not None and (vehicle.HasField("current_status") or not fixes):
        made = [earlier for earlier in range(index) if trip.calls[earlier].stops]
        fix = next((fix for fix in fixes if made and made[-1] <= fix.call < index), None)
        return _left(trip, fix or _Fix(made[-1], 0, 0), time) if made else []
    if not fixes:
        return None
    # A ring passes its first station twice, and only the time tells which is meant.
    near = [fix for fix in fixes if fix.distance <= fixes[0].distance + 1]
    fix = min(near, key=lambda fix: abs((trip.calls[fix.call].departure or trip.end) - time))
    return _left(trip, fix, time) if fix.share else _arrived(trip, fix.call, time)


def off_timetable(vehicle: VehiclePosition, stops: Stops, time: int) -> Iterator[Passing]:
    where = stops.get(vehicle.stop_id)
    if where and vehicle.current_status == vehicle.STOPPED_AT:
        yield Passing("arrival", time, where.station, number_of(vehicle), where.track, certain=True)


def _arrived(trip: Trip, index: int, time: int) -> list[Passing]:
    call = trip.calls[index]
    return [] if call.arrival is None else [at_call("arrival", time, call)]


def _left(trip: Trip, fix: _Fix, time: int) -> list[Passing]:
    call, following = trip.calls[fix.call : fix.call + 2]
    return [at_call("departure", time - round(fix.share * running_time(call, following)), call)]


def _fixes(line: Line, trip: Trip, vehicle: VehiclePosition) -> list[_Fix]:
    """Where on the trip the coordinates may lie, nearest first."""
    position = vehicle.position.latitude, vehicle.position.longitude
    if not vehicle.HasField("position") or not all(map(math.isfinite, position)):
        return []
    points: dict[int, Point] = {}
    for index, call in enumerate(trip.calls):
        station = line.station[call.station]
        if station.latitude is not None and station.longitude is not None:
            points[index] = offset(position, (station.latitude, station.longitude))
    fixes = [_Fix(i, 0, math.hypot(*p)) for i, p in points.items() if math.hypot(*p) <= AT_STATION]
    return sorted(fixes or _between_stations(points), key=lambda fix: fix.distance)


def _between_stations(points: dict[int, Point]) -> Iterator[_Fix]:
    """`points` are metres from the train."""
    for (index, (x, y)), (following, (next_x, next_y)) in pairwise(points.items()):
        east, north = next_x - x, next_y - y
        length = math.hypot(east, north)
        if following != index + 1 or not length:
            continue
        share = min(1, -(x * east + y * north) / length**2)
        distance = math.hypot(x + max(0, share) * east, y + max(0, share) * north)
        # Short of its first station, a train is still in a siding.
        if (share > 0 or index == 0) and distance <= max(OFF_COURSE, length / 4):
            yield _Fix(index, max(0, share), distance)
