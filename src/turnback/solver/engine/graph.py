"""Journeys as an event graph: a node for each free time, and an arc for each rule between two."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from turnback.solver import rules
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import Event, Journeys, Visit
from turnback.solver.railway import Railway, Way
from turnback.solver.rules import Claim, Gap, Resource

NEVER = 10**7
"""Later than any plan."""


class Arc(NamedTuple):
    """time[head] ≥ time[tail] + least."""

    tail: int
    head: int
    least: int


class _Deadline(NamedTuple):
    """A move that comes before a closure must end by `latest`, or wait until `reopening`."""

    departure: Event
    latest: int
    reopening: int


class EventGraph:
    """The routes are those of the journeys, and the order is that of their present times.

    Node 0 is the start of the day, so a realised event is node 0 plus its time. A run takes
    exactly its time, and so shares a node with its departure, unless it is under way or
    `may_wait` lets it keep a wait that it already has.
    """

    def __init__(
        self, railway: Railway, journeys: Journeys, now: int, until: int, may_wait: bool = False
    ) -> None:
        self.railway, self.settings, self.journeys = railway, railway.settings, journeys
        self.now, self.until, self._may_wait = now, until, may_wait
        self.earliest, self.latest = [0], [0]
        self.at: dict[Event, tuple[int, int]] = {}
        """Each future event's node, and its offset from the node's time."""
        self.own_arcs: list[Arc] = []
        self.claims: dict[Resource, list[Claim]] = defaultdict(list)
        self._deadlines: list[_Deadline] = []
        self._layovers: list[tuple[Visit, Event | None, int]] = []
        for visits in journeys.values():
            self._read(visits)
        self._assign_sidings()
        self.order_arcs: list[Arc] = []
        self.reorder()

    def node(self, event: Event) -> tuple[int, int]:
        return self.at.get(event) or (0, event.time)

    def times(self) -> list[int]:
        """The present time of each node."""
        times = [0] * len(self.earliest)
        for event, (node, offset) in self.at.items():
            if not offset:
                times[node] = event.time
        return times

    def move_to(self, times: Sequence[int]) -> None:
        for event, (node, offset) in self.at.items():
            event.time = times[node] + offset

    def arcs(self, gaps: Iterable[Gap]) -> Iterator[Arc]:
        for earlier, later, least in gaps:
            if earlier is None:
                yield Arc(0, self.node(later)[0], NEVER)
            else:
                (tail, before), (head, after) = self.node(earlier), self.node(later)
                yield Arc(tail, head, least + before - after)

    def reorder(self) -> None:
        """Take the order on every resource from the present times."""
        self.order_arcs = []
        for claims in self.claims.values():
            claims.sort(key=rules.in_order_of_use)
            self.order_arcs += self.in_sequence(claims)

    def in_sequence(self, claims: list[Claim]) -> list[Arc]:
        binding: list[Claim] = []
        gaps: list[Gap] = []
        for claim in claims:
            if not (claim.end and claim.end.realised):
                for earlier in binding:
                    gaps += rules.gaps(self.settings, earlier, claim)
            binding = rules.admit(binding, claim)
        return list(self.arcs(gaps))

    def settle(self, floor: Sequence[int] | None = None) -> list[int]:
        """Move every event to its earliest valid time at or after `floor`."""
        present = self.times()
        times = list(map(max, self.earliest, floor or self.earliest))
        while True:
            times = longest_paths(times, [*self.own_arcs, *self.order_arcs], present)
            missed = [d for d in self._deadlines if times[self.at[d.departure][0]] > d.latest]
            if not missed:
                break
            for deadline in missed:
                node = self.at[deadline.departure][0]
                self._deadlines.remove(deadline)
                self.earliest[node], self.latest[node] = deadline.reopening, NEVER
                times[node] = max(times[node], deadline.reopening)
        if any(time > latest for time, latest in zip(times, self.latest, strict=True)):
            raise NoPlanError("a train would have to stand for longer than is allowed")
        self.move_to(times)
        return times

    def _read(self, visits: list[Visit]) -> None:
        settings = self.settings
        memory = self.now - max(
            settings.min_headway, settings.platform_clearing, settings.switch_time
        )
        recent = (i for i, v in enumerate(visits) if not v.over or v.last.time >= memory)
        start = max(next(recent, len(visits)) - 3, 0)
        behind, opened = None, None
        if visits[start].arrival:
            self._new_node(visits[start].first)
        for index in range(start, len(visits)):
            visit = visits[index]
            following = visits[index + 1] if index + 1 < len(visits) else None
            reverses = following is not None and following.place.station == behind
            if visit.departure and not visit.departure.realised:
                before = visits[index - 1] if index else None
                self._depart(before, visit, reverses, following is None)
            opened = self._stay(opened or visit, visit, following, index)
            if following and visit.departure and following.arrival:
                way = self._move(visit, following, behind, index)
                behind = rules.behind_after(way, following.place) if way else None

    def _depart(self, before: Visit | None, visit: Visit, reverses: bool, final: bool) -> None:
        railway, departure = self.railway, visit.last
        node = self._new_node(departure)
        runs_on = final and not visit.stabled and not visit.ends_trip
        limits = (rules.earliest_departure(railway, visit), self.until if runs_on else 0)
        self.earliest[node] = int(max(self.now, *limits))
        if visit.arrival:
            self._after(visit.arrival, departure, rules.least_dwell(railway, visit, reverses))
            self._stay_clear_of(rules.long_stops(railway, visit), departure, departure.time)
            limit = self.settings.max_dwell
            overdue = visit.arrival.realised and visit.arrival.time + limit < self.now
            if self.settings.hard_max_dwell and not overdue:
                self._after(departure, visit.arrival, -limit)
        elif before:
            least = rules.least_layover(railway, before, visit, reverses)
            self._after(before.last, departure, least)

    def _stay(
        self, first: Visit, visit: Visit, following: Visit | None, index: int
    ) -> Visit | None:
        """Claim the platform, or return `first` if the train stays on it into the next call."""
        end: Event | None = visit.last
        if visit.departure is None and not visit.stabled:
            in_siding = self.railway.sidings(visit.place.station) > 0
            if following and not in_siding and following.arrival is None:
                return first
            if following is None and not visit.ends_trip:
                end = None
            elif in_siding:
                self._layovers.append((visit, following.first if following else None, index))
            elif following is None:
                end = Event(max(visit.last.time, self.until - self.settings.platform_clearing))
        self._claim(rules.platform_claim(self.railway, first, visit, end), 2 * index)
        return None

    def _move(self, origin: Visit, target: Visit, behind: str | None, index: int) -> Way | None:
        departure, arrival = origin.last, target.first
        way = self.railway.way(origin.place, target.place, behind)
        if way is None:
            if not departure.realised:
                raise NoPlanError(f"no track leads from {origin.place} to {target.place}")
            self._new_node(arrival)
            return None
        for claim in rules.move_claims(self.railway, origin, target, way):
            self._claim(claim, 2 * index + 1)
        if arrival.realised:
            return way
        run = rules.running_time(self.railway, origin, target, way)
        if departure.realised or (self._may_wait and arrival.time - departure.time > run):
            self._new_node(arrival)
            self._after(departure, arrival, run)
        else:
            self.at[arrival] = (self.at[departure][0], run)
        self._stay_clear_of(
            rules.slow_runs(self.railway, origin, target, way), arrival, departure.time + run
        )
        if not departure.realised:
            self._keep_off_closed_track(departure, way, run)
        return way

    def _stay_clear_of(self, delays: list[rules.Prolonged], event: Event, time: int) -> None:
        """What ends after a delay is over has not been given the longer time, so it stays there."""
        node, offset = self.at[event]
        for delay in delays:
            if time >= delay.end:
                self.earliest[node] = max(self.earliest[node], delay.end - offset)

    def _keep_off_closed_track(self, departure: Event, way: Way, run: int) -> None:
        """Each move stays on its present side of each disruption."""
        node = self.at[departure][0]
        time = rules.when_open(way, max(departure.time, self.earliest[node]), run)
        for disruption in way.closed_by:
            if time >= disruption.end:
                self.earliest[node] = max(self.earliest[node], disruption.end)
            else:
                latest = disruption.start - run
                self._deadlines.append(_Deadline(departure, latest, disruption.end))
                self.latest[node] = min(self.latest[node], latest)
        for _, end in way.one_at_a_time:
            if departure.time >= end:
                self.earliest[node] = max(self.earliest[node], end)

    def _assign_sidings(self) -> None:
        """Give each layover the siding that has been free longest."""
        free: dict[str, list[float]] = {}
        for visit, end, index in sorted(self._layovers, key=lambda each: each[0].last.time):
            if end and end.realised:
                continue
            station = visit.place.station
            sidings = free.setdefault(station, [-NEVER] * self.railway.sidings(station))
            siding = sidings.index(min(sidings))
            end = end or Event(max(self.until, visit.last.time))
            sidings[siding] = end.time
            self._claim(rules.siding_claim(visit, siding, end), 2 * index + 1)

    def _new_node(self, event: Event) -> int:
        if event.realised:
            return 0
        self.at[event] = (len(self.earliest), 0)
        self.earliest.append(self.now)
        self.latest.append(NEVER - 1)
        return len(self.earliest) - 1

    def _after(self, earlier: Event, later: Event, least: int) -> None:
        [arc] = self.arcs([Gap(earlier, later, least)])
        if arc.head:
            self.own_arcs.append(arc)
        else:
            self.latest[arc.tail] = min(self.latest[arc.tail], -arc.least)

    def _claim(self, claim: Claim, step: int) -> None:
        claim.step = step
        self.claims[claim.resource].append(claim)


def longest_paths(start: list[int], arcs: list[Arc], priority: Sequence[int]) -> list[int]:
    """The least times at or after `start` that satisfy the arcs.

    Nodes are visited in order of `priority`, which should be close to the order of the result.
    """
    times, depth = list(start), [0] * len(start)
    onward: list[list[Arc]] = [[] for _ in start]
    for arc in arcs:
        onward[arc.tail].append(arc)
    heap = [(rank, node) for node, rank in enumerate(priority)]
    heapify(heap)
    queued = [True] * len(start)
    while heap:
        _, tail = heappop(heap)
        queued[tail] = False
        for _, head, least in onward[tail]:
            if times[tail] + least > times[head]:
                times[head], depth[head] = times[tail] + least, depth[tail] + 1
                if depth[head] > len(start) or times[head] >= NEVER:
                    raise NoPlanError("the trains would wait for each other for ever")
                if not queued[head]:
                    queued[head] = True
                    heappush(heap, (priority[head], head))
    return times


def settled(railway: Railway, journeys: Journeys, now: int, until: int) -> EventGraph:
    """The journeys made valid, with no event earlier than it is now.

    Trains wait at platforms if that can be done, and otherwise where the line allows it.
    """
    graph = _settled_once(railway, journeys, now, until)
    # An event that has been put back may have come into the time of a delay.
    while railway.has_delays:
        before = {event: event.time for event in graph.at}
        graph = _settled_once(railway, journeys, now, until)
        if all(event.time == time for event, time in before.items()):
            break
    return graph


def _settled_once(railway: Railway, journeys: Journeys, now: int, until: int) -> EventGraph:
    try:
        graph = EventGraph(railway, journeys, now, until)
        graph.settle(graph.times())
    except NoPlanError:
        if not railway.settings.wait_between_stations:
            raise
        graph = EventGraph(railway, journeys, now, until, may_wait=True)
        graph.settle(graph.times())
    return graph
