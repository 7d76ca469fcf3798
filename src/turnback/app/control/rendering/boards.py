"""Departure boards."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from turnback.app.control.picture import NEXT_TRIPS, FeedStatus, Scene
from turnback.app.control.rendering.notices import notice
from turnback.app.control.rendering.rides import Ride, rides
from turnback.app.control.tracking.steps import trip_calls
from turnback.solver.model import Call

EACH_WAY = 4
"""Departures shown for each direction."""


class Departure(BaseModel):
    train: str
    trip: str | None
    time: datetime
    planned: datetime | None = Field(description="The timetabled time, on a timetabled line.")
    platform: str
    destination: str = Field(description="The id of the station where everybody must get off.")
    destination_name: str
    towards: str = Field(description="The id of the next station, stop or not: the direction.")
    towards_name: str = Field(description="The name of the train's next stop.")
    circular: bool = Field(
        description="The train goes all the way round; `destination` is the last stop before here."
    )
    status: Literal["expected", "at_platform"]
    live: bool = Field(description="The time rests on a report of where the train is.")


class Board(BaseModel):
    station: str
    name: str
    departures: list[Departure]
    notice: str | None
    feed: FeedStatus = Field(description="`none`: no feed has reported, so times are as planned.")
    version: int
    stale: bool = Field(False, description="The service has lost touch, and this is its last word.")


class _Leaving(NamedTuple):
    time: int
    train: str
    ride: Ride
    position: int
    tomorrow: bool = False


def board_name(station: str) -> str:
    return f"boards/{station}"


def render_boards(scene: Scene) -> dict[str, bytes]:
    picture, line = scene.picture, scene.day.line
    leaving = defaultdict(list)
    for each in _leavings(scene):
        leaving[each.ride.calls[each.position].station].append(each)
    standing = {
        (train.id, train.calls[-1].station, train.calls[-1].arrival)
        for train in picture.trains
        if train.calls[-1].departure is None
    }
    shared = {
        "notice": notice(scene),
        "feed": picture.feeds["movements"].status,
        "version": picture.version,
    }
    live = {train.id for train in picture.trains} - picture.assumed
    views = {}
    for station in line.stations:
        departures = [
            _departure(scene, each, standing, live) for each in _soonest(leaving[station.id])
        ]
        board = Board(station=station.id, name=station.name, departures=departures, **shared)
        views[board_name(station.id)] = board.model_dump_json().encode()
    return views


def _leavings(scene: Scene) -> Iterator[_Leaving]:
    now, empty = scene.picture.now, {trip.id for trip in scene.day.line.trips if trip.empty}
    gone = {
        (train.id, call.place)
        for train in scene.picture.trains
        for call in train.calls[-2:]
        if call.departure == now
    }
    for train in (*scene.picture.forecast.trains, *scene.later):
        for ride in rides(scene.day.line, train.calls):
            for position, call in enumerate(ride.calls if ride.beyond else ride.calls[:-1]):
                time = call.departure
                if time is None or time < now or not call.stops or call.trip in empty:
                    continue
                if time > now or (train.id, call.place) not in gone:
                    yield _Leaving(time, train.id, ride, position)
    for trip in scene.day.early:
        if trip.start <= now + NEXT_TRIPS and not trip.empty:
            ride = Ride(trip_calls(trip), ())
            for position, call in enumerate(ride.calls[:-1]):
                if call.stops and call.departure is not None:
                    yield _Leaving(call.departure, trip.train, ride, position, tomorrow=True)


def _onward(leaving: _Leaving) -> list[str]:
    """The stops to come."""
    calls = leaving.ride.calls[leaving.position + 1 :]
    return [*(call.station for call in calls if call.stops), *leaving.ride.beyond]


def _towards(leaving: _Leaving) -> str:
    calls = leaving.ride.calls[leaving.position + 1 : leaving.position + 2]
    return calls[0].station if calls else leaving.ride.beyond[0]


def _soonest(leavings: list[_Leaving]) -> Iterator[_Leaving]:
    shown: Counter[str] = Counter()
    for each in sorted(leavings, key=lambda each: each[:2]):
        towards = _towards(each)
        if shown[towards] < EACH_WAY and _onward(each):
            shown[towards] += 1
            yield each


def _departure(
    scene: Scene, leaving: _Leaving, standing: set[tuple[str, str, int | None]], live: set[str]
) -> Departure:
    day, call, onward = scene.day, leaving.ride.calls[leaving.position], _onward(leaving)
    circular = call.station in onward[1:]
    destination = onward[onward.index(call.station, 1) - 1] if circular else onward[-1]
    planned = leaving.time if leaving.tomorrow else _planned_departure(scene, call)
    return Departure(
        train=next(
            (own for own, alias in day.aliases.items() if alias == leaving.train), leaving.train
        ),
        trip=day.carried.get(call.trip or "", call.trip),
        time=day.moment(leaving.time),
        planned=None if planned is None else day.moment(planned),
        platform=call.track,
        destination=destination,
        destination_name=day.line.station[destination].name,
        towards=_towards(leaving),
        towards_name=day.line.station[onward[0]].name,
        circular=circular,
        status="at_platform"
        if (leaving.train, call.station, call.arrival) in standing
        else "expected",
        live=leaving.train in live,
    )


def _planned_departure(scene: Scene, call: Call) -> int | None:
    trip = scene.day.line.trip.get(call.trip or "")
    return (
        next((each.departure for each in trip.calls if each.seq == call.seq), None)
        if trip
        else None
    )
