"""The life of a disruption: report, compare, choose, move the end, clear."""

import time
from collections.abc import Callable, Sequence
from typing import Annotated

from anyio import from_thread
from fastapi import APIRouter, Body, Header, Query, Response

from turnback.app.api.context import LINE, READ, Dispatcher, LineMirror, Served
from turnback.app.api.schemas.disruptions import Disruption, Disruptions, Reported, Summary
from turnback.app.api.schemas.plans import Plan
from turnback.app.api.schemas.reports import Choice, NewEnd, Report
from turnback.app.control import desk
from turnback.app.control.served import ServedLine
from turnback.solver.model import Option
from turnback.state.packing import unpack
from turnback.state.sql import recoveries
from turnback.state.sql.tables import OptionRow, RecoveryRow

router = APIRouter(prefix=f"{LINE}/disruptions", tags=["disruptions"])

IfMatch = Annotated[str | None, Header(description="The ETag of the disruption as last read.")]


@router.post("", status_code=202)
def report_disruption(
    actor: Dispatcher,
    served: Served,
    report: Annotated[Report, Body()],
    response: Response,
    idempotency_key: Annotated[str | None, Header(max_length=200)] = None,
) -> Reported:
    """Start Task 1. A report of what is already in force gives that disruption back."""
    name, is_new = desk.report(served, actor, *report.parts(), report.note, idempotency_key)
    response.headers["Location"] = f"/v1/lines/{served.id}/disruptions/{name}"
    with served.database.read() as session:
        row = desk.find(session, served.id, name)
        response.headers["ETag"] = f'"{row.revision}"'
        return Reported.read(served, session, row, repeat=not is_new)


@router.get("", dependencies=READ)
def list_disruptions(
    served: Served, limit: Annotated[int, Query(ge=1, le=500)] = 50
) -> Disruptions:
    """Newest first."""
    with served.database.read() as session:
        rows = recoveries.latest_disruptions(session, served.id, limit)
        return Disruptions(disruptions=[Summary.of(served, session, row) for row in rows])


@router.get("/{id}", dependencies=READ)
def read_disruption(mirror: LineMirror, id: str, response: Response) -> Disruption:
    served = mirror.served
    with served.database.read() as session:
        disruption = Disruption.read(served, session, desk.find(session, served.id, id))
    # So that no board fetched afterwards is older than the rounds listed here.
    version = disruption.rounds[-1].version if disruption.rounds else 0
    from_thread.run(mirror.until, lambda head: head.version >= version)
    # The ETag guards dispatchers' changes. Options and rounds move on under it.
    response.headers.update({"ETag": f'"{disruption.revision}"', "Cache-Control": "no-store"})
    return disruption


@router.patch("/{id}")
def move_end(
    actor: Dispatcher,
    mirror: LineMirror,
    id: str,
    change: NewEnd,
    response: Response,
    if_match: IfMatch = None,
) -> Disruption:
    """A round of Task 2 starts at once."""
    desk.move_end(mirror.served, actor, id, int(change.expected_end.timestamp()), if_match)
    return read_disruption(mirror, id, response)


@router.post("/{id}/choice")
def choose_strategy(
    actor: Dispatcher,
    mirror: LineMirror,
    id: str,
    choice: Choice,
    response: Response,
    if_match: IfMatch = None,
) -> Disruption:
    """Adopt a strategy, whatever γ says. `published_strategy` shows when it is in force."""
    _wait(mirror.served, id, 1.0, lambda _, options: bool(options))
    desk.choose(mirror.served, actor, id, choice.strategy, if_match)
    _wait(mirror.served, id, 1.5, lambda recovery, _: recovery.strategy == recovery.choice)
    return read_disruption(mirror, id, response)


@router.post("/{id}/clear")
def clear_disruption(
    actor: Dispatcher, mirror: LineMirror, id: str, response: Response, if_match: IfMatch = None
) -> Disruption:
    """The track is open again. Rounds go on until the service is back to normal."""
    desk.clear(mirror.served, actor, id, if_match)
    return read_disruption(mirror, id, response)


@router.get("/{id}/options/{strategy:path}", dependencies=READ)
def preview_option(served: Served, id: str, strategy: str) -> Plan:
    """An option's plan, as Task 1 solved it."""
    with served.database.read() as session:
        row = session.get(OptionRow, (desk.find(session, served.id, id).recovery, strategy))
        if row is None or row.plan is None:
            raise desk.NotFoundError(f'There is no plan for "{strategy}". See the `options`.')
        return Plan.of(served.days.on(row.day), unpack(Option, row.plan))


def _wait(
    served: ServedLine,
    disruption: str,
    seconds: float,
    done: Callable[[RecoveryRow, Sequence[OptionRow]], bool],
) -> None:
    """Give the control loop a moment, so that most clients need not poll."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with served.database.read() as session:
            name = desk.find(session, served.id, disruption).recovery
            if done(session.get_one(RecoveryRow, name), recoveries.options(session, name)):
                return
        time.sleep(0.03)
