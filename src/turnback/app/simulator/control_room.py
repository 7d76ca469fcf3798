"""The service's record of a line, with the simulated railway in place of a feed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.record.in_force import Facts, disruption_of
from turnback.app.simulator.orders import UnworkableError
from turnback.app.simulator.railway import Railway
from turnback.solver.model import HoldTrain, Plan, Snapshot
from turnback.state.packing import unpack
from turnback.state.sql import journal
from turnback.state.sql.memory import MemoryDatabase
from turnback.state.sql.tables import LineRow, TimetableRow

_ANY_DAY = date(2026, 1, 5)
_ITS_ORIGIN = 1_767_571_200


class SimulatedLine:
    """What the planner sees of a simulation. Every train's place is known exactly.

    `observe` gives a snapshot of the present, whose disruptions are replaced by those reported.
    Each timetable that is published goes straight to the railway.
    """

    facts: Facts

    def __init__(self, railway: Railway, observe: Callable[[], Snapshot]) -> None:
        self._railway, self._observe = railway, observe
        line = observe().line
        self.day = ServiceDay(_ANY_DAY, _ITS_ORIGIN, line, {}, {})
        self.database = MemoryDatabase(line.id)
        self.published: Plan | None = None
        self._taken_up = False
        self._version = 0
        self.sync()

    @property
    def now(self) -> int:
        return self._railway.now

    @property
    def unix(self) -> int:
        return self.day.origin + self._railway.now

    @property
    def following(self) -> bool:
        return self._taken_up and self.published is not None and self.now < self.published.until

    def snapshot(self) -> Snapshot:
        seen, origin = self._observe(), self.day.origin
        # Ids are drawn at random, and must not decide the order.
        rows = sorted(self.facts.disruptions, key=lambda row: int(row.key or 0))
        known = {
            "disruptions": tuple(disruption_of(row, self.unix, origin) for row in rows),
            "overrules": tuple(
                each
                for each in seen.overrules
                if not isinstance(each, HoldTrain) or each.until > self.now
            ),
        }
        return seen.model_copy(update=known)

    def sync(self) -> None:
        with self.database.read() as session:
            row = session.get_one(LineRow, self.day.line.id)
            self.facts = Facts.read(session, row, self.unix)
            if row.version == self._version:
                return
            timetable = session.get_one(TimetableRow, (row.id, row.version))
        self._version = row.version
        self.published = unpack(Plan, timetable.plan) if timetable.plan else None
        try:
            if self.published:
                self._railway.follow(self.published)
            self._taken_up = True
        except UnworkableError:
            self._taken_up = False

    @contextmanager
    def writing(self, actor: str = "controller") -> Iterator[journal.Writing]:
        with journal.writing(self.database, self.day.line.id, actor, self.unix) as writing:
            yield writing

    def save(self, writing: journal.Writing) -> None:
        """Nobody takes a simulation over."""
