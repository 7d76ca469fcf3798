"""The service under load, on loopback, with Line 2 and the embedded stores.

    python -m benchmarks.load [boards] [displays] [loop] [events] [day]

It needs `wrk` on the PATH and, for `day`, Linux. With no part named, all are run.
"""

import json
import os
import random
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import redis
from fastapi import FastAPI

from tests.service.client import Client, eventually, when
from tests.service.processes import TURNBACK, Process, free_port, is_ready, run

LINE = "beijing-line-2"
DISPLAYS, BATCH = 1000, 1000

POLLING = f"""
delay = function() return math.random(0, 2000) end
request = function()
  return wrk.format("GET", "/v1/lines/{LINE}/stations/" .. math.random(18) .. "/departures")
end
"""

bare = FastAPI()


@bare.get("/readyz")
async def bare_route():
    return {"workers": 0}


@contextmanager
def served(folder):
    port, data = free_port(), tempfile.mkdtemp(dir=folder)
    token = run("token", "add", "load", "--role", "dispatcher", "--data", data).stdout.strip()
    command = TURNBACK, "serve", LINE, "--port", port, "--data", data
    with (
        Process(*command, log=folder / "serve.log") as process,
        Client(f"http://127.0.0.1:{port}", LINE, token) as api,
    ):
        eventually(lambda: is_ready(api.root, workers=1), 120)
        yield api
        process.popen.terminate()
        process.popen.wait()


def wrk(url, connections, seconds, *options):
    command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--latency", *options, url]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def outcome(process):
    """Requests a second, and the 99th percentile of latency in milliseconds."""
    text = process.communicate()[0]
    if "Non-2xx" in text or "Socket errors" in text:
        sys.exit(f"Some requests failed:\n{text}")
    value, unit = re.search(r"99%\s+([\d.]+)(\w+)", text).groups()
    rate = float(re.search(r"Requests/sec:\s+([\d.]+)", text)[1])
    return rate, float(value) * {"us": 0.001, "ms": 1, "s": 1000}[unit]


def boards(folder):
    port = free_port()
    uvicorn = sys.executable, "-m", "uvicorn", "benchmarks.load:bare", "--no-access-log"
    with served(folder) as api, Process(*uvicorn, "--port", port, log=folder / "bare.log"):
        eventually(lambda: is_ready(f"http://127.0.0.1:{port}"), 60)
        urls = f"http://127.0.0.1:{port}/readyz", f"{api.base_url}stations/14/departures"
        rates = [[outcome(wrk(url, 32, 5))[0] for url in urls] for _ in range(3)]
    plain, board = map(statistics.median, zip(*rates, strict=True))
    print(f"Boards: {board:,.0f} requests/s, {board / plain:.0%} of a bare route's {plain:,.0f}")


def displays(folder):
    (folder / "polling.lua").write_text(POLLING)
    with served(folder) as api:
        blockage = api.blockage("14", "15", minutes=30)
        polling = wrk(api.root, DISPLAYS, 10, "-s", folder / "polling.lua")
        time.sleep(1.5)
        api.post("/disruptions", json=blockage).raise_for_status()
        rate, p99 = outcome(polling)
    print(f"{DISPLAYS} displays during Task 1: {rate:,.0f} requests/s, p99 {p99:.1f} ms")


def loop(folder):
    with served(folder) as api:
        print(f"Event to board, normal running: {_spread(_event_to_board(api))}")
        blockage, began = api.blockage("14", "15", minutes=30), time.monotonic()
        path = "/disruptions/" + api.post("/disruptions", json=blockage).json()["id"]
        first = _time_until(lambda: api.board("14")["version"], began)
        whole = _time_until(lambda: api.read(path)["status"] == "active", began, pause=0.1)
        print(f"First plan on the boards {first:.2f} s; Task 1 complete {whole:.1f} s")
        rounds = []
        for minutes in range(31, 41):
            version, change = api.board("14")["version"], {"expected_end": api.later(60 * minutes)}
            began = time.monotonic()
            api.patch(path, json=change)
            rounds.append(_time_until(lambda old=version: api.board("14")["version"] > old, began))
        print(f"From a later end to a new plan on the boards (Task 2): {_spread(rounds)}")


