"""Visits as an event graph: a node for each free time, and an arc for each rule between two.

Event `2 * n` is the arrival of visit `n`, and `2 * n + 1` its departure. An arc is a row of a
tail, a head and a least time: time[head] ≥ time[tail] + least.
"""

from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from turnback.solver.errors import NoPlanError
from turnback.solver.instance.visits import join_up
from turnback.solver.kernel import entries
from turnback.solver.kernel.precedences import MOST_GAPS, Bounds
from turnback.solver.kernel.records import BLOCKED, FOREVER, NO_TIME, NONE, Integers, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.kernel.tables import Instance

NEVER = 10**7
"""Later than any plan."""


class Uses(NamedTuple):
    """Every use of a platform or track, resource by resource and in the order of use."""

    resource: Integers
    visit: Integers
    is_track: Integers


class EventGraph:
    """Node 0 is the start of the day, so a realised event is node 0 plus its time.

    A run keeps its present length, and so shares a node with its departure, unless it is under way
    or the strategy lets trains take any time between stations.
    """

    def __init__(self, instance: Instance, visits: Table[Visit]) -> None:
        self.instance, self.visits = instance, visits
        self.bounds = Bounds.table(len(visits))
        entries.find_bounds(instance, visits, self.bounds)
        self.event_times = times = np.column_stack([visits["arrival"], visits["departure"]]).ravel()
        is_fixed = np.column_stack([visits["has_begun"], visits["is_over"]]).ravel() | (
            times == NO_TIME
        )
        runs_freely = instance.limits.extra_running == FOREVER
        moved = (visits["left"] != NO_TIME) & ~is_fixed[::2]
        tied = np.flatnonzero(moved & ~visits["has_set_out"] & (not runs_freely))
        has_node = ~is_fixed
        has_node[2 * tied] = False
        self.node, self.offset = np.cumsum(has_node) * has_node, np.where(has_node, 0, times)
        self.node[2 * tied] = self.node[2 * visits["previous"][tied] + 1]
        self.offset[2 * tied] = visits["arrival"][tied] - visits["left"][tied]
        self.events = np.append(NONE, np.flatnonzero(has_node))
        """Each node's own."""
        self.present = np.append(0, times[has_node])
        rows, departs = self.events[1:] // 2, self.events[1:] % 2 == 1
        now = instance.rules.now
        soonest = np.where(visits["way"][rows] == NONE, self.present[1:], now)
        self.earliest = np.append(0, np.where(departs, self.bounds["earliest"][rows], soonest))
        awaits = 1 + np.flatnonzero(departs & visits["awaits_end"][rows])
        self.earliest[awaits] = np.maximum(self.earliest[awaits], instance.rules.doubtful_end)
        self.latest = np.append(
            0, np.where(departs, np.minimum(self.bounds["latest"][rows], NEVER), NEVER)
        )
        self.own_arcs = self._own_arcs(np.setdiff1d(np.flatnonzero(moved), tied))
        self.uses = self._uses()

    def arcs(self, earlier: Integers, later: Integers, least: Integers | int) -> Integers:
        """For gaps between events."""
        apart = least + self.offset[earlier] - self.offset[later]
        return np.column_stack([self.node[earlier], self.node[later], apart])

    def pairs(self, reach: int) -> tuple[Integers, Integers]:
        """Uses of one resource by two trains, up to `reach` apart, as numbers in `uses`."""
        resource, visit, _ = self.uses
        firsts = np.concatenate(
            [np.arange(max(len(visit) - apart, 0)) for apart in range(1, reach + 1)]
        )
        seconds = np.concatenate([np.arange(apart, len(visit)) for apart in range(1, reach + 1)])
        trains = self.visits["train"][visit]
        kept = (resource[firsts] == resource[seconds]) & (trains[firsts] != trains[seconds])
        return firsts[kept], seconds[kept]

    def gaps(self, firsts: Integers, seconds: Integers) -> tuple[Integers, Integers]:
        """The arcs that hold if each first use goes before its second, and the pair of each."""
        pairs = np.column_stack(
            [self.uses.visit[firsts], self.uses.visit[seconds], self.uses.is_track[firsts]]
        )
        found = np.zeros((MOST_GAPS * len(pairs), 4), np.int64)
        found = found[: entries.find_gaps(self.instance, self.visits, pairs, found)]
        arcs = self.arcs(found[:, 1], found[:, 2], found[:, 3])
        binds = arcs[:, 1] != 0  # What happened wins.
        return arcs[binds], found[binds, 0]

    def in_present_order(self) -> Integers:
        arcs = np.concatenate([self.own_arcs, self.gaps(*self.pairs(2))[0]])
        return strongest(arcs[self.present[arcs[:, 1]] >= self.present[arcs[:, 0]] + arcs[:, 2]])

    def move_to(self, times: Integers) -> None:
        """Give the visits the times of the nodes. They are valid once they have been settled."""
        visits, moved = self.visits, times[self.node] + self.offset
        is_open, in_section = visits["vacated"] > BLOCKED, visits["cleared"] > BLOCKED
        visits["arrival"], visits["departure"] = moved[::2], moved[1::2]
        join_up(visits)
        under_way = (
            (visits["arrival"] == NO_TIME)
            & (visits["departure"] == NO_TIME)
            & (visits["way"] != NONE)
        )
        visits["left"][under_way] = visits["departure"][visits["previous"][under_way]]
        visits["vacated"][is_open], visits["cleared"][in_section] = FOREVER, FOREVER

    def sooner(self, seconds: int) -> "EventGraph":
        """The graph of the same visits, once each has moved that much sooner if it can."""
        self.move_to(np.maximum(self.present - seconds, np.minimum(self.earliest, self.present)))
        if not entries.settle(self.instance, self.visits, self.instance.rules.now, False):
            raise NoPlanError("the trains would wait for each other for ever")
        return EventGraph(self.instance, self.visits)

    def _own_arcs(self, runs: Integers) -> Integers:
        visits, bounds, rules = self.visits, self.bounds, self.instance.rules
        previous, came = visits["previous"], visits["arrival"] != NO_TIME
        leaving = self.node[1::2] != 0
        stops, starts = (
            np.flatnonzero(leaving & came),
            np.flatnonzero(leaving & ~came & (previous != NONE)),
        )
        starts = starts[came[previous[starts]]]
        passes = stops[~visits["stops"][stops] & ~visits["has_begun"][stops] & rules.full_dwell]
        limited = stops[
            (visits["arrival"][stops] + rules.max_dwell >= rules.now) & rules.hard_max_dwell
        ]
        sidings = np.flatnonzero((visits["before_in_siding"] != NONE) & (self.node[::2] != 0))
        arcs = np.concatenate(
            [
                self.arcs(2 * stops, 2 * stops + 1, bounds["least_stop"][stops]),
                self.arcs(2 * previous[starts], 2 * starts + 1, bounds["least_stop"][starts]),
                self.arcs(2 * previous[runs] + 1, 2 * runs, bounds["least_run"][runs]),
                self.arcs(2 * passes + 1, 2 * passes, 0),
                self.arcs(2 * limited + 1, 2 * limited, -rules.max_dwell),
                self.arcs(2 * visits["before_in_siding"][sidings] + 1, 2 * sidings, 0),
            ]
        )
        deadlines = arcs[arcs[:, 1] == 0]
        np.minimum.at(self.latest, deadlines[:, 0], -deadlines[:, 2] * (deadlines[:, 0] != 0))
        binding: Integers = arcs[arcs[:, 1] != 0]
        return binding

    def _uses(self) -> Uses:
        visits, ways = self.visits, self.instance.ways
        begins = np.where(visits["arrival"] == NO_TIME, visits["departure"], visits["arrival"])
        second = (visits["previous"] != NONE) & visits["stays_on"][visits["previous"]]
        stays, moves = (
            np.flatnonzero(~second & (begins != NO_TIME)),
            np.flatnonzero(visits["way"] != NONE),
        )
        crossings = moves[ways["other_track"][visits["way"][moves]] != NONE]
        tracks = np.concatenate(
            [ways["track"][visits["way"][moves]], ways["other_track"][visits["way"][crossings]]]
        )
        resource = np.concatenate(
            [visits["platform"][stays], len(self.instance.platforms) + tracks]
        )
        visit = np.concatenate([stays, moves, crossings])
        is_track = np.arange(len(visit)) >= len(stays)
        ends = np.where(is_track, visits["cleared"][visit], visits["vacated"][visit])
        order = np.lexsort(
            (ends, np.where(is_track, visits["left"][visit], begins[visit]), resource)
        )
        return Uses(resource[order], visit[order], is_track[order].astype(np.int64))


