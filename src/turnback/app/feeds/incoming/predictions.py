"""Reading a TripUpdate. It holds predictions, and what has happened must be told from them."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import TypeAlias

from google.transit.gtfs_realtime_pb2 import TripUpdate

from turnback.app.feeds.incoming.matching import Match
from turnback.app.feeds.incoming.passings import Kind, Passing, at_call, running_time
from turnback.app.feeds.incoming.reports import number_of, stop_of
from turnback.app.feeds.incoming.stops import Stops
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


def listed_stops(
    update: TripUpdate, trip: Trip, stops: Stops, *, numbered: bool
) -> dict[int, StopUpdate]:
    """By their place among the trip's calls. `numbered` says that it has the trip's numbers."""
    listed: dict[int, StopUpdate] = {}
    for stop in update.stop_time_update:
        name = stop.stop_id or stop_of(stop)
        number = number_of(stop) if numbered else None
        index = stops.index(trip, name, number, after=max(listed, default=-1))
        if index is not None:
            listed[index] = stop
    return listed


def along_trip(
    update: TripUpdate, match: Match, stops: Stops, origin: int, measured: int, *, begun: bool
) -> list[Passing] | None:
    """The trip from the first stop listed. None if no stop is its own.

    `begun` says that the train is known to be out on the line.
    """
    trip, own_stops = match.guide, match.planned or match.copied
    assert trip is not None
    listed = listed_stops(update, trip, stops, numbered=own_stops)
    if not listed and (update.stop_time_update or not own_stops):
        return None
    first = min(listed, default=0)
    passings = list(_timed(update, match, listed, stops, origin))
    # A trip with no timetable may start anywhere, so its first stop listed may be its very first.
    if own_stops or begun or listed[first].stop_sequence > 1:
        return [*_dropped_stop(trip, first, passings, measured), *passings]
    return passings


def off_timetable(update: TripUpdate, stops: Stops, origin: int) -> Iterator[Passing]:
    """With no trip to go by, only stops that are named and times that are given count."""
    for stop in update.stop_time_update:
        where = stops.get(stop_of(stop))
        if where is None or stop.schedule_relationship in (stop.SKIPPED, stop.NO_DATA):
            continue
        for kind in _KINDS:
            if (event := getattr(stop, kind)).time:
                time, seq = event.time - origin, number_of(stop)
                yield Passing(kind, time, where.station, seq, where.track, _observed(event))


def _timed(
    update: TripUpdate, match: Match, listed: dict[int, StopUpdate], stops: Stops, origin: int
) -> Iterator[Passing]:
    """A delay carries on to the stops that are not listed, if the trip is known to make them."""
    trip, own_stops = match.guide, match.planned or match.copied
    assert trip is not None

    def delay_of(event: TripUpdate | TripUpdate.StopTimeEvent) -> int | None:
        given = match.offset is not None and event.HasField("delay")
        return match.offset + event.delay if given else None

    delay, first = delay_of(update), min(listed, default=0)
    for index, call in enumerate(trip.calls[first:], first):
        stop = listed.get(index, StopUpdate())
        if stop.schedule_relationship == stop.NO_DATA:
            delay = None
        serves = call.stops if own_stops else index in listed
        if stop.schedule_relationship in (stop.NO_DATA, stop.SKIPPED) or not serves:
            continue
        track = stops.other_platform(trip, index, stop_of(stop))
        for kind in _KINDS:
            event, due = getattr(stop, kind), getattr(call, kind)
            if due is None or not (own_stops or event.time):
                continue
            if event.time:
                delay = event.time - origin - due
            elif delay_of(event) is not None:
                delay = delay_of(event)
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
