"""A train's calls as passengers meet them: rides, each ending where everybody must get off."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice, pairwise
from typing import NamedTuple

from turnback.app.control.line.live_state import Scene
from turnback.solver.model import Call, Line
from turnback.solver.model.disruption import FailedTrain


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
    """Whether a train is open to passengers on one trip, or on a run that is no trip.

    Such a run is as the trip that it follows, so that a cancelled train clears the line empty.
    """
    live_state, trips = scene.live_state, scene.day.line.trip
    if trip not in trips:
        if train in live_state.empty:
            return False
        done = (each.calls for each in live_state.trains if trips and each.id == train)
        trip = next((call.trip for calls in done for call in reversed(calls) if call.trip), None)
    if trip is None or trip not in trips:
        return True
    return not (
        trips[trip].empty
        or trip in live_state.working.cancelled
        or trip in live_state.working.untaken
    )


def has_failed(scene: Scene, train: str, call: Call) -> bool:
    """Whether this is the call at which the train ends its service, so that nobody may board."""
    return any(
        isinstance(failure := each.disruption, FailedTrain)
        and (failure.train, failure.station) == (train, call.station)
        and (call.departure or 0) >= failure.end
        for each in scene.live_state.reported
    )


def stops_there(scene: Scene, call: Call) -> bool:
    """The operator may have struck a stop out since the plan was made."""
    return call.stops and (call.trip, call.station) not in scene.live_state.working.skipped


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
