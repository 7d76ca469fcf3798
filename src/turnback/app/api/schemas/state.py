"""Where the trains and passengers are, and how the feeds are doing."""

from datetime import date, datetime
from itertools import islice
from typing import Any, Literal, Self

from pydantic import Field

from turnback.app.api.schemas.plans import Basis, Body, moment
from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.line.live_state import Feed, FeedStatus, Scene
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.rendering.notices import notice
from turnback.app.control.tracking import alarms
from turnback.solver.model import Call, Place, PlannedCall, Queue, TrainState

FIRST_GUESS = 900
"""How long the report that comes with an alarm expects the trouble to last."""


class NextCall(Body):
    station: str
    track: str
    arrival: datetime | None
    departure: datetime | None


class TrainNow(Body):
    id: str = Field(description="The vehicle's own id, once a feed has given it.")
    name: str = Field(description="The label that a feed gives it, or else its id.")
    empty: bool = Field(description="It carries no passengers, and is on no board.")
    status: Literal["standing", "running", "stabled"]
    station: str = Field(description="Where it stands, or the station that it last left.")
    track: str
    trip: str | None
    arrival: datetime | None
    departure: datetime | None = Field(description="Null while it stands there.")
    expected_departure: datetime | None
    next: NextCall | None
    delay: int | None = Field(description="Seconds behind the timetable, if there is one.")
    load: float | None = Field(description="Passengers on board, estimated.")
    assumed: bool = Field(description="No feed accounts for it, so it is taken to run to plan.")

    @classmethod
    def of(cls, scene: Scene, train: TrainState, expected: tuple[Call, ...]) -> Self:
        day, live_state, last = scene.day, scene.live_state, train.calls[-1]
        here, following = _next_calls(expected, last, train.bound_for, live_state.now)
        gone = last.stabled or (last.departure is not None and train.bound_for is None)
        return cls(
            id=train.id,
            name=live_state.names.get(train.id, train.id),
            empty=train.id in live_state.empty,
            status="stabled" if gone else "standing" if last.departure is None else "running",
            station=last.station,
            track=last.track,
            trip=last.trip,
            arrival=moment(day, last.arrival),
            departure=moment(day, last.departure),
            expected_departure=moment(day, here.departure if here else None),
            next=following
            and NextCall(
                station=following.station,
                track=following.track,
                arrival=moment(day, following.arrival),
                departure=moment(day, following.departure),
            ),
            delay=_delay(
                day, last, None if gone else _coming(last, here, following), live_state.now
            ),
            load=live_state.crowding.loads.get(train.id) if live_state.crowding else None,
            assumed=train.id in live_state.assumed,
        )


class FeedHealth(Body):
    status: FeedStatus = Field(description="`none` until the feed's first event.")
    silent: bool
    last_event: datetime | None
    lag: int | None = Field(description="Seconds since the newest event happened.")
    accepted: int
    duplicate: int
    rejected: int
    rejected_share: float
    last_problem: str | None

    @classmethod
    def of(cls, day: ServiceDay, feed: Feed, now: int) -> Self:
        return cls(
            **dict(feed) | {"last_event": moment(day, feed.last_event)},
            silent=feed.status == "silent",
            lag=None if feed.last_event is None else max(0, now - day.origin - feed.last_event),
            rejected_share=feed.rejected / max(1, feed.accepted + feed.duplicate + feed.rejected),
        )


