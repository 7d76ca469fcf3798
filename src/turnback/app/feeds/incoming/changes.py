"""The operator's cancelled trips and skipped stops.

A feed repeats them in every message and withdraws them by silence, whereas an event tells of a
change. So each message is compared with what the line holds already.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from google.transit.gtfs_realtime_pb2 import TripUpdate

from turnback.app.control.line.live_state import Scene
from turnback.app.feeds.incoming.predictions import listed_stops
from turnback.app.feeds.incoming.stops import Stops
from turnback.app.feeds.incoming.subjects import Subject
from turnback.app.feeds.static.listing import direction_of
from turnback.solver.model import Trip


class Change(NamedTuple):
    type: Literal["cancelled", "reinstated"]
    trip: str
    station: str | None = None


def cancelled_trips(scene: Scene, subjects: Sequence[Subject]) -> dict[str, int]:
    """Each with the Unix time of the message that says so."""
    return {
        subject.match.name: subject.report.sent
        for subject in subjects
        if subject.report.is_cancelled and subject.match.name in scene.day.line.trip
    }


def changes(scene: Scene, subjects: Sequence[Subject], stops: Stops) -> dict[Change, int]:
    """Only a TripUpdate withdraws a cancellation: a VehiclePosition need not repeat one."""
    held, cancelled = scene.live_state.working.cancelled, cancelled_trips(scene, subjects)
    told = {Change("cancelled", trip): sent for trip, sent in cancelled.items() if trip not in held}
    updates = [subject for subject in subjects if isinstance(subject.report.body, TripUpdate)]
    of_train = Counter(subject.train for subject in updates)
    for subject in updates:
        trip = scene.day.line.trip.get(subject.match.name)
        # Of a vehicle's several updates, there is no telling which is of its present trip.
        if trip is None and of_train[subject.train] == 1:
            trip = _bound_trip(scene, subject)
        if trip is None or trip.id in cancelled or subject.report.is_cancelled:
            continue
        told |= dict.fromkeys(_skipped_stops(scene, subject, trip, stops), subject.report.sent)
        if subject.match.name in held:
            told[Change("reinstated", trip.id)] = subject.report.sent
    return told


def _bound_trip(scene: Scene, subject: Subject) -> Trip | None:
    """The trip to which tracking has bound a train whose own trip id the timetable lacks."""
    line, guide = scene.day.line, subject.match.guide
    calls = (train.calls[-1] for train in scene.live_state.trains if train.id == subject.train)
    trip = next((line.trip.get(call.trip or "") for call in calls), None)
    same_way = trip and guide and direction_of(line, trip) == direction_of(line, guide)
    return trip if same_way else None


def _skipped_stops(scene: Scene, subject: Subject, trip: Trip, stops: Stops) -> Iterator[Change]:
    """Stops before the first one listed are behind the train, and stay as they were."""
    numbered = subject.match.planned or subject.match.copied
    listed = listed_stops(subject.report.body, trip, stops, numbered=numbered)
    onward = {call.station for call in trip.calls[min(listed, default=0) :]}
    skipped = {
        trip.calls[index].station
        for index, stop in listed.items()
        if stop.schedule_relationship == stop.SKIPPED
    }
    held = {station for name, station in scene.live_state.working.skipped if name == trip.id}
    for station in sorted(skipped - held):
        yield Change("cancelled", trip.id, station)
    for station in sorted(held & onward - skipped):
        yield Change("reinstated", trip.id, station)
