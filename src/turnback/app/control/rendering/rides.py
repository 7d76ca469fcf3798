"""A train's calls as passengers meet them: rides, each ending where everybody must get off."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice, pairwise
from typing import NamedTuple

from turnback.app.control.picture import Scene
from turnback.solver.model import Call, Line


class Ride(NamedTuple):
    calls: Sequence[Call]
    beyond: Sequence[str]
    """The stations that follow on the train's route, where its known calls run out."""


def rides(line: Line, calls: Sequence[Call]) -> Iterator[Ride]:
    """A ride ends at a layover, a turn or a reversal. A reversal's call is in both rides."""
    first = 0
    for index, (call, following) in enumerate(pairwise(calls)):
        reverses = index > first and calls[index - 1].station == following.station
        if following.station == call.station or call.departure is None or reverses:
            yield Ride(calls[first : index + 1], ())
            first = index if reverses else index + 1
    yield Ride(calls[first:], _beyond(line, calls[first:]))


def carries_passengers(scene: Scene, train: str, trip: str | None) -> bool:
    """Whether a train is open to passengers on one trip, or on a run that is no trip."""
    planned, changes = scene.day.line.trip.get(trip or ""), scene.picture.working
    if planned is None:
        return train not in scene.picture.empty
    return not (planned.empty or trip in changes.cancelled or trip in changes.untaken)


def stops_there(scene: Scene, call: Call) -> bool:
    """The operator may have struck a stop out since the plan was made."""
    return call.stops and (call.trip, call.station) not in scene.picture.working.skipped


def _beyond(line: Line, calls: Sequence[Call]) -> list[str]:
    last = calls[-1]
    behind = calls[-2].station if len(calls) > 1 else None
    for route in () if last.stabled else line.routes:
        places = route.places
        for index, place in enumerate(places):
            if place != last.place or behind not in (None, places[index - 1].station):
                continue
            stations = [behind, last.station]
            for following in islice(cycle(places), index + 1, index + 1 + len(places)):
                if following.station in stations[-2:]:
                    break
                stations.append(following.station)
            return [station for station in stations[2:] if station]
    return []
