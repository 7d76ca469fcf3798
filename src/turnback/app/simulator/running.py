"""When everything happens: as soon as it is due and nothing holds it back."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush

from turnback.app.simulator.orders import UnworkableError
from turnback.app.simulator.signalling import Event, Wait, closed_spells, events, waits
from turnback.app.simulator.usage import Usage
from turnback.solver.model import Disruption

_MOST_HOLDS = 50
"""On a circuit with every platform taken, trains could hold each other back without end."""


def run(
    usage: Usage,
    disruptions: Sequence[Disruption],
    realised: Mapping[Event, int],
    overruns: Mapping[Event, int],
    now: int,
    orders_follow: bool = False,
) -> dict[Event, int]:
    """The time of every event, if the stop or run before it takes its least time and overrun.

    With `orders_follow`, no train waits for one whose timetable has run out.
    """
    needed = (w for w in waits(usage, disruptions) if not (orders_follow and w.is_for_orders))
    holds = _holds(usage, needed, realised, overruns)
    order = _in_order(holds)
    position = {event: index for index, event in enumerate(order)}
    followers = defaultdict(list)
    for event in order:
        for wait in holds[event]:
            followers[wait.cause].append(position[event])

    times, closed = dict(realised), closed_spells(usage, disruptions)
    earliest = {event: max(now, event.published) for event in order}
    starts, patience = _unbroken_runs(usage), dict.fromkeys(order, _MOST_HOLDS)
    queue = list(range(len(order)))
    while queue:
        event = order[heappop(queue)]
        time = _free_at(earliest[event], holds[event], closed.get(event, []), times)
        if time == times.get(event):
            continue
        if event in times:
            for index in followers[event]:
                heappush(queue, index)
        times[event] = time
        start = starts.get(event)
        if start and patience.get(start):
            leave = time - (event.published - start.published) - overruns.get(event, 0)
            if leave > times[start]:
                earliest[start], patience[start] = leave, patience[start] - 1
                heappush(queue, position[start])
    return times


def _holds(
    usage: Usage,
    needed: Iterable[Wait],
    realised: Mapping[Event, int],
    overruns: Mapping[Event, int],
) -> dict[Event, list[Wait]]:
    """What each event that is still to come has to wait for."""
    holds: dict[Event, list[Wait]] = {
        event: [] for visit in usage.visits for event in events(visit) if event not in realised
    }
    for wait in needed:
        cause, event = wait.cause, wait.event
        if event in holds:
            overrun = overruns.get(event, 0) if wait.own else 0
            holds[event].append(wait._replace(seconds=wait.seconds + overrun) if overrun else wait)
        elif cause in holds and wait.during is None and event.published >= usage.known_until:
            train, other = event.visit.train, cause.visit.train
            raise UnworkableError(f"{train} has already gone ahead of {other}")
    return holds


def _in_order(holds: Mapping[Event, list[Wait]]) -> list[Event]:
    causes = {event: [wait.cause for wait in its_waits] for event, its_waits in holds.items()}
    try:
        return [event for event in TopologicalSorter(causes).static_order() if event in holds]
    except CycleError:
        raise UnworkableError("its trains would wait for each other for ever") from None


def _free_at(
    time: int, holds: list[Wait], closed: list[tuple[int, int]], times: Mapping[Event, int]
) -> int:
    spells = list(closed)
    for wait in holds:
        free = times[wait.cause] + wait.seconds
        if wait.during:
            spells.append((wait.during[0], min(free, wait.during[1])))
        else:
            time = max(time, free)
    for start, end in sorted(spells):
        time = end if start <= time < end else time
    return time


def _unbroken_runs(usage: Usage) -> dict[Event, Event]:
    """Where trains may not wait between stations: the departure that each arrival holds back."""
    if usage.settings.wait_between_stations:
        return {}
    return {Event(move.target, False): Event(move.origin, True) for move in usage.moves}
