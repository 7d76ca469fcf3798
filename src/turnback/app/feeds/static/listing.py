"""A trip as the static feed lists it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from turnback.solver.model import Call, Line, Place, PlannedCall, Trip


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


@dataclass(frozen=True)
class Listing:
    id: str
    route: str
    direction: int
    stops: tuple[Stop, ...]
    headway: int | None = None
    """Set for a frequency trip, whose times count from its first departure."""


def stop_id(place: Place) -> str:
    """A platform's id. Its parent station keeps the id that the line files give it."""
    return f"{place.station}:{place.track}"


def direction(line: Line, stations: Sequence[str]) -> int:
    """0 for a trip that sets out the way that its first section is written."""
    return int(line.section[stations[0], stations[1]].start != stations[0])


def listing_of(line: Line, trip: Trip) -> Listing | None:
    """None for a trip on which nobody can travel."""
    stops = tuple(Stop.of(call, call.seq) for call in trip.calls if call.stops)
    way = direction(line, [call.station for call in trip.calls[:2]])
    return Listing(trip.id, trip.route or line.id, way, stops) if len(stops) > 1 else None
