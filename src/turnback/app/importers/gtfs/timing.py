"""Turns published times into times that trains could keep. No departure is made earlier."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from itertools import groupby, pairwise

from turnback.app.importers.gtfs.runs import Run
from turnback.app.importers.gtfs.tracks import Leg

DWELL = 30
"""Assumed at a station where the feed never shows one."""
CLOSEST = 30
"""The least gap that is left between two trains on one track."""

_SHORTEST_HOP = 10
_HURRY = 0.85
"""The share of its running time in which a train that was put back makes up time."""


def station_dwells(runs: Sequence[Run]) -> dict[str, int]:
    """The shortest usual stop, at the stations where the feed shows one."""
    seen = defaultdict(list)
    for run in runs:
        for visit in run.visits[1:-1]:
            if visit.stops:
                seen[visit.station].append(visit.departure - visit.arrival)
    dwells = {}
    for station, stops in seen.items():
        shown = sorted(stop for stop in stops if stop)
        # Among whole minutes, an occasional longer stop is a wait and not the dwell.
        if shown and (len(shown) > len(stops) / 2 or any(stop % 60 for stop in shown)):
            dwells[station] = shown[len(shown) // 10]
    return dwells


def spread_equal_times(run: Run) -> bool:
    """Share a minute out among the stops that were rounded to it. True if there were any."""
    before = [visit.arrival for visit in run.visits]
    for _, equal in groupby(list(run.visits), key=lambda visit: visit.departure):
        visits = list(equal)
        for place, visit in enumerate(visits[1:], 1):
            visit.arrival = visit.departure = visit.departure + 60 * place // len(visits)
    for earlier, visit in pairwise(run.visits):
        if visit.arrival == earlier.departure:
            visit.arrival += min(30, (visit.departure - visit.arrival) // 2)
        visit.arrival = max(visit.arrival, earlier.departure + _SHORTEST_HOP)
        visit.departure = max(visit.departure, visit.arrival)
    return before != [visit.arrival for visit in run.visits]


def add_dwells(run: Run, dwells: dict[str, int]) -> bool:
    """Where arrival equals departure, arrive a dwell earlier. True if that was needed."""
    ring = run.visits[0].station == run.visits[-1].station
    needed = False
    for earlier, visit in pairwise(run.visits if ring else run.visits[:-1]):
        if visit.stops and visit.arrival == visit.departure:
            room = (visit.arrival - earlier.departure) // 3
            visit.arrival -= min(dwells.get(visit.station, DWELL), room)
            needed = True
    return needed


def keep_order(runs: Sequence[Run]) -> dict[str, int]:
    """Let trains overtake only at stations. Gives how far each trip's own times were put back.

    Trains enter each track in the order in which they are ready. One that would catch up with
    the train ahead follows it to the next station, and makes up the time afterwards.
    """
    entered: dict[Leg, int] = {}
    left: dict[Leg, int] = {}
    moved: dict[str, int] = {}
    ready = [(run.start, run.visits[1].arrival, number, 0) for number, run in enumerate(runs)]
    heapify(ready)
    while ready:
        earliest, _, number, index = heappop(ready)
        run = runs[number]
        here, there = run.visits[index], run.visits[index + 1]
        leg, dwell = (here.station, there.station), there.departure - there.arrival
        departure = entered[leg] = max(earliest, entered.get(leg, -CLOSEST) + CLOSEST)
        quickest = max(1, round((there.arrival - here.departure) * _HURRY))
        arrival = left[leg] = max(there.arrival, departure + quickest, left.get(leg, 0) + CLOSEST)
        last = index + 2 == len(run.visits)
        late = max(here.timed * (departure - here.departure), last * (arrival - there.arrival))
        if late:
            moved[run.id] = max(late, moved.get(run.id, 0))
        here.departure, there.arrival = departure, arrival
        if not last:
            onward = max(there.departure, arrival + min(dwell, DWELL))
            heappush(ready, (onward, run.visits[index + 2].arrival, number, index + 1))
    return moved
