"""The memory of the service and of Redis over a simulated day of Line 2. It needs Linux.

    python -m benchmarks.memory [--quick]

Trains report as the published plan says, and a track is blocked every six hours.
"""

import os
import sys
import tempfile
from datetime import timedelta
from pathlib import Path
from time import monotonic

import redis

from benchmarks.serving import BLOCKED, LINE, movements, time_until
from tests.app.client import Client, when
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.linefiles import load_line
from turnback.app.runtime.config import Config
from turnback.app.service.server import running


def play(folder, hours):
    clock, step = SimulatedClock(when("2026-03-02T05:00:00+08:00"), speed=0), 120
    config = Config.load(port=0, data=folder, compare_seconds=1, round_seconds=0.1)
    with (
        running([load_line(LINE)], config, clock, needs_tokens=False) as service,
        Client(service.url, LINE) as api,
        redis.Redis.from_url(service.redis_url) as store,
    ):
        for elapsed in range(0, hours * 3600 + 1, step):
            if elapsed % (6 * 3600) == 3600:
                path = api.report(*BLOCKED, minutes=30)
                time_until(lambda p=path: api.read(p)["status"] == "active", monotonic(), pause=1)
            if elapsed % (6 * 3600) == 3600 + 1680:
                api.post(f"{path}/clear")
            _run_trains(api, clock, step)
            if elapsed % (3 * 3600) == 0:
                pages = int(Path("/proc/self/statm").read_text().split()[1])
                own = pages * os.sysconf("SC_PAGESIZE") / 1e6
                kept = store.info("memory")["used_memory"] / 1e6
                print(
                    f"Hour {elapsed // 3600:2}: service {own:.0f} MB, Redis {kept:.1f} MB",
                    flush=True,
                )


def _run_trains(api, clock, seconds):
    paths = api.read("/paths", back=0, ahead=5)
    since = when(paths["now"])
    until = since + timedelta(seconds=seconds)
    due = [each for each in movements(paths["published"]) if since <= when(each["time"]) < until]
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data:
        play(Path(data), 3 if "--quick" in sys.argv else 24)
