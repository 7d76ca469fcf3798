"""The life of a disruption: report, compare, choose, amend, clear."""

import time
from collections.abc import Callable
from typing import Annotated

from anyio import from_thread
from fastapi import APIRouter, Body, Header, Query, Response
from sqlalchemy.orm import Session

from turnback.app.api.context import LINE, READ, Dispatcher, LineViewCache, Served
from turnback.app.api.schemas.disruptions import Disruption, Disruptions, Reported, Summary
from turnback.app.api.schemas.plans import Plan
from turnback.app.api.schemas.reports import Amendment, Choice, Report
from turnback.app.api.view_cache import ViewCache
from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.dispatcher import disruption_acts
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.record.in_force import TRAIN_DELAYS
from turnback.solver.model import Option
from turnback.state.packing import unpack
from turnback.state.sql import recoveries
from turnback.state.sql.tables import ChoiceRow, DisruptionRow, OptionRow

router = APIRouter(prefix=f"{LINE}/disruptions", tags=["disruptions"])

CHOOSING = 2.0
"""Seconds that a choice waits to learn whether it has taken effect. A write has five in all."""

IfMatch = Annotated[str | None, Header(description="The ETag of the disruption as last read.")]


@router.post("", status_code=202)
def report_disruption(
    actor: Dispatcher,
    view_cache: LineViewCache,
    report: Annotated[Report, Body()],
    response: Response,
    idempotency_key: Annotated[str | None, Header(max_length=200)] = None,
) -> Reported:
    """Hold the trains at once, and start Task 1. A repeat gives the open disruption back."""
    served, worked = view_cache.served, _worked_day(view_cache, report.type)
    trains = (
        from_thread.run(view_cache.scene).live_state.trains if report.type == "failed-train" else ()
    )
    name, is_new = disruption_acts.report(
        served, actor, *report.parts(), report.note, idempotency_key, worked, report.cause, trains
    )
    response.headers["Location"] = f"/v1/lines/{served.id}/disruptions/{name}"
    with served.database.read() as session:
        row = disruption_acts.find(session, served.id, name)
        response.headers["ETag"] = f'"{row.revision}"'
        unapplied = None if is_new else _unapplied(served, row, report)
        return Reported.read(served, session, row, repeat=not is_new, unapplied=unapplied)


@router.get("", dependencies=READ)
def list_disruptions(
    served: Served, limit: Annotated[int, Query(ge=1, le=500)] = 50
) -> Disruptions:
    """Newest first."""
    with served.database.read() as session:
        rows = recoveries.latest_disruptions(session, served.id, limit)
        return Disruptions(disruptions=[Summary.of(served, session, row) for row in rows])


@router.get("/{id}", dependencies=READ)
def read_disruption(view_cache: LineViewCache, id: str, response: Response) -> Disruption:
    served = view_cache.served
    from_thread.run(view_cache.caught_up)
    with served.database.read() as session:
        disruption = Disruption.read(served, session, disruption_acts.find(session, served.id, id))
    # So that no board fetched afterwards is older than the rounds listed here.
    version = disruption.rounds[-1].version if disruption.rounds else 0
    from_thread.run(view_cache.until, lambda head: head.version >= version)
    # The ETag guards dispatchers' changes. Options and rounds move on under it.
    response.headers.update({"ETag": f'"{disruption.revision}"', "Cache-Control": "no-store"})
    return disruption


@router.patch("/{id}")
def move_end(
    actor: Dispatcher,
    view_cache: LineViewCache,
    id: str,
    change: Amendment,
    response: Response,
    if_match: IfMatch = None,
) -> Disruption:
    """Move the end, reopen in part, or add a note to the log.

    The timetable fits a new end or stage at once, and the options are solved again.
    """
    end = int(change.expected_end.timestamp()) if change.expected_end else None
    with view_cache.served.database.read() as session:
        kind = disruption_acts.find(session, view_cache.served.id, id).what["type"]
    worked, stage = _worked_day(view_cache, kind), change.stage()
    disruption_acts.amend(
        view_cache.served,
        actor,
        id,
        if_match,
        end=end,
        stage=stage,
        note=change.note,
        worked=worked,
    )
    return read_disruption(view_cache, id, response)


@router.post("/{id}/choice")
def choose_strategy(
    actor: Dispatcher,
    view_cache: LineViewCache,
    id: str,
    choice: Choice,
    response: Response,
    if_match: IfMatch = None,
) -> Disruption:
    """Adopt a strategy, whatever γ says. The answer is 409 if it gives no plan from here."""
    served = view_cache.served

    def listed(session: Session) -> bool:
        rows = recoveries.options(session, disruption_acts.find(session, served.id, id).recovery)
        return any(row.strategy == choice.strategy or row.status != "queued" for row in rows)

    _wait(served, CHOOSING / 2, listed)
    key = disruption_acts.choose(served, actor, id, choice.strategy, if_match)
    _wait(served, CHOOSING, lambda session: session.get_one(ChoiceRow, key).outcome != "pending")
    with served.database.read() as session:
        made = session.get_one(ChoiceRow, key)
    if made.outcome == "refused":
        raise disruption_acts.ConflictError(
            f"{made.strategy} cannot be adopted: {made.reason}. Choose another."
        )
    return read_disruption(view_cache, id, response)


@router.post("/{id}/compare")
def compare_again(
    actor: Dispatcher, view_cache: LineViewCache, id: str, response: Response
) -> Disruption:
    """Solve every strategy again from where the trains are now. The one in force stays."""
    disruption_acts.compare_again(view_cache.served, actor, id)
    return read_disruption(view_cache, id, response)


@router.post("/{id}/clear")
def clear_disruption(
    actor: Dispatcher,
    view_cache: LineViewCache,
    id: str,
    response: Response,
    if_match: IfMatch = None,
) -> Disruption:
    """The track is open again. Rounds go on until the service is back to normal."""
    disruption_acts.clear(view_cache.served, actor, id, if_match)
    return read_disruption(view_cache, id, response)


@router.get("/{id}/options/{strategy:path}", dependencies=READ)
def preview_option(served: Served, id: str, strategy: str) -> Plan:
    """An option's plan, as Task 1 solved it."""
    with served.database.read() as session:
        row = session.get(
            OptionRow, (disruption_acts.find(session, served.id, id).recovery, strategy)
        )
        if row is None or row.plan is None:
            raise disruption_acts.NotFoundError(
                f'There is no plan for "{strategy}". See the `options`.'
            )
        return Plan.of(served.days.on(row.day), unpack(Option, row.plan))


def _worked_day(view_cache: ViewCache, kind: str) -> ServiceDay | None:
    """Only a report about a train has to wait for the live state."""
    return from_thread.run(view_cache.day) if kind in (*TRAIN_DELAYS, "failed-train") else None


def _unapplied(served: ServedLine, row: DisruptionRow, report: Report) -> str | None:
    end = report.parts()[2]
    news = [f"the end {served.days.moment(end):%H:%M}"] if end and end != row.expected_end else []
    news += ["your note"] if report.note not in row.note else []
    if not news or row.cleared is not None:
        return None
    return (
        f"{row.reported_by} has reported this already, and it is expected to end at "
        f"{served.days.moment(row.expected_end):%H:%M}. Amend it to apply {' and '.join(news)}."
    )


def _wait(served: ServedLine, seconds: float, done: Callable[[Session], bool]) -> None:
    """Give the control loop a moment, so that most clients need not poll."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with served.database.read() as session:
            if done(session):
                return
        time.sleep(0.03)
