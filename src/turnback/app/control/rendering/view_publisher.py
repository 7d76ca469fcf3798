"""Turning the live line into views, and sending those that have changed."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence

from turnback import solver
from turnback.app.control.intake.recording import ENTRIES, MOVEMENTS
from turnback.app.control.line.live_state import Feed, FeedStatus, LiveState, Reported, Scene
from turnback.app.control.line.working_copy import LiveLine
from turnback.app.control.record.in_force import (
    TRAIN_DELAYS,
    ending,
    has_stated_end,
    is_overdue,
    planned_end,
)
from turnback.app.control.rendering.boards import render_boards
from turnback.app.control.rendering.orders import Revisions
from turnback.app.control.tracking.corrections import corrections
from turnback.solver.model import Crowding, Order, Snapshot
from turnback.state.live.views import Head, ViewWriter
from turnback.state.packing import pack
from turnback.state.sql.tables import DisruptionRow

Renderer = Callable[[Scene], Mapping[str, bytes]]
"""Draws named views. Each is sent on only when its bytes change, and served with an ETag."""

LIVE_STATE = "picture"

REPAINT = 5
"""Seconds on the line's clock after which views are drawn again though nothing was recorded."""

RECOUNT = 15
"""Queues and loads are estimated again this often, and whenever the gates report."""

ROUNDING = 300
"""The range of an end is widened to whole multiples of this, so that notices keep still."""

_NO_ORDERS = "The orders could not be listed, so do not rely on them: the log has the cause."

_GATE_SILENCE = 3900  # some gate systems report only hourly

log = logging.getLogger(__name__)


