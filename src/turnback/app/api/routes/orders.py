"""What to tell each train next, what is new in it, and what has been said."""

from collections import defaultdict
from datetime import datetime
from typing import Literal, Self

from fastapi import APIRouter
from pydantic import Field

from turnback.app.api.context import LINE, READ, Dispatcher, LiveScene, Served
from turnback.app.api.schemas.plans import Body
from turnback.app.control.dispatcher import given_orders
from turnback.app.control.line.live_state import Scene
from turnback.app.control.rendering.doubt import doubts
from turnback.app.control.rendering.orders import by_id, is_due, next_for, without_order
from turnback.solver import model
from turnback.solver.model.orders import OrderKind

router = APIRouter(prefix=f"{LINE}/orders", tags=["timetable"])


class ListedOrder(Body):
    id: str | None = Field(description="By which it is marked as given. Null if it is no order.")
    train: str
    train_name: str = Field(description="What the operator calls it.")
    time: datetime = Field(description="When the driver must know.")
    kind: OrderKind | Literal["run"] = Field(
        description="A wait for closed track is a `hold` that is `until_authorised`."
    )
    station: str
    track: str
    text: str
    reason: str | None
    until_authorised: bool = False
    on_board: int | None = Field(None, description="An estimate, for a wait between stations.")
    given: bool = False
    due: bool = Field(False, description="The driver must know within ten minutes.")

    @classmethod
    def of(cls, scene: Scene, name: str, order: model.Order) -> Self:
        return cls(
            **order.model_dump(include=set(cls.model_fields) - {"time", "kind"}),
            id=name,
            train_name=scene.live_state.names.get(order.train, order.train),
            time=scene.day.moment(order.time),
            kind="hold" if order.kind == "wait" else order.kind,
            due=is_due(order, scene.live_state.now),
        )


class Order(ListedOrder):
    then: list[str] = Field(description="The train's next few orders.")
    changed: bool = Field(
        description="The timetable that drivers knew before had another order in its place."
    )
    was: str | None = Field(description="That order, if it has changed.")


class Orders(Body):
    now: datetime
    version: int
    orders: list[Order] = Field(description="The next thing to tell each train, soonest first.")
    all: list[ListedOrder] = Field(description="Every order of the timetable, soonest first.")


@router.get("", dependencies=READ)
def read_orders(scene: LiveScene) -> Orders:
    live_state, unsure = scene.live_state, doubts(scene)
    listed = by_id(live_state.orders)
    own: dict[str, dict[model.Order, str]] = defaultdict(dict)
    for name, order in listed.items():
        own[order.train][order] = name
    trains = {train.id: train for train in live_state.forecast.trains}
    orders = []
    for train in trains.keys() | own.keys():
        entry = None
        if first := next_for(list(own[train]), live_state.now):
            entry = ListedOrder.of(scene, own[train][first], first)
        elif train in trains:
            entry = _as_usual(
                scene, trains[train], unsure[train].since if train in unsure else None
            )
        if entry:
            later = [order.text for order in own[train] if order is not first and not order.given]
            was = live_state.orders_were.get(train)
            orders.append(Order(**dict(entry), then=later[:3], changed=was is not None, was=was))
    return Orders(
        now=scene.day.moment(live_state.now),
        version=live_state.version,
        orders=sorted(orders, key=lambda order: (order.time.timestamp(), order.train)),
        all=[ListedOrder.of(scene, name, order) for name, order in listed.items()],
    )


@router.put("/{id}/given")
def mark_given(actor: Dispatcher, served: Served, scene: LiveScene, id: str) -> ListedOrder:
    """The driver has had the order. A plan then pays more to change it than for a new one."""
    return ListedOrder.of(scene, id, given_orders.give(served, actor, scene, id))


@router.delete("/{id}/given", status_code=204)
def unmark_given(actor: Dispatcher, served: Served, scene: LiveScene, id: str) -> None:
    """The order was marked by mistake."""
    given_orders.unmark(served, actor, scene, id)


def _as_usual(scene: Scene, train: model.Train, unsure_from: int | None) -> ListedOrder | None:
    if (usual := without_order(scene, train, unsure_from)) is None:
        return None
    return ListedOrder(
        id=None,
        train=train.id,
        train_name=scene.live_state.names.get(train.id, train.id),
        time=scene.day.moment(usual.time),
        kind="release" if usual.is_released else "run",
        station=usual.place.station,
        track=usual.place.track,
        text=usual.text,
        reason=None,
        due=usual.is_released,
    )