def strongest(arcs: Integers) -> Integers:
    """One arc for each pair of nodes."""
    arcs = arcs[np.lexsort(arcs.T[::-1])]
    last: Integers = arcs[(np.diff(arcs[:, :2], axis=0, append=[[NONE, NONE]]) != 0).any(axis=1)]
    return last


def longest_paths(start: Integers, arcs: Integers, priority: Integers) -> Integers:
    """The least times at or after `start` that satisfy the arcs.

    Nodes are visited in order of `priority`, which should be close to the order of the result.
    """
    times, ranks, depth = start.tolist(), priority.tolist(), [0] * len(start)
    onward: list[list[tuple[int, int]]] = [[] for _ in times]
    for tail, head, least in arcs.tolist():
        onward[tail].append((head, least))
    heap, queued = [(rank, node) for node, rank in enumerate(ranks)], [True] * len(times)
    heapify(heap)
    while heap:
        _, tail = heappop(heap)
        queued[tail] = False
        for head, least in onward[tail]:
            if times[tail] + least > times[head]:
                times[head], depth[head] = times[tail] + least, depth[tail] + 1
                if depth[head] > len(times) or times[head] >= NEVER:
                    raise NoPlanError("the trains would wait for each other for ever")
                if not queued[head]:
                    queued[head] = True
                    heappush(heap, (ranks[head], head))
    return np.array(times)
