"""What a plan changes, in the words of a dispatcher."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise

import numpy as np

from turnback.solver.instance.tables import Tables
from turnback.solver.kernel.performance import Made
from turnback.solver.kernel.records import NO_TIME, NONE, Table
from turnback.solver.model import Place, Trip, clock_time
from turnback.solver.model.orders import Order
from turnback.solver.railway.journeys import Journeys, Visit
from turnback.solver.report.orders import OrderList

NOTICEABLE = 60
"""Smaller changes of time are not listed."""

_Change = tuple[int, str]


def changes(
    tables: Tables, journeys: Journeys, made: Table[Made], orders: OrderList
) -> tuple[str, ...]:
    """In order of time. `made` is what the journeys make of the timetable."""
    words = _Words(tables, orders.awaiting_authority)
    found = [*words.cancellations(made), *words.sequence(journeys), *words.sections(orders.orders)]
    found += words.closed_stations()
    for visits in journeys.values():
        recent = visits[max(sum(1 for visit in visits if visit.over) - 2, 0) :]
        for describe in (words.turns, words.tracks, words.stops, words.times, words.fleet):
            found += describe(recent)
    return tuple(dict.fromkeys(text for _, text in sorted(found)))


class _Words:
    def __init__(self, tables: Tables, awaiting_authority: set[tuple[str, int]]) -> None:
        self._awaiting_authority = awaiting_authority
        self._tables, self._problem, self._line = tables, tables.problem, tables.problem.line
        self._service, self._following = tables.service, tables.service.trips["next"].tolist()
        rounds = ([*route.places, *route.places[:2]] for route in self._line.routes)
        self._usual = {move for places in rounds for move in pairwise(places)}

    def cancellations(self, made: Table[Made]) -> Iterator[_Change]:
        service, calls = self._service, self._service.calls[: len(made)]
        missing = (made["arrival"] == NO_TIME) & (calls["previous"] != NONE)
        for number in np.unique(
            calls["trip"][missing & self._tables.is_open[calls["trip"]]]
        ).tolist():
            trip, first = service.trip_list[number], service.firsts[number]
            unreached = missing[first : first + len(trip.calls)].tolist()
            for gone, group in groupby(range(1, len(trip.calls)), unreached.__getitem__):
                indices = list(group)
                start, end = trip.calls[indices[0] - 1], trip.calls[indices[-1]]
                if gone and (end.arrival or 0) >= self._problem.now:
                    time, origin = start.departure or 0, self._name(start.station)
                    part = f"from {origin} {_clock(time)} to {self._name(end.station)}"
                    if len(indices) == len(trip.calls) - 1:
                        yield time, f"Trip {trip.id}, {part}, is cancelled."
                    else:
                        yield time, f"Trip {trip.id} is cancelled {part}."

    def sections(self, orders: Iterable[Order]) -> Iterator[_Change]:
        for order in (each for each in orders if each.kind == "wait-in-section"):
            until = " until authorised" if order.until_authorised else ""
            yield (
                order.time,
                f"{order.train} waits between stations, short of {self._name(order.station)}"
                f"{until}, with about {order.on_board} on board.",
            )

    def closed_stations(self) -> Iterator[_Change]:
        for each in self._problem.railway.no_stops:
            if each.end > self._problem.now:
                when = f"from {_clock(each.start)} until it reopens"
                yield each.start, f"No train stops at {self._name(each.station)} {when}."

    def sequence(self, journeys: Journeys) -> Iterator[_Change]:
        """Each pair of trips once, where the second first gets ahead."""
        sections = defaultdict(list)
        for visits in journeys.values():
            for visit, onward in pairwise(visits):
                due = visit.planned.departure if visit.planned else None
                is_ahead = visit.departure and not visit.departure.realised
                if (
                    is_ahead
                    and due is not None
                    and visit.train not in self._problem.railway.failures
                ):
                    sections[visit.place.station, onward.place.station].append((due, visit))
        swaps = []
        for leaving in sections.values():
            leaving.sort(key=lambda each: each[1].last.time)
            swaps += [(a, b) for (one, a), (other, b) in pairwise(leaving) if one > other]
        seen = set()
        for ahead, behind in sorted(swaps, key=lambda pair: pair[0].last.time):
            if (pair := (id(ahead.trip), id(behind.trip))) not in seen:
                seen.add(pair)
                yield (
                    ahead.last.time,
                    f"{ahead.train} goes ahead of {behind.train} {self._at(ahead, True)}.",
                )

    def turns(self, visits: list[Visit]) -> Iterator[_Change]:
        for index, (visit, onward) in enumerate(pairwise(visits)):
            after = next(
                (
                    v
                    for v in visits[index + 1 : index + 3]
                    if v.place.station != visit.place.station
                ),
                None,
            )
            back = (
                index > 0
                and after is not None
                and after.place.station == visits[index - 1].place.station
            )
            if visit.over or not visit.arrival:
                continue
            if visit.departure is None and onward.trip and not self._is_next(visit, onward):
                short = back and not visit.ends_trip
                work = f"takes over trip {onward.trip.id}"
                text = (
                    f"turns {self._at(visit)} and {work}" if short else f"{work} {self._at(onward)}"
                )
                yield (visit if short else onward).first.time, f"{visit.train} {text}."
            elif (
                back
                and after
                and not (visit.trip and onward.trip)
                and self._is_unusual(visits[index - 1], visit, onward)
            ):
                where = self._at(visit, leaving=visit.train in self._problem.railway.failures)
                yield visit.first.time, f"{visit.train} turns {where}."

    def tracks(self, visits: list[Visit]) -> Iterator[_Change]:
        on_own_track = True
        for visit, onward in pairwise(visits):
            if visit.place.station == onward.place.station:
                continue
            way = self._problem.railway.way(visit.place, onward.place)
            normal = way is not None and way.normal
            planned = onward.planned
            if visit.over or _is_planned_move(visit, onward):
                normal = normal or not visit.over
            elif on_own_track and not normal:
                yield (
                    visit.last.time,
                    f"{visit.train} changes track on leaving {self._at(visit, True)[3:]}.",
                )
            elif normal and planned and onward.stops and planned.track != onward.place.track:
                where = f"platform {onward.place.track} {self._at(onward)}"
                yield onward.first.time, f"{visit.train} uses {where}, not {planned.track}."
            on_own_track = normal

    def stops(self, visits: list[Visit]) -> Iterator[_Change]:
        changed = (
            v for v in visits if v.planned and v.stops != v.planned.stops and not v.first.realised
        )
        changed = (visit for visit in changed if not self._is_barred(visit))
        for (trip, stops), group in groupby(changed, lambda v: (v.trip and v.trip.id, v.stops)):
            first, *others = group
            names = [f"{self._name(first.place.station)} {_clock(first.first.time)}"]
            names += [self._name(visit.place.station) for visit in others]
            listed = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
            what = "also stops at" if stops else "does not stop at"
            yield first.first.time, f"{first.train}, on trip {trip}, {what} {listed}."

    def times(self, visits: list[Visit]) -> Iterator[_Change]:
        """Where a train loses time at a platform, and where it first runs early."""
        early = None
        for visit in visits:
            if visit.departure is None or visit.departure.realised or not visit.stops:
                continue
            time, name = visit.departure.time, self._name(visit.place.station)
            due = visit.planned.departure if visit.planned else None
            usual = self._problem.settings.max_dwell
            if due is not None and visit.planned:
                usual = due - (visit.planned.arrival or due) + NOTICEABLE - 1
            late = 0 if due is None else time - due
            if self._waits(visit):
                since = visit.arrival.time if visit.arrival else due or time
                yield since, f"{visit.train} is held at {name} until authorised."
            elif (
                visit.arrival
                and time - visit.arrival.time > usual
                and (due is None or late >= NOTICEABLE)
            ):
                yield visit.arrival.time, f"{visit.train} is held at {name} until {_clock(time)}."
            elif visit.trip and visit.arrival is None and late >= NOTICEABLE:
                where = self._at(visit, True)
                yield (
                    time,
                    f"{visit.train} starts trip {visit.trip.id} {where}, {late // 60} min late.",
                )
            elif visit.trip and late <= -NOTICEABLE and early is not visit.trip:
                early = visit.trip
                yield time, f"{visit.train} leaves {name} {_clock(time)}, {-late // 60} min early."

    def fleet(self, visits: list[Visit]) -> Iterator[_Change]:
        first, last = visits[0], visits[-1]
        depot = self._problem.railway.depot_of.get(first.train)
        if not first.first.realised and (depot or (first.trip and first.trip.train != first.train)):
            work = f" and takes over trip {first.trip.id}" if first.trip else ""
            yield first.first.time, f"{first.train} enters service {self._at(first)}{work}."
        as_planned = last.trip and last.ends_trip and self._next_trip(last.trip) is None
        if last.stabled and not last.over and not as_planned:
            yield last.last.time, f"{last.train} leaves service {self._at(last)}."

    def _is_barred(self, visit: Visit) -> bool:
        closures = (d for d in self._problem.railway.no_stops if d.station == visit.place.station)
        return any(each.start <= visit.first.time < each.end for each in closures)

    def _is_next(self, ended: Visit, begun: Visit) -> bool:
        following = self._next_trip(ended.trip) if ended.trip else None
        return ended.ends_trip and begun.index == 0 and following is begun.trip

    def _next_trip(self, trip: Trip) -> Trip | None:
        number = self._following[self._service.trip[trip.id]]
        return None if number == NONE else self._service.trip_list[number]

    def _is_unusual(self, *visits: Visit) -> bool:
        places: list[Place] = [visit.place for visit in visits]
        return any(move not in self._usual for move in pairwise(places))

    def _at(self, visit: Visit, leaving: bool = False) -> str:
        event = visit.last if leaving else visit.first
        when = _clock(event.time)
        if event is visit.departure and self._waits(visit):
            when = "when authorised"
        return f"at {self._name(visit.place.station)} {when}"

    def _waits(self, visit: Visit) -> bool:
        """No time is given for a move that waits for closed track: somebody may be on the line."""
        return bool(visit.departure) and (visit.train, visit.last.time) in self._awaiting_authority

    def _name(self, station: str) -> str:
        return self._line.station[station].name


def _is_planned_move(origin: Visit, target: Visit) -> bool:
    ends = (origin, target)
    in_a_row = origin.trip is target.trip and target.index == origin.index + 1
    return in_a_row and all(v.planned and v.planned.track == v.place.track for v in ends)


def _clock(time: int) -> str:
    return clock_time(time)[:-3]
