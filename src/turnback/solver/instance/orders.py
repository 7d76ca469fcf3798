"""What the kernel needs to tell a plan's orders from normal running."""

from functools import cached_property
from itertools import pairwise
from typing import get_args

import numpy as np

from turnback.solver.instance.tables import Tables
from turnback.solver.instance.visits import link, note_layovers
from turnback.solver.kernel import orders
from turnback.solver.kernel.orders import Driven, Given, Mark, OrderBook, Tally, UsualWay
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.kernel.tables import CLOSED
from turnback.solver.model import Line, Place
from turnback.solver.model.disruption import FailedTrain
from turnback.solver.model.orders import Order, OrderKind
from turnback.solver.railway.caching import once_a_line
from turnback.solver.railway.patterns import Pattern, patterns_of

KINDS: dict[OrderKind, int] = {
    kind: 1 << bit for bit, kind in enumerate(get_args(OrderKind)) if kind != "cancel"
}

SOONER = 600
"""How long before the time of an order a visit may already be the one that it is for."""


class Orders:
    def __init__(self, tables: Tables) -> None:
        self.tables, self._problem = tables, tables.problem

    @cached_property
    def given(self) -> list[Order]:
        """The snapshot's orders that have yet to be carried out, train by train."""
        trains, stations = self.tables.train, self.tables.network.station
        return [
            order
            for order in sorted(self._problem.snapshot.given, key=lambda order: order.train)
            if order.kind in KINDS and order.train in trains and order.station in stations
            if not (self._is_over(order) or self._is_overruled(order))
        ]

    @cached_property
    def failures(self) -> dict[str, FailedTrain]:
        disruptions = self._problem.snapshot.disruptions
        return {each.train: each for each in disruptions if isinstance(each, FailedTrain)}

    @cached_property
    def _trains(self) -> Table[Driven]:
        tables = self.tables
        rows = {name: {"duty": tables.service.duty.get(name, NONE)} for name in tables.train_ids}
        for name, failure in self.failures.items():
            if name in rows:
                station = tables.network.station[failure.station]
                rows[name] |= {"fails_at": station, "moves_again": failure.end}
        for number, order in enumerate(self.given):
            rows[order.train].setdefault("first_given", number)
            rows[order.train]["end_given"] = number + 1
        return Driven.rows(list(rows.values()))

    def book(self, visits: int) -> OrderBook:
        """With room for so many visits, and work space of its own for one thread."""
        tables, settings = self.tables, self._problem.settings
        closures = tables.instance.restrictions
        ends = closures["end"][
            (closures["kind"] == CLOSED) & (closures["end"] <= self._problem.now)
        ]
        return OrderBook(
            limit=FOREVER if settings.max_orders is None else settings.max_orders,
            short_hold=settings.short_hold if settings.regulation == "automatic" else NONE,
            last_reopening=int(ends.max(initial=NO_TIME)),
            ways=_usual_ways(self._problem.line, tables),
            trains=self._trains,
            given=Given.rows([self._row(order) for order in self.given]),
            marks=Mark.unset(visits),
            blank_mark=Mark.table(1),
            tally=Tally.single(),
        )

    def linked(self, visits: Table[Visit], until: int) -> Table[Visit]:
        """A copy of a whole plan's visits, in which each knows the trains that go before it."""
        visits = visits.copy()
        note_layovers(self.tables, visits, until)
        link(self.tables, visits)
        return visits

    def _row(self, order: Order) -> dict[str, int]:
        return {
            "train": self.tables.train[order.train],
            "station": self.tables.network.station[order.station],
            "platform": self.tables.network.platform.get(Place(order.station, order.track), NONE),
            "kind": KINDS[order.kind],
            "time": order.time,
            "since": _since(order),
            "departure": NO_TIME if order.departure is None else order.departure,
            "trip": self.tables.service.trip.get(order.trip or "", NONE),
        }

    def _is_overruled(self, order: Order) -> bool:
        """No plan can keep to a time that a dispatcher's hold has since put back."""
        held = self._problem.railway.held.get(order.train, NO_TIME)
        return order.departure is not None and held > order.departure + orders.SAME_TIME

    def _is_over(self, order: Order) -> bool:
        """Whether the train has been to the order's station, or it is too late for that."""
        visits = self._problem.history.get(order.train, [])
        on_arrival = order.kind in ("wait-in-section", "pass", "stop")
        for visit in visits:
            is_done = on_arrival or bool(visit.over and (visit.departure or visit.stabled))
            if (
                is_done
                and visit.place.station == order.station
                and visit.last.time >= _since(order)
            ):
                return True
        if visits and visits[-1].stabled and order.kind != "enter":
            return True
        is_there = bool(visits) and visits[-1].place.station == order.station
        is_waiting = is_there or order.kind == "wait-in-section"
        return not is_waiting and self._problem.now > order.time + orders.LATER


def _since(order: Order) -> int:
    return order.time - SOONER if order.since is None else order.since


@once_a_line
def _usual_ways(line: Line, tables: Tables) -> Table[UsualWay]:
    routes: dict[tuple[str, str], int] = {}
    turning: dict[tuple[str, str], int] = {}
    for number, pattern in enumerate(patterns_of(line).all):
        bit = 1 << number % 62 if pattern.route else 1
        for behind, here, there in _legs(pattern):
            routes[here, there] = routes.get((here, there), 0) | bit
            if behind in (None, there):
                turning[here, there] = turning.get((here, there), 0) | bit
    pairs = [(origin.station, target.station) for origin, target, _ in tables.network.moves]
    return UsualWay.table(
        len(pairs),
        is_planned=np.isin(np.arange(len(pairs)), tables.service.calls["way"]),
        routes=[routes.get(pair, 0) for pair in pairs],
        turning_routes=[turning.get(pair, 0) for pair in pairs],
    )


def _legs(pattern: Pattern) -> list[tuple[str | None, str, str]]:
    """The station before, if there is one, and the two ends of each run."""
    places = (*pattern.places, *pattern.places[: pattern.cyclic])
    runs = [(a.station, b.station) for a, b in pairwise(places) if a.station != b.station]
    return [
        (runs[index - 1][0] if index or pattern.cyclic else None, *run)
        for index, run in enumerate(runs)
    ]
