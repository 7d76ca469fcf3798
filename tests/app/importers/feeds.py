"""Tiny GTFS feeds, written as "A 08:00, B 08:02" for each trip."""

import csv
import datetime

from turnback.app.importers.gtfs import import_gtfs
from turnback.app.linefiles import load_line
from turnback.solver.checker import check
from turnback.solver.model import Demand, Plan, Snapshot
from turnback.solver.railway.planned import planned_trains

MONDAY = datetime.date(2026, 3, 2)
DAYS = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
CALENDAR = f"service_id,{DAYS},start_date,end_date\n"
OUT_AND_BACK = {
    "out": "A 08:00, B 08:03, C 08:06, D 08:09",
    "back": "D 08:14, C 08:17, B 08:20, A 08:23",
}


def write_feed(folder, trips, about=None, step=10, **files):
    """A time may be `arrival/departure` or `-`. `about` gives trips more columns of trips.txt."""
    folder.mkdir(parents=True)
    calls = [
        (trip, step * number, *call.split())
        for trip, text in trips.items()
        for number, call in enumerate(text.split(", "), 1)
    ]
    usual = ("trip_id", "route_id", "service_id", "block_id", "direction_id")
    columns = list(dict.fromkeys([*usual, *(c for more in (about or {}).values() for c in more)]))
    listed = [
        {"trip_id": trip, "route_id": "R", "service_id": "all"} | (about or {}).get(trip, {})
        for trip in trips
    ]
    with (folder / "trips.txt").open("w", newline="") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(listed)
    texts = {
        "agency": "agency_name,agency_timezone\nMetro,Europe/Madrid\n",
        "routes": "route_id,route_long_name\nR,Red\nS,Silver\n",
        "calendar": CALENDAR + "all,1,1,1,1,1,1,1,20260101,20261231\n",
        "stops": "stop_id,stop_name\n"
        + "".join(f"{stop},Stop {stop}\n" for stop in sorted({call[2] for call in calls})),
        "stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
        + "".join(f"{trip},{seq},{stop},{_times(times)}\n" for trip, seq, stop, times in calls),
    }
    for name, text in (texts | files).items():
        if text is not None:
            (folder / f"{name}.txt").write_text(text, encoding="utf-8")
    return folder


def with_column(path, heading, cells):
    rows = zip(path.read_text().splitlines(), (heading, *cells), strict=True)
    path.write_text("".join(f"{row},{cell}\n" for row, cell in rows))


def imported(tmp_path, trips, about=None, routes=("R",), crossovers=(), edit=None, **texts):
    """The line files and the report. The timetable has passed the checker."""
    if "routes_file" in texts:
        texts["routes"] = texts.pop("routes_file")
    feed = write_feed(tmp_path / "feed", trips, about, **texts)
    if edit:
        edit(feed)
    report = import_gtfs(feed, routes, MONDAY, tmp_path / "line", crossovers=crossovers)
    files = load_line(tmp_path / "line")
    assert conflicts(files.line()) == []
    return files, report


def conflicts(line):
    """What the checker finds in a whole day's undisturbed timetable."""
    snapshot = Snapshot(line=line, now=-1, trains=(), demand=Demand(source="", synthetic=True))
    trains = planned_trains(line, -1, 48 * 3600)
    assert sum(len(t.calls) for t in trains) == sum(len(t.calls) for t in line.trips) > 0
    return check(snapshot, Plan(strategy="hold", start=-1, until=48 * 3600, trains=trains))


def _times(text):
    times = ["" if time == "-" else (time + ":00")[:8] for time in text.split("/")]
    return f"{times[0]},{times[-1]}"
