"""Each train's calls, past and expected, cut into the runs that GTFS-Realtime calls trips."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from turnback.app.control.line.live_state import Scene
from turnback.app.control.rendering.rides import carries_passengers, rides, stops_there
from turnback.app.feeds.static.listing import Listing, Stop
from turnback.solver.model import Call, Line, TrainState


@dataclass(frozen=True)
class Run:
    """One train on one trip, or on none. Its stops have the trip's `seq` and their real times."""

    train: str
    trip: str | None
    stops: tuple[Stop, ...]
    open_start: bool
    """The train's history begins here, so it may well have made the stops before."""
    open_end: bool
    """The forecast ends here, so it may well make the stops after."""


class _Stretch(NamedTuple):
    trip: str | None
    calls: Sequence[Call]
    seqs: Sequence[int | None]


def runs(scene: Scene, frequent: Iterable[Listing]) -> Iterator[Run]:
    """Train by train, in order of time."""
    line, forecast = scene.day.line, scene.live_state.forecast
    states = {state.id: state for state in scene.live_state.trains}
    expected = {train.id: train.calls for train in forecast.trains}
    for train in sorted(states.keys() | expected.keys()):
        calls = _joined(states[train].calls if train in states else (), expected.get(train, ()))
        unforeseen = train not in expected and not has_left(states[train])
        for trip, made, seqs in (
            _on_routes(line, calls, frequent) if line.routes else _on_trips(calls)
        ):
            if not carries_passengers(scene, train, trip):
                continue
            later = trip in line.trip and line.trip[trip].start >= forecast.until
            runs_on = unforeseen or later or (bool(line.routes) and not calls[-1].stabled)
            open_start = made[0] is calls[0] and made[0].arrival is not None
            open_end = made[-1] is calls[-1] and runs_on
            stops = [
                Stop.of(call, number if seq is None else seq)
                for number, (call, seq) in enumerate(zip(made, seqs, strict=True), 1)
                if stops_there(scene, call)
            ]
            if len(stops) > 1 or (stops and trip and (open_start or open_end)):
                yield Run(train, trip, tuple(stops), open_start, open_end)


def has_left(train: TrainState) -> bool:
    last = train.calls[-1]
    return last.stabled or (last.departure is not None and train.bound_for is None)


def _joined(past: Sequence[Call], expected: Sequence[Call]) -> list[Call]:
    """A forecast repeats the latest calls of the past."""
    begins = Stop.of(expected[0], 0).arrival if expected else float("inf")
    return [*(call for call in past if Stop.of(call, 0).arrival < begins), *expected]


def _on_trips(calls: Sequence[Call]) -> Iterator[_Stretch]:
    """A run lasts while the train keeps to one trip. With no trip, it lasts until it reverses."""
    made: list[Call] = []
    trip = None
    for here, there in pairwise(calls):
        moves = here.station != there.station and here.departure is not None
        label = here.trip if here.trip == there.trip else None
        reverses = label is None and len(made) > 1 and made[-2].station == there.station
        if made and (not moves or label != trip or reverses):
            yield _stretch(trip, made)
            made = []
        if moves:
            trip = label
            made += [there] if made else [here, there]
    if made:
        yield _stretch(trip, made)


def _stretch(trip: str | None, calls: Sequence[Call]) -> _Stretch:
    return _Stretch(trip, calls, [call.seq if trip else None for call in calls])


def _on_routes(line: Line, calls: Sequence[Call], trips: Iterable[Listing]) -> Iterator[_Stretch]:
    """Each ride is covered with the frequency trips that it follows furthest."""
    for ride in rides(line, calls):
        left = ride.calls
        while len(left) > 1:
            stretch = max(_followed(left, trips), key=lambda each: each[0], default=None)
            found = stretch[1] if stretch else _stretch(None, left[: _rejoins(left, trips) + 1])
            yield found
            left = left[len(found.calls) - 1 :]


def _followed(
    calls: Sequence[Call], trips: Iterable[Listing]
) -> Iterator[tuple[tuple[int, int, int], _Stretch]]:
    """The trips that begin these calls, each with how well it fits."""
    for trip in trips:
        for first in range(len(trip.stops) - 1):
            shared = []
            for call, stop in zip(calls, trip.stops[first:], strict=False):
                if call.station != stop.place.station:
                    break
                shared.append((stop.seq, call.track == stop.place.track))
            if len(shared) > 1:
                seqs, same_platform = zip(*shared, strict=True)
                fit = len(shared), sum(same_platform), -len(trip.stops)
                yield fit, _Stretch(trip.id, calls[: len(shared)], seqs)


def _rejoins(calls: Sequence[Call], trips: Iterable[Listing]) -> int:
    on_a_trip = (i for i in range(1, len(calls)) if any(_followed(calls[i:], trips)))
    return next(on_a_trip, len(calls) - 1)
