"""The steps from a GTFS feed to a folder of line files."""

import datetime
from collections.abc import Sequence
from pathlib import Path

from turnback.app.importers.gtfs import railway
from turnback.app.importers.gtfs.assumptions import service_assumptions
from turnback.app.importers.gtfs.corridor import Corridor
from turnback.app.importers.gtfs.days import Days
from turnback.app.importers.gtfs.feed import Feed, FeedRoute, choose_routes, time_zone
from turnback.app.importers.gtfs.platforms import Platforms
from turnback.app.importers.gtfs.runs import Run, read_frequencies, read_runs
from turnback.app.importers.gtfs.services import FeedCalendar, kinds_of_day
from turnback.app.importers.gtfs.stops import FeedStation
from turnback.app.importers.gtfs.timing import DWELL, add_dwells, spread_equal_times, station_dwells
from turnback.app.importers.gtfs.tracks import Tracks
from turnback.app.importers.report import Report
from turnback.app.importers.saving import new_folder, require_vacant
from turnback.app.linefiles.assumptions import (
    NO_TIME_ZONE,
    SETTINGS,
    layout_assumptions,
    passenger_assumptions,
)
from turnback.app.linefiles.folder import line_id
from turnback.app.linefiles.layout import build_layout
from turnback.app.linefiles.schema import LineDocument, known_zone
from turnback.app.linefiles.syntax.mistakes import at, listing
from turnback.app.linefiles.writing import write_line
from turnback.app.tables import Decoding
from turnback.solver.errors import InputError
from turnback.solver.model import Settings


def import_gtfs(
    source: Path,
    routes: Sequence[str],
    date: datetime.date,
    out: Path,
    *,
    crossovers: Sequence[tuple[str, str]] = (),
    encoding: str | None = None,
) -> Report:
    """Write the routes as one line. `date` becomes the day on which `plan` works."""
    require_vacant(out)
    report = Report()
    decoding = Decoding(encoding, remedy="Name its encoding with --encoding")
    feed = Feed(source, decoding)
    chosen = choose_routes(feed, routes)
    runs, stations = read_runs(feed, chosen, report)
    _require_trips(feed, chosen, runs, report)
    chosen = [route for route in chosen if any(run.route == route.id for run in runs)]

    feed_calendar = FeedCalendar(feed, {run.service for run in runs})
    calendar, services = kinds_of_day(feed_calendar, date, listing(r.id for r in chosen), report)
    for run in runs:
        if run.service not in feed_calendar.services:
            report.leave_out("Trips whose service_id is in no calendar", run.id)
    runs = [run for run in runs if any(run.service in each for each in services.values())]

    dwells = _complete(runs, stations, report)
    tracks = Tracks(runs)
    order = railway.station_order(tracks, stations)
    settings = Settings(**Settings().model_dump(include=set(SETTINGS)))
    days = Days(Platforms(tracks), read_frequencies(feed, runs), settings.reversal, report)
    for name, running in services.items():
        days.add(name, [run for run in runs if run.service in running])

    usual = ("0", "1") if "1" in map(tracks.name, tracks.traffic) else ("0",)
    document = LineDocument(
        name=_name(chosen),
        timezone=_zone(feed, chosen[0], report),
        date=date,
        tracks=usual,
        dwell=DWELL,
        stations=tuple(railway.station_entry(stations[s], dwells.get(s), days) for s in order),
        sections=tuple(railway.section_entries(tracks, days, order, usual)),
        calendar=calendar,
        settings=settings,
    )
    document = _with_crossovers(document, line_id(out.resolve().name), crossovers)
    line = build_layout(document, out.name)
    report.assumed[:0] = layout_assumptions(line, days.platforms.widened)
    report.assumed += service_assumptions(days)
    document = document.model_copy(update={"assumptions": tuple(report.assumed)})
    with new_folder(out) as draft:
        write_line(draft, document, {name: days.trips(name, line) for name in days.runs})

    report.assumed += passenger_assumptions(settings, stated=())
    today = days.runs[calendar.timetable_on(date) or ""]
    report.assumed += decoding.guesses
    empty = sum(run.is_empty for run in today)
    report.summary += [
        f"Wrote {out}: {line.name}, {len(line.stations)} stations, time zone {line.timezone}.",
        f"{date:%A} {date} has {len(today)} trips and {len({r.train for r in today})} trains."
        + (f" Trips that take nobody anywhere, and so run empty: {empty}." if empty else ""),
        f"Timetables: {listing(days.runs)}.",
    ]
    return report


def _require_trips(feed: Feed, routes: list[FeedRoute], runs: list[Run], report: Report) -> None:
    if not runs:
        others = dict.fromkeys(row[0] for _, row in feed.rows("trips", "route_id"))
        detail = " ".join(f"{line}." for line in report.left_out)
        raise InputError(
            f"The feed has no usable trip of {listing(route.id for route in routes)}. "
            + (detail or f"It has trips of {listing(others, 60) or 'no route'}.")
        )
    for route in routes:
        if not any(run.route == route.id for run in runs):
            report.leave_out("Routes without trips", route.id)


def _complete(runs: list[Run], stations: dict[str, FeedStation], report: Report) -> dict[str, int]:
    """Give each run all its stations, and each visit its own times. Gives the known dwells."""
    corridor, dwells = Corridor(runs, stations), station_dwells(runs)
    for run in runs:
        corridor.fill(run)
    if sum(spread_equal_times(run) for run in runs):
        report.assumed.append("Stops that the feed puts in the same minute are spread over it.")
    if sum(add_dwells(run, dwells) for run in runs):
        report.assumed.append(
            "Where arrival equals departure, the train arrives one dwell earlier: "
            f"{DWELL} s, unless other trips show the station's own."
        )
    return dwells


def _name(routes: list[FeedRoute]) -> str:
    if len(routes) == 1:
        return routes[0].long_name or routes[0].short_name or routes[0].id
    return listing(dict.fromkeys(route.short_name or route.id for route in routes))


def _zone(feed: Feed, route: FeedRoute, report: Report) -> str:
    zone = time_zone(feed, route)
    if zone is None:
        report.assumed.append(NO_TIME_ZONE)
    with at(feed.label("agency")):
        return known_zone(zone or "UTC")


def _with_crossovers(
    document: LineDocument, name: str, pairs: Sequence[tuple[str, str]]
) -> LineDocument:
    line = build_layout(document, name)
    with at("--crossover"):
        entries = tuple(railway.crossover_entries(line, pairs))
    return document.model_copy(update={"crossovers": entries})
