"""How a trip and a train are named, alike in TripUpdates and VehiclePositions."""

from typing import Literal

from google.transit.gtfs_realtime_pb2 import TripDescriptor, VehicleDescriptor

from turnback.app.control.line.live_state import LiveState, Scene
from turnback.app.feeds.outgoing.workings import Working
from turnback.solver.model import clock_time

ExtraTrips = Literal["new", "added"]


def describe_trip(working: Working, extra_trips: ExtraTrips) -> TripDescriptor:
    listing = working.listing
    trip = TripDescriptor(
        trip_id=working.trip_id,
        route_id=working.route,
        direction_id=listing.direction if listing else None,
        start_date=f"{working.start.day:%Y%m%d}",
        start_time=clock_time(working.start.time),
    )
    if listing is None:
        trip.schedule_relationship = trip.NEW if extra_trips == "new" else trip.ADDED
    elif working.run is None:
        trip.schedule_relationship = trip.CANCELED
    elif listing.headway is None:
        trip.schedule_relationship = trip.SCHEDULED
    elif not working.skipped:
        # An UNSCHEDULED trip may not skip a stop, so a shortened one leaves the field out.
        trip.schedule_relationship = trip.UNSCHEDULED
    return trip


def describe_train(live_state: LiveState, train: str) -> VehicleDescriptor:
    name = live_state.names.get(train, train)
    label = f"{name} (estimated)" if train in live_state.assumed else name
    return VehicleDescriptor(id=train, label=label)


def measured_at(scene: Scene, train: str) -> int | None:
    """When the train last reported. What is said of it since then is an estimate."""
    time = scene.live_state.last_reports.get(train)
    return None if time is None else scene.day.origin + time
