"""Reads TIDES `stop_visits`: when each vehicle really arrived at and left each stop."""

import datetime
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from turnback.app.importers.report import Report
from turnback.app.linefiles import LineFiles
from turnback.app.tables import Ids, read_dates, read_table
from turnback.solver.errors import InputError

_REQUIRED = ("service_date", "trip_id_performed", "stop_id")
_TIMES = ("actual_arrival_time", "actual_departure_time")


class Visit(NamedTuple):
    """Times are Unix seconds. At least one of the two is known."""

    row: int
    trip: str
    vehicle: str | None
    stop: str
    station: str | None
    """None if the stop is not on the line."""
    arrival: int | None
    departure: int | None

    @property
    def time(self) -> int:
        return self.arrival or self.departure or 0


def read_visits(path: Path, files: LineFiles, report: Report) -> dict[datetime.date, list[Visit]]:
    """Each service day's visits, in order of time."""
    table = read_table(path, (*_REQUIRED, *_TIMES))
    rows = list(table.numbered(*_REQUIRED, "vehicle_id", *_TIMES))
    stations = files.aliases | {station.id: station.id for station in files.layout.stations}
    stops, zone = Ids(stations), ZoneInfo(files.timezone)
    dates = _service_dates({cells[0] for _, cells in rows}, table.label)
    days: dict[datetime.date, list[Visit]] = defaultdict(list)
    for number, (day, trip, stop, vehicle, *texts) in rows:
        try:
            arrival, departure = (_moment(text, zone) for text in texts)
        except (ValueError, OverflowError):
            report.leave_out("Rows with a time that is not ISO 8601", f"row {number}")
            continue
        if day not in dates or not trip:
            report.leave_out("Rows with no service date or no trip", f"row {number}")
        elif arrival is None and departure is None:
            report.leave_out("Rows with neither time", f"row {number}")
        else:
            where = stops[stop], stations.get(stops[stop])
            days[dates[day]].append(
                Visit(number, trip, vehicle or None, *where, arrival, departure)
            )
    if not days:
        raise InputError(
            f"{table.label}: No row has a service date, a trip and a time. "
            "Write dates as 2024-02-07, and times as 2024-02-07T08:30:00-05:00."
        )
    if not any(visit.station for visits in days.values() for visit in visits):
        example = next(iter(days.values()))[0].stop
        raise InputError(
            f'{table.label}: None of its stops, such as "{example}", is on {files.id}. '
            "Import the GTFS that these stop ids come from, or add them as `aliases` in line.yaml."
        )
    return {day: sorted(days[day], key=lambda visit: visit.time) for day in sorted(days)}


def _service_dates(texts: set[str], label: str) -> dict[str, datetime.date]:
    try:
        return read_dates(texts)
    except InputError:
        raise InputError(
            f'{label}: The service date "{max(texts)}" could be more than one date. '
            "Write dates as 2024-02-07."
        ) from None


def _moment(text: str, zone: ZoneInfo) -> int | None:
    """A time with no offset is the line's own."""
    if text.casefold() in ("", "na", "nan", "null"):
        return None
    if ":" not in text:
        raise ValueError(text)
    time = datetime.datetime.fromisoformat(text)
    return int((time if time.tzinfo else time.replace(tzinfo=zone)).timestamp())
