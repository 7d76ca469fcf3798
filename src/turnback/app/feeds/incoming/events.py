"""What a feed has told, written as the events that `POST /events` takes."""

import hashlib
from datetime import UTC, datetime, timedelta
from typing import Any

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.feeds.incoming.changes import Change
from turnback.app.feeds.incoming.passings import Passing
from turnback.app.feeds.incoming.subjects import Subject

Event = dict[str, Any]
"""Its time is in UTC, because local times do not compare truly when the clocks go back."""

_SAME_VISIT = 120
"""Where only the clock tells one lap from the next, reports this close are of one visit."""


def movement(day: ServiceDay, subject: Subject, passing: Passing, towards: str | None) -> Event:
    """Its id names the movement and not the time, which a feed may revise."""
    match = subject.match
    event = {
        "id": _id(*_run(day, subject, passing), passing.station, passing.type),
        "type": passing.type,
        "time": datetime.fromtimestamp(day.origin + passing.time, UTC),
        "train": subject.vehicle,
        "label": subject.label,
        "station": passing.station,
        "track": passing.track,
        "trip": match.name if match.name and day.line.trips else None,
    }
    if not match.planned:
        calls = match.guide.calls if match.guide else ()
        usual = next((call.track for call in calls if call.seq == passing.seq), None)
        event |= {
            "train": subject.train,
            "track": passing.track or usual,
            "added": subject.added,
            "destination": None if towards == passing.station else towards,
        }
    return event


def joining(day: ServiceDay, subject: Subject, departure: Passing, towards: str | None) -> Event:
    """An added trip that has yet to leave its first stop."""
    event = movement(day, subject, departure, towards)
    said = datetime.fromtimestamp(subject.report.measured, UTC)
    return event | {
        "id": _id(event["id"]),
        "type": "joined",
        "time": said,
        "departure": event["time"],
    }


def change(told: Change, unix: int) -> Event:
    return {"id": _id(*told, unix), "time": datetime.fromtimestamp(unix, UTC), **told._asdict()}


def _run(day: ServiceDay, subject: Subject, passing: Passing) -> tuple[object, ...]:
    """What tells this passing from others of its kind at the station."""
    match, given = subject.match, subject.report.trip
    if match.planned:
        date = day.date - timedelta(match.name in day.carried)
        return day.carried.get(match.name, match.name), date, subject.vehicle, passing.seq
    repeats = match.copied or not day.line.trips
    if match.name and not repeats:
        return subject.name, given.start_date or day.date
    if given.start_time and passing.seq is not None:
        return subject.name, given.start_date or day.date, given.start_time, passing.seq
    return subject.name, (day.origin + passing.time) // _SAME_VISIT


def _id(*parts: object) -> str:
    words = " ".join(map(str, parts)).encode()
    return f"gtfs-rt:{hashlib.blake2b(words, digest_size=12).hexdigest()}"
