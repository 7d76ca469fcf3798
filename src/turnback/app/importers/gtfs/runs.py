"""A feed's trips as runs: one train's way along the line, which later steps refine."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from turnback.app.importers.gtfs.feed import Feed, FeedRoute
from turnback.app.importers.gtfs.modes import is_on_rails
from turnback.app.importers.gtfs.stops import FeedStation, read_stations
from turnback.app.importers.report import Report
from turnback.app.linefiles.syntax.clock import DAY
from turnback.app.tables import Ids, read_whole
from turnback.solver.errors import InputError
from turnback.solver.model import clock_time

MOST_TRIPS = 10_000
"""In one day, and from one row of frequencies.txt."""
LATEST = 2 * DAY - 3600
"""Line files count to 48:00; the last hour is left for times that have to be moved."""

_FORBIDDEN = 1
"""As a pickup_type or drop_off_type. A stop on request is still a stop."""

_TIME = re.compile(r"(\d{1,3})[:.](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?", re.I)


@dataclass(slots=True)
class Visit:
    station: str
    seq: int
    arrival: int
    departure: int
    stops: bool = True
    timed: bool = True
    """The feed gives its time. Until the others are interpolated, theirs mean nothing."""
    platform: str = ""
    stop_id: str = ""
    stop_sequence: int | None = None
    """The feed's own number. `seq` may rise above it."""
    pickup: bool = True
    drop_off: bool = True

    def shifted(self, seconds: int) -> "Visit":
        return replace(self, arrival=self.arrival + seconds, departure=self.departure + seconds)


@dataclass(slots=True)
class Run:
    id: str
    route: str
    service: str
    block: str
    direction: str
    visits: list[Visit]
    train: str = ""
    exact_times: bool = True

    @property
    def stations(self) -> tuple[str, ...]:
        return tuple(visit.station for visit in self.visits)

    @property
    def start(self) -> int:
        return self.visits[0].departure

    @property
    def end(self) -> int:
        return self.visits[-1].arrival

    @property
    def is_empty(self) -> bool:
        """Whether it takes nobody anywhere: no drop-off follows a pickup."""
        stops = [visit for visit in self.visits if visit.stops]
        boarded = next((index for index, visit in enumerate(stops) if visit.pickup), len(stops))
        return not any(visit.drop_off for visit in stops[boarded + 1 :])

    def shifted(self, seconds: int) -> "Run":
        return replace(self, visits=[visit.shifted(seconds) for visit in self.visits])


class Frequency(NamedTuple):
    start: int
    end: int
    headway: int
    exact_times: bool


def read_runs(
    feed: Feed, routes: Sequence[FeedRoute], report: Report
) -> tuple[list[Run], dict[str, FeedStation]]:
    """Every usable trip of the routes, on any day, and the stations by id."""
    runs = _trains(feed, routes, report)
    for trip, visit in _visits(feed, runs):
        runs[trip].visits.append(visit)
    for run in runs.values():
        run.visits.sort(key=lambda visit: visit.seq)
    patterns = {run.stations for run in runs.values()}
    stations = read_stations(feed, patterns, report)
    used = {stop for pattern in patterns for stop in pattern}
    for stop in sorted(used - stations.keys()):
        report.leave_out("Calls at stops that stops.txt lacks", stop)
    usable = []
    for run in runs.values():
        run.visits = _at_stations(run.visits, stations)
        if fault := _fault(run):
            report.leave_out(fault, run.id)
        else:
            usable.append(run)
    return usable, {station.id: station for station in stations.values()}


def read_frequencies(feed: Feed, runs: Sequence[Run]) -> dict[str, list[Frequency]]:
    columns = "trip_id start_time end_time headway_secs"
    frequencies = defaultdict(list)
    trips = feed.chosen("trips", "trip_id", {run.id for run in runs})
    for number, row in feed.rows("frequencies", columns, "exact_times", only=trips):
        where = f"{feed.label('frequencies')}: row {number}"
        start, end, headway = _seconds(row[1]), _seconds(row[2]), read_whole(row[3])
        if start is None or end is None:
            raise InputError(f'{where}: "{row[1]}" to "{row[2]}" are not times. Write HH:MM:SS.')
        end += DAY if end < start else 0
        if not headway or (end - start) // headway > MOST_TRIPS:
            raise InputError(
                f'{where}: headway_secs is "{row[3]}". Give the seconds between trains.'
            )
        frequencies[row[0]].append(Frequency(start, end, headway, read_whole(row[4]) == 1))
    return frequencies


def departures(run: Run, frequencies: Sequence[Frequency]) -> Iterator[Run]:
    """A copy of the run for each time that it leaves. A repeated one is named `id@HH:MM:SS`."""
    if not frequencies:
        yield run.shifted(0)
    starts = {
        start: each.exact_times
        for each in frequencies
        for start in range(each.start, each.end, each.headway)
    }
    for start, exact_times in sorted(starts.items()):
        if start + run.end - run.start <= LATEST:
            copy, name = run.shifted(start - run.start), f"{run.id}@{clock_time(start)}"
            yield replace(copy, id=name, block="", exact_times=exact_times)


