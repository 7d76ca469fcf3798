"""The solver's orders as a dispatcher works through them: what is next, and what has changed."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from turnback.app.control.line.live_state import Scene
from turnback.solver.model import Call, Order, Place, Train

NOTICE = 600
"""An order is not the next thing to say until it is due within this many seconds."""

NOTICEABLE = 30
"""An order whose time to leave moves by fewer seconds than this counts as unchanged."""

TELLING = 10
"""A version that was replaced within this many seconds is taken not to have reached drivers."""

HELD = 60
"""A train that has stood this many seconds longer than usual is told when it may go."""

AT_ONCE = 5
"""A departure within this many seconds is due by the time that the driver hears of it."""

AS_USUAL = "Run as usual."


def by_id(orders: Iterable[Order]) -> dict[str, Order]:
    """An id outlasts late running. It changes with what the driver is to do."""
    found: dict[str, Order] = {}
    seen: Counter[object] = Counter()
    for order in orders:
        meant = order.cancels or order
        until = meant.departure if meant.kind == "hold" else None
        what = (
            order.train,
            order.kind,
            meant.kind,
            meant.station,
            meant.trip,
            until,
            meant.until_authorised,
        )
        seen[what] += 1
        found[hashlib.sha256(repr((what, seen[what])).encode()).hexdigest()[:12]] = order
    return found


def is_due(order: Order, now: int) -> bool:
    return order.time <= now + NOTICE


def next_for(own: Sequence[Order], now: int) -> Order | None:
    """Of one train's orders: the first that is still to be given, else the one it is under."""
    due = [order for order in own if is_due(order, now)]
    return next((order for order in due if not order.given), due[0] if due else None)


class Usual(NamedTuple):
    """The next departure of a train that has no order due, and what to say if its driver asks."""

    time: int
    place: Place
    text: str
    is_released: bool = False


def without_order(scene: Scene, train: Train, unsure_from: int | None) -> Usual | None:
    """`unsure_from` is the train's first departure that depends on a reopening."""
    now = scene.live_state.now
    call = next((c for c in train.calls if c.departure is not None and c.departure >= now), None)
    if call is None or (time := call.departure) is None:
        return None
    here = scene.day.line.station[call.station].name
    if unsure_from is not None and time >= unsure_from:
        text = f"Run as usual, but do not leave {here} until the track has reopened."
    elif time <= now + AT_ONCE and _has_been_held(scene, call, time):
        return Usual(time, call.place, f"Released: leave {here} now.", is_released=True)
    else:
        text = f"Run as usual, leaving {here} at {scene.day.clock(time)}."
    return Usual(time, call.place, text)


def _has_been_held(scene: Scene, call: Call, departure: int) -> bool:
    line = scene.day.line
    trip = line.trip.get(call.trip or "")
    due = next((c.departure for c in trip.calls if c.seq == call.seq), None) if trip else None
    if due is not None and departure - due < HELD:
        return False
    if call.arrival is None:
        return due is not None
    return departure - call.arrival >= line.station[call.station].dwell + HELD


class Revisions:
    """Compares the orders on either side of each publication.

    Both are of nearly the same moment, so late running is not mistaken for a change of orders.
    """

    def __init__(self) -> None:
        self._version: int | None = None
        self._published_at = 0
        self._latest: Sequence[Order] = ()
        self._known: Sequence[Order] = ()
        self._new: list[Order] = []
        self._dropped: list[Order] = []

    def were(self, version: int, orders: Sequence[Order], now: int) -> dict[str, str]:
        """For each train whose next order came with this version, what it was to do before."""
        if self._version is None:
            self._known, self._published_at = orders, now - TELLING - 1
        elif version != self._version:
            if now - self._published_at > TELLING:
                self._known = self._latest
            self._published_at = now
            self._new = [o for o in orders if not any(_same(o, old) for old in self._known)]
            self._dropped = [o for o in self._known if not any(_same(o, new) for new in orders)]
        self._version, self._latest = version, orders
        found = {}
        for train in {order.train for order in (*self._new, *self._dropped)}:
            first = next_for([order for order in orders if order.train == train], now)
            old = (o for o in self._dropped if o.train == train and _would_stand(o, now))
            before = next((order.text for order in old), None)
            is_new = first and any(_same(first, new, in_time=False) for new in self._new)
            if is_new or (before and first is None):
                found[train] = before or AS_USUAL
        return found


def _would_stand(order: Order, now: int) -> bool:
    is_ahead = max(order.time, order.departure or 0) >= now
    return order.kind != "cancel" and is_ahead and is_due(order, now)


def _same(one: Order, other: Order, in_time: bool = True) -> bool:
    fields = ("train", "kind", "station", "track", "trip", "until_authorised")
    if any(getattr(one, field) != getattr(other, field) for field in fields):
        return False
    if not in_time or one.departure is None or other.departure is None:
        return abs(one.time - other.time) < NOTICE or one.until_authorised
    return abs(one.departure - other.departure) < NOTICEABLE
