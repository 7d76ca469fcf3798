"""The stretch of line that a disruption leaves short of trains, as the forecast has it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from turnback.app.control.line.live_state import Scene
from turnback.solver.model import Blockage, Closure, Disruption, Line
from turnback.solver.model.disruption import FailedTrain

MOVING_UP = 300
"""Trains that move up this shortly before the reopening do not make a service."""


class Gap(NamedTuple):
    stations: tuple[str, ...]
    """From one end to the other, in the direction that is blocked."""
    trains: Literal["none", "one-way", "fewer"]
    turning: frozenset[str]
    """Where trains turn short on their way to it."""

    def change_for(self, line: Line, station: str) -> str | None:
        """Where trains from that station turn, on the shortest way to the gap."""
        way = _way_to(line, station, self.stations)
        return next((each for each in reversed(way) if each in self.turning), None)


def gap_of(scene: Scene, disruption: Disruption) -> Gap | None:
    """None for a disruption that closes no track, or has yet to begin."""
    line, live_state = scene.day.line, scene.live_state
    turning = frozenset(
        order.station
        for order in live_state.orders
        if order.kind == "turn" and order.time < disruption.end
    )
    closed = _closed(line, disruption, bool(turning))
    if not closed or disruption.start > live_state.now:
        return None
    until = max(disruption.end - MOVING_UP, min(live_state.now + MOVING_UP, disruption.end))
    served = {
        (call.station, onward.station)
        for train in live_state.forecast.trains
        for call, onward in pairwise(train.calls)
        if live_state.now <= (call.departure or -1) < until and (call.stops or call.trip)
    }
    sections = list(pairwise(closed))
    if all(section in served for section in sections):
        return Gap(closed, "fewer", turning)
    is_one_track = isinstance(disruption, Blockage) and not disruption.both
    if is_one_track and (not turning or all(section[::-1] in served for section in sections)):
        return Gap(closed, "one-way", turning)
    before, after = (_unserved_beyond(line, closed[::way], turning, served) for way in (-1, 1))
    return Gap((*reversed(before), *closed, *after), "none", turning)


def _closed(line: Line, disruption: Disruption, trains_turn: bool) -> tuple[str, ...]:
    if isinstance(disruption, Blockage):
        return disruption.stations
    if isinstance(disruption, Closure) or (isinstance(disruption, FailedTrain) and trains_turn):
        beside = [each for each in line.station if each in line.neighbours[disruption.station]]
        return (*beside[:1], disruption.station, *beside[1:2]) if len(beside) <= 2 else ()
    return ()


def _unserved_beyond(
    line: Line, closed: Sequence[str], turning: frozenset[str], served: set[tuple[str, str]]
) -> list[str]:
    """The stations past one end, as far as one at which trains turn, if no train comes nearer."""
    found, behind, here = [], closed[-2], closed[-1]
    while here not in turning:
        onward = [each for each in line.neighbours[here] if each != behind]
        if len(onward) != 1 or onward[0] in closed or (onward[0], here) in served:
            return []
        behind, here = here, onward[0]
        found.append(here)
    return found


def _way_to(line: Line, station: str, targets: Sequence[str]) -> list[str]:
    ways, seen = [[station]], {station}
    for way in ways:
        if way[-1] in targets:
            return way
        for other in line.neighbours[way[-1]]:
            if other not in seen:
                seen.add(other)
                ways.append([*way, other])
    return []
