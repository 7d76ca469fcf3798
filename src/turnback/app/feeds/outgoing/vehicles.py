"""VehiclePositions. Trains report stations, so a position between two is an estimate."""

import math
from collections.abc import Sequence

from google.transit.gtfs_realtime_pb2 import FeedEntity, Position

from turnback.app.control.line.live_state import Scene
from turnback.app.control.rendering.rides import carries_passengers
from turnback.app.feeds.outgoing.descriptors import (
    ExtraTrips,
    describe_train,
    describe_trip,
    measured_at,
)
from turnback.app.feeds.outgoing.runs import has_left
from turnback.app.feeds.outgoing.workings import Working
from turnback.app.feeds.static.listing import Stop, stop_id
from turnback.app.linefiles.coordinates import offset
from turnback.solver.model import Line, TrainState

NEARLY = 0.95
"""How far through its section a train is shown while its arrival is overdue."""

Whereabouts = dict[str, tuple[Working, Stop]]
"""For each train, its present trip and the stop that it stands at or makes next."""


def whereabouts(scene: Scene, workings: Sequence[Working]) -> Whereabouts:
    trains = {train.id: train for train in scene.live_state.trains if not has_left(train)}
    found: Whereabouts = {}
    for working in workings:
        run = working.run
        if run is None or run.train not in trains:
            continue
        stops = [stop for stop in run.stops if working.listed(scene.day.line, stop)]
        if stops and (stop := _next_stop(trains[run.train], stops)):
            earlier = found.get(run.train)
            if earlier is None or stop.arrival < earlier[1].arrival:
                found[run.train] = working, stop
    return found


def vehicle_positions(scene: Scene, at: Whereabouts, extra_trips: ExtraTrips) -> list[FeedEntity]:
    entities, line = [], scene.day.line
    for train in sorted(scene.live_state.trains, key=lambda train: train.id):
        if has_left(train) or not carries_passengers(scene, train.id, train.calls[-1].trip):
            continue
        entity = FeedEntity(id=train.id)
        vehicle, place = entity.vehicle, train.bound_for or train.calls[-1].place
        vehicle.vehicle.CopyFrom(describe_train(scene.live_state, train.id))
        if measured := measured_at(scene, train.id):
            vehicle.timestamp = measured
        vehicle.stop_id = stop_id(line, place)
        if train.id in at:
            working, stop = at[train.id]
            vehicle.trip.CopyFrom(describe_trip(working, extra_trips))
            if listed := working.listed(line, stop):
                vehicle.current_stop_sequence, place = listed.stop_sequence, stop.place
                vehicle.stop_id = listed.stop_id_at(line, place)
        stands = train.bound_for is None and place.station == train.calls[-1].station
        vehicle.current_status = vehicle.STOPPED_AT if stands else vehicle.IN_TRANSIT_TO
        if position := _position(line, train, scene.live_state.now):
            vehicle.position.CopyFrom(position)
        entities.append(entity)
    return entities


def _next_stop(train: TrainState, stops: Sequence[Stop]) -> Stop | None:
    last = train.calls[-1]
    reached = Stop.of(last, 0).departure
    if stops[-1].arrival <= reached:
        return None
    return next(s for s in stops if s.departure >= reached + (last.departure is not None))


def _position(line: Line, train: TrainState, now: int) -> Position | None:
    last = train.calls[-1]
    target = train.bound_for or last.place
    here, there = line.station[last.station], line.station[target.station]
    if here.latitude is None or here.longitude is None:
        return None
    if here is there or last.departure is None:
        return Position(latitude=here.latitude, longitude=here.longitude)
    if there.latitude is None or there.longitude is None:
        return None
    share = min(NEARLY, (now - last.departure) / line.running_time(last.place, target))
    east, north = offset((here.latitude, here.longitude), (there.latitude, there.longitude))
    return Position(
        latitude=here.latitude + share * (there.latitude - here.latitude),
        longitude=here.longitude + share * (there.longitude - here.longitude),
        bearing=round(math.degrees(math.atan2(east, north))) % 360,
    )