class ViewPublisher:
    scene: Scene

    def __init__(self, live: LiveLine, writer: ViewWriter, renderers: Sequence[Renderer]) -> None:
        self._live, self._writer, self._renderers = live, writer, renderers
        self._head = Head(revision=-1)
        self._painted = self._rested = self._beaten = 0.0
        self._crowding: Crowding | None = None
        self._counted: object = None
        self._orders: tuple[Order, ...] = ()
        self._revisions = Revisions()

    def step(self) -> None:
        """Paint if anything has changed, but leave half as long again for other work."""
        live, began = self._live, time.monotonic()
        changed = live.revision != self._head.revision or live.unix - self._painted >= REPAINT
        if live.facts.line.version != self._head.version or (changed and began >= self._rested):
            self._paint()
            self._rested = began + 1.5 * (time.monotonic() - began)
        elif began - self._beaten >= 1:
            self._writer.push(self._head, {})
        else:
            return
        self._beaten = time.monotonic()

    @property
    def patience(self) -> float:
        """How long the loop may sleep."""
        behind = self._live.revision != self._head.revision
        return max(0.005, self._rested - time.monotonic()) if behind else 0.2

    def _paint(self) -> None:
        live = self._live
        snapshot = live.look_ahead()
        live_state = self._live_state(snapshot)
        self.scene = Scene(live.day, live_state)
        # Passengers' boards go out before the slower views are drawn.
        self._writer.push(self._head, render_boards(self.scene))
        told, live_state = (
            _for_passengers(live_state.orders),
            self._with_orders(snapshot, live_state),
        )
        self.scene = Scene(live.day, live_state)
        views = render_boards(self.scene) if told != _for_passengers(live_state.orders) else {}
        self._count_passengers(snapshot)
        views[LIVE_STATE] = pack(live_state.model_copy(update={"crowding": self._crowding}), 1)
        for render in self._renderers:
            try:
                views |= render(self.scene)
            except Exception:
                log.exception("a view could not be drawn", extra={"line": live.served.id})
        self._head = Head(
            revision=live.revision,
            entries=live.facts.line.entries,
            version=live_state.version,
            published_at=live.published_at,
            last_events={n: f.last_event for n, f in live.facts.feeds.items() if f.last_event},
            silent=tuple(
                name for name, feed in live_state.feeds.items() if feed.status == "silent"
            ),
        )
        self._writer.push(self._head, views)
        self._painted = live.unix

    def _with_orders(self, snapshot: Snapshot, live_state: LiveState) -> LiveState:
        live, self._orders, degraded = self._live, (), live_state.degraded
        if live.under_orders:
            try:
                self._orders = solver.orders(
                    snapshot, live.forecast, live.day.clock, live_state.names
                )
            except Exception:
                log.exception("the orders could not be listed", extra={"line": live.served.id})
                degraded = degraded or _NO_ORDERS
        were = self._revisions.were(live_state.version, self._orders, live_state.now)
        found = {"orders": self._orders, "orders_were": were, "degraded": degraded}
        return live_state.model_copy(update=found)

    def _count_passengers(self, snapshot: Snapshot) -> None:
        basis = self._live.unix // RECOUNT, snapshot.gate_counts
        if basis != self._counted:
            self._crowding, self._counted = _crowding(snapshot), basis

    def _live_state(self, snapshot: Snapshot) -> LiveState:
        live, facts = self._live, self._live.facts
        trails = live.tracker.trails.values()
        running = any(not train.calls[-1].stabled for train in snapshot.trains)
        silence = {MOVEMENTS: live.served.config.feed_silence, ENTRIES: _GATE_SILENCE}
        if live.served.config.gtfs_rt:
            silence = dict.fromkeys(facts.feeds, silence[MOVEMENTS]) | silence
        return LiveState(
            day=live.day.date,
            now=live.now,
            version=facts.line.version,
            strategy=live.forecast.strategy if live.following else None,
            approval=facts.line.approval,
            trains=snapshot.trains,
            assumed=live.tracker.assumed,
            forecast=live.forecast,
            reported=tuple(
                Reported(
                    id=row.id,
                    disruption=disruption,
                    cleared=row.cleared is not None,
                    overdue=is_overdue(row, live.unix) or not has_stated_end(row),
                    between=self._range_of_end(row),
                )
                for row, disruption in zip(facts.disruptions, snapshot.disruptions, strict=True)
            ),
            overrules=snapshot.overrules,
            gate_counts=snapshot.gate_counts,
            orders=self._orders,
            working=live.working,
            names={trail.id: trail.label for trail in trails if trail.label},
            last_reports={t.id: t.last_report for t in trails if t.last_report is not None},
            empty=frozenset(trail.id for trail in trails if trail.empty),
            alarms=tuple(live.tracker.alarms),
            forecast_problem=live.forecast_problem,
            corrections=tuple(corrections(live.day.line, live.tracker.times.fastest)),
            degraded=facts.degraded,
            feeds={name: self._feed(name, limit, running) for name, limit in silence.items()},
        )

    def _range_of_end(self, row: DisruptionRow) -> tuple[int, int] | None:
        live = self._live
        is_certain = row.what["type"] in TRAIN_DELAYS or not live.day.line.settings.hedge
        if row.cleared is not None or (is_certain and has_stated_end(row)):
            return None
        earliest, latest = (end - live.day.origin for end in ending(row).interval(live.unix))
        planned = planned_end(row, live.unix) - live.day.origin
        earliest, latest = min(earliest, planned), max(latest, planned)
        return earliest // ROUNDING * ROUNDING, -(-latest // ROUNDING) * ROUNDING

    def _feed(self, name: str, silence: int, running: bool) -> Feed:
        row = self._live.facts.feeds.get(name)
        if row is None:
            return Feed(status="none")
        status: FeedStatus = "none"
        if row.last_event is not None:
            quiet, confirmed = self._live.unix - row.last_event, self._live.tracker.confirmed
            if name == MOVEMENTS and confirmed is not None:  # trains that all stand send no events
                quiet = min(quiet, self._live.now - confirmed)
            status = "silent" if running and quiet > silence else "live"
        return Feed(
            status=status,
            last_event=row.last_event and row.last_event - self._live.day.origin,
            accepted=row.accepted,
            duplicate=row.duplicate,
            rejected=row.rejected,
            last_problem=row.last_problem,
        )


def _for_passengers(orders: Sequence[Order]) -> set[tuple[str, str, bool]]:
    """What the boards take from the orders: where trains turn, and which wait for track."""
    shown = (order for order in orders if order.until_authorised or order.kind == "turn")
    return {(order.train, order.station, order.until_authorised) for order in shown}


def _crowding(snapshot: Snapshot) -> Crowding | None:
    try:
        return solver.crowding(snapshot)
    except Exception:
        log.exception("queues could not be estimated", extra={"line": snapshot.line.id})
        return None
