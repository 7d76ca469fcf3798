"""Turns a route's list of stations into the platforms of one round."""

from turnback.app.linefiles.layout import platforms_for
from turnback.app.linefiles.schema import RouteEntry
from turnback.app.linefiles.syntax.mistakes import at
from turnback.solver.errors import InputError
from turnback.solver.model import Line, Place, Route
from turnback.solver.railway.planned import circuit_time


def build_route(entry: RouteEntry, line: Line) -> Route:
    """A list that ends where it starts is a circuit. Any other is run out and back."""
    listed = entry.stations
    stations = listed[:-1] if listed[0] == listed[-1] else listed + listed[-2:0:-1]
    with at(f"routes[{entry.id}]"):
        if len(stations) < 2:
            raise InputError("It goes nowhere. List two stations or more.")
        places = [
            place
            for index, station in enumerate(stations)
            for place in _places(
                line, stations[index - 1], station, stations[(index + 1) % len(stations)]
            )
        ]
        route = Route(id=entry.id, places=tuple(places), trains=entry.trains)
        _require_room(route, line)
        return route


def _places(line: Line, before: str, station: str, after: str) -> list[Place]:
    arriving = platforms_for(line, station, before, station)
    leaving = platforms_for(line, station, station, after)
    if through := [place for place in arriving if place in leaving]:
        return through[:1]
    if before != after:
        raise InputError(
            f"No platform at {station} joins the track from {before} to the track to {after}. "
            "List the sections in one direction, or give a platform both tracks."
        )
    if line.station[station].sidings:
        return [arriving[0], leaving[0]]
    if any(set(crossover.between) == {before, station} for crossover in line.crossovers):
        return arriving[:1]
    raise InputError(
        f"Trains cannot turn at {station}. Give it `sidings: 1`, or add a crossover "
        f"between {before} and {station}."
    )


def _require_room(route: Route, line: Line) -> None:
    settings, period = line.settings, circuit_time(line, route)
    longest_stop = max(line.station[place.station].dwell for place in route.places)
    least = max(settings.min_headway, longest_stop + settings.platform_clearing, 1)
    if period // route.trains < least:
        raise InputError(
            f"{route.trains} trains on a round of {period} s run {period // route.trains} s "
            f"apart, but min_headway, the dwells and platform_clearing need {least} s. "
            f"Run {period // least} trains or fewer, or lower those settings."
        )
