"""The service under load, on loopback, with Line 2 and the embedded stores. It needs `wrk`.

python -m benchmarks.load [--quick]
"""

import json
import random
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fastapi import FastAPI

from benchmarks.serving import BLOCKED, LINE, movements, served
from tests.app.client import eventually
from tests.app.processes import Process, free_port, is_ready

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


def boards(api, folder, seconds):
    port = free_port()
    uvicorn = sys.executable, "-m", "uvicorn", "benchmarks.load:bare", "--no-access-log"
    with Process(*uvicorn, "--port", port, log=folder / "bare.log"):
        eventually(lambda: is_ready(f"http://127.0.0.1:{port}"), 60)
        urls = f"http://127.0.0.1:{port}/readyz", f"{api.base_url}stations/14/departures"
        rates = [[outcome(wrk(url, 32, seconds))[0] for url in urls] for _ in range(3)]
    plain, board = map(statistics.median, zip(*rates, strict=True))
    print(f"Boards: {board:,.0f} requests/s, {board / plain:.0%} of a bare route's {plain:,.0f}")


def displays(api, folder):
    (folder / "polling.lua").write_text(POLLING)
    blockage = api.blockage(*BLOCKED, minutes=30)
    polling = wrk(api.root, DISPLAYS, 10, "-s", folder / "polling.lua")
    time.sleep(1.5)
    api.post("/disruptions", json=blockage).raise_for_status()
    rate, p99 = outcome(polling)
    print(f"{DISPLAYS} displays during Task 1: {rate:,.0f} requests/s, p99 {p99:.1f} ms")


def events(api, count):
    """Half are gate counts, and half the last hour's movements, late and out of order."""
    kinds = list(movements(api.read("/paths")["realised"]))
    entries = {"type": "entries", "count": 0.01, "seconds": 60, "time": api.later(0)}
    kinds += [entries | {"station": each["station"]} for each in kinds]
    batches = [
        json.dumps({"events": [random.choice(kinds) | {"id": f"{b}-{i}"} for i in range(BATCH)]})
        for b in range(count)
    ]
    began, headers = time.monotonic(), {"Content-Type": "application/json"}
    accepted = sum(
        api.post("/events", content=batch, headers=headers).json()["accepted"] for batch in batches
    )
    eventually(lambda: sum(f["accepted"] for f in api.read("/state")["feeds"].values()) == accepted)
    rate = accepted / (time.monotonic() - began)
    print(f"Events: {accepted:,} recorded and applied in batches of {BATCH}, {rate:,.0f} a second")


def main():
    quick = sys.argv[1:] == ["--quick"]
    if (sys.argv[1:] and not quick) or not shutil.which("wrk"):
        sys.exit(__doc__)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2 * DISPLAYS), hard))
    with tempfile.TemporaryDirectory() as folder:
        with served(LINE) as (api,):
            boards(api, Path(folder), 1 if quick else 3)
            events(api, 15 if quick else 50)
        with served(LINE) as (api,):
            displays(api, Path(folder))


if __name__ == "__main__":
    main()
