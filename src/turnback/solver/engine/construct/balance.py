"""A cancelled trip leaves a train too many at one end and one too few at the other."""

from collections import Counter
from collections.abc import Iterable

from turnback.solver.engine.construct.runner import Runner
from turnback.solver.model import Trip
from turnback.solver.strategy.patterns import Pattern, Patterns


def spare_trains(duties: Iterable[list[Trip]], runners: list[Runner], time: int) -> Counter[str]:
    """By station: the trains that are there or on their way to end there, less those planned."""
    spare: Counter[str] = Counter()
    for duty in duties:
        if duty[0].start < time < duty[-1].end:
            current = next(trip for trip in reversed(duty) if trip.start < time)
            spare[current.calls[-1].station] -= 1
    for train in runners:
        if train.state not in ("gone", "entering"):
            moving = train.state != "laying over" and not train.lays_over
            end = train.position.pattern.places[-1] if moving and train.position else train.place
            spare[end.station] += 1
    return spare


def way_to_shortage(patterns: Patterns, station: str, spare: Counter[str]) -> Pattern | None:
    """The first leg of the fewest that lead to a station that lacks a train."""
    first_leg: dict[str, Pattern | None] = {station: None}
    reached = [station]
    for here in reached:
        if spare[here] < 0:
            return first_leg[here]
        for pattern in patterns.all:
            start, end = pattern.places[0].station, pattern.places[-1].station
            if start == here and end not in first_leg:
                first_leg[end] = first_leg[here] or pattern
                reached.append(end)
    return None
