"""A disruption, with the options and rounds of the recovery that it belongs to."""

from datetime import datetime
from typing import Any, Literal, Self

from pydantic import Field
from sqlalchemy.orm import Session

from turnback.app.api.schemas.plans import (
    Basis,
    Body,
    Comparison,
    Option,
    Pending,
    ranked,
    why_first,
)
from turnback.app.control.facts import as_reported, is_overdue, planned_end
from turnback.app.control.served import ServedLine
from turnback.app.wording import describe
from turnback.solver import model
from turnback.state.sql import recoveries
from turnback.state.sql.tables import DisruptionRow, LineRow, RecoveryRow

Status = Literal["planning", "awaiting-approval", "active", "cleared", "closed"]


class Summary(Body):
    id: str
    type: str
    what: dict[str, Any] = Field(
        description="The report without its times, with ids for names. A track is `stations`."
    )
    description: str
    status: Status = Field(
        description="`cleared`: the track is open and the service is recovering. "
        "`closed`: the service is back to normal."
    )
    start: datetime
    expected_end: datetime
    planned_end: datetime = Field(description="The end that plans assume.")
    overdue: bool = Field(description="The expected end has passed, and nobody has cleared it.")
    cleared_at: datetime | None
    closed_at: datetime | None
    note: str
    reported_by: str
    recovery: str = Field(description="Disruptions that share it are planned together.")
    strategy: str | None = Field(description="The chosen one; null until Task 1 or a person picks.")
    chosen_by: str | None = Field(description="Null where the best option was adopted.")
    published_strategy: str | None
    normal_at: datetime | None
    revision: int = Field(description="The ETag, to send as If-Match.")

    @classmethod
    def of(cls, line: ServedLine, session: Session, row: DisruptionRow, **more: Any) -> Self:
        recovery, now = session.get_one(RecoveryRow, row.recovery), line.clock.now()
        times = {
            "start": row.start,
            "expected_end": row.expected_end,
            "planned_end": planned_end(row, now),
            "cleared_at": row.cleared,
            "closed_at": recovery.closed,
            "normal_at": recovery.normal_at,
        }
        return cls(
            id=row.id,
            type=row.what["type"],
            what=row.what,
            description=describe(line.days.files.layout, as_reported(row, now, 0)),
            status=_status(row, recovery, session.get_one(LineRow, line.id).approval),
            overdue=is_overdue(row, now),
            note=row.note,
            reported_by=row.reported_by,
            recovery=recovery.id,
            strategy=recovery.choice,
            chosen_by=recovery.chosen_by,
            published_strategy=recovery.strategy,
            revision=row.revision,
            **{name: time and line.days.moment(time) for name, time in times.items()},
            **more,
        )


class Disruptions(Body):
    disruptions: list[Summary]


class Round(Body):
    number: int
    time: datetime
    task: int = Field(description="1 adopts a strategy; 2 solves it again.")
    strategy: str | None
    objective: float | None = Field(description="Null where no plan came that could run.")
    incumbent: float | None = Field(
        description="The published plan's objective on the same facts. Null where there was "
        "none to beat: it could no longer run, or the strategy changed."
    )
    published: bool
    reason: str
    version: int = Field(description="The timetable in force afterwards.")
    seconds: float


class Disruption(Summary, Comparison):
    rounds: list[Round]
    gamma: float

    @classmethod
    def read(cls, line: ServedLine, session: Session, row: DisruptionRow, **more: Any) -> Self:
        # Read first, so that a finished comparison is never shown beside unfinished options.
        recovery = session.get_one(RecoveryRow, row.recovery)
        rows = recoveries.options(session, recovery.id)
        day = line.days.on(rows[0].day) if rows else line.days.at(row.start)
        found = {
            each.strategy: model.Option.model_validate(each.summary | {"trains": ()})
            for each in rows
            if each.summary
        }
        options = ranked(day, [found[each.strategy] for each in rows if each.status == "solved"])
        return cls.of(
            line,
            session,
            row,
            options=options,
            pending=[
                Pending(
                    strategy=each.strategy,
                    status=each.status,
                    first=Option.of(day, found[each.strategy]) if each.summary else None,
                )
                for each in rows
                if each.status in ("queued", "solving")
            ],
            rejected=[
                model.Rejection(strategy=each.strategy, reason=each.reason)
                for each in rows
                if each.status == "rejected"
            ],
            why_first=why_first(day, options),
            basis=Basis.of(line.days, day),
            rounds=[
                Round(**vars(each) | {"time": line.days.moment(each.time)})
                for each in recoveries.rounds(session, recovery.id)
            ],
            gamma=day.line.settings.gamma,
            **more,
        )


class Reported(Disruption):
    repeat: bool = Field(description="It had been reported already, and nothing has changed.")


def _status(row: DisruptionRow, recovery: RecoveryRow, approval: bool) -> Status:
    if recovery.closed is not None:
        return "closed"
    if row.cleared is not None:
        return "cleared"
    if recovery.compared != recovery.wanted:
        return "planning"
    if recovery.choice is None:
        return "awaiting-approval" if approval else "planning"
    return "active" if recovery.strategy else "planning"
