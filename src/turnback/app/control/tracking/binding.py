"""Which train a report is about, and which trip that train is on.

A train goes by the id that the feed gives it. Until a feed names one, each planned unit is
assumed to run to plan, and gives way to the vehicle that turns up in its place.
"""

from itertools import count
from typing import NamedTuple

from turnback.app.control.days import ServiceDay
from turnback.app.control.tracking.detours import rest_of_trip, stations_between
from turnback.app.control.tracking.extra_trips import (
    Heading,
    diverted,
    extra_trip,
    fitting,
    pattern,
    time_at,
)
from turnback.app.control.tracking.fleet import Fleet
from turnback.app.control.tracking.legs import Legs
from turnback.app.control.tracking.splicing import take_up
from turnback.app.control.tracking.steps import Step
from turnback.app.control.tracking.trail import Match, Sighting, Trail
from turnback.app.control.tracking.trips import TripRecord
from turnback.solver.model import Place, Trip

NEAR = 600
"""How far from its time a train may be and still be taken for a planned trip."""

CLOSE = 180
"""The same, where the feed knows the timetable's ids and yet calls the trip something else."""

PASSED_OVER = 3
"""A silent vehicle whose turn others have taken this often is no longer waiting for one."""


class Report(NamedTuple):
    """A sighting, with all that the feed says of the train."""

    train: str
    seen: Sighting
    destination: str | None = None
    added: bool = False
    empty: bool | None = None
    departure: int | None = None
    """When a train that has joined the line is to leave."""


