"""Who is on each platform, siding and track, and who was there last."""

from collections.abc import Iterator
from copy import copy
from itertools import pairwise
from typing import Self

from turnback.solver import rules
from turnback.solver.engine.amend.network import Hop, Network
from turnback.solver.journeys import Visit
from turnback.solver.rules import ALWAYS

NOBODY = -1

Entry = tuple[int, int, Hop, "Entry | None"]
"""When a train entered a track, by which event and hop, and the entry before."""

_Stay = tuple[int, int, int | None, int | None, bool]
"""When it ended, its platform, its planned begin and end, and whether it ended in a departure."""


class Occupancy:
    """Later users go behind earlier ones. Event 2n is the start of move n, and 2n + 1 its end.

    The methods that give a time leave the event that forced it, if any did, in `cause`.
    """

    def __init__(self, network: Network) -> None:
        settings, berths, tracks = network.settings, network.berths, len(network.tracks)
        self._headway, self._clearing = settings.min_headway, settings.platform_clearing
        self._switch = settings.switch_time
        self.holder = [NOBODY] * berths
        self.vacated: list[tuple[int, int, int | None, int | None]]
        self.vacated = [(-ALWAYS, NOBODY, None, None)] * berths
        """The time and the event, and when that stay was planned to begin and end."""
        self.departed: list[tuple[int, int, int | None]] = [(-ALWAYS, NOBODY, None)] * berths
        self.entered: list[Entry | None] = [None] * tracks
        self.cleared: list[tuple[int, int, Hop] | None] = [None] * tracks
        self.inside: list[tuple[int, ...]] = [()] * tracks
        """The trains whose arrival is still open, the foremost first."""
        self.cause = NOBODY

    def copy(self) -> Self:
        other = copy(self)
        other.holder, other.vacated = self.holder[:], self.vacated[:]
        other.departed, other.entered = self.departed[:], self.entered[:]
        other.cleared, other.inside = self.cleared[:], self.inside[:]
        return other

    def remember(self, network: Network) -> None:
        """Book the realised stays and runs that may still bind."""
        stays: list[_Stay] = []
        runs = []
        for visits in network.ledger.history.values():
            recent = [visit for visit in visits[-12:] if visit.place in network.number]
            stays += _stays(network, recent)
            for origin, target in pairwise(recent):
                way = network.railway.way(origin.place, target.place)
                if way and origin.departure and target.arrival:
                    hop = network.between(origin, target, way)
                    runs.append((origin.departure.time, target.arrival.time, hop))
        for time, platform, begin, end, departs in sorted(stays, key=lambda stay: stay[0]):
            self.vacated[platform] = (time, NOBODY, begin, end)
            if departs:
                self.departed[platform] = (time, NOBODY, end)
        for departure, _, hop in sorted(runs, key=lambda run: run[0]):
            self.enter(hop, departure, NOBODY)
        for _, arrival, hop in sorted(runs, key=lambda run: run[1]):
            self.clear(hop, arrival, NOBODY)

    def enter(self, hop: Hop, time: int, event: int) -> None:
        for track in hop.tracks:
            self.entered[track] = (time, event, hop, self.entered[track])

    def clear(self, hop: Hop, time: int, event: int) -> None:
        for track in hop.tracks:
            self.cleared[track] = (time, event, hop)
        if hop.crossover is not None:
            self.cleared[hop.crossover] = (time, event, hop)

    def opposer(self, hop: Hop) -> int:
        """A train that has to arrive before the hop can start."""
        for track in hop.tracks:
            entry = self.entered[track]
            if self.inside[track] and entry:
                alone = hop.way.one_at_a_time or (hop.crossover is not None)
                if alone or entry[2].way.towards != hop.way.towards:
                    return self.inside[track][-1]
        return NOBODY

    def departure(self, hop: Hop, time: int) -> int:
        """The first time from `time` on at which the other trains let the hop start."""
        before, event, planned = self.departed[hop.origin]
        if before + self._headway > time:
            least = before + rules.allowed(self._headway, planned, hop.planned_leaving)
            if least > time:
                time, self.cause = least, event
        for track in hop.tracks:
            entry = self.entered[track]
            if entry and entry[2].way.towards != hop.way.towards:
                time = self._after_clearing(track, hop, time)
            while entry and entry[0] + hop.reach > time:
                before, event, front, entry = entry
                least = before + self._headway_behind(front, hop)
                if least > time:
                    time, self.cause = least, event
        return time if hop.crossover is None else self._after_clearing(hop.crossover, hop, time)

    def arrival(self, hop: Hop, time: int) -> int:
        """The same for its end."""
        if self.vacated[hop.target][0] + self._clearing > time:
            time = self.platform_free(hop.target, hop.planned_stay[0], time)
        for track in hop.tracks:
            last = self.cleared[track]
            if last and last[0] + self._headway > time and last[2].way.towards == hop.way.towards:
                headway = rules.allowed(self._headway, last[2].planned_arrival, hop.planned_arrival)
                if last[0] + headway > time:
                    time, self.cause = last[0] + headway, last[1]
        return time

    def platform_free(self, platform: int, planned: int | None, time: int) -> int:
        before, event, begin, end = self.vacated[platform]
        least = before + rules.clearance(self._clearing, begin, end, planned)
        if least > time:
            time, self.cause = least, event
        return time

    def one_at_a_time(self, hop: Hop, time: int) -> int:
        for start, end in hop.way.one_at_a_time:
            for last in filter(None, (self.cleared[track] for track in hop.tracks)):
                if start <= time < min(end, last[0]):
                    time, self.cause = min(end, last[0]), last[1]
        return time

    def _headway_behind(self, front: Hop, hop: Hop) -> int:
        if front.way.towards != hop.way.towards:
            return 0
        least = rules.allowed(self._headway, front.planned_departure, hop.planned_departure)
        if timing := hop.way.timing:
            patterns = (front.pattern, hop.pattern, front.planned_entry, hop.planned_entry)
            return max(least, rules.pattern_headway(timing, *patterns))
        return least

    def _after_clearing(self, resource: int, hop: Hop, time: int) -> int:
        if last := self.cleared[resource]:
            before, event, other = last
            planned = (other.planned_departure, other.planned_arrival, hop.planned_departure)
            least = before + rules.clearance(self._switch, *planned)
            if least > time:
                time, self.cause = least, event
        return time


def _stays(network: Network, visits: list[Visit]) -> Iterator[_Stay]:
    for visit in visits:
        if visit.over:
            begin, end = network.planned_stay(visit)
            yield visit.last.time, network.number[visit.place], begin, end, bool(visit.departure)
