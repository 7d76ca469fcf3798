"""CP-SAT chooses the order of trains, so that departures that matter to most people come soonest.

Passengers enter only as weights from the last simulation. Only the times at which trains meet
are variables; the rest of the graph is folded into the arcs between them.
"""

from collections import defaultdict
from heapq import heappop, heappush
from math import inf

from turnback.solver.engine.graph import NEVER, Arc, EventGraph, longest_paths
from turnback.solver.engine.meetings import Meeting, choices
from turnback.solver.engine.precedences import Precedences
from turnback.solver.scoring.scorer import Scorer

LONGEST_SHIFT = 3600

EMPTY_TRAIN = 200
"""A departure weighs as much as this many passengers, for the sake of the headway."""


def choose(
    graph: EventGraph, scorer: Scorer, seconds: float, reach: int, effort: float = inf
) -> bool:
    """Move the graph to the earliest times in the best order found, if any is found in time.

    `effort` limits CP-SAT's own count of its work, which is the same on every machine.
    """
    fixed, meetings = choices(graph, reach)
    if not meetings:
        return False
    present = graph.times()
    ends = [graph.node(visits[-1].last) for visits in graph.journeys.values()]
    makespan = "last_departure" in scorer.weights
    keys = {node for each in meetings for arcs in each for arc in arcs for node in arc[:2]}
    keys |= {0, *(node for node, _ in ends if makespan)}
    earliest = longest_paths(graph.earliest, fixed, present)
    latest = [
        min(a, max(b, c) + LONGEST_SHIFT)
        for a, b, c in zip(graph.latest, present, earliest, strict=True)
    ]
    if any(low > high for low, high in zip(earliest, latest, strict=True)):
        return False

    model = Precedences()
    times = {k: model.variable(earliest[k], latest[k], hint=present[k]) for k in sorted(keys)}
    deadlines = [Arc(n, 0, -time) for n, time in enumerate(graph.latest) if n and time < NEVER - 1]
    for tail, head, least in _folded([*fixed, *deadlines], keys, present):
        if latest[tail] + least > earliest[head]:
            model.apart(times[tail], times[head], least)
    kept = [_either_order(model, times, meeting) for meeting in meetings]
    if makespan:
        last = model.variable(0, NEVER, hint=max(present[node] + after for node, after in ends))
        for node, after in ends:
            model.apart(times[node], last, after)
        costs = {last: 1}
    else:
        costs = {times[key]: weight for key, weight in _weights(graph, scorer, keys).items()}

    values = model.minimise(costs, seconds, effort)
    if values is None:
        return False
    for keeps, meeting in zip(kept, meetings, strict=True):
        fixed += meeting.kept if values[keeps] else meeting.swapped
    graph.move_to(longest_paths(earliest, fixed, present))
    graph.reorder()
    graph.settle()
    return True


def _either_order(model: Precedences, times: dict[int, int], meeting: Meeting) -> int:
    keeps = model.variable(0, 1, hint=1)
    for value, arcs in ((True, meeting.kept), (False, meeting.swapped)):
        for tail, head, least in arcs:
            model.apart(times[tail], times[head], least, when=(keeps, value))
    return keeps


def _weights(graph: EventGraph, scorer: Scorer, keys: set[int]) -> dict[int, int]:
    """Each meeting bears the train's departures from there to its next meeting."""
    boardings = scorer.outcome(graph.journeys).crowd.boardings
    people = {b.halt.departure: EMPTY_TRAIN + b.load.mean() + b.left.mean() for b in boardings}
    weights: dict[int, int] = defaultdict(int)
    for visits in graph.journeys.values():
        key = 0
        for departure in (visit.departure for visit in visits if visit.departure):
            node = graph.node(departure)[0]
            key = node if node in keys else key
            weights[key] += round(people.get(departure, 0) / 20)
    return weights


def _folded(arcs: list[Arc], keys: set[int], priority: list[int]) -> list[Arc]:
    """The longest paths between keys that pass no other key."""
    onward = defaultdict(list)
    for arc in arcs:
        onward[arc.tail].append(arc)
    folded = []
    for key in keys:
        length = {key: 0}
        heap = [(0, key, 0)]
        while heap:
            _, tail, so_far = heappop(heap)
            for _, head, least in onward[tail] if so_far == length[tail] else ():
                if so_far + least > length.get(head, -NEVER):
                    length[head] = so_far + least
                    if head not in keys:
                        heappush(heap, (priority[head], head, so_far + least))
        folded += [
            Arc(key, head, least) for head, least in length.items() if head in keys and head != key
        ]
    return folded
