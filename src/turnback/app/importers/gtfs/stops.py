"""Groups a feed's stops into stations."""

import math
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import combinations, pairwise

from turnback.app.importers.gtfs.feed import Feed
from turnback.app.importers.report import Report
from turnback.app.linefiles.coordinates import offset
from turnback.app.linefiles.syntax.mistakes import listing
from turnback.app.tables import Ids, read_numbers, read_whole

Pattern = tuple[str, ...]
"""The stops of a trip, in order."""

_SAME_STATION = 400
"""Metres within which stops of one name are platforms of one station."""
_SAME_POSTS = 250
"""The same for names that differ in a number, which is weaker evidence. The posts of a tram stop
may stand on opposite sides of a large junction."""
_PLATFORM_WORDS = re.compile(
    r"\W+((north|south|east|west|in|out)bound(\W+platform)?|[nsew]b|"
    r"(platform|track|gleis|steig|quai|voie|and[eé]n|binario|spoor|perron|peron|stand|läge)"
    r"\W*\w{1,3})\W*$",
    re.IGNORECASE,
)
_POST_NUMBER = re.compile(r"(\W+([A-Z]?\d{1,3}[A-Za-z]?|[A-Z]|[IVX]{2,4})|(?<=\D)\d{1,2})\W*$")


@dataclass
class FeedStation:
    id: str
    name: str
    position: tuple[float, float] | None
    stops: dict[str, str] = field(default_factory=dict)
    """Its stops, whether these routes use them or not, each with its platform_code."""

    def metres_to(self, other: "FeedStation") -> float | None:
        if self.position is None or other.position is None:
            return None
        return math.hypot(*offset(self.position, other.position))


def read_stations(
    feed: Feed, patterns: Collection[Pattern], report: Report
) -> dict[str, FeedStation]:
    """The station of each stop that the patterns use, and of the other stops there."""
    columns = "stop_name stop_lat stop_lon parent_station platform_code location_type"
    stops = {row[0]: row[1:] for _, row in feed.rows("stops", "stop_id", columns)}
    ids = Ids(stops)

    def top_of(stop: str) -> str:
        for _ in ("boarding area to platform", "platform to station"):
            parent = ids[stops[stop][3]]
            stop = parent if parent and parent in stops else stop
        return stop

    stations: dict[str, FeedStation] = {}
    parentless: list[FeedStation] = []
    for stop in sorted(stops.keys() & {stop for pattern in patterns for stop in pattern}):
        top = top_of(stop)
        name, latitude, longitude, *_ = stops[top]
        station = FeedStation(top, " ".join(name.split()) or top, _position(latitude, longitude))
        if station.position is None and (latitude or longitude):
            report.leave_out("Positions that are not a latitude and a longitude", top)
        if top == stop and top not in stations:
            station = _twin(station, parentless)
        stations.setdefault(station.id, station).stops[stop] = stops[stop][4]
    for joined in _join_posts(parentless, patterns):
        del stations[joined]
    if merged := [s.name for s in parentless if s.id in stations and len(s.stops) > 1]:
        report.assumed.append(
            f"Stops close together with one name are one station: {listing(merged)}."
        )
    for stop, (*_, code, location_type) in stops.items():
        if not read_whole(location_type) and (top := top_of(stop)) != stop and top in stations:
            stations[top].stops.setdefault(stop, code)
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


def _join_posts(stations: list[FeedStation], patterns: Collection[Pattern]) -> set[str]:
    """Make one station of Alder 01 and Alder 02, nearest first. Gives the ids that are gone.

    Terminal 1 and Terminal 2 stay apart, as trains run from one to the other or use each both ways.
    """
    names = {station.id: _POST_NUMBER.sub("", station.name) for station in stations}
    hops = _hops(patterns, {stop: names[s.id].casefold() for s in stations for stop in s.stops})
    both_ways = {here for here, there in hops if (there, here) in hops}
    alike = defaultdict(list)
    for station in stations:
        if names[station.id] and not both_ways & station.stops.keys():
            alike[names[station.id].casefold()].append(station)
    pairs = sorted(
        (metres, first.id, second.id)
        for posts in alike.values()
        for first, second in combinations(posts, 2)
        if (metres := first.metres_to(second)) is not None and metres <= _SAME_POSTS
    )
    part_of = {station.id: station for station in stations}
    for _, *pair in pairs:
        kept, gone = sorted((part_of[each] for each in pair), key=lambda station: station.id)
        ways = ((here, there) for here in kept.stops for there in gone.stops)
        if kept is not gone and not any(way in hops or way[::-1] in hops for way in ways):
            kept.name, kept.stops = names[kept.id], kept.stops | gone.stops
            part_of = {post: kept if whole is gone else whole for post, whole in part_of.items()}
    return {post for post, whole in part_of.items() if whole.id != post}


def _hops(patterns: Collection[Pattern], names: dict[str, str]) -> set[tuple[str, str]]:
    """The pairs of stops that trains run between, other than to turn round at a terminus."""
    hops = set()
    for pattern in patterns:
        named = [None, *(names.get(stop, stop) for stop in pattern), None]
        for index, hop in enumerate(pairwise(pattern)):
            before, here, there, after = named[index : index + 4]
            if not (here == there and before == after and before is not None):
                hops.add(hop)
    return hops


def _position(latitude: str, longitude: str) -> tuple[float, float] | None:
    # Degrees never reach the thousands, so any comma is a decimal mark.
    texts = [text.replace(",", ".") for text in (latitude, longitude)]
    north, east = map(read_numbers(texts, "point").get, texts)
    if north is None or east is None or abs(north) > 90 or abs(east) > 180 or north == east == 0:
        return None
    return north, east
