"""A trip as the static feed lists it."""

from dataclasses import dataclass
from typing import NamedTuple

from turnback.app.linefiles.layout import direction_id
from turnback.solver.model import Call, Line, Place, PlannedCall, Station, Trip


class Stop(NamedTuple):
    """A call that passengers can use. GTFS wants both times, even at a terminal."""

    seq: int
    place: Place
    arrival: int
    departure: int

    @classmethod
    def of(cls, call: Call | PlannedCall, seq: int) -> "Stop":
        times = [time for time in (call.arrival, call.departure) if time is not None]
        return cls(seq, Place(call.station, call.track), times[0], times[-1])


class ListedStop(NamedTuple):
    """A Stop as a row of stop_times.txt, under the operator's own id and number if it has any."""

    seq: int
    place: Place
    arrival: int
    departure: int
    stop_id: str
    stop_sequence: int
    pickup: bool = True
    drop_off: bool = True

    @classmethod
    def plain(cls, line: Line, stop: Stop) -> "ListedStop":
        return cls(*stop, stop_id(line, stop.place), stop.seq)

    @classmethod
    def planned(cls, line: Line, call: PlannedCall) -> "ListedStop":
        stop = Stop.of(call, call.seq)
        name = call.stop_id or stop_id(line, stop.place)
        return cls(*stop, name, call.gtfs_sequence, call.pickup, call.drop_off)

    def stop_id_at(self, line: Line, place: Place) -> str:
        """The stop that a train uses if it makes this call at `place`."""
        return self.stop_id if place == self.place else stop_id(line, place)


@dataclass(frozen=True)
class Listing:
    id: str
    route: str
    direction: int
    stops: tuple[ListedStop, ...]
    headway: int | None = None
    """Set for a frequency trip, whose times count from its first departure."""


def stop_id(line: Line, place: Place) -> str:
    """A platform's id: the operator's, or else one made from its station's."""
    return line.station[place.station].usual_stop(place.track) or f"{place.station}:{place.track}"


def platform_stops(line: Line, station: Station) -> dict[str, str | None]:
    """The ids of all the stops at a station, each with the name on its sign."""
    stops = {stop.id: stop.code for stop in station.stops}
    for platform in station.platforms:
        name = stop_id(line, Place(station.id, platform.id))
        if len(station.platforms_of(name)) < 2:
            stops[name] = station.platform_name(platform.id, name)
    return stops


def direction_of(line: Line, trip: Trip) -> int:
    if trip.direction_id is not None:
        return trip.direction_id
    return direction_id(line, trip.calls[0].station, trip.calls[1].station)


def listing_of(line: Line, trip: Trip) -> Listing | None:
    """None for a trip on which nobody can travel."""
    stops = [ListedStop.planned(line, call) for call in trip.calls if call.stops]
    # Nobody boards at a depot gate or alights in a siding, and they are not stops to passengers.
    while stops and not stops[0].pickup:
        del stops[0]
    while stops and not stops[-1].drop_off:
        del stops[-1]
    if trip.empty or len(stops) < 2:
        return None
    return Listing(trip.id, trip.route or line.id, direction_of(line, trip), tuple(stops))
