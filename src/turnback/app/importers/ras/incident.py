"""An incident: what the trains have done, and the delays that are still to come."""

from collections import defaultdict
from collections.abc import Iterator

from turnback.app.importers.ras.courses import duties
from turnback.app.importers.ras.workbook import Row, Workbook
from turnback.app.importers.report import Report
from turnback.app.linefiles.realised import CLOCK_SKEW
from turnback.app.linefiles.situation import Situation, ended
from turnback.solver.errors import InputError
from turnback.solver.model import (
    HISTORY,
    Call,
    Disruption,
    LateDeparture,
    Line,
    Place,
    SlowSection,
    StationDwell,
    TrainDwell,
    TrainState,
    Trip,
    clock_time,
    resolve,
)


def read_incident(book: Workbook, line: Line, now: int | None, report: Report) -> Situation:
    made = _realised(book, line, report)
    last = max((_latest(calls[-1]) for calls in made.values()), default=None)
    if last is None:
        raise InputError(
            f"{book.path}: REALIZED_SCHEDULE has no times. Give an incident's workbook."
        )
    if now is None:
        now = last - last % 60 + (60 if last % 60 > CLOCK_SKEW else 0)
        report.assumed.append(f"The snapshot is at {clock_time(now)}, when the record ends.")
    elif not last - CLOCK_SKEW <= now <= last + HISTORY:
        raise InputError(
            f"--at {clock_time(now)} does not fit {book.path}, whose record ends at "
            f"{clock_time(last)}. Give the time of its snapshot, or leave --at out."
        )
    states = (_state(duty, made, now) for duty in duties(line.trips).values())
    return Situation(
        now=now,
        disruptions=tuple(resolve(line, each) for each in _disruptions(book, line, now)),
        trains=tuple(state for state in states if state),
        others="not-started",
    )


def _realised(book: Workbook, line: Line, report: Report) -> dict[str, list[Call]]:
    recorded: dict[str, list[Row]] = defaultdict(list)
    for row in book.rows("REALIZED_SCHEDULE"):
        if row.text(0) not in line.trip:
            report.leave_out("Realised courses that the timetable lacks", row.text(0))
        elif row.text(3) or row.text(5):
            recorded[row.text(0)].append(row)
    made = {course: _calls(line.trip[course], rows) for course, rows in recorded.items()}
    return {course: calls for course, calls in made.items() if calls}


def _calls(trip: Trip, rows: list[Row]) -> list[Call]:
    rows.sort(key=lambda row: row.whole(1))
    first, calls = trip.calls[0], []
    if rows[0].text(2) != first.station:  # Some empty courses are recorded from their second call.
        calls.append(_call(trip, 0, None, first.departure, first.track))
    for row in rows:
        index = len(calls)
        if index == len(trip.calls) or trip.calls[index].station != row.text(2):
            raise row.fault(f"Course {trip.id} does not come to {row.text(2)} next")
        planned = trip.calls[index]
        arrival = None if planned.arrival is None else row.whole(3)
        departure = None if planned.departure is None else row.optional(5)
        if arrival is not None or departure is not None:
            calls.append(_call(trip, index, arrival, departure, row.text(7) or planned.track))
    return calls


def _call(trip: Trip, index: int, arrival: int | None, departure: int | None, track: str) -> Call:
    planned = trip.calls[index]
    return Call(
        trip=trip.id,
        seq=planned.seq,
        station=planned.station,
        track=track,
        arrival=arrival,
        departure=departure,
        stops=planned.stops,
    )


def _state(duty: list[Trip], made: dict[str, list[Call]], now: int) -> TrainState | None:
    """The unit with its recent courses, each of them whole."""
    begun = [trip for trip in duty if trip.id in made]
    if not begun:
        return None
    recent = [t for t in begun[:-1] if _latest(made[t.id][-1]) >= now - HISTORY]
    trip = begun[-1]
    calls = [call for each in (*recent, trip) for call in made[each.id]]
    ahead = trip.calls[len(made[trip.id]) :]
    if trip is duty[-1] and not ahead:
        if _latest(calls[-1]) < now - HISTORY:
            return None
        calls[-1] = calls[-1].model_copy(update={"stabled": True})
    under_way = calls[-1].departure is not None
    bound_for = Place(ahead[0].station, ahead[0].track) if under_way else None
    return TrainState(id=trip.train, calls=tuple(calls), bound_for=bound_for)


def _latest(call: Call) -> int:
    return max(call.arrival or 0, call.departure or 0)


def _disruptions(book: Workbook, line: Line, now: int) -> Iterator[Disruption]:
    for row in book.optional_rows("EXTENDED_RUN_TIME"):
        link = tuple(row.one_of(column, line.station, "node") for column in (0, 1))
        yield SlowSection(stations=link, start=row.whole(2), end=row.whole(3), run=row.whole(6))
    for row in book.optional_rows("STATION_EXTENDED_DWELL"):
        node = row.one_of(0, line.station, "node")
        yield StationDwell(station=node, start=row.whole(1), end=row.whole(2), dwell=row.whole(5))
    for row in book.optional_rows("TRAIN_EXTENDED_DWELL"):
        course, node = row.one_of(0, line.trip, "course"), row.one_of(1, line.station, "node")
        dwell = TrainDwell(train=course, station=node, dwell=row.whole(2), start=now, end=now)
        yield ended(line, dwell)
    for row in book.optional_rows("LATE_DEPARTURE"):
        course = row.one_of(0, line.trip, "course")
        yield ended(line, LateDeparture(train=course, delay=row.whole(1), start=now, end=now))
