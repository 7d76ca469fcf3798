"""Finds the places where the order of two trains is open, with one choice for each meeting.

Two trains cannot change order while they share track, so all their claims along one stretch
stand or fall together. Most stretches reach back to something realised, and so are fixed.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from turnback.solver import rules
from turnback.solver.engine.graph import Arc, EventGraph
from turnback.solver.rules import Claim

Spot = tuple[str, int, str, int]
"""Two trains, each with a step of its journey."""


class Meeting(NamedTuple):
    kept: list[Arc]
    """What must hold if the two trains keep their present order."""
    swapped: list[Arc]


class Choices(NamedTuple):
    fixed: list[Arc]
    meetings: list[Meeting]


class _Pair(NamedTuple):
    first: Claim
    second: Claim
    near: bool

    @property
    def spot(self) -> Spot:
        one, other = sorted((self.first, self.second), key=lambda claim: claim.train)
        return one.train, one.step, other.train, other.step


def choices(graph: EventGraph, reach: int) -> Choices:
    """A train may move up to `reach` places in the order of any resource."""
    pairs = {resource: list(_pairs(claims, reach)) for resource, claims in graph.claims.items()}
    spots = {pair: pair.spot for each in pairs.values() for pair in each}
    stretches = DisjointSet(spots.values())
    for one, step, other, other_step in list(stretches):
        for onward in (other_step + 1, other_step - 1):
            if (one, step + 1, other, onward) in stretches:
                stretches.merge((one, step, other, other_step), (one, step + 1, other, onward))
    members: dict[Spot, list[_Pair]] = defaultdict(list)
    for pair, spot in spots.items():
        members[stretches[spot]].append(pair)

    def arcs(first: Claim, second: Claim) -> Iterator[Arc]:
        return graph.arcs(rules.gaps(graph.settings, first, second))

    meetings, undecided = [], set()
    for stretch in members.values():
        if all(map(_can_swap, stretch)) and any(_merge(graph, pair) for pair in stretch):
            kept = [arc for first, second, _ in stretch for arc in arcs(first, second)]
            swapped = [arc for first, second, _ in stretch for arc in arcs(second, first)]
            meetings.append(Meeting(kept, swapped))
            undecided.update(stretch)
    fixed = list(graph.own_arcs)
    for resource, claims in graph.claims.items():
        if undecided.isdisjoint(pairs[resource]):
            fixed += graph.in_sequence(claims)
        else:
            decided = (pair for pair in pairs[resource] if pair not in undecided)
            fixed += [arc for first, second, _ in decided for arc in arcs(first, second)]
    return Choices(strongest(fixed), [Meeting(*map(strongest, each)) for each in meetings])


def strongest(arcs: list[Arc]) -> list[Arc]:
    """One arc for each pair of nodes."""
    least: dict[tuple[int, int], int] = {}
    for tail, head, seconds in arcs:
        least[tail, head] = max(seconds, least.get((tail, head), seconds))
    return [Arc(tail, head, seconds) for (tail, head), seconds in least.items()]


def _pairs(claims: list[Claim], reach: int) -> Iterator[_Pair]:
    """Fixing the pairs that are just out of reach fixes all that are further apart."""
    for index, first in enumerate(claims):
        for apart, second in enumerate(claims[index + 1 : index + 2 * reach + 2], 1):
            if first.train != second.train and not (second.end and second.end.realised):
                yield _Pair(first, second, apart <= reach)


def _can_swap(pair: _Pair) -> bool:
    return pair.near and not pair.first.begin.realised and pair.second.end is not None


def _merge(graph: EventGraph, pair: _Pair) -> bool:
    """Whether the two trains come to the resource by different ways."""
    first, second, _ = pair
    if first.resource.kind != "platform":
        return first.way is not second.way
    before = [
        graph.journeys[claim.train][claim.step // 2 - 1].place if claim.step else None
        for claim in (first, second)
    ]
    return before[0] != before[1]
