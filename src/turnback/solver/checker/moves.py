"""Reads two calls in a row as a move, and finds the track that it uses."""

from dataclasses import dataclass
from typing import NamedTuple

from turnback.solver.checker.visits import Visit
from turnback.solver.model import Line, Place, Section

SectionKey = tuple[str, str]


class Path(NamedTuple):
    """The way from one platform to another through one section."""

    section: SectionKey
    tracks: tuple[str, ...]
    crossover: str | None
    least: int


@dataclass(slots=True, eq=False)
class Move:
    """A run, wrong-line run, crossing or turn."""

    origin: Visit
    target: Visit
    departure: int
    arrival: int
    path: Path
    towards: str | None
    """The station that it runs to; None for a turn."""
    planned_departure: int | None
    planned_arrival: int | None
    """Both are set where the move is one of a trip's, between its planned platforms."""

    @property
    def pattern(self) -> int:
        """Pass–pass, pass–stop, stop–pass or stop–stop, as 0 to 3."""
        return 2 * self.origin.call.stops + self.target.call.stops


class Layover(NamedTuple):
    origin: Visit
    target: Visit

    @property
    def changes_direction(self) -> bool:
        """Whether the two trips are marked with different directions."""
        one, other = (visit.trip.direction if visit.trip else None for visit in self)
        return one is not None and other is not None and one != other


class Impossible(NamedTuple):
    """Two calls in a row that make no move."""

    origin: Visit
    target: Visit
    why: str


class MoveReader:
    def __init__(self, line: Line) -> None:
        self._line = line
        self._runs: dict[tuple[str, str, str, str], Path | None] = {}

    def read(
        self, origin: Visit, target: Visit, onward: str | None
    ) -> Move | Layover | Impossible | None:
        """The move, or None for a spell beyond the line. Notes which way the train then faces.

        `onward` is the station of the call after `target`.
        """
        if _beyond_the_line(origin, target):
            return None
        if origin.departure is None or target.arrival is None:
            return self._layover(origin, target)
        if origin.station == target.station:
            path = self._turn(origin, target, onward)
            if path is None:
                return Impossible(origin, target, "no crossover ahead of it joins the two")
            target.behind = next(end for end in path.section if end != origin.station)
            return Move(origin, target, origin.departure, target.arrival, path, None, None, None)

        target.behind, origin.reverses = origin.station, origin.behind == target.station
        key = (origin.station, origin.call.track, target.station, target.call.track)
        if key not in self._runs:
            self._runs[key] = self._run(origin.place, target.place)
        path = self._runs[key]
        if path is None:
            return Impossible(origin, target, "no track or crossover joins the two")
        planned = (origin.planned_end, target.planned_start)
        if None in planned or not continues_trip(origin, target):
            planned = (None, None)
        times = (origin.departure, target.arrival)
        return Move(origin, target, *times, path, target.station, *planned)

    def _layover(self, origin: Visit, target: Visit) -> Layover | Impossible:
        if origin.departure is not None:
            return Impossible(origin, target, "the second call has no arrival")
        if target.arrival is not None or origin.station != target.station:
            return Impossible(origin, target, "the first call has no departure")
        target.behind = origin.behind
        station = self._line.station.get(origin.station)
        on_platform = station is not None and not station.sidings
        if on_platform and origin.place != target.place and not in_depot(self._line, origin):
            return Impossible(origin, target, "the station has no siding")
        return Layover(origin, target)

    def _run(self, origin: Place, target: Place) -> Path | None:
        section = self._line.section.get((origin.station, target.station))
        if section is None:
            return None
        key, longest = (section.start, section.end), max(track.run for track in section.tracks)
        both = set(self._line.tracks_at(origin)) & set(self._line.tracks_at(target))
        for track in section.towards(target.station):
            if track.id in both:
                return Path(key, (track.id,), None, track.run)
        for track in section.tracks:
            if track.id in both:
                return Path(key, (track.id,), None, longest)
        return self._over_crossover(section, origin, target, longest)

    def _turn(self, origin: Visit, target: Visit, onward: str | None) -> Path | None:
        if origin.place == target.place:
            return None
        line, behind = self._line, origin.behind or onward
        for ahead in line.neighbours.get(origin.station, ()):
            section = line.section[origin.station, ahead]
            path = self._over_crossover(section, origin.place, target.place, line.settings.reversal)
            if path and ahead != behind:
                return path
        return None

    def _over_crossover(
        self, section: Section, origin: Place, target: Place, least: int
    ) -> Path | None:
        here, there = self._line.tracks_at(origin), self._line.tracks_at(target)
        for crossover in self._line.crossovers:
            one, other = crossover.tracks
            joins = (one in here and other in there) or (other in here and one in there)
            if joins and set(crossover.between) == {section.start, section.end}:
                return Path((section.start, section.end), crossover.tracks, crossover.id, least)
        return None


def continues_trip(origin: Visit, target: Visit) -> bool:
    return origin.call.trip == target.call.trip and target.position == origin.position + 1


def in_depot(line: Line, visit: Visit) -> bool:
    """Whether a train that lays over after this call is off the line meanwhile."""
    return visit.call.stabled and (
        visit.departed or any(depot.station == visit.station for depot in line.depots)
    )


def _beyond_the_line(origin: Visit, target: Visit) -> bool:
    """Whether one trip runs on past the line's end, or the next comes from there."""
    if not (origin.planned and origin.ends_trip and target.planned and target.position == 0):
        return False
    runs_on = origin.planned.departure is not None and origin.departure is not None
    return runs_on or (target.planned.arrival is not None and target.arrival is not None)
