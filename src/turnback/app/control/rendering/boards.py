"""Departure boards."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from turnback.app.control.line.live_state import NEXT_TRIPS, FeedStatus, Scene
from turnback.app.control.rendering.doubt import Doubt, doubts
from turnback.app.control.rendering.notices import Notices
from turnback.app.control.rendering.rides import (
    Ride,
    carries_passengers,
    has_failed,
    rides,
    stops_there,
)
from turnback.app.control.tracking.steps import trip_calls
from turnback.solver.model import Call, PlannedCall, Station, Trip

EACH_WAY = 4
"""Departures shown for each direction."""


class Departure(BaseModel):
    train: str
    train_name: str = Field(description="What the operator calls the train. By default, its id.")
    trip: str | None
    time: datetime
    earliest: datetime | None = Field(
        None, description="With `latest`: the likely range, if the time hangs on a reopening."
    )
    latest: datetime | None = None
    planned: datetime | None = Field(description="The timetabled time, on a timetabled line.")
    platform: str = Field(description="Its id in plans. It is not for passengers' eyes.")
    platform_name: str | None = Field(description="What the operator's sign says, if it is known.")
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
    notice: str | None = Field(description="What matters at this station, in the main language.")
    notices: dict[str, str] = Field(default_factory=dict, description="The same in each language.")
    feed: FeedStatus = Field(description="`none`: no feed has reported, so times are as planned.")
    version: int
    stale: bool = Field(
        False, description="The service has lost touch, or could not renew its forecast."
    )


class _Leaving(NamedTuple):
    time: int
    train: str
    ride: Ride
    position: int
    tomorrow: Trip | None = None
    """Its trip, if that is one of the next day's."""


def board_name(station: str) -> str:
    return f"boards/{station}"


def render_boards(scene: Scene) -> dict[str, bytes]:
    live_state, line = scene.live_state, scene.day.line
    leaving = defaultdict(list)
    for each in _leavings(scene):
        leaving[each.ride.calls[each.position].station].append(each)
    standing = {
        (train.id, train.calls[-1].station, train.calls[-1].arrival)
        for train in live_state.trains
        if train.calls[-1].departure is None
    }
    unsure = doubts(scene)
    languages = {each.code: Notices(scene, each) for each in scene.day.languages}
    shared = {
        "feed": live_state.feeds["movements"].status,
        "version": live_state.version,
        "stale": live_state.forecast_problem is not None,
    }
    live = {train.id for train in live_state.trains} - live_state.assumed
    views = {}
    for station in line.stations:
        departures = [
            _departure(scene, each, standing, live, unsure.get(each.train))
            for each in _soonest(scene, leaving[station.id])
        ]
        texts = {code: text for code, each in languages.items() if (text := each.at(station.id))}
        board = Board(
            station=station.id,
            name=station.name,
            departures=departures,
            notice=next(iter(texts.values()), None),
            notices=texts,
            **shared,
        )
        views[board_name(station.id)] = board.model_dump_json().encode()
    return views


def _leavings(scene: Scene) -> Iterator[_Leaving]:
    now = scene.live_state.now
    gone = {
        (train.id, call.place)
        for train in scene.live_state.trains
        for call in train.calls[-2:]
        if call.departure == now
    }
    for train in (*scene.live_state.forecast.trains, *scene.later):
        for ride in rides(scene.day.line, train.calls):
            for position, call in enumerate(ride.calls if ride.beyond else ride.calls[:-1]):
                time = call.departure
                if time is None or time < now or not call.stops:
                    continue
                if time > now or (train.id, call.place) not in gone:
                    yield _Leaving(time, train.id, ride, position)
    for trip in scene.day.early:
        if trip.start <= now + NEXT_TRIPS and not trip.empty:
            ride = Ride(trip_calls(trip), ())
            for position, call in enumerate(ride.calls[:-1]):
                if call.stops and call.departure is not None:
                    yield _Leaving(call.departure, trip.train, ride, position, tomorrow=trip)


def _planned(scene: Scene, leaving: _Leaving, call: Call) -> PlannedCall | None:
    trip = leaving.tomorrow or scene.day.line.trip.get(call.trip or "")
    return next((each for each in trip.calls if each.seq == call.seq), None) if trip else None


def _may_board(scene: Scene, leaving: _Leaving) -> bool:
    call = leaving.ride.calls[leaving.position]
    planned = _planned(scene, leaving, call)
    in_service = leaving.tomorrow or (
        carries_passengers(scene, leaving.train, call.trip) and stops_there(scene, call)
    )
    if has_failed(scene, leaving.train, call):
        return False
    return bool(in_service and (planned is None or planned.pickup) and _onward(scene, leaving))


def _onward(scene: Scene, leaving: _Leaving) -> list[str]:
    """The stops to come at which passengers can get off."""
    ride = leaving.ride
    trip = leaving.tomorrow or scene.day.line.trip.get(ride.calls[leaving.position].trip or "")
    closed = {call.seq for call in trip.calls if not call.drop_off} if trip else set()
    if trip and ride.calls[-1].seq != trip.calls[-1].seq:
        closed -= {ride.calls[-1].seq}  # a train that is turned short sets everybody down
    onward = (
        call.station
        for call in ride.calls[leaving.position + 1 :]
        if call.seq not in closed and (call.stops if leaving.tomorrow else stops_there(scene, call))
    )
    return [*onward, *ride.beyond]


def _towards(leaving: _Leaving) -> str:
    calls = leaving.ride.calls[leaving.position + 1 : leaving.position + 2]
    return calls[0].station if calls else leaving.ride.beyond[0]


def _soonest(scene: Scene, leavings: list[_Leaving]) -> Iterator[_Leaving]:
    shown: Counter[str] = Counter()
    for each in sorted(leavings, key=lambda each: each[:2]):
        towards = _towards(each)
        if shown[towards] < EACH_WAY and _may_board(scene, each):
            shown[towards] += 1
            yield each


def _departure(
    scene: Scene,
    leaving: _Leaving,
    standing: set[tuple[str, str, int | None]],
    live: set[str],
    doubt: Doubt | None,
) -> Departure:
    day, call, onward = scene.day, leaving.ride.calls[leaving.position], _onward(scene, leaving)
    circular = call.station in onward[1:]
    destination = onward[onward.index(call.station, 1) - 1] if circular else onward[-1]
    added = not leaving.tomorrow and any(t.id == call.trip for t in scene.live_state.working.added)
    planned = None if added else _planned(scene, leaving, call)
    due = planned.departure if planned else None
    train = next((own for own, id in day.aliases.items() if id == leaving.train), leaving.train)
    likely = doubt and doubt.range_of(call.trip, leaving.time, max(scene.live_state.now, due or 0))
    return Departure(
        train=train,
        train_name=scene.live_state.names.get(leaving.train, train),
        trip=day.carried.get(call.trip or "", call.trip),
        time=day.moment(leaving.time),
        earliest=day.moment(likely[0]) if likely else None,
        latest=day.moment(likely[1]) if likely else None,
        planned=None if due is None else day.moment(due),
        platform=call.track,
        platform_name=_platform_name(day.line.station[call.station], call, planned),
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


def _platform_name(station: Station, call: Call, planned: PlannedCall | None) -> str | None:
    """Only the timetable says which stop a train uses, where one platform stands for several."""
    if planned is None or planned.track != call.track:
        return station.platform_name(call.track)
    return station.platform_name(call.track, planned.stop_id or station.usual_stop(call.track))
