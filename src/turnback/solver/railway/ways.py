"""The ways from one platform to another, and when disruptions close them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from turnback.solver.model import (
    Blockage,
    Closure,
    Crossover,
    ForbidCrossover,
    HoldTrain,
    LateDeparture,
    Place,
    Section,
    SlowSection,
    Snapshot,
    StationDwell,
    Timing,
    TrainDwell,
)
from turnback.solver.model.disruption import FailedTrain, NoStop
from turnback.solver.railway.failures import BlockedPlatform, blocked_platform

Obstruction = Blockage | Closure | BlockedPlatform


class Window(NamedTuple):
    start: int
    end: int


@dataclass(frozen=True, slots=True, eq=False)
class Way:
    """What a move uses."""

    section: tuple[str, str]
    tracks: tuple[str, ...]
    crossover: str | None
    run: int
    towards: str | None
    """The station that it leads to; None for a turn."""
    two_way: bool
    """Other trains may want the same platforms in the opposite order."""
    normal: bool
    closed_by: tuple[Obstruction, ...]
    one_at_a_time: tuple[Window, ...]
    """When it lies beside a power failure."""
    forbidden: bool
    timing: Timing | None
    slowed_by: tuple[SlowSection, ...]

    def behind(self, target: Place) -> str:
        """The station at a train's back once it has made the move."""
        return self.section[0] if self.section[1] == target.station else self.section[1]

    def is_open(self, avoid: Iterable[Obstruction]) -> bool:
        return not self.forbidden and not any(each in self.closed_by for each in avoid)


