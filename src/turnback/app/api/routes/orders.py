"""What to tell each train next, and what is new in it."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy import func, select

from turnback.app.api.context import LINE, READ, LiveScene, Served
from turnback.app.api.schemas.plans import Body
from turnback.app.control.days import ServiceDay
from turnback.app.control.rendering.orders import Instruction, Kind, instructions
from turnback.app.control.served import ServedLine
from turnback.solver.model import Plan
from turnback.state.packing import unpack
from turnback.state.sql.tables import TimetableRow

router = APIRouter(prefix=LINE, tags=["timetable"], dependencies=READ)

NOTICEABLE = 30
"""An order that moves by fewer seconds than this counts as unchanged."""

TELLING = 10
"""A version that was replaced within this many seconds is taken not to have reached drivers."""


class Order(Body):
    train: str
    train_name: str = Field(description="What the operator calls it.")
    time: datetime = Field(description="When the driver must know.")
    kind: Kind
    station: str
    track: str
    text: str
    then: list[str] = Field(description="The train's next few orders.")
    changed: bool = Field(
        description="The timetable that drivers knew before had another order in its place."
    )
    was: str | None = Field(description="That order, if it has changed.")


class Orders(Body):
    now: datetime
    version: int
    orders: list[Order] = Field(description="One for each train, soonest first.")


@router.get("/orders")
def read_orders(served: Served, scene: LiveScene) -> Orders:
    day, picture = scene.day, scene.picture
    # Compared as published, so that late running is not mistaken for a change of orders.
    current, previous = (
        _first_orders(served, day, version, picture.now) if picture.strategy else {}
        for version in (picture.version, _version_told(served, picture.version))
    )
    orders = []
    for train in picture.forecast.trains:
        found = instructions(day, train, picture.now)
        if not found:
            continue
        before = previous.get(train.id)
        changed = _differ(current.get(train.id), before)
        orders.append(
            Order(
                train=train.id,
                train_name=picture.names.get(train.id, train.id),
                time=day.moment(found[0].time),
                kind=found[0].kind,
                station=found[0].call.station,
                track=found[0].call.track,
                text=found[0].text,
                then=[each.text for each in found[1:4]],
                changed=changed,
                was=(before.text if before else "Run as usual.") if changed else None,
            )
        )
    orders.sort(key=lambda order: (order.time.timestamp(), order.train))
    return Orders(now=day.moment(picture.now), version=picture.version, orders=orders)


def _version_told(served: ServedLine, version: int) -> int:
    """The one before, passing over those that were fitted to an act and then improved at once."""
    own = TimetableRow.line == served.id
    published = select(TimetableRow.time).where(own, TimetableRow.version == version)
    earlier = select(func.max(TimetableRow.version)).where(
        own, TimetableRow.time < published.scalar_subquery().correlate(None) - TELLING
    )
    with served.database.read() as session:
        return session.scalar(earlier) or 0


def _first_orders(
    served: ServedLine, day: ServiceDay, version: int, now: int
) -> dict[str, Instruction]:
    with served.database.read() as session:
        row = session.get(TimetableRow, (served.id, version))
    if row is None or row.plan is None or row.day != day.date:
        return {}
    found = {train.id: instructions(day, train, now) for train in unpack(Plan, row.plan).trains}
    return {train: each[0] for train, each in found.items() if each and each[0].kind != "run"}


def _differ(new: Instruction | None, old: Instruction | None) -> bool:
    if new is None or old is None:
        return new is not old
    moved = abs((new.call.departure or new.time) - (old.call.departure or old.time))
    return (new.kind, new.call.place) != (old.kind, old.call.place) or moved >= NOTICEABLE
