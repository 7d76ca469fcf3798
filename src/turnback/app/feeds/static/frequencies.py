"""A route that is worked to a headway, as frequency trips: a ring's lap, or each leg."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from turnback.app.feeds.static.listing import ListedStop, Listing, Stop
from turnback.app.linefiles.layout import direction_id
from turnback.solver.model import Line, Place, Route
from turnback.solver.railway.planned import circuit_time


def frequency_trips(line: Line) -> Iterator[Listing]:
    for route in line.routes:
        legs = _legs(route)
        headway = max(1, round(circuit_time(line, route) / route.trains))
        for number, places in enumerate(legs, 1):
            name = route.id if len(legs) == 1 else f"{route.id}:{number}"
            way = direction_id(line, places[0].station, places[1].station)
            stops = tuple(ListedStop.plain(line, stop) for stop in _timed(line, places))
            yield Listing(name, route.id, way, stops, headway)


def _legs(route: Route) -> list[Sequence[Place]]:
    """The circuit, cut wherever its trains turn or reverse."""
    count, places = len(route.places), route.places * 3
    turns = [
        index
        for index in range(count)
        if places[index + 1].station == places[index - 1].station
        or places[index].station == places[index - 1].station
    ] or [0]
    legs = [places[first : last + 1] for first, last in pairwise([*turns, turns[0] + count])]
    # The second call of a turn belongs to the next leg alone.
    legs = [leg[:-1] if leg[-1].station == leg[-2].station else leg for leg in legs]
    return [leg for leg in legs if len(leg) > 1]


def _timed(line: Line, places: Sequence[Place]) -> Iterator[Stop]:
    departure = 0
    yield Stop(1, places[0], 0, 0)
    for seq, (origin, place) in enumerate(pairwise(places), 2):
        arrival = departure + line.running_time(origin, place)
        departure = arrival + (line.station[place.station].dwell if seq < len(places) else 0)
        yield Stop(seq, place, arrival, departure)
