"""Groups a feed's stops into stations."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field

from turnback.app.importers.gtfs.feed import Feed
from turnback.app.importers.report import Report
from turnback.app.linefiles.mistakes import listing
from turnback.app.plane import offset
from turnback.app.tables import Ids, read_numbers

_SAME_STATION = 400
"""Metres within which stops of one name are platforms of one station."""
_PLATFORM_WORDS = re.compile(
    r"\W+((north|south|east|west|in|out)bound(\W+platform)?|[nsew]b|"
    r"(platform|track|gleis|quai|voie|and[eé]n|binario|spoor)\W*\w{1,3})\W*$",
    re.IGNORECASE,
)


@dataclass
class FeedStation:
    id: str
    name: str
    position: tuple[float, float] | None
    stops: set[str] = field(default_factory=set)

    def metres_to(self, other: "FeedStation") -> float | None:
        if self.position is None or other.position is None:
            return None
        return math.hypot(*offset(self.position, other.position))


def read_stations(feed: Feed, used: Collection[str], report: Report) -> dict[str, FeedStation]:
    """The station of each stop in `used` that the feed defines."""
    rows = feed.rows("stops", "stop_id", "stop_name stop_lat stop_lon parent_station")
    stops = {row[0]: row[1:] for _, row in rows}
    ids = Ids(stops)
    stations: dict[str, FeedStation] = {}
    parentless: list[FeedStation] = []
    for stop in sorted(stops.keys() & used):
        top = stop
        for _ in ("boarding area to platform", "platform to station"):
            parent = ids[stops[top][3]]
            top = parent if parent and parent in stops else top
        name, latitude, longitude, _ = stops[top]
        station = FeedStation(top, " ".join(name.split()) or top, _position(latitude, longitude))
        if station.position is None and (latitude or longitude):
            report.leave_out("Positions that are not a latitude and a longitude", top)
        if top == stop and top not in stations:
            station = _twin(station, parentless)
        stations.setdefault(station.id, station).stops.add(stop)
    if merged := [station.name for station in parentless if len(station.stops) > 1]:
        report.assumed.append(
            f"Stops close together with one name are one station: {listing(merged)}."
        )
    return {stop: station for station in stations.values() for stop in station.stops}


def _twin(station: FeedStation, earlier: list[FeedStation]) -> FeedStation:
    """Feeds without parent stations often have one stop for each direction."""
    name = _PLATFORM_WORDS.sub("", station.name)
    for other in earlier:
        if _PLATFORM_WORDS.sub("", other.name).casefold() == name.casefold() and (
            (station.metres_to(other) or 0) <= _SAME_STATION
        ):
            other.name = name
            return other
    earlier.append(station)
    return station


def _position(latitude: str, longitude: str) -> tuple[float, float] | None:
    # Degrees never reach the thousands, so any comma is a decimal mark.
    texts = [text.replace(",", ".") for text in (latitude, longitude)]
    north, east = map(read_numbers(texts, "point").get, texts)
    if north is None or east is None or abs(north) > 90 or abs(east) > 180 or north == east == 0:
        return None
    return north, east
