"""The course of one recovery as the record has it: where it began, what ran, what was advised."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from sqlalchemy import select
from sqlalchemy.orm import Session

from turnback import solver
from turnback.app.control.calendar.days import Days, ServiceDay
from turnback.app.control.record import history
from turnback.solver.model import Call, Plan, Snapshot, Train
from turnback.solver.railway.planned import state_at
from turnback.state.packing import unpack
from turnback.state.sql import evidence
from turnback.state.sql.tables import RecoveryRow, RoundRow, TimetableRow


@dataclass(frozen=True)
class Course:
    day: ServiceDay
    first: Snapshot
    """The line at the first round, with the disruptions and gate counts as they turned out."""
    last: Snapshot
    advice: list[tuple[range, Plan]]
    """Each timetable, with the seconds of the day for which it was in force."""
    advised_on: list[Snapshot | None]
    """The line as it stood when each was published, if a round has that."""
    statuses: dict[tuple[str, Call], history.Status]
    """For each call that was made, whether a feed reported it."""

    @classmethod
    def read(cls, session: Session, days: Days, recovery: RecoveryRow) -> Self | None:
        """None if no round was played, or if the recovery ran on into another service day."""
        latest, earliest = (
            history.last_round(session, days, recovery),
            session.get(RoundRow, (recovery.id, 1)),
        )
        if latest is None or earliest is None:
            return None
        day, last = latest.day, latest.snapshot
        first = evidence.restore(session, earliest.evidence).judged_on
        if earliest.time - first.now != day.origin:
            return None
        outcome = {name: getattr(last, name) for name in ("disruptions", "gate_counts", "demand")}
        query = select(TimetableRow).where(
            TimetableRow.line == recovery.line, TimetableRow.recovery == recovery.id
        )
        rows = session.scalars(query.order_by(TimetableRow.version)).all()
        times = [row.time - day.origin for row in rows] + [last.now]
        published = select(RoundRow).where(RoundRow.recovery == recovery.id, RoundRow.published)
        rounds = {row.version: row for row in session.scalars(published)}
        advice, advised_on = [], []
        for row, since, until in zip(rows, times, times[1:], strict=False):
            if row.plan and since < until:
                advice.append((range(since, until), unpack(Plan, row.plan)))
                made = rounds.get(row.version)
                advised_on.append(
                    evidence.restore(session, made.evidence).judged_on if made else None
                )
        known = history.with_status(session, day, last.trains, last.now)
        statuses = {(train, call): status for train, call, status in known}
        first = first.model_copy(update=outcome | {"overrules": (), "given": ()})
        return cls(day, first, last, advice, advised_on, statuses)

    @cached_property
    def ran(self) -> Plan:
        """It ends at the last round. What was expected then follows, so that each run is whole."""
        last = self.last
        followed = solver.follow(last, self.advice[-1][1]) if self.advice else None
        trains = history.joined(last.trains, (followed or solver.forecast(last)).trains, last.now)
        return Plan(strategy="hold", start=self.first.now, until=last.now, trains=trains)

    @cached_property
    def start(self) -> Snapshot:
        """The first round's moment as it is now known, since reports come late and ids change."""
        states = (state_at(train, self.first.now) for train in self.ran.trains)
        known = {"trains": tuple(filter(None, states)), "line": self.last.line}
        return self.first.model_copy(update=known)

    @property
    def reported(self) -> tuple[int, int]:
        """How many of the calls made since the start a feed reported, and how many there were."""
        made = [
            status
            for (_, call), status in self.statuses.items()
            if status != "planned" and history.last_time(call) >= self.first.now
        ]
        return made.count("reported"), len(made)

    @property
    def realised(self) -> list[Train]:
        return [Train(id=train.id, calls=train.calls) for train in self.last.trains]
