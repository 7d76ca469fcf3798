"""CP-SAT chooses the order of trains, so that departures that matter to most people come soonest.

Passengers enter only as weights. Only the times at which trains meet are variables; the rest of
the graph is folded into the arcs between them.
"""

from collections import defaultdict
from heapq import heappop, heappush

import numpy as np

from turnback.solver.exact.graph import NEVER, EventGraph, longest_paths
from turnback.solver.exact.meetings import Meeting, choices
from turnback.solver.exact.sat_model import Precedences
from turnback.solver.instance.crowds import carry
from turnback.solver.instance.scorer import Scorer
from turnback.solver.kernel.records import NO_TIME, Integers

LONGEST_SHIFT = 3600

EMPTY_TRAIN = 200
"""A departure weighs as much as this many passengers, for the sake of the headway."""


def reorder(
    graph: EventGraph, scorer: Scorer, window: range, effort: float, seconds: float
) -> bool:
    """Move the graph to the earliest times in the best order found, if that is a new one.

    Only trains that meet within `window` change places. `effort` limits CP-SAT's own count of its
    work, which is the same on every machine.
    """
    is_small = (
        np.bincount(graph.uses.resource).max(initial=0) <= 16
        and graph.instance.rules.hard_max_dwell
    )
    fixed, meetings = choices(graph, 12 if is_small else 2, window.start, window.stop)
    if not meetings:
        return False
    present, makespan = graph.present, "last_departure" in scorer.term_weights
    last_events = np.flatnonzero(graph.event_times != NO_TIME)
    ends = last_events[graph.visits["next"][last_events // 2] < 0] if makespan else last_events[:0]
    keys = {
        0,
        *graph.node[ends].tolist(),
        *np.concatenate([a[:, :2].ravel() for m in meetings for a in m]).tolist(),
    }
    earliest = longest_paths(
        np.where(present < window.start, present, graph.earliest), fixed, present
    )
    latest = np.minimum(graph.latest, np.maximum(present, earliest) + LONGEST_SHIFT)
    if (earliest > latest).any():
        return False

    model = Precedences()
    times = {
        key: model.variable(int(earliest[key]), int(latest[key]), hint=int(present[key]))
        for key in sorted(keys)
    }
    limited = np.flatnonzero(graph.latest[1:] < NEVER) + 1
    deadlines = np.column_stack([limited, np.zeros_like(limited), -graph.latest[limited]])
    last_key = max(present[list(keys)])
    inside = fixed[
        (fixed[:, 0] != 0) & (present[fixed[:, 1]] <= last_key + LONGEST_SHIFT * is_small)
    ]
    for tail, head, least in _folded(np.concatenate([inside, deadlines]), keys, present.tolist()):
        if latest[tail] + least > earliest[head]:
            model.apart(times[tail], times[head], least)
    kept = [_either_order(model, times, meeting) for meeting in meetings]
    if makespan:
        last = model.variable(0, NEVER, hint=int(graph.event_times[ends].max()))
        for node, after in zip(graph.node[ends].tolist(), graph.offset[ends].tolist(), strict=True):
            model.apart(times[node], last, after)
        costs = {last: 1}
    else:
        costs = {times[key]: weight for key, weight in _weights(graph, scorer, keys).items()}

    values = model.minimise(costs, seconds, effort)
    if values is None or (all(values[keeps] for keeps in kept) and not is_small):
        return False
    chosen = [
        m.kept if values[keeps] else m.swapped for keeps, m in zip(kept, meetings, strict=True)
    ]
    graph.move_to(longest_paths(earliest, np.concatenate([fixed, *chosen]), present))
    return True


def _either_order(model: Precedences, times: dict[int, int], meeting: Meeting) -> int:
    keeps = model.variable(0, 1, hint=1)
    for value, arcs in ((True, meeting.kept), (False, meeting.swapped)):
        for tail, head, least in arcs.tolist():
            model.apart(times[tail], times[head], least, when=(keeps, value))
    return keeps


def _weights(graph: EventGraph, scorer: Scorer, keys: set[int]) -> dict[int, int]:
    """Each meeting bears the train's departures from there to its next meeting."""
    visits, horizon = graph.visits, scorer.problem.horizon
    people = np.where(
        visits["departure"] <= (NEVER if scorer.compares_timetable else horizon), EMPTY_TRAIN, 0.0
    )
    if "left_behind" in scorer.term_weights:
        stops = carry(*scorer.passengers.merged(1), visits, until=horizon).stops
        people[stops["last"]] += (stops["load"] + stops["left_behind"]) * (
            stops["departure"] <= horizon
        )
    rows = np.flatnonzero(graph.node[1::2])
    rows = rows[np.lexsort((visits["departure"][rows], visits["train"][rows]))]
    weights: dict[int, int] = defaultdict(int)
    key, train = 0, -1
    for node, own, count in zip(
        graph.node[2 * rows + 1].tolist(),
        visits["train"][rows].tolist(),
        people[rows].tolist(),
        strict=True,
    ):
        key, train = node if node in keys else key * (own == train), own
        weights[key] += round(count / 20)
    return weights


def _folded(arcs: Integers, keys: set[int], priority: list[int]) -> list[tuple[int, int, int]]:
    """The longest paths between keys that pass no other key."""
    onward = defaultdict(list)
    for tail, head, least in arcs.tolist():
        onward[tail].append((head, least))
    folded = []
    for key in sorted(keys - {0}):
        length, heap = {key: 0}, [(0, key, 0)]
        while heap:
            _, tail, so_far = heappop(heap)
            for head, least in onward[tail] if so_far == length[tail] else ():
                # A path with this much to spare cannot come to bind.
                is_tight = (
                    head == 0
                    or priority[head] - priority[key] - so_far - least < LONGEST_SHIFT // 4
                )
                if is_tight and so_far + least > length.get(head, -NEVER):
                    length[head] = so_far + least
                    if head not in keys:
                        heappush(heap, (priority[head], head, so_far + least))
        folded += [
            (key, head, least) for head, least in length.items() if head in keys and head != key
        ]
    return folded
