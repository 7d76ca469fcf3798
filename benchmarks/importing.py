"""How long the import commands take, each in a process of its own, start-up included.

    python -m benchmarks.importing [--quick] [FOLDER OF OPERATORS' FILES]

The target is a city's feed in 10 s. The metro feeds at hand are small, so a synthetic feed
that also has a city's buses is timed too.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from turnback.solver.model import clock_time

TARGET = 10.0
FEEDS = (
    ("hyderabad", "RED", "2026-03-04"),
    ("bengaluru", "PURPLE", "2024-08-07"),
    ("madrid", "4__6___", "2017-10-04"),
    ("bart", "1 3 5 7 9 11 13 19", "2019-08-07"),
    ("caltrain", "L1 L2 L3 L4 L5 B7", "2023-11-07"),
)
COUNTS = ("station-hourly.csv.zip", "raw-august-station-hourly.xlsx", "stationpair-hourly.parquet")
ROUTES, TRIPS, STOPS = 200, 400, 25


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", nargs="?", type=Path, default=Path(__file__).parents[2] / "shared/data"
    )
    parser.add_argument("--quick", action="store_true", help="only the first feed")
    arguments = parser.parse_args()
    data, quick = arguments.data, arguments.quick
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        feeds = {city: (data / city / "gtfs.zip", routes, day) for city, routes, day in FEEDS}
        if not data.is_dir():
            print(f"{data} is missing, so only the synthetic feed is timed.")
            feeds = {}
        large = f"synthetic, {ROUTES * TRIPS * STOPS:,} stop times"
        if quick and feeds:
            feeds = dict([next(iter(feeds.items()))])
        else:
            feeds[large] = (write_large_feed(scratch / "large.zip"), "r0", "2026-03-04")
        slowest = max(
            measure(
                name, "gtfs", feed, "--route", *ids.split(), "--date", day, "--out", scratch / name
            )
            for name, (feed, ids, day) in feeds.items()
        )
        for name in COUNTS if data.is_dir() and not quick else ():
            measure(name, "counts", data / "bengaluru" / name, "--into", scratch / "bengaluru")
    print(f"The slowest feed took {slowest:.1f} s; the target is {TARGET:.0f} s.")
    return int(slowest > TARGET)


def measure(name: str, *arguments: str | Path) -> float:
    command = [Path(sys.executable).with_name("turnback"), "import", *arguments]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit(f"Importing {name} failed.")
    cpu = usage.ru_utime + usage.ru_stime
    print(
        f"{name:36} {seconds:5.1f} s {cpu:5.1f} s of CPU {usage.ru_maxrss / 1024:5.0f} MB",
        flush=True,
    )
    return seconds


def write_large_feed(path: Path) -> Path:
    routes = [f"r{route}" for route in range(ROUTES)]
    trips = [(route, trip) for route in routes for trip in range(TRIPS)]
    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    times = [clock_time(5 * 3600 + 60 * minute) for minute in range(3 * TRIPS + 2 * STOPS)]
    files = {
        "agency": ("agency_timezone", ["UTC"]),
        "calendar": (f"service_id,start_date,end_date,{days}", ["s,20260101,20261231" + ",1" * 7]),
        "routes": ("route_id", routes),
        "stops": ("stop_id", (f"{route}-{stop}" for route in routes for stop in range(STOPS))),
        "trips": ("route_id,trip_id,service_id", (f"{r},{r}-{trip},s" for r, trip in trips)),
        "stop_times": (
            "trip_id,stop_sequence,stop_id,arrival_time,departure_time",
            (
                f"{route}-{trip},{seq},{route}-{STOPS - 1 - seq if trip % 2 else seq}"
                + f",{times[3 * trip + 2 * seq]}" * 2
                for route, trip in trips
                for seq in range(STOPS)
            ),
        ),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, (header, rows) in files.items():
            with archive.open(f"{name}.txt", "w") as file:
                file.write(f"{header}\n".encode())
                file.writelines(f"{row}\n".encode() for row in rows)
    return path


if __name__ == "__main__":
    sys.exit(main())
