"""What the trains really did, and how much of that a feed reported."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from turnback.app.control.calendar.days import Days, ServiceDay
from turnback.solver.model import Call, Plan, Snapshot, Train, TrainState
from turnback.state.packing import unpack
from turnback.state.sql import evidence
from turnback.state.sql.tables import EventRow, RecoveryRow, RoundRow, TimetableRow

Status = Literal["reported", "assumed", "planned"]

LEAD_IN = 900
"""A disruption's story begins this many seconds before it does."""


class LastRound(NamedTuple):
    """The line when a recovery was last planned for. For a closed one, that is at its end."""

    day: ServiceDay
    snapshot: Snapshot
    version: int
    published: Plan | None


def last_round(session: Session, days: Days, recovery: RecoveryRow) -> LastRound | None:
    row = session.get(RoundRow, (recovery.id, recovery.rounds))
    if row is None:
        return None
    snapshot = evidence.restore(session, row.evidence).judged_on
    day = days.on(days.moment(row.time - snapshot.now + 12 * 3600).date())
    timetable = session.get(TimetableRow, (recovery.line, row.version))
    plan = timetable.plan if timetable and timetable.day == day.date else None
    return LastRound(day, snapshot, row.version, unpack(Plan, plan) if plan else None)


def joined(realised: Iterable[TrainState], expected: Iterable[Train], now: int) -> list[Train]:
    """Each train's calls so far, followed by those that it has yet to make or finish."""
    runs = {train.id: train.calls for train in realised}
    for train in expected:
        done = runs.get(train.id, ())
        ahead = tuple(
            call for call in train.calls if last_time(call) >= now and call not in done[-2:]
        )
        begun = (
            done
            and ahead
            and (done[-1].place, done[-1].arrival) == (ahead[0].place, ahead[0].arrival)
        )
        runs[train.id] = (done[:-1] if begun and done[-1].departure is None else done) + ahead
    return [Train(id=name, calls=calls) for name, calls in runs.items() if calls]


def since(trains: Iterable[Train], time: int) -> list[Train]:
    runs = {t.id: tuple(call for call in t.calls if last_time(call) >= time) for t in trains}
    return [Train(id=name, calls=calls) for name, calls in runs.items() if calls]


def with_status(
    session: Session, day: ServiceDay, trains: Iterable[Train | TrainState], now: int
) -> Iterator[tuple[str, Call, Status]]:
    """A call is `planned` until it is over, and then `reported` if a feed gave one of its times."""
    calls = [(train.id, call) for train in trains for call in train.calls]
    first = min((call.arrival or last_time(call) for _, call in calls), default=now)
    window = EventRow.time.between(day.origin + first, day.origin + now)
    query = select(EventRow.station, EventRow.time - day.origin).where(
        EventRow.line == day.line.id, EventRow.type != "entries", window
    )
    events = {(station, time) for station, time in session.execute(query)}
    for train, call in calls:
        if not events.isdisjoint((call.station, time) for time in (call.arrival, call.departure)):
            yield train, call, "reported" if last_time(call) <= now else "planned"
        else:
            yield train, call, "assumed" if last_time(call) < now else "planned"


def last_time(call: Call) -> int:
    return max(time for time in (call.arrival, call.departure) if time is not None)