class Alarm(Body):
    id: str
    kind: Literal["standing", "overdue", "facing"] = Field(
        description="It stands too long at `station`, is overdue from there, or faces another "
        "train on one track."
    )
    time: datetime = Field(description="When the alarm was raised.")
    since: datetime = Field(description="When the train last reported.")
    train: str
    station: str
    towards: str | None
    text: str
    report: dict[str, Any] = Field(description="A body for `POST /disruptions`, if it is true.")

    @classmethod
    def of(cls, scene: Scene, alarm: alarms.Alarm) -> Self:
        day, station, towards = scene.day, alarm.station, alarm.towards
        end = day.moment((scene.live_state.now + FIRST_GUESS) // 60 * 60).isoformat()
        what: dict[str, Any] = {"type": "closure", "station": station}
        if towards:
            against = not day.line.section[station, towards].towards(towards)
            ends = (towards, station) if against else (station, towards)
            what = {"type": "blockage", "from": ends[0], "to": ends[1], "power_failure": False}
        times = {"time": day.moment(alarm.time), "since": day.moment(alarm.since)}
        report = what | {"expected_end": end, "note": alarm.text}
        return cls(**dict(alarm) | times, id=alarm.id, report=report)


class State(Body):
    now: datetime
    as_of: datetime = Field(description="When the rest was worked out.")
    stale: bool = Field(description="The control loop has not been heard from lately.")
    day: date
    origin: datetime = Field(description="Second 0 of the service day.")
    version: int
    strategy: str | None = Field(description="That of the plan which the trains are following.")
    approval: bool
    disruptions: list[str] = Field(description="Those of the recovery in progress.")
    notice: str | None
    trains: list[TrainNow]
    queues: list[Queue] = Field(description="Estimated from the demand and any gate counts.")
    feeds: dict[str, FeedHealth] = Field(
        description="`movements`, `entries` and, if one is polled, `gtfs-rt`."
    )
    alarms: list[Alarm] = Field(description="Trains that may be in trouble. Nothing is reported.")
    forecast_at: datetime = Field(description="When the forecast was made.")
    forecast_problem: str | None = Field(description="Why it could not be renewed in full.")
    degraded: str | None = Field(description="Why the advice is worse than usual, in a sentence.")
    corrections: list[str] = Field(description="Least times that trains have beaten.")
    basis: Basis

    @classmethod
    def of(cls, line: ServedLine, scene: Scene, stale: bool) -> Self:
        day, live_state, now = scene.day, scene.live_state, line.clock.now()
        expected = {train.id: train.calls for train in live_state.forecast.trains}
        basis = Basis.of(line.days, day)
        if live_state.feeds["movements"].status == "none":
            basis.assumptions.append("No feed has reported, so trains are assumed to run to plan.")
        return cls(
            now=line.days.moment(now),
            as_of=day.moment(live_state.now),
            stale=stale,
            day=day.date,
            origin=day.moment(0),
            version=live_state.version,
            strategy=live_state.strategy,
            approval=live_state.approval,
            disruptions=[each.id for each in live_state.reported],
            notice=notice(scene),
            trains=[
                TrainNow.of(scene, each, expected.get(each.id, ())) for each in live_state.trains
            ],
            queues=live_state.crowding.queues if live_state.crowding else [],
            feeds={name: FeedHealth.of(day, feed, now) for name, feed in live_state.feeds.items()},
            alarms=[Alarm.of(scene, alarm) for alarm in live_state.alarms],
            forecast_at=day.moment(live_state.forecast.start),
            forecast_problem=live_state.forecast_problem,
            degraded=live_state.degraded,
            corrections=list(live_state.corrections),
            basis=basis,
        )


def _next_calls(
    expected: tuple[Call, ...], last: Call, bound_for: Place | None, now: int
) -> tuple[Call | None, Call | None]:
    """The call that the train is making, if it stands, and the one that it makes next."""
    left = list(islice((c for c in expected if max(_times(c)) >= now and c != last), 2))
    if bound_for is None and left and left[0].station == last.station:
        return left[0], next(iter(left[1:]), None)
    return None, next(iter(left), None)


def _times(call: Call) -> list[int]:
    return [time for time in (call.arrival, call.departure) if time is not None]


def _coming(last: Call, here: Call | None, following: Call | None) -> Call | None:
    """The call at which the train next arrives or departs. Between trips it is the next trip's."""
    if last.departure is None and here and here.departure is not None:
        return here
    return following or here


def _delay(day: ServiceDay, last: Call, coming: Call | None, now: int) -> int | None:
    """How late the train was when it last moved, or more if its next move is overdue."""
    planned, delays = _planned(day, last), []
    if planned and last.departure is not None and planned.departure is not None:
        delays.append(last.departure - planned.departure)
    elif planned and last.arrival is not None and planned.arrival is not None:
        delays.append(last.arrival - planned.arrival)
    if coming and (planned := _planned(day, coming)):
        due = planned.departure if last.departure is None else planned.arrival
        if due is not None and due < now:
            delays.append(now - due)
    return max(delays, default=None)


def _planned(day: ServiceDay, call: Call) -> PlannedCall | None:
    trip = day.line.trip.get(call.trip or "")
    return next((each for each in trip.calls if each.seq == call.seq), None) if trip else None
