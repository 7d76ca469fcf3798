"""The ways of sending a train back the way that it came."""

from collections.abc import Iterator
from typing import NamedTuple

from turnback.solver.railway.failures import BlockedPlatform
from turnback.solver.railway.patterns import Patterns, Position, Step
from turnback.solver.railway.ways import Obstruction, Railway


class Turn(NamedTuple):
    name: str
    """The crossover, or the station whose sidings are used."""
    start: Position
    """Where the train leaves its pattern."""
    step: Step


class Turning:
    """Finds turns that avoid the given disruptions. Each `position` is the last one served."""

    def __init__(self, railway: Railway, patterns: Patterns, avoid: list[Obstruction]) -> None:
        self._railway, self._patterns, self._avoid = railway, patterns, avoid

    def through_siding(self, position: Position) -> Turn | None:
        station, before = position.place.station, position.previous
        if before is None or not self._railway.sidings(station):
            return None
        blocked = {each.place for each in self._avoid if isinstance(each, BlockedPlatform)}
        back = next((b for b in self._ways_back(position, before) if b.place not in blocked), None)
        if back and self._railway.is_open(before.place, position.place, self._avoid):
            return Turn(station, before, Step(position.place, position, back, lays_over=True))
        return None

    def crossing_before(self, position: Position) -> Turn | None:
        """Cross to the other track on the way in, and reverse at its platform."""
        before = position.previous
        if before is None:
            return None
        for back in self._ways_back(position, before):
            way = self._railway.way(before.place, back.place)
            if way and way.crossover and way.is_open(self._avoid):
                changes_trip = position.pattern.route is None
                return Turn(way.crossover, before, Step(back.place, position, back, changes_trip))
        return None

    def crossing_beyond(self, position: Position) -> Turn | None:
        """Run on empty to the crossover, and come back to the station's other platform."""
        before = position.previous
        if before is None or position.pattern.route is None:
            return None
        for back in self._ways_back(position, before):
            way = self._railway.way(position.place, back.place, before.place.station)
            if way and way.crossover and way.is_open(self._avoid):
                return Turn(way.crossover, position, Step(back.place, back, back))
        return None

    def at_platform(self, position: Position, crossing: bool) -> Turn | None:
        """Change trip at the platform, which serves both ways or, with `crossing`, has a crossover
        behind it."""
        before, station = position.previous, position.place.station
        if before is None or position.pattern.route or self._railway.sidings(station):
            return None
        for back in self._ways_back(position, before):
            way = self._railway.way(position.place, back.pattern.at(back.number + 1).place)
            platforms = self._railway.line.station[station].platforms
            directions = next(p.directions for p in platforms if p.id == position.place.track)
            fits = not directions or back.pattern.direction in (None, *directions)
            if (
                way
                and fits
                and way.is_open(self._avoid)
                and (way.normal or (crossing and way.crossover))
            ):
                return Turn(
                    way.crossover or station, before, Step(position.place, position, back, True)
                )
        return None

    def any_at(self, position: Position) -> Turn | None:
        return self.through_siding(position) or self.crossing_beyond(position)

    def last_before(self, limit: Position, stay_out: bool) -> Turn | None:
        """The last turn of a train that must not leave `limit`.

        With `stay_out` it turns without calling beyond the crossover, where that can be done.
        """
        position: Position | None = limit
        for _ in limit.pattern.places:
            before = position.previous if position else None
            if position is None or before is None or _reverses(before, position):
                return None
            turn = self.through_siding(position)
            if turn is None and position != limit:
                turn = self.crossing_beyond(position)
            if turn is None and not (stay_out and self.crossing_beyond(before)):
                turn = self.crossing_before(position)
            if turn := turn or self.at_platform(position, crossing=False):
                return turn
            position = before
        return None

    def _ways_back(self, position: Position, before: Position) -> Iterator[Position]:
        station, direction = position.place.station, position.pattern.direction
        turns = self._railway.line.station[station].turns
        for back in self._patterns.leaving(station, before.place.station):
            if (
                turns is None
                or direction in turns
                or back.pattern.direction in (None, direction)
                or direction is None
            ):
                yield back


def _reverses(before: Position, position: Position) -> bool:
    return before.place.station in (position.place.station, position.heading)
