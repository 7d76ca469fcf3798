"""Kills the API, the controller, the worker and Redis at random moments of a disruption.

    python -m benchmarks.faults [--quick] [--seed 0] [--database URL] [--line LINE FROM TO]

A feed and a dispatcher keep working throughout. Afterwards the record must hold all that was
acknowledged, every published plan must pass the checker again, and no version may have stood
for two timetables. Redis comes back empty. The database must be a new one.
"""

import argparse
import itertools
import json
import random
import signal
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
from sqlalchemy import select

from tests.app.client import Client, eventually, when
from tests.app.processes import TURNBACK, Process, RedisServer, free_port, is_ready
from turnback.app.linefiles import load_line
from turnback.solver import check
from turnback.solver.model import Plan
from turnback.state.packing import unpack
from turnback.state.roles import Role
from turnback.state.sql import evidence, tokens
from turnback.state.sql.database import Database, sqlite_url
from turnback.state.sql.tables import EntryRow, EventRow, RoundRow, TimetableRow

VICTIMS = ("api", "controller", "worker", "redis")


class Traffic(threading.Thread):
    """A feed and a dispatcher, who note everything that the service acknowledges or shows."""

    def __init__(self, api, path, station):
        super().__init__(daemon=True)
        self.api, self.path, self.station = api, path, station
        self.stopping = threading.Event()
        self.events, self.ends, self.timetables = set(), set(), []
        self.statuses = Counter()

    def run(self):
        for number in itertools.count():
            if self.stopping.wait(0.1):
                return
            for act in (self._send_events, self._move_end, self._read_timetable):
                with suppress(httpx.TransportError):
                    act(number)

    def _succeeds(self, response):
        self.statuses[response.status_code] += 1
        return response.is_success

    def _send_events(self, number):
        response, now = self.api.get("/state"), datetime.now(UTC)
        events = []
        for train in response.json()["trains"] if self._succeeds(response) else ():
            kind, call, due = "departure", train, train["expected_departure"]
            if train["status"] == "running":
                kind, call, due = "arrival", train["next"], train["next"]["arrival"]
            if due and when(due) <= now:
                where = {"train": train["id"], "station": call["station"], "track": call["track"]}
                events.append({"type": kind, **where})
        events.append({"type": "entries", "station": self.station, "count": 1, "seconds": 1})
        events = [
            e | {"id": f"{number}-{i}", "time": now.isoformat()} for i, e in enumerate(events)
        ]
        if self._succeeds(response := self.api.post("/events", json={"events": events})):
            assert not response.json()["rejected"], response.text
            self.events.update(event["id"] for event in events)

    def _move_end(self, number):
        if number % 20 == 0:
            # Later than any end before it, since repeating an end leaves no entry in the record.
            end = datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=1260 + number)
            if self._succeeds(self.api.patch(self.path, json={"expected_end": end.isoformat()})):
                self.ends.add(end)

    def _read_timetable(self, _number):
        if self._succeeds(response := self.api.get("/timetable")):
            self.timetables.append((response.json()["version"], hash(response.text)))


class Installation:
    """One API process, two controllers, a worker and Redis."""

    def __init__(self, stack, folder, line, database_url):
        self.redis = stack.enter_context(RedisServer(folder))
        stores = "--redis", self.redis.url, "--database", database_url
        self.urls = {}

        def serve(name, **env):
            port = free_port()
            options = "--port", port, "--workers", 0, "--set", "interval=2", *stores
            env["TURNBACK_COMPARE_SECONDS"] = "2"
            process = Process(
                TURNBACK, "serve", line, *options, log=folder / f"{name}.log", env=env
            )
            self.urls[process] = f"http://127.0.0.1:{port}"
            return stack.enter_context(process)

        self.api = serve("api", TURNBACK_CONTROL="false")
        self.controllers = serve("controller-1"), serve("controller-2")
        worker = TURNBACK, "worker", "--redis", self.redis.url, "--workers", 2
        self.worker = stack.enter_context(Process(*worker, log=folder / "worker.log"))
        self.await_recovery()

    def await_recovery(self):
        eventually(lambda: all(is_ready(url, workers=1) for url in self.urls.values()))

    def strike(self, victim):
        """Returns how long the line went without a controller, if that was the victim."""
        if victim in ("controller", "frozen controller"):
            return self._depose(freeze=victim != "controller")
        process = getattr(self, victim)
        process.kill()
        process.start()
        return None

    def _depose(self, freeze):
        owner, began = max(self.controllers, key=_fence), time.monotonic()
        fence = _fence(owner)
        owner.popen.send_signal(signal.SIGSTOP) if freeze else owner.kill()
        eventually(lambda: max(map(_fence, self.controllers)) > fence)
        gap = time.monotonic() - began
        owner.popen.send_signal(signal.SIGCONT) if freeze else owner.start()
        return gap


