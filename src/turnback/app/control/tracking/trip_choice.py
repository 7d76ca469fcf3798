"""The trip for a train that is not where its present one would take it."""

from itertools import count

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.tracking.detours import rest_of_trip, stations_between
from turnback.app.control.tracking.extra_trips import (
    Heading,
    diverted,
    extra_trip,
    pattern,
    time_at,
)
from turnback.app.control.tracking.fleet import Fleet
from turnback.app.control.tracking.legs import Legs
from turnback.app.control.tracking.steps import Step
from turnback.app.control.tracking.trail import Match, Report, Sighting, Trail
from turnback.app.control.tracking.trips import TripRecord
from turnback.solver.model import Place, Trip

NEAR = 600
"""How far from its time a train may be and still be taken for a planned trip."""

CLOSE = 180
"""The same, where the feed knows the timetable's ids and yet calls the trip something else."""


class TripChoice:
    def __init__(
        self, fleet: Fleet, record: TripRecord, day: ServiceDay, legs: Legs, *, planned: bool
    ) -> None:
        """`planned` says that trains are under a plan, which may take them off their trips."""
        self._fleet, self._record, self._day, self._legs = fleet, record, day, legs
        self._line, self._trips, self._planned = day.line, legs.trips, planned

    def by_id(self, trail: Trail, seen: Sighting) -> Trip | None:
        """The planned trip that the report names, unless another train is plainly working it."""
        trip = self._line.trip.get(seen.trip or "")
        seqs = [call.seq for call in trip.calls if call.station == seen.station] if trip else []
        if trip is None or not seqs or self.has_turned(trail, seen):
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

    def has_turned(self, trail: Trail, seen: Sighting) -> bool:
        """The train is coming back the way it went, and the feed still names its old trip."""
        last = trail.done[trail.firm - 1] if trail.firm else None
        if self._planned or last is None or last.trip is None or last.trip != seen.trip:
            return False
        calls = [call for call in self._trips[last.trip].calls if call.seq < (last.seq or 0)]
        return any(call.station == seen.station for call in calls[-2:])

    def by_place(self, trail: Trail, report: Report, trips: list[tuple[Trip, int]]) -> Trip | None:
        """The planned trip, not yet taken, that is due here nearest this time."""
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

    def heading(self, trail: Trail, report: Report) -> Heading:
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
        elif seen.type == "arrival" and rest and _has_been_beyond(last, rest, seen):
            behind = next(step.station for step in rest if step.type == "arrival")
        elif seen.track is None and not ends_here:
            behind = next((s.station for s in reversed(firm) if s.station != seen.station), None)
        else:
            behind = None
        return heading._replace(
            behind=behind,
            leaving=seen.type == "departure" or behind is None,
            home=ending.calls[0].station if ending else None,
        )

    def divert(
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

    def extra(
        self, trail: Trail, report: Report, trips: list[tuple[Trip, int]], heading: Heading
    ) -> Trip:
        """A new trip like a planned one, timed from this report."""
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


def _has_been_beyond(last: Step, rest: list[Step], seen: Sighting) -> bool:
    """Whether a train that arrives again where it was last seen has run on and come back."""
    had_time = seen.time - last.time >= rest[-1].time - rest[0].time
    comes_back = last.type == "departure" or (had_time and seen.track not in (None, last.track))
    return comes_back and rest[-1].type == "arrival"
