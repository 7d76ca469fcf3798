"""A dispatcher marks an order as given, so that plans change it only for good reason."""

from collections.abc import Iterator

from turnback.app.control.dispatcher.disruption_acts import ConflictError, NotFoundError
from turnback.app.control.line.live_state import Scene
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.record import acts
from turnback.app.control.rendering.orders import by_id
from turnback.solver.model import Order
from turnback.state.sql import orders, recoveries
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import GivenOrderRow


def give(line: ServedLine, actor: str, scene: Scene, name: str) -> Order:
    """An order also takes back those that it replaces: its train's, at the same station."""
    order = _listed(line, scene, name)
    with line.writing(actor) as writing:
        recovery = recoveries.current(writing.session, line.id)
        if recovery is None:
            raise ConflictError(f"{line.id} is back to normal, so the order is no longer needed.")
        rows = orders.given(writing.session, recovery.id, scene.day.date)
        # The live state may not yet show what a colleague has just done.
        if order.given or any(Order.model_validate(row.what) == order for row in rows):
            return order.model_copy(update={"given": True})
        standing = [each for each in scene.live_state.orders if each.given]
        for row in rows:
            is_there = (row.what["train"], row.what["station"]) == (order.train, order.station)
            if is_there and not any(_is_record_of(row, each) for each in standing):
                row.withdrawn = writing.now
        if order.kind != "cancel":
            writing.session.add(
                GivenOrderRow(
                    id=acts.new_id(),
                    recovery=recovery.id,
                    day=scene.day.date,
                    what=order.model_dump(mode="json"),
                    given_by=actor,
                    given_at=writing.now,
                )
            )
        _enter(writing, "order-given", recovery.id, order)
    return order.model_copy(update={"given": True})


def unmark(line: ServedLine, actor: str, scene: Scene, name: str) -> None:
    """For an order that was marked by mistake. The driver is taken not to have had it."""
    order = _listed(line, scene, name)
    with line.writing(actor) as writing:
        rows = list(_records(writing, scene, order)) if order.given else []
        if rows:
            row = min(rows, key=lambda row: abs(row.what["time"] - order.time))
            row.withdrawn = writing.now
            _enter(writing, "order-unmarked", row.recovery, order)


def _listed(line: ServedLine, scene: Scene, name: str) -> Order:
    if order := by_id(scene.live_state.orders).get(name):
        return order
    raise NotFoundError(
        f'No order "{name}" on {line.id}. It has changed or been carried out. Read /orders again.'
    )


def _records(writing: Writing, scene: Scene, order: Order) -> Iterator[GivenOrderRow]:
    if recovery := recoveries.current(writing.session, writing.line.id):
        rows = orders.given(writing.session, recovery.id, scene.day.date)
        yield from (row for row in rows if _is_record_of(row, order))


def _is_record_of(row: GivenOrderRow, order: Order) -> bool:
    return all(row.what[field] == getattr(order, field) for field in ("train", "kind", "station"))


def _enter(writing: Writing, action: str, recovery: str, order: Order) -> None:
    said = order.model_dump(include={"train", "kind", "station", "text", "reason"})
    writing.enter(action, recovery=recovery, **said)
