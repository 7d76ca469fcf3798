"""A recorded day, sent event by event to the service's own intake and tracking."""

import datetime
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.control.calendar.days import Days
from turnback.app.control.intake.recording import record
from turnback.app.control.line.served_line import RecordedLine
from turnback.app.control.line.working_copy import LiveLine
from turnback.app.control.tracking.alarms import Alarm
from turnback.app.importers.visits import Visit
from turnback.app.linefiles import LineFiles
from turnback.app.runtime.config import Config
from turnback.state.sql.memory import MemoryDatabase

TICK = 15
"""Seconds between two batches of events, as from a polled feed. An alarm waits for the next."""


class Raised(NamedTuple):
    time: int
    """Unix seconds."""
    alarm: Alarm


def events_of(visits: Sequence[Visit]) -> list[dict[str, Any]]:
    """As `POST /events` takes them, in order of time."""
    events = [
        (time, kind, visit)
        for visit in visits
        for kind, time in (("arrival", visit.arrival), ("departure", visit.departure))
        if time is not None
    ]
    return [
        {
            "id": f"{visit.row}-{kind}",
            "type": kind,
            "time": datetime.datetime.fromtimestamp(time, datetime.UTC),
            "station": visit.stop,
            "train": visit.vehicle,
            "trip": visit.trip,
        }
        for time, kind, visit in sorted(events, key=lambda each: (*each[:2], each[2].row))
    ]


class Replay:
    """The clock starts at the whole minute before the first event."""

    def __init__(self, files: LineFiles, visits: Sequence[Visit]) -> None:
        self._events = deque(events_of(visits))
        first, self.end = (int(self._events[i]["time"].timestamp()) for i in (0, -1))
        start = first // 60 * 60
        self.clock = SimulatedClock(datetime.datetime.fromtimestamp(start, datetime.UTC), speed=0)
        database = MemoryDatabase(files.id)
        self.line = RecordedLine(files.id, Days(files), self.clock, Config.load(), database)
        self.live = LiveLine(self.line, fence=0)
        self.accepted = 0
        self.rejected: Counter[str] = Counter()
        """How often each reason was given."""
        self.alarms: dict[str, Raised] = {}
        self._tick(0)

    def minutes(self, until: int | None = None) -> Iterator[int]:
        """Play on to that time, or to the end. Pauses at each whole minute, with a new forecast."""
        end = self.end if until is None else until
        while (now := self.clock.now()) < end:
            self._tick(min(TICK - now % TICK, end - now))
            if self.clock.now() % 60 == 0:
                yield self.clock.now()

    def play_to(self, until: int) -> None:
        deque(self.minutes(until), maxlen=0)

    def withhold(self, vehicle: str, after: int) -> None:
        """Send none of that vehicle's later events, as if it had come to a stand."""
        self._events = deque(
            event
            for event in self._events
            if event["train"] != vehicle or event["time"].timestamp() <= after
        )

    def _tick(self, seconds: int) -> None:
        self.clock.advance(seconds)
        now, batch = self.clock.now(), []
        while self._events and self._events[0]["time"].timestamp() <= now:
            batch.append(self._events.popleft())
        if batch:
            receipt = record(self.line, batch, "backtest")
            self.accepted += receipt.accepted
            self.rejected.update(refusal.reason for refusal in receipt.rejected)
        self.live.sync()
        if now % 60 == 0:
            self.live.look_ahead()
        for alarm in self.live.tracker.alarms:
            self.alarms.setdefault(alarm.id, Raised(now, alarm))