class Binder:
    def __init__(
        self, fleet: Fleet, record: TripRecord, day: ServiceDay, legs: Legs, *, planned: bool
    ) -> None:
        """`planned` says that trains are under a plan, which may take them off their trips."""
        self._fleet, self._record, self._day, self._legs = fleet, record, day, legs
        self._line, self._trips, self._planned = day.line, legs.trips, planned

    def bind(self, report: Report) -> Trail | None:
        """Fit the report in. The result is the train, if that has moved it on."""
        trail = self._train(report)
        named = report.seen.trip
        seen = report.seen._replace(trip=trail.feed_trips.get(named or "", named))
        if trail.is_past(seen):
            trail.fill_in(seen if seen.trip in self._trips else seen._replace(trip=None))
            return None
        before, former_trip = trail.done[trail.firm - 1] if trail.firm else None, trail.trip
        if self._line.routes or not self._line.trips:
            self._follow_on_route(trail, report, seen._replace(trip=None))
        elif not self._follow(trail, report, seen):
            self._rebind(trail, report, seen)
        self._note_trip(trail, report)
        if former_trip != trail.trip and not self._planned and trail.id not in self._day.trains:
            self._note_duty(former_trip, trail.trip)
        moved = trail.firm and trail.done[trail.firm - 1][:4] != (before[:4] if before else None)
        return trail if moved else None

    def _train(self, report: Report) -> Trail:
        trails, name = self._fleet.trails, report.train
        if name not in trails:
            former = None if name in self._day.trains else self._known_before_as(report)
            if former:
                self._fleet.rename(former.id, name, report.seen.time)
                self._record.rename(former.id, name, self._line)
        return trails.setdefault(name, Trail(id=name))

    def _known_before_as(self, report: Report) -> Trail | None:
        """The planned unit that a new vehicle stands for, or the train whose id has changed."""
        seen = report.seen
        units = self._fleet.unreported()
        if self._line.routes:
            unit = self._nearest(units, report)
        else:
            unit = next((each for each in units if _present_trip(each) == (seen.trip or "")), None)
        if unit or report.train in self._fleet.renamed:
            return unit
        # Until every train has had time to report, the newcomer may be the one in front.
        for trail in self._fleet.reporting() if seen.trip or self._fleet.is_covered else ():
            same_trip = trail.feed_trips.get(seen.trip) == trail.trip if seen.trip else True
            match = trail.expected(seen._replace(trip=None)) if same_trip else None
            if match and not trail.is_past(seen) and _is_next(trail, match, seen):
                return trail
        return None

    def _nearest(self, units: list[Trail], report: Report) -> Trail | None:
        seen = report.seen._replace(track=report.seen.track or self._track_towards(report))
        gaps = [
            (abs(step.time - seen.time), unit.id)
            for unit in units
            for step in (*unit.done, *unit.ahead)
            if seen._replace(trip=None).fits(step) and seen.track in (None, step.track)
        ]
        return self._fleet.trails[min(gaps)[1]] if gaps else None

    def _track_towards(self, report: Report) -> str | None:
        line, here = self._line, report.seen.station
        way = stations_between(line, here, report.destination) if report.destination else None
        tracks = {track.id for track in line.section[here, way[0]].towards(way[0])} if way else ()
        platforms = line.station[here].platforms
        return next(
            (each.id for each in platforms if not set(each.tracks).isdisjoint(tracks)), None
        )

    def _follow_on_route(self, trail: Trail, report: Report, seen: Sighting) -> None:
        """With no timetable there is no trip to bind, and a train is simply where it is seen."""
        returns = trail.has_left and not trail.is_nothing_new(seen)
        if match := None if returns else trail.match(seen, self._line, self._trips):
            trail.advance(match, seen)
        elif returns or not (trail.done or trail.is_nothing_new(seen)):
            platforms = self._line.station[seen.station].platforms
            track = seen.track or self._track_towards(report) or platforms[0].id
            step = Step(seen.type, seen.time, seen.station, track, reported=True)
            trail.restart(step._replace(begins=seen.type == "departure"))

    def _follow(self, trail: Trail, report: Report, seen: Sighting) -> bool:
        """Deal with a report that needs no new binding. False if it does need one."""
        known = seen.trip is None or seen.trip in self._trips
        same = report.seen.trip is None or report.seen.trip in trail.feed_trips
        if not known:
            return False
        if not same:
            expected = trail.expected(seen)
            free = self._planned or self._record.taken.get(seen.trip or "", trail.id) == trail.id
            if expected and free and expected.route[expected.at].trip == seen.trip:
                trail.advance(expected, seen)
                return True
            if not (self._planned and expected):
                return False
        match = trail.match(seen, self._line, self._trips)
        if match is None:
            return trail.is_nothing_new(seen) and not (trail.has_left and seen.type == "departure")
        trip = match.route[match.at].trip
        as_planned = self._planned or trail.id in self._day.trains
        if trail.has_left or (trip is None and not self._planned):
            return False
        if not as_planned and (trip != trail.trip or not match.kept) and seen.trip is None:
            return False
        if not match.kept and self._was_first_guess(trail, seen):
            return False
        if not match.kept and (trip in self._record.added or self._has_turned(trail, seen)):
            return False
        trail.advance(match, seen)
        return True

    def _rebind(self, trail: Trail, report: Report, seen: Sighting) -> None:
        if self._was_first_guess(trail, seen):
            self._record.taken.pop(trail.trip or "", None)
            self._record.added.pop(trail.trip or "", None)
            first = next(step for step in trail.done if step.reported)
            trail.restart(Step("arrival", first.time, *first.place, reported=True))
            trail.trip, trail.feed_trips, seen = None, {}, report.seen
        trip = self._by_id(trail, seen)
        if trip is None:
            heading = self._heading(trail, report)
            trips = fitting(self._day.calling[seen.station], heading)
            if not trips:
                self._follow_on_route(trail, report, seen._replace(trip=None))
                return
            if self._divert(trail, seen, trips, heading):
                return
            trip = self._by_place(trail, report, trips) or self._extra(
                trail, report, trips, heading
            )
        if not self._planned:
            self._release(trip, trail)
        take_up(trail, trip, seen, self._trips)
        trail.trip = trip.id
        trail.feed_trips.pop(report.seen.trip or "", None)

    def _was_first_guess(self, trail: Trail, seen: Sighting) -> bool:
        """A train that was seen at one station only may have been put on a trip the wrong way."""
        stations = {step.station for step in trail.done if step.reported}
        named = trail.trip in trail.feed_trips and trail.trip in self._line.trip
        guessed = trail.trip is not None and not named and seen.trip in (None, trail.trip)
        return guessed and len(stations) == 1 and seen.station not in stations

    def _by_id(self, trail: Trail, seen: Sighting) -> Trip | None:
        """The planned trip that the report names, unless another train is plainly working it."""
        trip = self._line.trip.get(seen.trip or "")
        seqs = [call.seq for call in trip.calls if call.station == seen.station] if trip else []
        if trip is None or not seqs or self._has_turned(trail, seen):
            return None
        other = self._fleet.trails.get(self._record.taken.get(trip.id, trail.id))
        if other is None or other is trail or self._planned:
            return trip
        if trip.id not in other.feed_trips:
            self._make_extra(other, trip)
            return trip
        made = [step.seq or 0 for step in other.done if step.trip == trip.id and step.reported]
        working = other.trip == trip.id and not other.has_left
        return None if made and (working or max(made) > seqs[-1]) else trip

    def _has_turned(self, trail: Trail, seen: Sighting) -> bool:
        """The train is coming back the way it went, and the feed still names its old trip."""
        last = trail.done[trail.firm - 1] if trail.firm else None
        if self._planned or last is None or last.trip is None or last.trip != seen.trip:
            return False
        calls = [call for call in self._trips[last.trip].calls if call.seq < (last.seq or 0)]
        return any(call.station == seen.station for call in calls[-2:])

    def _by_place(self, trail: Trail, report: Report, trips: list[tuple[Trip, int]]) -> Trip | None:
        seen, record = report.seen, self._record
        if report.added or report.empty or seen.trip in self._line.trip:
            return None
        doubtful, cancelled = record.named and seen.trip is not None, record.cancelled
        gaps = []
        for trip, index in trips:
            call, waiting = trip.calls[index], index == 0 and seen.type == "arrival"
            gap = time_at(call, arriving=seen.type == "arrival") - seen.time
            mine = record.in_turn.get(trip.id, trail.id) == trail.id
            if trip.id in record.taken or trip.id in cancelled or trip.empty:
                continue
            if doubtful and (waiting or not mine or abs(gap) > CLOSE):
                continue
            if trip.id in record.in_turn and mine and waiting:
                return trip
            if abs(gap) <= NEAR or (waiting and 0 < gap <= 3 * NEAR):
                gaps.append((abs(gap) + CLOSE * (not mine), trip.id))
        return self._line.trip[min(gaps)[1]] if gaps else None

    def _heading(self, trail: Trail, report: Report) -> Heading:
        seen, firm = report.seen, trail.done[: trail.firm]
        heading = Heading(None, seen.track, report.destination, leaving=True)
        if not firm:
            return heading
        last, rest = firm[-1], rest_of_trip(self._trips, firm[-1])
        ending = self._trips.get(last.trip or "")
        ends_here = ending is not None and ending.calls[-1].station == seen.station
        if last.station != seen.station:
            way = [last.station, *(stations_between(self._line, last.station, seen.station) or ())]
            behind = way[-2] if len(way) > 1 and not ends_here else None
        elif last.type == "departure" and seen.type == "arrival" and rest:
            behind = rest[0].station
        elif seen.track is None and not ends_here:
            behind = next((s.station for s in reversed(firm) if s.station != seen.station), None)
        else:
            behind = None
        return heading._replace(
            behind=behind,
            leaving=seen.type == "departure" or behind is None,
            home=ending.calls[0].station if ending else None,
        )

    def _divert(
        self, trail: Trail, seen: Sighting, trips: list[tuple[Trip, int]], heading: Heading
    ) -> bool:
        """An extra trip's route is a guess, and may turn out to take the other branch."""
        last = trail.done[trail.firm - 1] if trail.firm else None
        own = self._record.added.get(last.trip or "") if last else None
        if not last or not own or not last.seq or seen.trip not in (None, own.id):
            return False
        like, index = pattern(trips, heading, seen.time)
        stations = [call.station for call in like.calls]
        if last.station not in stations[:index]:
            return False
        fork = stations.index(last.station)
        if last.seq > 1 and own.calls[last.seq - 2].station == stations[fork + 1]:
            return False
        self._record.added[own.id] = diverted(own, last.seq, like.calls[fork:])
        route = rest_of_trip(self._trips, last)
        at = next(i for i, step in enumerate(route) if seen.fits(step))
        trail.advance(Match(trail.firm, route, at), seen)
        return True

    def _extra(
        self, trail: Trail, report: Report, trips: list[tuple[Trip, int]], heading: Heading
    ) -> Trip:
        seen = report.seen
        like, index = pattern(trips, heading, seen.time)
        stations = [call.station for call in like.calls]
        first, last = index, len(stations)
        if heading.behind and index:
            # It began where it turned: the last station that its old trip shares with this one.
            latest = trail.done[trail.firm - 1]
            old = [latest, *rest_of_trip(self._trips, latest)][latest.type == "departure" :]
            shared = (step.station for step in old[:3] if step.station in stations[:index])
            first = stations.index(next(shared, stations[index - (index == last - 1)]))
        if heading.destination in stations[max(index, first + 1) :]:
            last = stations.index(heading.destination, max(index, first + 1)) + 1
        else:
            places = [Place(call.station, call.track) for call in like.calls]
            turning = (i for i in range(index + 1, last) if self._legs.running_on(places[i]) < 0.5)
            last = next(turning, last - 1) + 1
        first = min(first, last - 2)
        time = seen.time
        if seen.type == "arrival" and first == index:
            usual = self._legs.layover(seen.station, 0.5) if index == 0 else None
            time += self._line.station[seen.station].dwell if usual is None else usual
            time = max(seen.time, report.departure or time)
        due = time_at(like.calls[index], arriving=seen.type == "arrival" and first < index)
        name = self._unused(seen.trip, trail)
        trip = extra_trip(name, trail.id, like, like.calls[first:last], time - due)
        self._record.added[name] = trip
        return trip

    def _make_extra(self, trail: Trail, trip: Trip) -> None:
        """The train was only taken to be on this trip, and another has now claimed it by id."""
        called = next((own for own, bound in trail.feed_trips.items() if bound == trip.id), None)
        name = self._unused(called, trail)
        self._record.added[name] = extra_trip(name, trail.id, trip, trip.calls, 0)
        self._record.take(name, trail.id)
        seqs: dict[int | None, int] = {call.seq: i + 1 for i, call in enumerate(trip.calls)}
        for steps in (trail.done, trail.ahead):
            steps[:] = [
                step._replace(trip=name, seq=seqs.get(step.seq)) if step.trip == trip.id else step
                for step in steps
            ]
        trail.trip = name if trail.trip == trip.id else trail.trip
        trail.feed_trips |= {called: name} if called else {}

    def _unused(self, wanted: str | None, trail: Trail) -> str:
        stem = f"{wanted or 'extra'}/{trail.id}"
        if wanted and wanted not in self._trips:
            return wanted
        names = (stem if number == 1 else f"{stem}/{number}" for number in count(1))
        return next(name for name in names if name not in self._trips)

    def _release(self, trip: Trip, taker: Trail) -> None:
        """No other train is to be assumed on the trip any longer."""
        is_new = taker.last_report is None and taker.id not in self._day.trains
        for other in list(self._fleet.trails.values()):
            if other is taker:
                continue
            passed_over = bool(other.ahead) and other.ahead[0].trip == trip.id
            self._fleet.release(other, trip.id)
            if passed_over and other.done and other.done[-1].trip != trip.id:
                other.passed_over += 1
                # A newcomer has taken its place or is the same train, or it has gone to a depot.
                if is_new or (
                    other.passed_over >= PASSED_OVER and other.id not in self._day.trains
                ):
                    other.stable()

    def _note_duty(self, former: str | None, trip: str | None) -> None:
        if former in self._line.trip and trip in self._line.trip:
            planned = self._day.next_trip.get(former)
            kept = planned is not None and planned.id == trip
            self._record.duties_kept += kept
            self._record.duties_broken += not kept

    def _note_trip(self, trail: Trail, report: Report) -> None:
        if not trail.firm:
            return
        last, named = trail.done[trail.firm - 1], report.seen.trip
        waiting = bool(trail.ahead) and trail.ahead[0].begins and trail.ahead[0].trip == trail.trip
        if not (waiting and last.type == "arrival"):
            trail.trip = last.trip
        if trail.trip is None:
            if report.empty is not None or named:
                trail.empty = bool(report.empty)
            return
        record = self._record
        record.take(trail.trip, trail.id)
        if named and named not in trail.feed_trips:
            # The last report of one trip may come after the first of the next.
            trail.feed_trips = dict([*trail.feed_trips.items()][-1:]) | {named: trail.trip}
            record.named |= named == trail.trip and named in self._line.trip
        if report.empty is not None:
            meant = trail.feed_trips.get(named or "", trail.trip)
            (record.empty.add if report.empty else record.empty.discard)(meant)
        trail.empty = trail.trip in record.empty or self._trips[trail.trip].empty


def _present_trip(unit: Trail) -> str | None:
    steps = unit.ahead[:1] or unit.done[-1:]
    return steps[0].trip if steps else None


def _is_next(trail: Trail, match: Match, seen: Sighting) -> bool:
    """Whether the sighting is the very next move of a running train, at about its time."""
    step, last = match.route[match.at], trail.done[match.kept - 1]
    in_time = seen.time - last.time >= (step.time - last.time) / 2 or seen.trip is not None
    begins = any(each.begins for each in match.route[: match.at + 1])
    return match.at <= 1 and in_time and not begins and seen.track in (None, step.track)
