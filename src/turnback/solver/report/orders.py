"""A plan's orders, in the words that go out by radio. The kernel's marks say which there are."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np

from turnback.solver.errors import InputError
from turnback.solver.instance.orders import KINDS, SOONER
from turnback.solver.instance.problem import Problem
from turnback.solver.instance.scorer import Scorer
from turnback.solver.instance.tables import Tables
from turnback.solver.instance.visits import tabulate
from turnback.solver.kernel import orders as kernel
from turnback.solver.kernel.records import NO_TIME, NONE, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.model import Plan, Snapshot, clock_time
from turnback.solver.model.orders import Order, OrderKind
from turnback.solver.railway.journeys import join
from turnback.solver.report.figures import crowding
from turnback.solver.report.reasons import Reasons

_NO_DEPARTURE = kernel.PASS | kernel.STOP | kernel.STABLE | kernel.WAIT_IN_SECTION


def orders(
    snapshot: Snapshot,
    plan: Plan,
    clock: Callable[[int], str] = clock_time,
    names: Mapping[str, str] | None = None,
) -> tuple[Order, ...]:
    """What drivers must be told for a plan to be worked, as in `Option.orders`."""
    journeys = join(snapshot, plan)
    if journeys is None:
        raise InputError(
            "The plan does not start from where the snapshot's trains are. "
            "Use the snapshot that it was made for."
        )
    tables = Tables(Problem(snapshot, [plan]))
    visits = tabulate(tables, journeys).visits
    return OrderList(Scorer(tables), visits, plan.until, clock, names).orders


class OrderList:
    def __init__(
        self,
        scorer: Scorer,
        visits: Table[Visit],
        until: int,
        clock: Callable[[int], str] = clock_time,
        names: Mapping[str, str] | None = None,
    ) -> None:
        """`clock` writes a time, and `names` are what the operator calls the trains."""
        self._scorer, self._tables, self._now = scorer, scorer.tables, scorer.problem.now
        self._line, self._clock, self._names = scorer.problem.line, clock, names or {}
        self._visits = scorer.orders.linked(visits, until)
        self._book = scorer.orders.book(len(visits))
        kernel.mark_plan(self._tables.instance, self._book, self._visits)
        self._marks = self._book.marks
        self._reasons = Reasons(self._tables, self._visits, self._marks, self._called)

    @cached_property
    def orders(self) -> tuple[Order, ...]:
        """In order of time, and those that take an order back before the others."""
        found = list(self._taken_back())
        for row in np.flatnonzero(self._marks["kinds"]).tolist():
            kinds = self._marks[row].kinds
            found += [self._order(kind, row) for kind, bit in KINDS.items() if kinds & bit]
        return tuple(sorted(found, key=lambda o: (o.time, o.kind != "cancel", o.train)))

    @property
    def awaiting_authority(self) -> set[tuple[str, int]]:
        """The train and the forecast time of each departure that waits for closed track."""
        waiting = self._visits[self._marks["reopens"] > self._now]
        names = (self._tables.train_ids[train] for train in waiting["train"].tolist())
        return set(zip(names, waiting["departure"].tolist(), strict=True))

    def warnings(self) -> Iterator[str]:
        for order in self.orders:
            if order.kind == "wait-in-section":
                yield (
                    f"Warning: {self._called(order.train)} waits between stations, short of "
                    f"{self._line.station[order.station].name}, "
                    f"with about {order.on_board} on board."
                )
        if kernel.beyond_limit(self._book):
            needed = sum(not order.given for order in self.orders)
            yield (
                f"No way was found to keep to max_orders={self._book.limit}: "
                f"this plan needs {needed} order{'s' * (needed != 1)}."
            )

    def _taken_back(self) -> Iterator[Order]:
        kept = self._book.given["is_kept"].tolist()
        for order, is_kept in zip(self._scorer.orders.given, kept, strict=True):
            if not is_kept:
                yield Order(
                    train=order.train,
                    kind="cancel",
                    station=order.station,
                    track=order.track,
                    time=self._now,
                    reason="The plan has changed since that order was given.",
                    text=f'Disregard the order "{order.text.rstrip(".")}".',
                    cancels=order,
                )

    def _order(self, kind: OrderKind, row: int) -> Order:
        visit, own, tables = self._visits[row], self._marks[row], self._tables
        place, train = tables.network.places[visit.platform], tables.train_ids[visit.train]
        in_section, leaves = kind == "wait-in-section", not KINDS[kind] & _NO_DEPARTURE
        waits = self._marks[visit.previous if in_section else row].reopens > self._now
        begins_trip = (
            KINDS[kind] <= kernel.TAKE_TRIP and visit.trip != NONE and visit.arrival == NO_TIME
        )
        return Order(
            train=train,
            kind=kind,
            station=place.station,
            track=place.track,
            time=max(self._must_know(kind, visit), self._now),
            reason=self._reasons.of(kind, row),
            text=self._text(kind, visit, bool(waits)),
            trip=tables.service.trip_list[visit.trip].id if begins_trip else None,
            departure=int(visit.departure) if leaves and not waits else None,
            until_authorised=bool(waits and (leaves or in_section or kind == "stable")),
            on_board=round(self._loads.get(train, 0)) if in_section else None,
            since=self._since(visit),
            given=bool(own.given & KINDS[kind]),
        )

    def _since(self, visit: Visit) -> int:
        """Halfway from the train's last call at the same station, if that is not long before."""
        tables = self._tables
        came, station = (
            kernel.start_of_stay(self._visits, visit),
            self._line.stations[visit.station],
        )
        done = tables.problem.history.get(tables.train_ids[visit.train], [])
        own = self._visits[self._visits["train"] == visit.train]
        left = [
            each.last.time for each in done if each.place.station == station.id and each.departure
        ]
        left += own["departure"][own["station"] == visit.station].tolist()
        before = max((time for time in left if time < came), default=NO_TIME)
        return int(max((before + came + 1) // 2, came - SOONER))

    def _must_know(self, kind: OrderKind, visit: Visit) -> int:
        """A stop is made or missed on the way in. Anything else can be said at the platform."""
        if kind in ("pass", "stop", "wait-in-section") and visit.left != NO_TIME:
            return int(visit.left)
        while (
            kind == "stable" and visit.trip == NONE and not visit.stops and visit.previous != NONE
        ):
            visit = self._visits[visit.previous]  # An empty run is ordered where it begins.
            if visit.stops or visit.is_over:
                return int(visit.departure)
        if kind == "turn" and self._crosses_to_turn(self._arrival(visit)):
            return int(self._arrival(visit).left)
        if kind in ("take-trip", "run-extra") and visit.previous != NONE:
            # A train may lie over for hours, and then it is soon enough to hear shortly before.
            return int(max(kernel.start_of_stay(self._visits, visit), visit.departure - 600))
        return int(kernel.start_of_stay(self._visits, visit))

    def _text(self, kind: OrderKind, visit: Visit, waits: bool) -> str:
        here, at = self._station(visit), self._clock(int(visit.departure))
        if self._tables.train_ids[visit.train] in self._scorer.orders.failures:
            if kind == "wait":
                return f"Empty the train at {here}, and wait until authorised."
            if kind == "stable" and visit.departure == NO_TIME:
                return f"Run empty to {here}, without stopping, and leave the line."
            if kind == "stable" and waits:
                return f"Empty the train at {here}, wait until authorised, and then leave the line."
        if kind in ("pass", "stop"):
            stations = self._in_a_row(visit)
            return f"Also stop at {stations}." if visit.stops else f"Do not stop at {stations}."
        if KINDS[kind] < kernel.WAIT:
            leave = "Do not leave until authorised." if waits else f"Leave at {at}."
            return f"{self._move(kind, visit)} {leave}"
        when = "now" if visit.departure <= self._now + kernel.AT_ONCE else f"at {at}"
        until = "until authorised" if waits else "until the signal clears"
        return {
            "wait": f"Hold at {here} until authorised.",
            "release": f"Authorised: leave {here} {when}.",
            "hold": f"Hold at {here} until {at}.",
            "leave-early": f"Leave {here} at {at}, ahead of the timetable.",
            "stable": f"Empty the train at {here} and leave the line.",
            "wait-in-section": f"Wait short of {here} {until}, and tell the passengers.",
        }[kind]

    def _move(self, kind: OrderKind, visit: Visit) -> str:
        here = self._station(visit)
        trip = self._tables.service.trip_list[visit.trip].id if visit.trip != NONE else None
        match kind:
            case "enter":
                work = f", and take over trip {trip}" if trip else ""
                return f"Enter service at {here}, {self._platform(visit)}{work}."
            case "turn":
                return self._turn(visit, trip)
            case "take-trip":
                return f"Take over trip {trip} at {here}."
            case "run-extra":
                return f"Run as an extra train from {here} {self._destination(visit)}."
            case "cross":
                return self._crossing(visit)
        return f"From {here}, run {self._destination(visit)}."

    def _turn(self, visit: Visit, trip: str | None) -> str:
        here, onward = self._station(visit), self._visits[visit.next]
        if onward.station == visit.station:
            return f"Empty the train at {here}, and turn onto {self._platform(onward)}."
        arrives = self._arrival(visit)
        over = f"Run into {self._platform(arrives)}. " if self._crosses_to_turn(arrives) else ""
        is_new = trip and visit.arrival == NO_TIME
        work = f"take over trip {trip}" if is_new else f"run {self._destination(visit)}"
        if visit.is_withdrawn:
            work = f"run empty {self._destination(visit)}"
        back = f" from {self._platform(visit)}" if visit.platform != arrives.platform else ""
        return f"{over}Empty the train at {here}, turn, and {work}{back}."

    def _arrival(self, visit: Visit) -> Visit:
        """The visit with which the train came to the station."""
        is_own = visit.arrival != NO_TIME or visit.previous == NONE
        return visit if is_own else self._visits[visit.previous]

    def _crosses_to_turn(self, arrives: Visit) -> bool:
        return arrives.way != NONE and not arrives.has_set_out and self._is_unusual(arrives)

    def _crossing(self, visit: Visit) -> str:
        here, last = self._station(visit), self._visits[visit.next]
        if self._is_unusual(last) and not self._goes_on_unusually(last):
            return f"From {here}, cross to {self._platform(last)} at {self._station(last)}."
        while self._goes_on_unusually(last):
            last = self._visits[last.next]
        return f"From {here}, run on the wrong line as far as {self._station(last)}."

    def _goes_on_unusually(self, visit: Visit) -> bool:
        onward = None if visit.next == NONE or visit.reverses else self._visits[visit.next]
        return onward is not None and onward.way != NONE and self._is_unusual(onward)

    def _is_unusual(self, target: Visit) -> bool:
        return kernel.is_unusual(self._tables.instance, self._book, target)

    def _destination(self, visit: Visit) -> str:
        """Where the train next turns or lays over. On a ring, only the direction."""
        first = last = self._visits[visit.next]
        seen = {visit.station}
        while last.next != NONE and last.departure != NO_TIME and not last.reverses:
            seen.add(last.station)
            if self._visits[last.next].station == last.station:
                break
            if (last := self._visits[last.next]).station in seen:
                return f"towards {self._station(first)}"
        is_cut = last.next == NONE and last.departure != NO_TIME
        return f"towards {self._station(first)}" if is_cut else f"to {self._station(last)}"

    def _in_a_row(self, visit: Visit) -> str:
        names, instance = [self._station(visit)], self._tables.instance
        while visit.next != NONE and (onward := self._visits[visit.next]).stops == visit.stops:
            if not kernel.changes_stop(instance, visit := onward) or visit.departure == NO_TIME:
                break
            names.append(self._station(visit))
        return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))

    @cached_property
    def _loads(self) -> dict[str, float]:
        return crowding(self._scorer).loads

    def _station(self, visit: Visit) -> str:
        return self._line.stations[visit.station].name

    def _platform(self, visit: Visit) -> str:
        """The name on the sign, where the line files have it."""
        track = self._tables.network.places[visit.platform].track
        name = self._line.stations[visit.station].platform_name(track)
        return f"platform {name}" if name else f"track {track}"

    def _called(self, train: str) -> str:
        return self._names.get(train, train)
