"""One poll's messages, as events for the line."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from google.transit.gtfs_realtime_pb2 import (
    FeedMessage,
    TripDescriptor,
    TripUpdate,
    VehiclePosition,
)

from turnback.app.control.picture import Scene
from turnback.app.feeds.incoming import positions, predictions
from turnback.app.feeds.incoming.matching import Matcher
from turnback.app.feeds.incoming.passings import Passing
from turnback.solver.model import HISTORY, Trip

Event = dict[str, Any]

RECENT = 600
"""Older movements than this are not sent again at every poll, unless they are a trip's latest."""


class _Sighted(NamedTuple):
    trip: Trip | None
    passing: Passing
    event: Event


class Reading:
    def __init__(self, scene: Scene, aliases: Mapping[str, str], max_age: int) -> None:
        self._day, self._matcher, self._max_age = scene.day, Matcher(scene, aliases), max_age
        self._sighted: dict[str, list[_Sighted]] = defaultdict(list)
        self.matched: set[str] = set()
        self.unmatched: set[str] = set()
        self.elsewhere: set[str] = set()
        self.arriving: dict[str, Event] = {}
        """The predicted last arrival of each trip that is on its last stretch."""

    def take(self, message: FeedMessage, unix: int) -> None:
        """`unix` is the time of the message."""
        for entity in message.entity:
            for kind, read in (("trip_update", self._update), ("vehicle", self._position)):
                report = getattr(entity, kind)
                measured = min(report.timestamp or unix, unix)
                if (
                    entity.is_deleted
                    or not entity.HasField(kind)
                    or unix - measured > self._max_age
                ):
                    continue
                trip = report.trip
                if trip.schedule_relationship in (trip.CANCELED, trip.DELETED):
                    continue
                name = f"{trip.trip_id or report.vehicle.id or entity.id} {trip.start_time}"
                read(report, name.strip(), measured - self._day.origin)

    def events(self) -> Iterator[Event]:
        """Where a line's duties are a guess, two real trains may share a unit. It follows the
        later trip, and does not jump between the two.
        """
        for sighted in self._sighted.values():
            latest = max((each.trip.start for each in sighted if each.trip), default=None)
            begun = [
                each.passing.time for each in sighted if each.trip and each.trip.start == latest
            ]
            for trip, passing, event in sighted:
                if trip is None or trip.start == latest or passing.time <= min(begun):
                    yield event

    def _update(self, update: TripUpdate, name: str, measured: int) -> None:
        matcher, origin = self._matcher, self._day.origin
        trip, train = matcher.trip(update.trip), matcher.train(update.vehicle)
        passings = None
        if trip:
            passings = predictions.along_trip(update, trip, matcher, origin, measured)
        elif train:
            passings = list(predictions.off_timetable(update, matcher, origin)) or None
        if passings is None:
            self._miss(name, update.trip, trip, [stop.stop_id for stop in update.stop_time_update])
            return
        done = predictions.happened(passings, measured)
        self._note(name, update.trip, trip, train, done, measured)
        left = passings[len(done) :]
        if trip and done and 0 < len(left) <= 3 and left[-1].time <= measured + HISTORY:
            self.arriving[name] = self._event(update.trip, trip, train, left[-1])

    def _position(self, vehicle: VehiclePosition, name: str, measured: int) -> None:
        matcher = self._matcher
        trip, train = matcher.trip(vehicle.trip), matcher.train(vehicle.vehicle)
        passings = None
        if trip:
            passings = positions.on_trip(vehicle, trip, matcher, self._day.line, measured)
        elif train:
            passings = list(positions.off_timetable(vehicle, matcher, measured))
        if passings is not None:
            self._note(name, vehicle.trip, trip, train, passings, measured)
        elif vehicle.HasField("trip") or not self._day.line.trips:
            self._miss(name, vehicle.trip, trip, [vehicle.stop_id] if vehicle.stop_id else [])

    def _miss(self, name: str, given: TripDescriptor, trip: Trip | None, stops: list[str]) -> None:
        foreign = trip is None and self._matcher.belongs_elsewhere(given, stops)
        (self.elsewhere if foreign else self.unmatched).add(name)

    def _note(
        self,
        name: str,
        given: TripDescriptor,
        trip: Trip | None,
        train: str | None,
        done: Sequence[Passing],
        measured: int,
    ) -> None:
        self.matched.add(name)
        for passing in done:
            if measured - passing.time <= (HISTORY if passing is done[-1] else RECENT):
                event = self._event(given, trip, train, passing)
                self._sighted[event["train"]].append(_Sighted(trip, passing, event))

    def _event(
        self, given: TripDescriptor, trip: Trip | None, train: str | None, passing: Passing
    ) -> Event:
        """Its id names the movement and not the time, which a feed may revise."""
        day = self._day
        name = trip and day.carried.get(trip.id, trip.id)
        if trip:
            run: tuple[object, ...] = name, day.date - timedelta(trip.id in day.carried)
            train = train or self._matcher.train_at(trip, passing.seq or 0)
        elif given.start_time and passing.seq is not None:
            run = train, given.trip_id, given.start_date or day.date, given.start_time
        else:  # nothing tells one lap from the next but the clock
            run = train, (day.origin + passing.time) // 120
        movement = " ".join(map(str, (*run, passing.station, passing.seq, passing.type)))
        return {
            "id": f"gtfs-rt:{hashlib.blake2b(movement.encode(), digest_size=12).hexdigest()}",
            "type": passing.type,
            "time": day.moment(passing.time),
            "train": train,
            "station": passing.station,
            "track": passing.track,
            "trip": trip and trip.id,
        }
