"""Finds the places where the order of two trains is open, with one choice for each meeting.

Two trains cannot change order while they share track, so all their uses along one stretch stand
or fall together. Most stretches reach back to something realised, and so are fixed.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from turnback.solver.exact.graph import NEVER, EventGraph, strongest
from turnback.solver.kernel.records import BLOCKED, NO_TIME, NONE, Flags, Integers


class Meeting(NamedTuple):
    kept: Integers
    """The arcs that must hold if the two trains keep their present order."""
    swapped: Integers


class Choices(NamedTuple):
    fixed: Integers
    meetings: list[Meeting]


def choices(graph: EventGraph, reach: int, since: int = NO_TIME, until: int = NEVER) -> Choices:
    """A train may move up to `reach` places in the order of any resource, between two times.

    Fixing the pairs that are just out of reach fixes all that are further apart.
    """
    firsts, seconds = graph.pairs(2 * reach + 1)
    stretch = _stretches(graph, firsts, seconds)
    size = int(stretch.max(initial=NONE)) + 1
    is_stuck = ~(
        _is_free(graph, since, until)[[firsts, seconds]].all(axis=0) & (seconds - firsts <= reach)
    )
    is_open = (np.bincount(stretch, is_stuck, size) == 0) & (
        np.bincount(stretch, _merge(graph, firsts, seconds), size) > 0
    )
    undecided = is_open[stretch]
    # Beyond the next two, a pair matters only where the order between them may change.
    is_contested = np.isin(graph.uses.resource[firsts], graph.uses.resource[firsts[undecided]])
    decided = ~undecided & (is_contested | (seconds - firsts <= 2))
    fixed = np.concatenate([graph.own_arcs, graph.gaps(firsts[decided], seconds[decided])[0]])
    sides = []
    for pair in ((firsts[undecided], seconds[undecided]), (seconds[undecided], firsts[undecided])):
        arcs, of = graph.gaps(*pair)
        sides.append(
            [strongest(arcs[stretch[undecided][of] == each]) for each in np.flatnonzero(is_open)]
        )
    return Choices(strongest(fixed), list(map(Meeting, *sides)))


def _stretches(graph: EventGraph, firsts: Integers, seconds: Integers) -> Integers:
    """A label for each pair of uses. A train's steps are its moves and its stays in turn."""
    visits, (_, visit, is_track) = graph.visits, graph.uses
    times = np.where(
        visits["arrival"] == NO_TIME,
        np.maximum(visits["departure"], visits["left"] + 1),
        visits["arrival"],
    )
    order = np.lexsort((times, visits["train"]))
    second = (visits["previous"] != NONE) & visits["stays_on"][visits["previous"]]
    along = np.empty(len(order), np.int64)
    along[order] = np.cumsum(~second[order]) + visits["train"][order]
    step = 2 * along[visit] - is_track
    low, high = np.sort(step[[firsts, seconds]], axis=0)
    width = int(step.max(initial=0)) + 2
    spots, spot = np.unique(low * width + high, return_inverse=True)
    near = np.concatenate([spots + width + 1, spots + width - 1])
    found = np.minimum(np.searchsorted(spots, near), len(spots) - 1)
    is_spot = spots[found] == near
    links = (np.tile(np.arange(len(spots)), 2)[is_spot], found[is_spot])
    labels = connected_components(
        coo_matrix((np.ones(is_spot.sum()), links), (len(spots),) * 2), directed=False
    )[1]
    return np.asarray(labels[spot], np.int64)


def _is_free(graph: EventGraph, since: int, until: int) -> Flags:
    """By use: whether it has yet to begin, has an end, and lies between the two times."""
    visits, (_, visit, is_track) = graph.visits, graph.uses
    last = np.where(
        visits["stays_on"] & (visits["next"] != NONE), visits["next"], np.arange(len(visits))
    )[visit]
    has_begun = np.where(is_track, visits["has_set_out"][visit], visits["has_begun"][visit])
    ends = np.where(is_track, visits["cleared"][visit], visits["vacated"][last])
    begins = np.where(
        is_track,
        visits["left"][visit],
        np.where(visits["arrival"][visit] == NO_TIME, ends, visits["arrival"][visit]),
    )
    free: Flags = ~has_begun & (begins >= since) & (ends < min(until, BLOCKED))
    return free


def _merge(graph: EventGraph, firsts: Integers, seconds: Integers) -> Flags:
    """Whether the two trains come to the resource by different ways."""
    ways = graph.visits["way"][graph.uses.visit]
    different: Flags = ways[firsts] != ways[seconds]
    return different
