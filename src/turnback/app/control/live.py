"""A controller's working copy of its line, kept level with the record and the clock."""

import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.orm import Session

from turnback.app.control.days import ServiceDay
from turnback.app.control.facts import Facts, disruption_of, overrule_of, planned_end
from turnback.app.control.outlook import Outlook
from turnback.app.control.picture import snapshot_of
from turnback.app.control.served import RecordedLine
from turnback.app.control.tracking.tracker import Tracker
from turnback.solver.model import HISTORY, Plan, Snapshot
from turnback.state.errors import DeposedError
from turnback.state.packing import pack, unpack
from turnback.state.sql import events, journal
from turnback.state.sql.events import Recorded
from turnback.state.sql.tables import CheckpointRow, LineRow, TimetableRow

CONTROLLER = "controller"

STRIDE = 300
"""The furthest that trains are moved on between two forecasts, when catching up."""

LONGEST_GAP = 2 * 3600
"""After a longer absence, what the trains were doing says nothing of where they are."""

log = logging.getLogger(__name__)


class LiveLine:
    facts: Facts
    forecast: Plan

    def __init__(self, served: RecordedLine, fence: int) -> None:
        self.served, self.fence = served, fence
        self.published: Plan | None = None
        self.published_at: int | None = None
        self.following = False
        """Whether the forecast is the published plan, shifted."""
        self._version = -1
        with served.database.read() as session:
            saved = session.get(CheckpointRow, served.id)
        self.revision = -1
        self._applied = saved.revision if saved else 0
        self._start_afresh(served.clock.now())
        if saved:
            self._resume(unpack(Tracker, saved.data))
        self.forecast = Plan(strategy="normal", start=self.now, until=self.now, trains=())

    @property
    def now(self) -> int:
        return self.tracker.now

    @property
    def unix(self) -> int:
        return self.day.origin + self.tracker.now

    def sync(self) -> None:
        """Take in what has been recorded since the last call, and move on to the present."""
        news: deque[Recorded] = deque()
        with self.served.database.read() as session:
            row = session.get_one(LineRow, self.served.id)
            # Read second, so that no recorded event lies in the future.
            present = max(self.served.clock.now(), self.unix)
            if row.fence != self.fence:
                raise DeposedError(f"the fence has moved from {self.fence} to {row.fence}")
            if present - self.unix > LONGEST_GAP:
                self._start_afresh(present)
            if row.revision != self.revision:
                self.facts = Facts.read(session, row, present)
                since = self.day.origin + self._history_begins()
                news += events.between(session, row.id, self._applied, row.revision, since)
                self._read_published(session, row.version)
                self.revision = self._applied = row.revision
        while (stop := self._next_stop(present)) < present:
            self._move_to(stop, news, everything=False)
            self.look_ahead()
        self._move_to(present, news, everything=True)

    def snapshot(self) -> Snapshot:
        origin, unix = self.day.origin, self.unix
        in_force = [row for row in self.facts.overrules if row.until is None or row.until > unix]
        return snapshot_of(
            self.served.days,
            self.day,
            self.now,
            self.tracker.trains(),
            tuple(self.tracker.gates.values()),
            tuple(disruption_of(row, unix, origin) for row in self.facts.disruptions),
            tuple(overrule_of(row, origin) for row in in_force),
        )

    def look_ahead(self) -> Snapshot:
        """Forecast from the present, and tell the tracker what to expect of each train."""
        self.tracker.forget(self._history_begins())
        snapshot = self.snapshot()
        try:
            expected = self._outlook.on(snapshot, self.published, self.tracker.assumed)
            self.forecast, self.following = expected
        except Exception:
            # Boards that lag are better than none, and the next events may well cure it.
            log.exception("no forecast; the last one stands", extra={"line": self.served.id})
            self.following = False
        else:
            self.tracker.expect(self.forecast.trains)
        return snapshot

    @contextmanager
    def writing(self) -> Iterator[journal.Writing]:
        """A transaction that commits only if this controller still owns the line."""
        served = self.served
        with journal.writing(served.database, served.id, CONTROLLER, self.unix, self.fence) as open:
            yield open

    def save(self, writing: journal.Writing) -> None:
        data = pack(self.tracker, level=1)
        writing.session.merge(CheckpointRow(line=self.served.id, revision=self._applied, data=data))

    def _start_afresh(self, unix: int) -> None:
        self.day: ServiceDay = self.served.days.at(unix)
        self.tracker = Tracker.on_time(self.day, unix - self.day.origin)
        self.revision = self._version = -1
        self._outlook = Outlook()

    def _resume(self, tracker: Tracker) -> None:
        day = self.served.days.on(tracker.day)
        steps = [step for trail in tracker.trails.values() for step in trail.done + trail.ahead]
        # The line files may have been edited, or a simulated clock set back.
        fits = tracker.trails.keys() <= day.trains and all(
            step.station in day.line.station
            and day.line.tracks_at(step.place)
            and (step.trip is None or step.trip in day.line.trip)
            for step in steps
        )
        if fits and day.origin + tracker.now <= self.unix + self.served.config.max_skew:
            self.day, self.tracker = day, tracker

    def _read_published(self, session: Session, version: int) -> None:
        if version == self._version:
            return
        row = session.get(TimetableRow, (self.served.id, version))
        self._version, self.published, self.published_at = version, None, None
        if row and row.plan and row.day == self.day.date:
            self.published, self.published_at = unpack(Plan, row.plan), row.time

    def _history_begins(self) -> int:
        starts = [row.start - self.day.origin for row in self.facts.disruptions]
        return min([self.now, *starts]) - HISTORY

    def _next_stop(self, present: int) -> int:
        """Assumed trains must not run past the expected end of a disruption that goes on."""
        unix = self.unix
        ends = [planned_end(row, unix) for row in self.facts.disruptions if row.cleared is None]
        return min(present, unix + STRIDE, *(end for end in ends if end > unix))

    def _move_to(self, unix: int, news: deque[Recorded], *, everything: bool) -> None:
        self.tracker.now = unix - self.day.origin
        while news and (everything or news[0].time <= unix):
            event = news.popleft()
            try:
                self.tracker.apply(event, self.day)
            except Exception:
                # It stays in the journal, so raising would stop every controller in turn.
                log.exception("event %s is skipped", event.id, extra={"line": self.served.id})
        self.tracker.coast(self.served.config.feed_lost)
        day = self.served.days.at(unix)
        # Trains that run round the clock can finish a recovery on the day that it began.
        if day.date > self.day.date and not (day.line.routes and self.facts.recovery):
            self.tracker, self.day = self.tracker.carried_into(day, self.day), day
            self.published = self.published_at = None
