"""Fitting a report to its train, and binding that train to a trip."""

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.tracking.extra_trips import (
    fitting,
)
from turnback.app.control.tracking.fleet import Fleet
from turnback.app.control.tracking.identity import known_before_as, track_of
from turnback.app.control.tracking.legs import Legs
from turnback.app.control.tracking.splicing import take_up
from turnback.app.control.tracking.steps import Step
from turnback.app.control.tracking.trail import Match, Report, Sighting, Trail
from turnback.app.control.tracking.trip_choice import TripChoice
from turnback.app.control.tracking.trips import TripRecord
from turnback.solver.model import Trip

PASSED_OVER = 3
"""A silent vehicle whose turn others have taken this often is no longer waiting for one."""


class Binder:
    def __init__(
        self, fleet: Fleet, record: TripRecord, day: ServiceDay, legs: Legs, *, planned: bool
    ) -> None:
        """`planned` says that trains are under a plan, which may take them off their trips."""
        self._fleet, self._record, self._day = fleet, record, day
        self._line, self._trips, self._planned = day.line, legs.trips, planned
        self._choice = TripChoice(fleet, record, day, legs, planned=planned)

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
        fleet, name = self._fleet, report.train
        is_new = name not in fleet.trails and name not in self._day.trains
        if is_new and (former := known_before_as(report, fleet, self._line)):
            self._record.rename(former.id, name, self._line)
            fleet.rename(former.id, name, report.seen.time)
        return fleet.trails.setdefault(name, Trail(id=name))

    def _follow_on_route(self, trail: Trail, report: Report, seen: Sighting) -> None:
        """With no timetable there is no trip to bind, and a train is simply where it is seen."""
        returns = _has_left(trail, seen) and not trail.is_nothing_new(seen)
        if match := None if returns else trail.match(seen, self._line, self._trips):
            trail.advance(match, seen)
        elif returns or not (trail.done or trail.is_nothing_new(seen)):
            platforms = self._line.station[seen.station].platforms
            track = track_of(report, self._line) or platforms[0].id
            step = Step(seen.type, seen.time, seen.station, track, reported=True)
            trail.restart(step._replace(begins=seen.type == "departure"))

    def _follow(self, trail: Trail, report: Report, seen: Sighting) -> bool:
        """Deal with a report that needs no new binding. False if it does need one."""
        if report.seen.trip is not None and report.seen.trip not in trail.feed_trips:
            if match := self._expected_under_new_id(trail, report):
                trail.advance(match, seen)
                return True
            if not (self._planned and seen.trip in self._trips and trail.expected(seen)):
                return False
        elif seen.trip is not None and seen.trip not in self._trips:
            return False
        match = trail.match(seen, self._line, self._trips)
        if match is None:
            return trail.is_nothing_new(seen) and not (trail.has_left and seen.type == "departure")
        if _has_left(trail, seen) or self._is_doubtful(trail, match, seen):
            return False
        trail.advance(match, seen)
        return True

    def _expected_under_new_id(self, trail: Trail, report: Report) -> Match | None:
        """The train has begun the trip that it was in turn for, or the feed has renamed its own."""
        seen = report.seen
        if seen.trip in self._trips:
            match = trail.expected(seen)
            free = self._planned or self._record.taken.get(seen.trip or "", trail.id) == trail.id
            return match if match and free and match.route[match.at].trip == seen.trip else None
        match = trail.expected(seen._replace(trip=None))
        if not match or not match.kept or report.added or bool(report.empty) != trail.empty:
            return None
        way = match.route[: match.at + 2]
        goes_on = len(way) > match.at + 1 and all(step.trip == trail.trip for step in way)
        return match if goes_on and not way[0].begins else None

    def _is_doubtful(self, trail: Trail, match: Match, seen: Sighting) -> bool:
        """Whether another trip may explain the report better than this match does."""
        trip, starts_afresh = match.route[match.at].trip, not match.kept
        if trip is None and not self._planned:
            return True
        has_own_duty = self._planned or trail.id in self._day.trains
        if seen.trip is None and not has_own_duty and (starts_afresh or trip != trail.trip):
            return True
        return starts_afresh and (
            trip in self._record.added
            or self._was_first_guess(trail, seen)
            or self._choice.has_turned(trail, seen)
        )

    def _rebind(self, trail: Trail, report: Report, seen: Sighting) -> None:
        if self._was_first_guess(trail, seen):
            self._record.taken.pop(trail.trip or "", None)
            self._record.added.pop(trail.trip or "", None)
            first = next(step for step in trail.done if step.reported)
            trail.restart(Step("arrival", first.time, *first.place, reported=True))
            trail.trip, trail.feed_trips, seen = None, {}, report.seen
        trip = self._choice.by_id(trail, seen)
        if trip is None:
            heading = self._choice.heading(trail, report)
            trips = fitting(self._day.calling[seen.station], heading)
            if not trips:
                self._follow_on_route(trail, report, seen._replace(trip=None))
                return
            if self._choice.divert(trail, seen, trips, heading):
                return
            trip = self._choice.by_place(trail, report, trips) or self._choice.extra(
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


def _has_left(trail: Trail, seen: Sighting) -> bool:
    """An empty run is taken as done unless it is reported, so its reports may come after that."""
    unreported = trail.done[trail.firm :]
    return trail.has_left and not any(seen.fits(s) for s in unreported if not (s.stops or s.trip))
