"""Overrules: hold a train, or forbid a crossover."""

from datetime import datetime
from typing import Annotated, Self

import fastapi
from anyio import from_thread
from fastapi import APIRouter
from pydantic import Field

from turnback.app.api.context import LINE, READ, Dispatcher, LineMirror, Served
from turnback.app.api.schemas.plans import Body
from turnback.app.api.schemas.reports import HoldTrain, Overruling
from turnback.app.control import overruling
from turnback.app.control.facts import held_until
from turnback.app.control.served import ServedLine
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
    actor: Dispatcher, mirror: LineMirror, wish: Annotated[Overruling, fastapi.Body()]
) -> Overrule:
    """A hold lapses at its time, if it has one. Otherwise an overrule has to be withdrawn."""
    served, until, worked = mirror.served, None, None
    if isinstance(wish, HoldTrain):
        until = int(wish.until.timestamp()) if wish.until else None
        worked = from_thread.run(mirror.day)
    row = overruling.overrule(served, actor, wish.model_dump(exclude={"until"}), until, worked)
    return Overrule.of(served, row)


@router.delete("/{id}", status_code=204)
def withdraw_overrule(actor: Dispatcher, served: Served, id: str) -> None:
    overruling.withdraw(served, actor, id)