def _fence(process):
    lines = process.log.read_text().splitlines()
    return max((json.loads(line)["fence"] for line in lines if '"in control"' in line), default=0)


def drill(folder, line, blocked, victims, seed=0, database_url=None):
    """Strike each victim in turn, and report what survived."""
    chance, database_url = random.Random(seed), database_url or sqlite_url(folder)
    with ExitStack() as stack:
        database = stack.enter_context(closing(Database(database_url)))
        database.migrate()
        token = tokens.add(database, "drill", Role.DISPATCHER, now=0)
        service = Installation(stack, folder, line, database_url)
        api = stack.enter_context(Client(service.urls[service.api], load_line(line).id, token))
        traffic = Traffic(api, api.report(*blocked), blocked[0])
        traffic.start()
        gaps = []
        for victim in victims:
            time.sleep(chance.uniform(0, 1.5))
            gaps.append(service.strike(victim))
            service.await_recovery()
        assert traffic.is_alive(), "the feed has failed"
        traffic.stopping.set()
        traffic.join()
        before = len(api.read(traffic.path)["rounds"])
        eventually(lambda: [r for r in api.read(traffic.path)["rounds"][before:] if r["objective"]])
        return _audit(database, traffic) | {"takeovers": [gap for gap in gaps if gap]}


def _audit(database, traffic):
    with database.read() as session:
        recorded = set(session.scalars(select(EventRow.id)))
        moves = session.scalars(select(EntryRow).where(EntryRow.action == "end-moved"))
        ends = {when(entry.detail["expected_end"]) for entry in moves}
        # The service is still publishing, so a timetable read after the rounds could lack its own.
        plans = {row.version: row.plan for row in session.scalars(select(TimetableRow))}
        rounds = {
            row.version: evidence.restore(session, row.evidence)
            for row in session.scalars(select(RoundRow).where(RoundRow.published))
        }
    unchecked = [
        version
        for version, plan in plans.items()
        if version not in rounds or check(rounds[version].judged_on, unpack(Plan, plan))
    ]
    seen = [version for version, _ in traffic.timetables]
    shown = Counter(version for version, _ in set(traffic.timetables) if version)
    return {
        "acknowledged": len(traffic.events) + len(traffic.ends),
        "published": len(plans),
        "statuses": dict(traffic.statuses),
        "faults": {
            "acknowledged events lost": len(traffic.events - recorded),
            "acknowledged ends lost": len(traffic.ends - ends),
            "unchecked plans published": len(unchecked),
            "versions reused": sum(count > 1 for count in shown.values()),
            "versions that fell": sum(new < old for old, new in itertools.pairwise(seen)),
            "answers other than 200 and 503": sum(
                count for status, count in traffic.statuses.items() if status not in (200, 503)
            ),
        },
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--quick", dest="kills", action="store_const", const=len(VICTIMS))
    parser.add_argument("--freezes", type=int, default=3, help="controllers to stop and continue")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--database", help="an empty PostgreSQL database; SQLite by default")
    parser.add_argument("--line", nargs=3, default=["beijing-line-2", "14", "15"])
    options = parser.parse_args()
    victims = list(itertools.islice(itertools.cycle(VICTIMS), options.kills))
    # SQLite has no way to take its lock from a writer that is frozen.
    victims += ["frozen controller"] * (options.freezes if options.database else 0)
    random.Random(options.seed).shuffle(victims)
    with tempfile.TemporaryDirectory() as folder:
        line, *blocked = options.line
        found = drill(Path(folder), line, blocked, victims, options.seed, options.database)
    print("Struck:", ", ".join(f"{name} {count}" for name, count in Counter(victims).items()))
    print(f"{found['acknowledged']} writes acknowledged, {found['published']} plans published")
    print("Answers by status:", found["statuses"])
    if gaps := found["takeovers"]:
        print(f"Takeover: median {statistics.median(gaps):.1f} s, longest {max(gaps):.1f} s")
    for name, count in found["faults"].items():
        print(f"{name}: {count}")
    sys.exit(any(found["faults"].values()))


if __name__ == "__main__":
    main()
