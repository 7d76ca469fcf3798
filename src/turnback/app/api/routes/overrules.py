"""Overrules: hold a train, or forbid a crossover."""

from datetime import datetime
from typing import Annotated, Self

import fastapi
from anyio import from_thread
from fastapi import APIRouter
from pydantic import Field

from turnback.app.api.context import LINE, READ, Dispatcher, LineViewCache, Served
from turnback.app.api.schemas.plans import Body
from turnback.app.api.schemas.reports import HoldTrain, Overruling
from turnback.app.control.dispatcher import overrule_acts
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.record.in_force import held_until
from turnback.state.sql import recoveries
from turnback.state.sql.tables import OverruleRow

router = APIRouter(prefix=f"{LINE}/overrules", tags=["overrules"])


class Overrule(Body):
    id: str
    type: str
    train: str | None = None
    crossover: str | None = None
    until: datetime | None
    planned_until: datetime | None = Field(description="The end of a hold that plans assume.")
    made_by: str
    made_at: datetime

    @classmethod
    def of(cls, line: ServedLine, row: OverruleRow) -> Self:
        planned = held_until(row, line.clock.now())
        return cls(
            planned_until=planned and line.days.moment(planned),
            id=row.id,
            until=row.until and line.days.moment(row.until),
            made_by=row.made_by,
            made_at=line.days.moment(row.made_at),
            **row.what,
        )


class Overrules(Body):
    overrules: list[Overrule]


@router.get("", dependencies=READ)
def list_overrules(served: Served) -> Overrules:
    """Those in force."""
    with served.database.read() as session:
        rows = recoveries.overrules(session, served.id, served.clock.now())
    return Overrules(overrules=[Overrule.of(served, row) for row in rows])


@router.post("", status_code=201)
def overrule(
    actor: Dispatcher, view_cache: LineViewCache, wish: Annotated[Overruling, fastapi.Body()]
) -> Overrule:
    """A hold lapses at its time, if it has one. Otherwise an overrule has to be withdrawn."""
    served, until, worked = view_cache.served, None, None
    if isinstance(wish, HoldTrain):
        until = int(wish.until.timestamp()) if wish.until else None
        worked = from_thread.run(view_cache.day)
    row = overrule_acts.overrule(served, actor, wish.model_dump(exclude={"until"}), until, worked)
    return Overrule.of(served, row)


@router.delete("/{id}", status_code=204)
def withdraw_overrule(actor: Dispatcher, served: Served, id: str) -> None:
    overrule_acts.withdraw(served, actor, id)
