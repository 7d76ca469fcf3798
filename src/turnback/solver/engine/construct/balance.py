"""A cancelled trip leaves a train too many at one end, and the rest of a duty without one."""

from collections import Counter
from collections.abc import Iterable
from heapq import heappop, heappush
from typing import NamedTuple

from turnback.solver.engine.construct.runner import Runner
from turnback.solver.model import Trip
from turnback.solver.problem import Problem
from turnback.solver.strategy.patterns import Pattern

MARGIN = 180
"""What an extra train may lose on the way, between the planned ones."""


class Transfer(NamedTuple):
    """How a spare train gets to a trip that lacks one."""

    start: int
    first_leg: Pattern | None
    """None if the trip starts where the train is."""


class Balance:
    def __init__(self, problem: Problem, duties: dict[str, list[Trip]]) -> None:
        self._problem, self._duties = problem, duties
        self._legs = {problem.patterns.of(t): t.end - t.start for t in problem.line.trips}

    def spare(self, runners: list[Runner], time: int) -> Counter[str]:
        """By station: the trains that are there or bound to end there, less those planned."""
        spare: Counter[str] = Counter()
        for duty in self._duties.values():
            if duty[0].start < time < duty[-1].end:
                current = next(trip for trip in reversed(duty) if trip.start < time)
                spare[current.calls[-1].station] -= 1
        for train in runners:
            if train.state not in ("gone", "entering"):
                onward = train.position if not train.lays_over else None
                spare[(onward.pattern.places[-1] if onward else train.place).station] += 1
        return spare

    def transfer(
        self, station: str, time: int, unmanned: Iterable[Trip], spare: Counter[str]
    ) -> Transfer | None:
        """To the first trip that can be reached, of the duties that go on from `unmanned`."""
        ready, found = self._ready_at(station, time), []
        for first in unmanned:
            for trip in self._duties[first.train]:
                origin = trip.calls[0].station
                there, leg = ready.get(origin, (trip.start + 1, None))
                if first.start <= trip.start >= there:
                    another_is_coming = leg is not None and spare[origin] > 0
                    found += [] if another_is_coming else [Transfer(trip.start, leg)]
                    break
        return min(found, key=lambda transfer: transfer.start, default=None)

    def _ready_at(self, station: str, time: int) -> dict[str, tuple[int, Pattern | None]]:
        """When the train could leave each station, and the first leg of its way there."""
        ready: dict[str, tuple[int, Pattern | None]] = {station: (time, None)}
        heap, turning = [(time, station)], self._problem.settings.reversal
        while heap:
            now, here = heappop(heap)
            for leg, seconds in self._legs.items():
                end, then = leg.places[-1].station, now + seconds + 2 * turning + MARGIN
                if leg.places[0].station == here and (end not in ready or then < ready[end][0]):
                    ready[end] = (then, ready[here][1] or leg)
                    heappush(heap, (then, end))
        return ready
