"""Reading a TripUpdate. It holds predictions, and what has happened must be told from them."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import TypeAlias

from google.transit.gtfs_realtime_pb2 import TripUpdate

from turnback.app.feeds.incoming.matching import Matcher
from turnback.app.feeds.incoming.passings import Kind, Passing, at_call, running_time
from turnback.solver.model import Trip

StopUpdate: TypeAlias = TripUpdate.StopTimeUpdate

SETTLED = 15
"""A time this far before the update's own has happened. The departure of a held train is often
given as a moment ago, message after message."""

EARLY = 60
"""How much sooner than its running time suggests a train may have left a stop that is dropped."""

_KINDS: tuple[Kind, ...] = "arrival", "departure"


def happened(passings: Sequence[Passing], measured: int) -> list[Passing]:
    return list(takewhile(lambda p: p.time <= measured - (0 if p.certain else SETTLED), passings))


def along_trip(
    update: TripUpdate, trip: Trip, matcher: Matcher, origin: int, measured: int
) -> list[Passing] | None:
    """The trip from the first stop listed, with delays carried on. None if no stop is its own."""
    listed: dict[int, StopUpdate] = {}
    for stop in update.stop_time_update:
        seq = stop.stop_sequence if stop.HasField("stop_sequence") else None
        index = matcher.index(trip, stop.stop_id, seq, after=max(listed, default=-1))
        if index is not None:
            listed[index] = stop
    if update.stop_time_update and not listed:
        return None
    first = min(listed, default=0)
    delay = update.delay if update.HasField("delay") else None
    passings = list(_timed(trip, first, listed, delay, matcher, origin))
    return [*_dropped_stop(trip, first, passings, measured), *passings]


def off_timetable(update: TripUpdate, matcher: Matcher, origin: int) -> Iterator[Passing]:
    """With no trip to go by, only stops that are named and times that are given count."""
    for stop in update.stop_time_update:
        where = matcher.stops.get(stop.stop_time_properties.assigned_stop_id or stop.stop_id)
        seq = stop.stop_sequence if stop.HasField("stop_sequence") else None
        if where is None or stop.schedule_relationship in (stop.SKIPPED, stop.NO_DATA):
            continue
        for kind in _KINDS:
            if (event := getattr(stop, kind)).time:
                time = event.time - origin
                yield Passing(kind, time, where.station, seq, where.track, _observed(event))


def _timed(
    trip: Trip,
    first: int,
    listed: dict[int, StopUpdate],
    delay: int | None,
    matcher: Matcher,
    origin: int,
) -> Iterator[Passing]:
    for index, call in enumerate(trip.calls[first:], first):
        stop = listed.get(index, StopUpdate())
        if stop.schedule_relationship == stop.NO_DATA:
            delay = None
        if stop.schedule_relationship in (stop.NO_DATA, stop.SKIPPED) or not call.stops:
            continue
        where = matcher.stops.get(stop.stop_time_properties.assigned_stop_id)
        track = where.track if where and where.station == call.station else None
        for kind in _KINDS:
            event, due = getattr(stop, kind), getattr(call, kind)
            if due is None:
                continue
            if event.time:
                delay = event.time - origin - due
            elif event.HasField("delay"):
                delay = event.delay
            elif kind == "arrival" and stop.departure.time and index == first:
                # Feeds that give only departures: the train is there by the time that it leaves.
                delay = stop.departure.time - origin - (call.departure or due)
            if delay is not None:
                yield Passing(kind, due + delay, call.station, call.seq, track, _observed(event))


def _dropped_stop(
    trip: Trip, first: int, passings: Sequence[Passing], measured: int
) -> Iterator[Passing]:
    """Most feeds drop a stop once the train has left it, and never say when that was."""
    before = [call for call in trip.calls[:first] if call.stops]
    call = trip.calls[first]
    if before and passings and (passings[0].type, passings[0].seq) == ("arrival", call.seq):
        left = passings[0].time - running_time(before[-1], call)
        if left <= measured + EARLY:
            yield at_call("departure", min(left, measured), before[-1])


def _observed(event: TripUpdate.StopTimeEvent) -> bool:
    return bool(event.HasField("uncertainty") and event.uncertainty == 0)