def _trains(feed: Feed, routes: Sequence[FeedRoute], report: Report) -> dict[str, Run]:
    """The routes' trips, less any replacement buses. A trip may have a type of its own."""
    types = {route.id: route.type for route in routes}
    rows = feed.rows(
        "trips",
        "route_id trip_id service_id",
        "block_id direction_id trip_route_type route_type",
        only=feed.chosen("routes", "route_id", types),
    )
    runs, buses = {}, []
    for _, (route, trip, service, block, direction, *own_types) in rows:
        runs[trip] = Run(trip, route, feed.services[service], block, _direction(direction), [])
        own = next(filter(None, own_types), "")
        if own and read_whole(own) is None:
            report.leave_out("Types of trip that are not numbers, so that the route's holds", trip)
        if not is_on_rails(types[route] if read_whole(own) is None else own):
            buses.append(trip)
    if runs and runs.keys() == set(buses):
        report.assumed.append("The feed says that these are not trains. They are taken for trains.")
        return runs
    for trip in buses:
        report.leave_out("Trips by bus or boat, which use no track", trip)
        runs.pop(trip, None)
    return runs


def _visits(feed: Feed, runs: dict[str, Run]) -> Iterator[tuple[str, Visit]]:
    seconds, whole = cache(_seconds), cache(read_whole)
    required = "trip_id stop_id stop_sequence arrival_time departure_time"
    trips, places = feed.chosen("trips", "trip_id", runs), Ids(feed.values("stops", "stop_id"))
    for number, row in feed.rows("stop_times", required, "pickup_type drop_off_type", only=trips):
        trip, stop, sequence, reached, left, pickup, drop_off = row
        seq, arrival, departure = (
            whole(sequence),
            seconds(reached or left),
            seconds(left or reached),
        )
        timed = bool(reached or left)
        if seq is None or (timed and None in (arrival, departure)):
            cause = (
                f'stop_sequence is "{sequence}". Write a whole number.'
                if seq is None
                else f'"{reached if arrival is None else left}" is not a time. Write HH:MM:SS.'
            )
            raise InputError(f"{feed.label('stop_times')}: row {number}: {cause}")
        visit = Visit(places[stop], seq, arrival or 0, departure or 0, timed=timed)
        visit.stop_id, visit.stop_sequence = visit.station, seq
        visit.pickup, visit.drop_off = whole(pickup) != _FORBIDDEN, whole(drop_off) != _FORBIDDEN
        visit.stops = visit.pickup or visit.drop_off
        yield trip, visit


def _at_stations(visits: list[Visit], stations: dict[str, FeedStation]) -> list[Visit]:
    """By station, with times that count on past midnight."""
    kept: list[Visit] = []
    latest = 0
    for visit in visits:
        if visit.station not in stations:
            continue
        visit.station = stations[visit.station].id
        if visit.timed:
            visit.arrival += DAY if visit.arrival < latest - DAY // 2 else 0
            visit.departure += DAY if visit.departure < visit.arrival - DAY // 2 else 0
            latest = visit.departure
        if not kept or kept[-1].station != visit.station:
            kept.append(visit)
        else:
            kept[-1] = _joined(kept[-1], visit)
    return kept


def _joined(first: Visit, second: Visit) -> Visit:
    """Two rows in a row at one station, such as one to set down and one to pick up."""
    return replace(
        second if second.pickup and not first.pickup else first,
        arrival=first.arrival if first.timed else second.arrival,
        departure=second.departure if second.timed else first.departure,
        timed=first.timed or second.timed,
        stops=first.stops or second.stops,
        pickup=first.pickup or second.pickup,
        drop_off=first.drop_off or second.drop_off,
    )


def _fault(run: Run) -> str | None:
    if len(run.visits) < 2:
        return "Trips with fewer than two stops"
    if not (run.visits[0].timed and run.visits[-1].timed):
        return "Trips without a first or a last time"
    times = [time for v in run.visits if v.timed for time in (v.arrival, v.departure)]
    if any(later < earlier for earlier, later in pairwise(times[1:-1])):
        return "Trips whose times run backwards"
    return f"Trips that run past {clock_time(LATEST)}" if run.end > LATEST else None


def _direction(text: str) -> str:
    number = read_whole(text)
    return text if number is None else str(number)


def _seconds(text: str) -> int | None:
    match = _TIME.fullmatch(text)
    if not match or int(match[2]) > 59 or int(match[3] or 0) > 59:
        return None
    hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    return hour * 3600 + int(match[2]) * 60 + int(match[3] or 0)
