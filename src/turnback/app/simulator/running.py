"""When everything happens: as soon as it is due and nothing holds it back."""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush

from turnback.app.simulator.orders import UnworkableError
from turnback.app.simulator.signalling import Event, Wait, closed_spells, events, waits
from turnback.solver.checker.traffic import Traffic
from turnback.solver.checker.visits import Visit

_MOST_HOLDS = 50
"""On a circuit with every platform taken, trains could hold each other back without end."""


def run(
    traffic: Traffic, realised: Mapping[Event, int], overruns: Mapping[Visit, int], now: int
) -> dict[Event, int]:
    """The time of every event, if each stop needs its overrun on top of its least dwell."""
    holds = _holds(traffic, realised, overruns)
    order = _in_order(holds)
    position = {event: index for index, event in enumerate(order)}
    followers = defaultdict(list)
    for event in order:
        for wait in holds[event]:
            followers[wait.cause].append(position[event])

    times, closed = dict(realised), closed_spells(traffic)
    earliest = {event: max(now, event.published) for event in order}
    starts, patience = _unbroken_runs(traffic), dict.fromkeys(order, _MOST_HOLDS)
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
            leave = time - (event.published - start.published)
            if leave > times[start]:
                earliest[start], patience[start] = leave, patience[start] - 1
                heappush(queue, position[start])
    return times


def _holds(
    traffic: Traffic, realised: Mapping[Event, int], overruns: Mapping[Visit, int]
) -> dict[Event, list[Wait]]:
    """What each event that is still to come has to wait for."""
    holds: dict[Event, list[Wait]] = {
        event: [] for visit in traffic.visits for event in events(visit) if event not in realised
    }
    for wait in waits(traffic):
        cause, event = wait.cause, wait.event
        if event in holds:
            overrun = overruns.get(event.visit, 0) if cause.visit is event.visit else 0
            holds[event].append(wait._replace(seconds=wait.seconds + overrun) if overrun else wait)
        elif cause in holds and wait.lifted is None:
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
    for cause, _, seconds, lifted in holds:
        free = times[cause] + seconds
        time = max(time, free if lifted is None else min(free, lifted))
    for start, end in closed:
        time = end if start <= time < end else time
    return time


def _unbroken_runs(traffic: Traffic) -> dict[Event, Event]:
    """Where trains may not wait between stations: the departure that each arrival holds back."""
    if traffic.settings.wait_between_stations:
        return {}
    return {Event(move.target, False): Event(move.origin, True) for move in traffic.moves}