class Railway:
    """A line's layout under a snapshot's disruptions and overrules."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.line, self.settings = snapshot.line, snapshot.line.settings
        self.now = snapshot.now
        failed = (d for d in reversed(snapshot.disruptions) if isinstance(d, FailedTrain))
        self.failures = {failure.train: failure for failure in failed}
        """A train fails only once."""
        platforms = (blocked_platform(snapshot, failure) for failure in self.failures.values())
        self.blocked_platforms = {each.train: each for each in platforms if each}
        self.disruptions: list[Obstruction] = [
            *(d for d in snapshot.disruptions if isinstance(d, Blockage | Closure)),
            *(d for d in self.blocked_platforms.values() if d.start < d.end),
        ]
        self.no_stops = [d for d in snapshot.disruptions if isinstance(d, NoStop)]
        self.slow_sections = [d for d in snapshot.disruptions if isinstance(d, SlowSection)]
        self.slow_sections += [
            SlowSection(stations=d.stations, both=True, run=d.run, start=d.start, end=d.end)
            for d in snapshot.disruptions
            if isinstance(d, Blockage) and d.run
        ]
        self.dwells = [d for d in snapshot.disruptions if isinstance(d, StationDwell | TrainDwell)]
        self.late_departures = [d for d in snapshot.disruptions if isinstance(d, LateDeparture)]
        self.held: dict[str, int] = {}
        for hold in snapshot.overrules:
            if isinstance(hold, HoldTrain):
                self.held[hold.train] = max(hold.until, self.held.get(hold.train, hold.until))
        self.forbidden = {o.crossover for o in snapshot.overrules if isinstance(o, ForbidCrossover)}
        self.depot_of = {train: depot for depot in self.line.depots for train in depot.train_ids}
        self.exits = {depot.station for depot in self.line.depots}
        last_trips = {trip.train: trip for trip in sorted(self.line.trips, key=lambda t: t.start)}
        finals = last_trips.values() if self.settings.stabling == "duty-ends" else self.line.trips
        self.exits |= {trip.calls[-1].station for trip in finals}
        """Where trains can be stabled."""
        self._crossovers: dict[frozenset[str], list[Crossover]] = defaultdict(list)
        for crossover in self.line.crossovers:
            self._crossovers[frozenset(crossover.between)].append(crossover)
        self._ways: dict[tuple[Place, Place, str | None], Way | None] = {}

    def sidings(self, station: str) -> int:
        return self.line.station[station].sidings

    def platforms(self, station: str) -> list[Place]:
        return [Place(station, platform.id) for platform in self.line.station[station].platforms]

    def way(self, origin: Place, target: Place, behind: str | None = None) -> Way | None:
        """The way between two platforms. A turn depends on the station `behind` the train."""
        turn = origin.station == target.station
        key = (origin, target, behind if turn else None)
        if key not in self._ways:
            self._ways[key] = self._turn(origin, target, behind) if turn else self._run(*key[:2])
        return self._ways[key]

    def is_open(self, origin: Place, target: Place, avoid: Iterable[Obstruction] = ()) -> bool:
        way = self.way(origin, target)
        return way is not None and way.is_open(avoid)

    def ways_from(self, origin: Place) -> dict[Way, Place]:
        """Every run, crossing and turn from a platform, with where it leads."""
        neighbours = self.line.neighbours[origin.station]
        targets = [(place, None) for other in neighbours for place in self.platforms(other)]
        turns = [
            (place, behind) for place in self.platforms(origin.station) for behind in neighbours
        ]
        found: dict[object, tuple[Way, Place]] = {}
        for target, behind in [*targets, *turns, *((place, None) for place, _ in turns)]:
            if way := self.way(origin, target, behind):
                found.setdefault((target, way.section), (way, target))
        return dict(found.values())

    def _run(self, origin: Place, target: Place) -> Way | None:
        line, towards = self.line, target.station
        section = line.section.get((origin.station, towards))
        if section is None:
            return None
        run = line.running_time(origin, target)
        if track := line.normal_track(origin, target):
            shared = track.direction == "both"
            return self._way(section, (track.id,), None, run, target, towards, shared, True)
        joined = set(line.tracks_at(origin)) & set(line.tracks_at(target))
        if track := next((each for each in section.tracks if each.id in joined), None):
            return self._way(section, (track.id,), None, run, target, towards, True, False)
        if link := self._crossover(section, origin, target):
            return self._way(section, link.tracks, link.id, run, target, towards, True, False)
        return None

    def _turn(self, origin: Place, target: Place, behind: str | None) -> Way | None:
        for ahead in self.line.neighbours[origin.station]:
            section = self.line.section[origin.station, ahead]
            link = self._crossover(section, origin, target)
            if link and ahead != behind and origin != target:
                run = self.settings.reversal
                return self._way(section, link.tracks, link.id, run, target, None, False, False)
        return None

    def _crossover(self, section: Section, origin: Place, target: Place) -> Crossover | None:
        here, there = self.line.tracks_at(origin), self.line.tracks_at(target)
        for crossover in self._crossovers.get(frozenset((section.start, section.end)), ()):
            if any(
                one in here and other in there
                for one, other in (crossover.tracks, crossover.tracks[::-1])
            ):
                return crossover
        return None

    def _way(
        self,
        section: Section,
        tracks: tuple[str, ...],
        crossover: str | None,
        run: int,
        target: Place,
        towards: str | None,
        two_way: bool,
        normal: bool,
    ) -> Way:
        closed_by: list[Obstruction] = []
        beside = []
        for disruption in self.disruptions:
            if isinstance(disruption, Closure):
                closed_by += [disruption] if disruption.station == target.station else []
            elif isinstance(disruption, BlockedPlatform):
                is_closed = disruption.place == target or self._is_behind(
                    disruption, section, tracks
                )
                closed_by += [disruption] if is_closed else []
            elif blocked := blocked_tracks(section, disruption):
                if blocked.intersection(tracks):
                    closed_by.append(disruption)
                elif disruption.power_failure:
                    beside.append(Window(disruption.start, disruption.end))
        return Way(
            (section.start, section.end),
            tracks,
            crossover,
            run,
            towards,
            two_way,
            normal,
            tuple(sorted(closed_by, key=lambda disruption: disruption.start)),
            tuple(beside),
            crossover in self.forbidden,
            section.timing(towards) if towards else None,
            tuple(slow for slow in self.slow_sections if _is_slowed(section, towards, slow)),
        )

    def _is_behind(self, failed: BlockedPlatform, section: Section, tracks: Iterable[str]) -> bool:
        """Whether one of the tracks is that on which a train is caught behind a failed one."""
        if not failed.has_follower or {failed.behind, failed.station} != {
            section.start,
            section.end,
        }:
            return False
        return not set(self.line.tracks_at(failed.place)).isdisjoint(tracks)


def _is_slowed(section: Section, towards: str | None, slow: SlowSection) -> bool:
    return towards is not None and any(
        {here, there} == {section.start, section.end} and (slow.both or there == towards)
        for here, there in pairwise(slow.stations)
    )


def blocked_tracks(section: Section, blockage: Blockage) -> set[str]:
    for here, there in pairwise(blockage.stations):
        if {here, there} == {section.start, section.end}:
            tracks = section.tracks if blockage.both else section.towards(there)
            return {track.id for track in tracks}
    return set()
