"""TripUpdates."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

from google.transit.gtfs_realtime_pb2 import FeedEntity, TripDescriptor, TripUpdate

from turnback.app.control.line.live_state import Scene
from turnback.app.control.rendering.doubt import Doubt
from turnback.app.feeds.outgoing.descriptors import (
    ExtraTrips,
    describe_train,
    describe_trip,
    measured_at,
)
from turnback.app.feeds.outgoing.runs import Run
from turnback.app.feeds.outgoing.workings import Working
from turnback.app.feeds.static.listing import ListedStop, Stop

StopUpdate: TypeAlias = TripUpdate.StopTimeUpdate


def trip_update(
    scene: Scene, working: Working, extra_trips: ExtraTrips, doubts: Mapping[str, Doubt]
) -> FeedEntity:
    entity, run = FeedEntity(id=working.id), working.run
    update = entity.trip_update
    update.trip.CopyFrom(describe_trip(working, extra_trips))
    if run is None:
        return entity
    update.vehicle.CopyFrom(describe_train(scene.live_state, run.train))
    if measured := measured_at(scene, run.train):
        update.timestamp = measured
    skipped = working.skipped
    stops = [*_served(scene, working, run, update.trip), *map(_skipped, skipped)]
    if doubt := doubts.get(run.train):
        _note_doubt(scene, doubt, run, stops)
    update.stop_time_update.extend(sorted(stops, key=lambda stop: stop.stop_sequence))
    ends_short = bool(skipped) and skipped[-1].seq > run.stops[-1].seq
    if ends_short or working.listing is None:
        destination = scene.day.line.station[run.stops[-1].place.station].name
        update.trip_properties.trip_headsign = destination
    if ends_short:
        last = next(s for s in reversed(update.stop_time_update) if s.HasField("arrival"))
        last.stop_time_properties.pickup_type = StopUpdate.StopTimeProperties.NONE
    return entity


def _served(scene: Scene, working: Working, run: Run, trip: TripDescriptor) -> Iterator[StopUpdate]:
    line, origin = scene.day.line, scene.day.origin
    unscheduled = trip.schedule_relationship == trip.UNSCHEDULED
    relationship = StopUpdate.UNSCHEDULED if unscheduled else StopUpdate.SCHEDULED
    for stop in _rising(run):
        if (listed := working.listed(line, stop)) is None:
            continue
        update = StopUpdate(stop_sequence=listed.stop_sequence, schedule_relationship=relationship)
        update.arrival.time, update.departure.time = origin + stop.arrival, origin + stop.departure
        if (used := listed.stop_id_at(line, stop.place)) == listed.stop_id:
            update.stop_id = used
        else:
            update.stop_time_properties.assigned_stop_id = used
        due = working.due.get(stop.seq)
        if due and working.listing:
            update.arrival.delay = stop.arrival - due.arrival
            update.departure.delay = stop.departure - due.departure
        elif due and trip.schedule_relationship == trip.NEW:
            update.arrival.scheduled_time = origin + due.arrival
            update.departure.scheduled_time = origin + due.departure
        yield update


def _note_doubt(scene: Scene, doubt: Doubt, run: Run, stops: list[StopUpdate]) -> None:
    """GTFS-Realtime has one figure for both sides of a time, so it is half of the range."""
    trip = run.trip if run.trip in scene.day.line.trip else None
    for event in (each for stop in stops for each in (stop.arrival, stop.departure) if each.time):
        if likely := doubt.range_of(trip, event.time - scene.day.origin, scene.live_state.now):
            event.uncertainty = (likely[1] - likely[0]) // 2


def _rising(run: Run) -> Iterator[Stop]:
    """Reports may put two stops in one second, and consumers drop such a trip."""
    left = run.stops[0].arrival - 1
    for stop in run.stops:
        arrival = max(stop.arrival, left + 1)
        left = max(stop.departure, arrival)
        yield Stop(stop.seq, stop.place, arrival, left)


def _skipped(stop: ListedStop) -> StopUpdate:
    return StopUpdate(
        stop_sequence=stop.stop_sequence,
        stop_id=stop.stop_id,
        schedule_relationship=StopUpdate.SKIPPED,
    )
