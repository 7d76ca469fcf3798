"""A controller's working copy of its line, kept level with the record and the clock."""

import logging
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar, cast

from sqlalchemy.orm import Session

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.line.expected_running import Expectation, Outlook, first_that_works
from turnback.app.control.line.live_state import snapshot_of
from turnback.app.control.line.served_line import RecordedLine
from turnback.app.control.record.in_force import Facts, disruption_of, overrule_of
from turnback.app.control.tracking.alarms import raise_alarms
from turnback.app.control.tracking.forecast import likely_forecast
from turnback.app.control.tracking.roster import allot_trips, drop_phantoms, retire_trains
from turnback.app.control.tracking.routes import Routes
from turnback.app.control.tracking.tracker import Tracker
from turnback.app.control.tracking.working import Working
from turnback.solver.model import HISTORY, Disruption, Order, Overrule, Plan, Snapshot
from turnback.state.errors import DeposedError
from turnback.state.packing import pack, unpack
from turnback.state.sql import events, journal, orders
from turnback.state.sql.events import Recorded
from turnback.state.sql.tables import CheckpointRow, GivenOrderRow, LineRow, TimetableRow

CONTROLLER = "controller"

STRIDE = 300
"""The furthest that trains are moved on between two forecasts, when catching up."""

LONGEST_GAP = 2 * 3600
"""After a longer absence, what the trains were doing says nothing of where they are."""

STOCKTAKING = 5
"""With nothing new recorded, trips are allotted and alarms looked for this often."""

Fact = TypeVar("Fact", bound=Disruption | Overrule | Order)

log = logging.getLogger(__name__)


