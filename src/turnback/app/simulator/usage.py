"""Reads a timetable as the simulated signalling sees it: who uses which track, in what order.

The checker judges what this railway runs, so none of the checker's reading is used here.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import NamedTuple

from turnback.solver.model import Blockage, Call, Line, Plan, PlannedCall, Section, Train

TrackKey = tuple[str, str, str]
"""A section's two stations, and one of its tracks."""


@dataclass(slots=True, eq=False)
class Visit:
    """One train's call. Two calls that look alike are still two visits."""

    train: str
    call: Call
    ends_trip: bool
    reverses: bool = False


class Move(NamedTuple):
    """A run to the next station, or a turn over a crossover outside this one."""

    origin: Visit
    target: Visit
    tracks: tuple[TrackKey, ...]
    crossover: str | None
    least: int

    @property
    def towards(self) -> str | None:
        station = self.target.call.station
        return None if station == self.origin.call.station else station

    @property
    def times(self) -> tuple[int, int]:
        return self.origin.call.departure or 0, self.target.call.arrival or 0


class Stay(NamedTuple):
    """A train on a platform or in a siding, from one of its visits to the same or a later one."""

    start: int
    end: float
    first: Visit
    last: Visit


class Usage:
    def __init__(self, line: Line, plan: Plan) -> None:
        self.line, self.settings = line, line.settings
        self.known_until = plan.start
        """What happened before this was known to the timetable, and may break any rule."""
        self.trains = {train.id: self._visits(train) for train in plan.trains}
        self.visits = [visit for visits in self.trains.values() for visit in visits]
        self.moves: list[Move] = []
        self.impossible: list[tuple[Visit, Visit, str]] = []
        self.platform_stays: list[Stay] = []
        self.siding_stays: list[Stay] = []
        self._depots = {depot.station for depot in line.depots}
        trips = sorted(line.trips, key=lambda trip: trip.start)
        if self.settings.stabling == "duty-ends":
            trips = list({trip.train: trip for trip in trips}.values())
        self._exits = self._depots | {trip.calls[-1].station for trip in trips}
        for _, visits in sorted(self.trains.items()):
            self._read_moves(visits)
            self._read_stays(visits)
        self.moves.sort(key=lambda move: move.times)
        self.on_track: dict[TrackKey, list[Move]] = defaultdict(list)
        for move in self.moves:
            for track in move.tracks:
                self.on_track[track].append(move)

    def sidings(self, station: str) -> int:
        return self.line.station[station].sidings

    def tracks_along(self, blockage: Blockage) -> Iterator[tuple[TrackKey, bool]]:
        """Each track between its stations, and whether the blockage closes it."""
        for here, there in pairwise(blockage.stations):
            section = self.line.section[here, there]
            for track in section.tracks:
                closed = blockage.both or track in section.towards(there)
                yield (section.start, section.end, track.id), closed

    def _visits(self, train: Train) -> list[Visit]:
        return [Visit(train.id, call, self._planned(call, -1) is not None) for call in train.calls]

    def _planned(self, call: Call, index: int) -> PlannedCall | None:
        """The first or last call of its trip, if this is it."""
        trip = self.line.trip.get(call.trip or "")
        return trip.calls[index] if trip and trip.calls[index].seq == call.seq else None

    def _read_moves(self, visits: list[Visit]) -> None:
        behind = None
        for index, (origin, target) in enumerate(pairwise(visits), 2):
            here, there = origin.call, target.call
            if self._leaves_the_line(here, there):
                behind = None
            elif here.departure is None or there.arrival is None:
                if not self._can_lay_over(here, there):
                    self.impossible.append(
                        (origin, target, "it cannot wait there for its next call")
                    )
            else:
                onward = visits[index].call.station if index < len(visits) else None
                turns = here.station == there.station
                move = (
                    self._turn(origin, target, behind or onward)
                    if turns
                    else self._run(origin, target)
                )
                if move is None:
                    self.impossible.append((origin, target, "no track or crossover leads there"))
                    behind = here.station
                    continue
                self.moves.append(move)
                origin.reverses = behind == there.station
                behind = next(end for end in move.tracks[0][:2] if end != there.station)

    def _leaves_the_line(self, here: Call, there: Call) -> bool:
        """One trip runs on past the line's end, or the next comes from beyond it."""
        last, first = self._planned(here, -1), self._planned(there, 0)
        if last is None or first is None:
            return False
        return None not in (last.departure, here.departure) or None not in (
            first.arrival,
            there.arrival,
        )

    def _can_lay_over(self, here: Call, there: Call) -> bool:
        if (here.departure, there.arrival, here.station) != (None, None, there.station):
            return False
        return here.place == there.place or here.stabled or self.sidings(here.station) > 0

    def _run(self, origin: Visit, target: Visit) -> Move | None:
        line, here, there = self.line, origin.call.place, target.call.place
        section = line.section.get((here.station, there.station))
        if section is None:
            return None
        least, shared = (
            line.running_time(here, there),
            set(line.tracks_at(here)) & set(line.tracks_at(there)),
        )
        track = line.normal_track(here, there) or next(
            (t for t in section.tracks if t.id in shared), None
        )
        if track:
            return Move(origin, target, ((section.start, section.end, track.id),), None, least)
        return self._crossing(origin, target, section, least)

    def _turn(self, origin: Visit, target: Visit, behind: str | None) -> Move | None:
        station = origin.call.station
        ahead = [each for each in self.line.neighbours[station] if each != behind]
        sections = (self.line.section[station, each] for each in ahead)
        turns = (self._crossing(origin, target, each, self.settings.reversal) for each in sections)
        return next(filter(None, turns), None) if origin.call.place != target.call.place else None

    def _crossing(self, origin: Visit, target: Visit, section: Section, least: int) -> Move | None:
        leaves, reaches = (self.line.tracks_at(each.call.place) for each in (origin, target))
        for crossover in self.line.crossovers:
            joins = any(a in leaves and b in reaches for a, b in permutations(crossover.tracks))
            if joins and set(crossover.between) == {section.start, section.end}:
                tracks = tuple((section.start, section.end, each) for each in crossover.tracks)
                return Move(origin, target, tracks, crossover.id, least)
        return None

    def _read_stays(self, visits: list[Visit]) -> None:
        first = None
        for visit, following in zip(visits, [*visits[1:], None], strict=True):
            first, call = first or visit, visit.call
            has_sidings = self.sidings(call.station) > 0
            in_depot = call.stabled and call.station in self._depots
            lays_over = following and call.departure is None and following.call.place == call.place
            if lays_over and not (has_sidings or in_depot):
                continue  # It keeps the platform until its next trip.
            start = first.call.departure or 0 if first.call.arrival is None else first.call.arrival
            self.platform_stays.append(Stay(start, call.departure or start, first, visit))
            first = None
            if call.departure is not None or not has_sidings or in_depot:
                continue
            if following and following.call.departure is not None:
                self.siding_stays.append(Stay(start, following.call.departure, visit, following))
            elif not following and (
                call.station not in self._exits if call.stabled else visit.ends_trip
            ):
                self.siding_stays.append(Stay(start, float("inf"), visit, visit))
