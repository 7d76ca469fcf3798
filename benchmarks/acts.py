"""How soon a dispatcher's act reaches the timetable and the boards, with every worker stopped.

    python -m benchmarks.acts [--quick] [--line NAME]

The service has a process of its own, and a clock that starts at 09:00 and runs in real time. Each
time runs from before the request is sent until a board, polled over HTTP, and then `/timetable`
have both given the new version.
"""

import argparse
import multiprocessing
import random
import tempfile
import time
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

from benchmarks.lines import open_line
from benchmarks.serving import spread, time_until
from tests.app.client import Client
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.control.calendar.days import Days
from turnback.app.runtime.config import Config
from turnback.app.service.server import running

TARGETS = {"beijing-line-2": 1.0, "bengaluru": 2.0}
"""Seconds at the 95th percentile."""

PAUSE = 0.5


def serve(name, pipe):
    files = open_line(name)
    clock = SimulatedClock(Days(files).on(files.default_date).moment(9 * 3600))
    with tempfile.TemporaryDirectory() as data:
        config = Config.load(port=0, data=Path(data), workers=0, max_rate=1e6)
        with running([files], config, clock, needs_tokens=False) as service:
            pipe.send(service.url)
            pipe.recv()


@contextmanager
def served(name, line):
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=serve, args=(name, theirs))
    process.start()
    theirs.close()
    try:
        with Client(ours.recv(), line) as api:
            yield api
    finally:
        ours.send("stop")
        process.join()


def incident(api, layout, chance):
    """The acts of one blockage, each as its name and a request. Each is sent its response."""
    here, there = chance.choice(sorted(layout.section))
    report = api.blockage(here, there, chance.randint(15, 40), both=chance.random() < 0.5)
    path = "/disruptions/" + (yield "report", "POST", "/disruptions", report).json()["id"]
    yield "later end", "PATCH", path, {"expected_end": api.later(45 * 60)}
    disruption = api.read(path)
    for option in disruption["pending"]:
        if option["strategy"] not in ("hold", disruption["strategy"]) and chance.random() < 0.5:
            yield "choice", "POST", f"{path}/choice", {"strategy": option["strategy"]}
            break
    moving = [each["id"] for each in api.read("/state")["trains"] if each["status"] != "stabled"]
    wishes = {
        "hold": {"type": "hold-train", "train": chance.choice(moving), "until": api.later(300)}
    }
    if layout.crossovers:
        wishes["ban"] = {
            "type": "forbid-crossover",
            "crossover": chance.choice(layout.crossovers).id,
        }
    for name, wish in wishes.items():
        made = yield name, "POST", "/overrules", wish
        yield "withdrawal", "DELETE", f"/overrules/{made.json()['id']}", None
    yield "earlier end", "PATCH", path, {"expected_end": api.later(10 * 60)}
    yield "clearing", "POST", f"{path}/clear", None


def timed(api, station, method, path, body):
    time.sleep(PAUSE)
    before, began = api.read("/timetable")["version"], time.monotonic()
    response = api.request(method, path, json=body)
    if path.endswith("choice") and response.status_code in (409, 422):  # a refusal is an answer
        return response, time.monotonic() - began
    response.raise_for_status()
    time_until(lambda: api.board(station)["version"] > before, began)
    assert api.read("/timetable")["version"] > before
    return response, time.monotonic() - began


def measure(name, incidents):
    layout, seconds = open_line(name).layout, defaultdict(list)
    with served(name, layout.id) as api:
        for seed in range(incidents):
            acts, response = incident(api, layout, random.Random(seed)), None
            while act := next_act(acts, response):
                response, took = timed(api, layout.stations[0].id, *act[1:])
                seconds[act[0]].append(took)
    print(f"{name}, target {TARGETS.get(name, 'none')} s at p95")
    for act, times in seconds.items():
        print(f"  {act}: at most {max(times) * 1000:,.0f} ms, of {len(times)}")
    print(
        f"  Any act: {spread([each for times in seconds.values() for each in times])}", flush=True
    )


def next_act(acts, response):
    try:
        return acts.send(response)
    except StopIteration:
        return None


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--line", action="append")
    options = parser.parse_args()
    for name in options.line or TARGETS:
        measure(name, 2 if options.quick else 10)


if __name__ == "__main__":
    main()
