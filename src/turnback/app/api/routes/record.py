"""The record: who did what and when, and what each round was decided on."""

from datetime import date, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from sqlalchemy.orm import Session

from turnback.app.api.context import LINE, READ, STAFF, Served
from turnback.app.api.schemas.plans import Body, Paths, timed
from turnback.app.control.dispatcher import disruption_acts
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.record import history
from turnback.app.review import visits
from turnback.app.review.reviewing import Review, review
from turnback.app.text.spreadsheets import csv_file
from turnback.solver.railway.planned import planned_trains
from turnback.state.sql import evidence, journal, recoveries
from turnback.state.sql.tables import RecoveryRow, RoundRow

router = APIRouter(prefix=LINE, tags=["record"])


class Entry(Body):
    number: int
    time: datetime
    actor: str
    action: str
    detail: dict[str, Any]


class Record(Body):
    entries: list[Entry]


@router.get("/record", dependencies=STAFF)
def read_record(
    served: Served,
    after: Annotated[int, Query(ge=0, le=2**53, description="An entry's number.")] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 200,
) -> Record:
    """Oldest first."""
    with served.database.read() as session:
        rows = journal.entries_after(session, served.id, after, limit)
    return Record(entries=[Entry(**vars(r) | {"time": served.days.moment(r.time)}) for r in rows])


@router.get("/disruptions/{id}/rounds/{number}", dependencies=STAFF)
def read_evidence(
    served: Served, id: str, number: Annotated[int, Path(ge=1, le=2**53)]
) -> Response:
    """The round's Snapshots and plans, in seconds of the service day, for `turnback replay`."""
    with served.database.read() as session:
        recovery = _recovery(session, served, id)
        row = session.get(RoundRow, (recovery.id, number))
        if row is None:
            raise disruption_acts.NotFoundError(
                f"No such round: there have been {recovery.rounds} so far."
            )
        kept = evidence.restore(session, row.evidence)
    return Response(kept.model_dump_json(), media_type="application/json")


@router.get("/disruptions/{id}/paths", dependencies=READ)
def read_past_paths(served: Served, id: str) -> Paths:
    """The train graph as of the disruption's last round, however long ago that was."""
    with served.database.read() as session:
        recovery = _recovery(session, served, id)
        rows = recoveries.disruptions(session, recovery.id)
        last = history.last_round(session, served.days, recovery)
    day = last.day if last else served.days.at(recovery.opened)
    since = min(row.start for row in rows) - day.origin - history.LEAD_IN
    if last is None:
        until = max(row.cleared or row.expected_end for row in rows) - day.origin + history.LEAD_IN
        planned = timed(day, planned_trains(day.line, since, until))
        now = served.days.moment(recovery.opened)
        return Paths(now=now, version=0, planned=planned, realised=[], published=[])
    snapshot = last.snapshot
    return Paths(
        now=day.moment(snapshot.now),
        version=last.version,
        planned=timed(day, planned_trains(snapshot.line, since, snapshot.horizon)),
        realised=timed(day, snapshot.trains),
        published=timed(day, last.published.trains if last.published else ()),
    )


@router.get("/disruptions/{id}/review", dependencies=READ)
def read_review(served: Served, id: str) -> Review:
    """What came of the disruption, up to its last round. It may take a few seconds."""
    with served.database.read() as session:
        recovery = _recovery(session, served, id)
    return review(served, recovery.id)


@router.get(
    "/stop_visits.csv",
    dependencies=READ,
    response_class=Response,
    responses={200: {"content": {"text/csv": {}}}},
)
def save_stop_visits(
    served: Served,
    day: Annotated[
        date | None, Query(alias="date", description="The service day; today's by default.")
    ] = None,
) -> Response:
    """The running that feeds reported, as a TIDES table that `turnback backtest` reads."""
    today = served.days.at(served.clock.now()).date
    day = day or today
    with served.database.read() as session:
        in_reach = 0 <= (today - day).days <= served.config.retention_days + 1
        rows = list(visits.stop_visits(session, served.days, day)) if in_reach else []
    if not rows:
        raise disruption_acts.NotFoundError(
            f"The record has no movements on {day}. Give another `date`."
        )
    attachment = f'attachment; filename="{served.id}-{day}-stop_visits.csv"'
    return Response(
        csv_file(visits.COLUMNS, rows),
        headers={"Content-Disposition": attachment},
        media_type="text/csv",
    )


def _recovery(session: Session, served: ServedLine, disruption: str) -> RecoveryRow:
    return session.get_one(
        RecoveryRow, disruption_acts.find(session, served.id, disruption).recovery
    )
