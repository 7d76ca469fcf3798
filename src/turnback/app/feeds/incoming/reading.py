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

LAST_STRETCH = 3
"""Arrivals and departures still to come: some feeds drop a trip before its last stop but one."""


class _Subject(NamedTuple):
    """What a report is about: as the feed gives it, and as found on the line."""

    name: str
    given: TripDescriptor
    trip: Trip | None
    train: str | None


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
                given, measured = report.trip, min(report.timestamp or unix, unix)
                withdrawn = given.schedule_relationship in (given.CANCELED, given.DELETED)
                usable = entity.HasField(kind) and not entity.is_deleted and not withdrawn
                if usable and unix - measured <= self._max_age:
                    trip, train = self._matcher.trip(given), self._matcher.train(report.vehicle)
                    name = trip.id if trip else train or given.trip_id or entity.id
                    read(
                        report, _Subject(str(name), given, trip, train), measured - self._day.origin
                    )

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

    def _update(self, update: TripUpdate, subject: _Subject, measured: int) -> None:
        matcher, origin, passings = self._matcher, self._day.origin, None
        if subject.trip:
            passings = predictions.along_trip(update, subject.trip, matcher, origin, measured)
        elif subject.train:
            passings = list(predictions.off_timetable(update, matcher, origin)) or None
        if passings is None:
            self._miss(subject, [stop.stop_id for stop in update.stop_time_update])
            return
        done = predictions.happened(passings, measured)
        self._note(subject, done, measured)
        left = passings[len(done) :]
        nearly_there = done and 0 < len(left) <= LAST_STRETCH
        if subject.trip and nearly_there and abs(left[-1].time - measured) <= HISTORY:
            self.arriving[subject.name] = self._event(subject, left[-1])

    def _position(self, vehicle: VehiclePosition, subject: _Subject, measured: int) -> None:
        matcher, line, passings = self._matcher, self._day.line, None
        if subject.trip:
            passings = positions.on_trip(vehicle, subject.trip, matcher, line, measured)
        elif subject.train:
            passings = list(positions.off_timetable(vehicle, matcher, measured))
        if passings is not None:
            self._note(subject, passings, measured)
        elif vehicle.HasField("trip") or not line.trips:  # else it is out of service
            self._miss(subject, [vehicle.stop_id])

    def _miss(self, subject: _Subject, stops: Sequence[str]) -> None:
        named = [stop for stop in stops if stop]
        foreign = subject.trip is None and self._matcher.belongs_elsewhere(subject.given, named)
        (self.elsewhere if foreign else self.unmatched).add(subject.name)

    def _note(self, subject: _Subject, done: Sequence[Passing], measured: int) -> None:
        self.matched.add(subject.name)
        for passing in done:
            if measured - passing.time <= (HISTORY if passing is done[-1] else RECENT):
                event = self._event(subject, passing)
                self._sighted[event["train"]].append(_Sighted(subject.trip, passing, event))

    def _event(self, subject: _Subject, passing: Passing) -> Event:
        """Its id names the movement and not the time, which a feed may revise."""
        day, (_, given, trip, train) = self._day, subject
        run: tuple[object, ...]
        if trip:
            run = day.carried.get(trip.id, trip.id), day.date - timedelta(trip.id in day.carried)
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
