"""A message's TripUpdates and VehiclePositions, with what the two kinds have in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from google.transit.gtfs_realtime_pb2 import (
    FeedMessage,
    TripDescriptor,
    TripUpdate,
    VehiclePosition,
)

_IMAGINARY = "schedBasedVehicle"
"""Ends the id of a vehicle that a common producer invents for a trip that has none."""


@dataclass(frozen=True)
class Report:
    entity_id: str
    body: TripUpdate | VehiclePosition
    sent: int
    """The Unix time of its message."""

    @property
    def measured(self) -> int:
        return min(self.body.timestamp or self.sent, self.sent)

    @cached_property
    def trip(self) -> TripDescriptor:
        """A copy of a timetabled trip goes by its own id and start, as its vehicle gives them."""
        given = self.body.trip
        if not isinstance(self.body, TripUpdate) or given.schedule_relationship != given.DUPLICATED:
            return given
        copy, own = TripDescriptor(), self.body.trip_properties
        copy.CopyFrom(given)
        copy.trip_id, copy.start_date, copy.start_time = own.trip_id, own.start_date, own.start_time
        return copy

    @property
    def is_added(self) -> bool:
        trip = self.trip
        return trip.schedule_relationship in (trip.ADDED, trip.NEW, trip.DUPLICATED)

    @property
    def is_cancelled(self) -> bool:
        return self.trip.schedule_relationship in (self.trip.CANCELED, self.trip.DELETED)

    @property
    def is_imaginary(self) -> bool:
        return str(self.body.vehicle.id).endswith(_IMAGINARY)

    @cached_property
    def stop_ids(self) -> list[str]:
        """The stops that it names, in order, less any that are skipped."""
        if isinstance(self.body, VehiclePosition):
            return [self.body.stop_id] if self.body.stop_id else []
        stops = (s for s in self.body.stop_time_update if s.schedule_relationship != s.SKIPPED)
        return [name for stop in stops if (name := stop_of(stop))]


def reports(message: FeedMessage, sent: int) -> Iterator[Report]:
    for entity in message.entity:
        for kind in ("trip_update", "vehicle"):
            if entity.HasField(kind) and not entity.is_deleted:
                yield Report(str(entity.id), getattr(entity, kind), sent)


def stop_of(stop: TripUpdate.StopTimeUpdate) -> str:
    return str(stop.stop_time_properties.assigned_stop_id or stop.stop_id)


def number_of(stop: TripUpdate.StopTimeUpdate | VehiclePosition) -> int | None:
    field = "current_stop_sequence" if isinstance(stop, VehiclePosition) else "stop_sequence"
    return getattr(stop, field) if stop.HasField(field) else None