def _event_to_board(api):
    """A train's first report turns its times on the boards from assumed to live."""
    delays = []
    for name in [train["id"] for train in api.read("/state")["trains"]]:
        time.sleep(random.uniform(0.3, 0.8))
        train = api.train(name)
        kind = "departure" if train["departure"] else "arrival"
        event = api.movement(kind, name, train["station"]) | {"time": train[kind]}

        def is_shown(name=name, station=train["next"]["station"]):
            return any(d["live"] for d in api.board(station)["departures"] if d["train"] == name)

        began = time.monotonic()
        api.tell(event)
        delays.append(_time_until(is_shown, began))
    return delays


def _time_until(probe, began, pause=0.01):
    while not probe():
        if time.monotonic() - began > 60:
            sys.exit("The service did not react within a minute.")
        time.sleep(pause)
    return time.monotonic() - began


def _spread(seconds):
    p95 = statistics.quantiles(seconds, n=20, method="inclusive")[-1]
    return f"median {statistics.median(seconds) * 1000:.0f} ms, p95 {p95 * 1000:.0f} ms"


def events(folder):
    """Half are gate counts, and half the last hour's movements, late and out of order."""
    with served(folder) as api:
        now = api.later(0)
        kinds = list(_movements(api.read("/paths")["realised"]))
        count = {"type": "entries", "count": 0.01, "seconds": 60, "time": now}
        kinds += [count | {"station": each["station"]} for each in kinds]
        batches = [
            json.dumps(
                {"events": [random.choice(kinds) | {"id": f"{b}-{i}"} for i in range(BATCH)]}
            )
            for b in range(60)
        ]
        began, headers = time.monotonic(), {"Content-Type": "application/json"}
        accepted = sum(
            api.post("/events", content=batch, headers=headers).json()["accepted"]
            for batch in batches
        )
        eventually(
            lambda: sum(f["accepted"] for f in api.read("/state")["feeds"].values()) == accepted
        )
        rate = accepted / (time.monotonic() - began)
    print(f"Events: {accepted:,} recorded and applied in batches of {BATCH}, {rate:,.0f} a second")


def _movements(trains):
    for train in trains:
        for call in train["calls"]:
            for kind in ("arrival", "departure"):
                where = {"train": train["id"], "station": call["station"]}
                if call[kind]:
                    yield {"type": kind, "time": call[kind], **where}


def day(folder):
    """Trains report as the published plan says, and a track is blocked every six hours."""
    from turnback.app.config import Config
    from turnback.app.control.clock import SimulatedClock
    from turnback.app.linefiles import load_line
    from turnback.app.service import running

    clock, step = SimulatedClock(when("2026-03-02T05:00:00+08:00"), speed=0), 120
    config = Config.load(port=0, data=folder / "day", compare_seconds=1, round_seconds=0.1)
    with (
        running([load_line(LINE)], config, clock, needs_tokens=False) as service,
        Client(service.url, LINE) as api,
        redis.Redis.from_url(service.redis_url) as store,
    ):
        for elapsed in range(0, 24 * 3600 + 1, step):
            if elapsed % (6 * 3600) == 3600:
                path = api.report("14", "15", minutes=30)
                api.once(path, status="active")
            if elapsed % (6 * 3600) == 3600 + 1680:
                api.post(f"{path}/clear")
            _run_trains(api, clock, step)
            if elapsed % (3 * 3600) == 0:
                pages = int(Path("/proc/self/statm").read_text().split()[1])
                own = pages * os.sysconf("SC_PAGESIZE") / 1e6
                kept = store.info("memory")["used_memory"] / 1e6
                print(f"Hour {elapsed // 3600:2}: service {own:.0f} MB, Redis {kept:.1f} MB")


def _run_trains(api, clock, seconds):
    paths = api.read("/paths", back=0, ahead=5)
    since = when(paths["now"])
    until = since + timedelta(seconds=seconds)
    due = [each for each in _movements(paths["published"]) if since <= when(each["time"]) < until]
    due += [
        {
            "type": "entries",
            "station": str(n),
            "count": 60,
            "seconds": seconds,
            "time": until.isoformat(),
        }
        for n in range(1, 19)
    ]
    clock.advance(seconds)
    api.tell(*(each | {"id": f"{until} {index}"} for index, each in enumerate(due)))


def main():
    parts = {part.__name__: part for part in (boards, displays, loop, events, day)}
    if set(sys.argv[1:]) - parts.keys() or not shutil.which("wrk"):
        sys.exit(__doc__)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2 * DISPLAYS), hard))
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
