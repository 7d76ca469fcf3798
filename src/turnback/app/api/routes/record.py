"""The record: who did what and when, and what each round was decided on."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response

from turnback.app.api.context import LINE, READ, STAFF, Served
from turnback.app.api.schemas.plans import Body, Paths, timed
from turnback.app.control import desk
from turnback.app.control.served import ServedLine
from turnback.solver.model import Snapshot
from turnback.solver.planned import planned_trains
from turnback.state.sql import evidence, journal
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
    return Response(
        _evidence(served, id, number)[1].model_dump_json(), media_type="application/json"
    )


@router.get("/disruptions/{id}/paths", dependencies=READ)
def read_past_paths(served: Served, id: str) -> Paths:
    """The train graph as of the disruption's last round, however long ago that was."""
    row, kept = _evidence(served, id, None)
    snapshot = kept.judged_on
    day = served.days.on(served.days.moment(row.time - snapshot.now + 12 * 3600).date())
    since = min(disruption.start for disruption in snapshot.disruptions) - 900
    plan = kept.plan if row.published else kept.incumbent
    return Paths(
        now=day.moment(snapshot.now),
        version=row.version,
        planned=timed(day, planned_trains(snapshot.line, since, snapshot.horizon)),
        realised=timed(day, snapshot.trains),
        published=timed(day, plan.trains if plan else ()),
    )


def _evidence(
    served: ServedLine, disruption: str, number: int | None
) -> tuple[RoundRow, evidence.Evidence[Snapshot]]:
    with served.database.read() as session:
        recovery = session.get_one(RecoveryRow, desk.find(session, served.id, disruption).recovery)
        row = session.get(RoundRow, (recovery.id, number or recovery.rounds))
        if row is None:
            raise desk.NotFoundError(f"No such round: there have been {recovery.rounds} so far.")
        return row, evidence.restore(session, row.evidence)
