"""Which forecast times hang on an end that nobody knows, and how far they may move."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from turnback.app.control.line.live_state import Reported, Scene
from turnback.solver.model import Blockage, Call, Closure, Disruption, Train

WORTH_SAYING = 120
"""A narrower range is shown as one time."""


class Doubt(NamedTuple):
    """It holds for a train's departures from `since` to the end of that trip."""

    since: int
    trip: str | None
    sooner: int
    later: int

    def range_of(self, trip: str | None, time: int, at_least: int) -> tuple[int, int] | None:
        """For one of the train's times, unless it is as sure as any other."""
        if time < self.since or trip != self.trip:
            return None
        earliest, latest = min(max(time - self.sooner, at_least), time), time + self.later
        return (earliest, latest) if latest - earliest >= WORTH_SAYING else None


def doubts(scene: Scene) -> dict[str, Doubt]:
    """By train. One that waits for closed track moves with its end, and any other only later."""
    live_state, found = scene.live_state, {}
    waits = {(order.train, order.station) for order in live_state.orders if order.until_authorised}
    open_ended = [each for each in live_state.reported if not each.cleared]
    for train in live_state.forecast.trains if open_ended else ():
        if doubt := next(_doubts(scene, train, open_ended, waits), None):
            found[train.id] = doubt
    return found


def _doubts(
    scene: Scene, train: Train, reported: list[Reported], waits: set[tuple[str, str]]
) -> Iterator[Doubt]:
    for call, onward in pairwise(train.calls):
        time = call.departure
        if time is None or time < scene.live_state.now:
            continue
        ahead = [each for each in reported if _closes(each.disruption, call, onward, time)]
        is_waiting = (train.id, call.station) in waits
        if is_waiting and not ahead:  # It is in a queue, which moves at about the reopening.
            nearest = min(reported, key=lambda each: abs(each.disruption.end - time))
            ahead = [nearest]
        for each in ahead:
            end = each.disruption.end
            earliest, latest = each.between or (end, end)
            if is_waiting:
                yield Doubt(time, call.trip, max(end - earliest, 0), max(latest - end, 0))
            elif time <= latest or call.arrival is None or call.arrival <= scene.live_state.now:
                yield Doubt(time, call.trip, 0, max(latest - time, 0))


def _closes(disruption: Disruption, call: Call, onward: Call, departure: int) -> bool:
    """Whether a move is one that the plan makes once the disruption is over."""
    if departure < disruption.end or call.station == onward.station:
        return False
    if isinstance(disruption, Blockage):
        closed = set(pairwise(disruption.stations))
        move = call.station, onward.station
        return move in closed or (disruption.both and move[::-1] in closed)
    return isinstance(disruption, Closure) and disruption.station == onward.station
