"""The normal service as sequences of platforms, and a train's position along one."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from turnback.solver.model import Line, Place, Route, Trip
from turnback.solver.railway.caching import once_a_line


@dataclass(frozen=True, eq=False)
class Pattern:
    """The platforms of a route, of a shuttle, or of all the trips that call at the same ones."""

    places: tuple[Place, ...]
    cyclic: bool
    route: Route | None = None
    direction: str | None = None
    runs_off: bool = False
    """Its trains run on beyond the line."""

    def at(self, index: int) -> "Position":
        return Position(self, index % len(self.places) if self.cyclic else index)

    @property
    def is_ring(self) -> bool:
        """Whether it comes back to its start without reversing."""
        stations = [place.station for place in self.places]
        closed = self.cyclic or stations.pop() == stations[0]
        return closed and len(set(stations)) == len(stations) > 2


class Position(NamedTuple):
    pattern: Pattern
    number: int

    @property
    def place(self) -> Place:
        return self.pattern.places[self.number]

    @property
    def next(self) -> "Position | None":
        last = self.number + 1 == len(self.pattern.places)
        return None if last and not self.pattern.cyclic else self.pattern.at(self.number + 1)

    @property
    def previous(self) -> "Position | None":
        first = self.number == 0
        return None if first and not self.pattern.cyclic else self.pattern.at(self.number - 1)

    @property
    def heading(self) -> str | None:
        """The station that comes next."""
        return following.place.station if (following := self.next) else None


class Step(NamedTuple):
    """A train's next platform."""

    place: Place
    arrives_as: Position
    leaves_as: Position | None
    """None at the end of a pattern."""
    lays_over: bool = False


def step_to(position: Position, place: Place | None = None) -> Step:
    """The step that reaches a position in normal running, perhaps on another platform."""
    place, onward = place or position.place, position.next
    if onward is None:
        return Step(place, position, None, lays_over=True)
    if onward.place.station == place.station:
        return Step(place, position, onward, lays_over=True)
    return Step(place, position, position)


class Patterns:
    """A line's patterns, the longest and most used first."""

    def __init__(self, line: Line) -> None:
        paths: dict[object, Pattern] = {}
        self._of_trip: dict[str, Pattern] = {}
        for trip in line.trips:
            path = tuple([(call.station, call.track) for call in trip.calls])
            key = (path, trip.direction, trip.calls[-1].departure is not None)
            if key not in paths:
                places = tuple(Place(*place) for place in path)
                paths[key] = Pattern(places, False, None, *key[1:])
            self._of_trip[trip.id] = paths[key]
        uses = Counter(self._of_trip.values())
        self.all = [Pattern(route.places, True, route) for route in line.routes]
        self.all += sorted(uses, key=lambda pattern: -uses[pattern] * len(pattern.places))
        self._leaving: dict[tuple[str, str | None], list[Position]] = defaultdict(list)
        for pattern in self.all:
            for position in map(pattern.at, range(len(pattern.places))):
                self._leaving[position.place.station, position.heading].append(position)

    @property
    def positions(self) -> list[Position]:
        return [Position(each, n) for each in self.all for n in range(len(each.places))]

    def of(self, trip: Trip) -> Pattern:
        return self._of_trip[trip.id]

    def leaving(self, station: str, towards: str | None) -> list[Position]:
        return self._leaving.get((station, towards), [])

    def leaving_platform(self, place: Place, towards: str | None) -> Position | None:
        positions = self.leaving(place.station, towards)
        return next((position for position in positions if position.place == place), None)

    def arriving(self, station: str, behind: str) -> list[Position]:
        return [onward for each in self.leaving(behind, station) if (onward := each.next)]


@once_a_line
def patterns_of(line: Line) -> Patterns:
    return Patterns(line)