class LiveLine:
    facts: Facts
    forecast: Plan
    tracker: Tracker
    day: ServiceDay
    """As it is being worked: with the real trains on their trips, and any extra trips."""
    working: Working

    def __init__(self, served: RecordedLine, fence: int) -> None:
        self.served, self.fence = served, fence
        self.published: Plan | None = None
        self.published_at: int | None = None
        self.following = False
        """Whether the forecast is the published plan, shifted."""
        self.forecast_problem: str | None = None
        self._version = -1
        self._given: Sequence[GivenOrderRow] = ()
        self._stock_taken: object = None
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
                recovery = self.facts.recovery
                self._given = orders.given(session, recovery.id, self.day.date) if recovery else ()
                self.revision = self._applied = row.revision
        while (stop := self._next_stop(present)) < present:
            self._move_to(stop, news, everything=False)
            self.look_ahead()
        self._move_to(present, news, everything=True)

    def snapshot(self) -> Snapshot:
        return snapshot_of(
            self.served.days,
            self._running,
            self.now,
            self.tracker.trains(),
            tuple(self.tracker.gates.values()),
            self._disruptions(),
            self._overrules(),
            tuple(
                self._by_present_id(Order.model_validate(row.what), row.given_at)
                for row in self._given
                if row.day == self.day.date
            ),
        )

    def look_ahead(self) -> Snapshot:
        """Forecast from the present, and tell the tracker what to expect of each train."""
        tracker = self.tracker
        tracker.forget(self._history_begins())
        snapshot = self.snapshot()

        def likely() -> Plan:
            routes = self._routes.of(tracker, tracker.trips, self.now)
            facts = *snapshot.disruptions, *snapshot.overrules
            return likely_forecast(routes, tracker.legs(self._timetable), facts)

        def by_plan() -> Expectation:
            return self._outlook.on(snapshot, self.published, tracker.assumed)

        planned = self.under_orders
        ways = (
            (by_plan, likely)
            if planned or tracker.fed_since is None
            else (lambda: Expectation(likely()), None)
        )
        last = self.forecast
        self.forecast, self.following, self.forecast_problem = first_that_works(
            self.served.id, last, *ways
        )
        if self.forecast is not last:
            tracker.expect(self.forecast.trains, self.now, ordered=planned)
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

    @property
    def under_orders(self) -> bool:
        """Something other than the timetable may tell the trains what to do."""
        return bool(self.published or self.facts.disruptions or self._overrules())

    def _disruptions(self) -> tuple[Disruption, ...]:
        return tuple(
            self._by_present_id(disruption_of(row, self.unix, self.day.origin), row.reported_at)
            for row in self.facts.disruptions
        )

    def _overrules(self) -> tuple[Overrule, ...]:
        return tuple(
            self._by_present_id(overrule_of(row, self.unix, self.day.origin), row.made_at)
            for row in self.facts.overrules
            if row.until is None or row.until > self.unix
        )

    def _by_present_id(self, fact: Fact, made_at: int) -> Fact:
        """A hold, a delay or an order stays with its train when the train's id changes."""
        train = getattr(fact, "train", None)
        present = train and self.tracker.present_id(train, made_at - self.day.origin)
        if present == train:
            return fact
        return cast(Fact, fact.model_copy(update={"train": present}))

    def _start_afresh(self, unix: int) -> None:
        day = self.served.days.at(unix)
        tracker = Tracker.on_time(day, unix - day.origin)
        if known := getattr(self, "tracker", None):
            tracker.times = known.times.next_day()
        self._begin(day, tracker)
        self.revision = self._version = -1
        self._outlook = Outlook()

    def _begin(self, day: ServiceDay, tracker: Tracker) -> None:
        self.tracker, self._timetable, self._routes = tracker, day, Routes(day)
        self.day = self._running = day
        self.working = Working()
        tracker.times.recall(self.served.days.observed(day.date))
        self._update_day()

    def _resume(self, tracker: Tracker) -> None:
        day = self.served.days.on(tracker.day)
        # The line files may have been edited, or a simulated clock set back.
        in_time = day.origin + tracker.now <= self.unix + self.served.config.max_skew
        if in_time and tracker.fits(day):
            self._begin(day, tracker)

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
        ends = self.facts.planned_ends(unix)
        return min(present, unix + STRIDE, *(end for end in ends if end > unix))

    def _move_to(self, unix: int, news: deque[Recorded], *, everything: bool) -> None:
        self.tracker.now = unix - self.day.origin
        planned = self.under_orders
        while news and (everything or news[0].time <= unix):
            event = news.popleft()
            try:
                self.tracker.apply(event, self._timetable, planned=planned)
            except Exception:
                # It stays in the journal, so raising would stop every controller in turn.
                log.exception("event %s is skipped", event.id, extra={"line": self.served.id})
        polled = self.facts.feeds.get("gtfs-rt")
        heard = polled.last_event if polled and polled.accepted else None
        feed_lost = self.served.config.feed_lost
        self.tracker.coast(feed_lost, self._timetable, heard and heard - self.day.origin)
        day = self.served.days.at(unix)
        # Trains that run round the clock can finish a recovery on the day that it began.
        if day.date > self.day.date and not (day.line.routes and self.facts.recovery):
            self._begin(day, self.tracker.carried_into(day, self._timetable))
            self.published = self.published_at = None
        if (basis := (self.day.date, self.revision, unix // STOCKTAKING)) != self._stock_taken:
            self._take_stock(planned)
            self._stock_taken = basis if everything else None

    def _take_stock(self, planned: bool) -> None:
        """Work out what follows from where the trains are, and from which have not been seen."""
        tracker, day = self.tracker, self._timetable
        drop_phantoms(tracker, tracker.trips, day, planned=planned)
        # A plan has its own say in who works what, for as long as the trains keep to it.
        astray = self.working.vehicles and not (self.published and self.following)
        if tracker.last_report is not None and (astray or not planned):
            allot_trips(tracker, tracker.trips, day, self.now)
            retire_trains(tracker, tracker.trips, day, self.now)
        self._update_day()
        if self.published:
            self.published = tracker.as_bound(self.published)
        facts = *self._disruptions(), *self._overrules()
        tracker.alarms = raise_alarms(tracker, tracker.legs(day), tracker.alarms, facts)

    def _update_day(self) -> None:
        """The line stays the same object while it can, as solvers and the record key on that."""
        working = self.tracker.working(self._timetable)
        if working != self.working:
            self.working, self.day = working, working.applied_to(self._timetable)
            self._running = working.without_dropped(self.day)
