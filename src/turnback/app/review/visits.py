"""A day's reported running as a TIDES `stop_visits` table."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from turnback.app.control.calendar.days import Days
from turnback.app.linefiles.syntax.clock import DAY
from turnback.state.sql.tables import EventRow

COLUMNS = (
    "service_date",
    "trip_id_performed",
    "trip_stop_sequence",
    "stop_id",
    "vehicle_id",
    "actual_arrival_time",
    "actual_departure_time",
)


@dataclass
class _Visit:
    trip: str | None
    station: str
    track: str | None
    arrival: int | None = None
    departure: int | None = None


def stop_visits(session: Session, days: Days, day: date) -> Iterator[tuple[object, ...]]:
    """Only what feeds reported. Times that were inferred are no record of running."""
    files, origin = days.files, days.origin(day)
    query = select(EventRow).where(
        EventRow.line == files.id,
        EventRow.type.in_(("arrival", "departure")),
        EventRow.time.between(origin, origin + 2 * DAY),
    )
    runs: dict[tuple[str | None, str | None], list[_Visit]] = defaultdict(list)
    for event in session.scalars(query.order_by(EventRow.time, EventRow.type, EventRow.revision)):
        if days.at(event.time).date == day:
            _add(runs[event.train, None if event.train else event.trip], event)
    sequence: Counter[tuple[str | None, str]] = Counter()
    for (train, _), visits in runs.items():
        for trip, visit in _in_trips(train, visits):
            sequence[train, trip] += 1
            station = files.layout.station.get(visit.station)
            stop = station.usual_stop(visit.track) if station and visit.track else None
            times = (
                time and days.moment(time).isoformat() for time in (visit.arrival, visit.departure)
            )
            yield (
                day,
                trip,
                sequence[train, trip],
                stop if stop in files.aliases else visit.station,
                train,
                *times,
            )


def _add(visits: list[_Visit], event: EventRow) -> None:
    last = visits[-1] if visits else None
    standing = last and last.departure is None and last.station == event.station
    same_trip = last and (None in (last.trip, event.trip) or last.trip == event.trip)
    if last and standing and same_trip and event.type == "departure":
        last.departure, last.trip = event.time, last.trip or event.trip
    else:
        visits.append(_Visit(event.trip, event.station, event.track, **{event.type: event.time}))


def _in_trips(train: str | None, visits: list[_Visit]) -> Iterator[tuple[str, _Visit]]:
    """TIDES needs a trip. Where the feed gave none, one ends before it would repeat a station."""
    number, passed = 1, set[str]()
    for visit, following in zip(visits, [*visits[1:], None], strict=True):
        passed = set() if visit.trip else passed | {visit.station}
        if not (following and following.station in passed):
            yield visit.trip or f"{train}/{number}", visit
            continue
        if visit.arrival is not None:
            yield f"{train}/{number}", _Visit(None, visit.station, visit.track, visit.arrival)
        number, passed = number + 1, {visit.station} if visit.departure is not None else set()
        if visit.departure is not None:
            yield (
                f"{train}/{number}",
                _Visit(None, visit.station, visit.track, None, visit.departure),
            )
