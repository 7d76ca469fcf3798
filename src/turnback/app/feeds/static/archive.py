"""gtfs.zip. The same line files always give the same bytes, so every process has the same ETag."""

import csv
import io
import math
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date

from turnback.app.feeds.static.listing import Listing, platform_stops
from turnback.app.feeds.static.schedule import Schedule
from turnback.app.linefiles.calendar import DAY_NAMES, WEEKDAYS
from turnback.solver.model import Line, Station, clock_time

Rows = Iterator[Iterable[object]]
Services = dict[str, tuple[str, ...]]

_METRO = 1
_DAILY = "daily"


def archive(schedule: Schedule, year: int, agency_url: str) -> bytes:
    """The feed for `year` and the years on either side of it."""
    line, span = schedule.layout, (date(year - 1, 1, 1), date(year + 1, 12, 31))
    trips = [(trip, _DAILY) for trip in schedule.frequent.values()]
    trips += [(trip, "+".join(timetables)) for trip, timetables in schedule.timetabled]
    services = {"+".join(timetables): timetables for _, timetables in schedule.timetabled}
    tables = {
        "agency": _agency(line, agency_url),
        "stops": _stops(line),
        "routes": _routes(schedule),
        "trips": _trips(line, trips),
        "stop_times": _stop_times(trip for trip, _ in trips),
        "frequencies": _frequencies(schedule),
        "calendar": _calendar(schedule, services, *span),
        "calendar_dates": _calendar_dates(schedule, services, *span),
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as feed:
        for name, table in tables.items():
            rows, text = list(table), io.StringIO()
            if len(rows) > 1:
                csv.writer(text).writerows(rows)
                entry = zipfile.ZipInfo(f"{name}.txt")
                entry.external_attr = 0o644 << 16
                feed.writestr(entry, text.getvalue(), zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _agency(line: Line, url: str) -> Rows:
    yield "agency_id", "agency_name", "agency_url", "agency_timezone"
    yield line.id, line.name, url, line.timezone


def _stops(line: Line) -> Rows:
    shared = "stop_name", "stop_lat", "stop_lon", "stop_desc"
    yield "stop_id", *shared, "location_type", "parent_station", "platform_code"
    for index, station in enumerate(line.stations):
        where = station.name, *_position(station, index / len(line.stations))
        stops = platform_stops(line, station)
        # Where the operator's trains call at the station's own id, that cannot be a parent too.
        parent = None if station.id in stops else station.id
        if parent:
            yield parent, *where, 1, None, None
        for stop, sign in stops.items():
            yield stop, *where, 0, parent, sign


def _position(station: Station, turn: float) -> tuple[float, float, str]:
    """GTFS requires one. Unknown ones lie on a circle in mid-Atlantic, where none can mislead."""
    if station.latitude is not None and station.longitude is not None:
        return station.latitude, station.longitude, ""
    north, east = 0.02 * math.cos(math.tau * turn), 0.02 * math.sin(math.tau * turn)
    return round(30 + north, 6), round(-40 + east, 6), "Placeholder position"


def _routes(schedule: Schedule) -> Rows:
    line = schedule.layout
    yield "route_id", "agency_id", "route_short_name", "route_long_name", "route_type"
    for route in schedule.routes:
        yield route, line.id, route if len(schedule.routes) > 1 else "", line.name, _METRO


def _trips(line: Line, trips: list[tuple[Listing, str]]) -> Rows:
    yield "trip_id", "route_id", "service_id", "direction_id", "trip_headsign"
    for trip, service in trips:
        first, second, last = (line.station[trip.stops[i].place.station] for i in (0, 1, -1))
        headsign = f"Circular via {second.name}" if first is last else last.name
        yield trip.id, trip.route, service, trip.direction, headsign


def _stop_times(trips: Iterable[Listing]) -> Rows:
    rules = "pickup_type", "drop_off_type"
    yield "trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time", *rules
    for trip in trips:
        for stop in trip.stops:
            times = clock_time(stop.arrival), clock_time(stop.departure)
            forbidden = int(not stop.pickup), int(not stop.drop_off)
            yield trip.id, stop.stop_sequence, stop.stop_id, *times, *forbidden


def _frequencies(schedule: Schedule) -> Rows:
    yield "trip_id", "start_time", "end_time", "headway_secs", "exact_times"
    for trip in schedule.frequent.values():
        yield trip.id, "00:00:00", "24:00:00", trip.headway, 0


def _calendar(schedule: Schedule, services: Services, first: date, last: date) -> Rows:
    span = f"{first:%Y%m%d}", f"{last:%Y%m%d}"
    yield "service_id", *DAY_NAMES, "start_date", "end_date"
    if schedule.frequent:
        yield _DAILY, *(1 for _ in DAY_NAMES), *span
    for service, timetables in services.items():
        yield service, *(int(schedule.calendar.week.get(d) in timetables) for d in WEEKDAYS), *span


def _calendar_dates(schedule: Schedule, services: Services, first: date, last: date) -> Rows:
    calendar = schedule.calendar
    yield "service_id", "date", "exception_type"
    for day, timetable in sorted(calendar.dates.items()):
        for service, timetables in services.items():
            runs = timetable in timetables
            usually = calendar.week.get(WEEKDAYS[day.weekday()]) in timetables
            if first <= day <= last and runs != usually:
                yield service, f"{day:%Y%m%d}", 1 if runs else 2
