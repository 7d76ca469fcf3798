"""All that the events say of a line, in seconds of one service day."""

from datetime import date
from typing import Literal, Self

from pydantic import Field

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.tracking.alarms import Alarm
from turnback.app.control.tracking.binding import Binder
from turnback.app.control.tracking.extra_trips import extra_trip
from turnback.app.control.tracking.fleet import Fleet
from turnback.app.control.tracking.legs import PATCHY, Legs
from turnback.app.control.tracking.likely import LikelyTimes
from turnback.app.control.tracking.roster import RELIEF
from turnback.app.control.tracking.steps import Step, steps_of
from turnback.app.control.tracking.trail import Report, Sighting, Trail
from turnback.app.control.tracking.trips import TripRecord
from turnback.app.control.tracking.working import Working
from turnback.solver.model import HISTORY, GateCount, Place, Plan
from turnback.solver.railway.planned import planned_trains
from turnback.state.sql.events import Recorded

LONGEST_SILENCE = 2 * 3600
"""After this long with no report of its own, a train is no longer held where it was last seen."""

LOST_REPORT = 45
"""Where some departures go unreported, one that is this overdue is taken to have happened."""


class Tracker(Fleet):
    """It is saved as a checkpoint, so its format has a version and a new field needs a default."""

    format: Literal[1] = 1
    day: date
    now: int
    gates: dict[str, GateCount] = Field(default_factory=dict)
    trips: TripRecord = TripRecord()
    times: LikelyTimes = LikelyTimes()
    alarms: list[Alarm] = Field(default_factory=list)

    @classmethod
    def on_time(cls, day: ServiceDay, now: int) -> Self:
        tracker = cls(day=day.date, now=now)
        for train in planned_trains(day.line, now - HISTORY, now + HISTORY):
            tracker.trails[train.id] = Trail(id=train.id, ahead=steps_of(train.calls))
            tracker.trails[train.id].coast(now)
        return tracker

    def legs(self, day: ServiceDay) -> Legs:
        return Legs(self.times, day.line, self.trips.by_id(day.line), self.now)

    def working(self, day: ServiceDay) -> Working:
        record, trips = self.trips, self.trips.by_id(day.line)
        trains = record.worked_by
        cancelled = frozenset(trip for trip in record.cancelled if trip in trips)
        begun = {step.trip for trail in self.trails.values() for step in trail.done if step.trip}
        return Working(
            added=tuple(record.added.values()),
            trains={
                t: train for t, train in trains.items() if t in trips and trips[t].train != train
            },
            empty=frozenset(record.empty) | (cancelled & begun),
            cancelled=cancelled,
            untaken=frozenset(record.untaken) - cancelled - begun,
            skipped=record.skipped,
            vehicles=frozenset(self.trails.keys() - day.trains),
        )

    def fits(self, day: ServiceDay) -> bool:
        """Whether the line still has every place and trip that is remembered here."""
        line, trips = day.line, self.trips.by_id(day.line)
        steps = [step for trail in self.trails.values() for step in trail.done + trail.ahead]
        places = {step.place for step in steps}
        places |= {Place(c.station, c.track) for t in self.trips.added.values() for c in t.calls}
        units = {trail.id.rstrip(RELIEF) for trail in self.unreported()}
        return (
            units <= day.trains | set(self.trips.worked_by.values())
            and all(place.station in line.station and line.tracks_at(place) for place in places)
            and all(step.trip is None or step.trip in trips for step in steps)
        )

    def as_bound(self, plan: Plan) -> Plan:
        """The plan with its trains under their present ids, and without any that never came."""
        ids = {train.id: self.present_id(train.id, plan.start) for train in plan.trains}
        absent = {trail.id for trail in self.unreported() if not trail.done}
        dropped = self.trips.untaken | self.trips.cancelled
        trains = tuple(
            train if ids[train.id] == train.id else train.model_copy(update={"id": ids[train.id]})
            for train in plan.trains
            if not (train.id in absent and train.calls[0].trip in dropped)
        )
        return plan if trains == plan.trains else plan.model_copy(update={"trains": trains})

    def apply(self, event: Recorded, day: ServiceDay, *, planned: bool = False) -> None:
        """`planned` says that the trains are under a plan or an order, so teach nothing usual."""
        time = min(event.time - day.origin, self.now)
        if event.station and event.station not in day.line.station:  # the files have changed since
            return
        if event.type == "entries":
            time, people, seconds = event.time - day.origin, event.people, event.seconds
            self._count(GateCount(station=event.station, time=time, seconds=seconds, count=people))
        elif event.type in ("cancelled", "reinstated"):
            trip = self._trip_today(event.trip, time, day) or ""
            trip = next(
                (t.feed_trips[trip] for t in self.reporting() if trip in t.feed_trips), trip
            )
            self.trips.strike(trip, event.station, time, out=event.type == "cancelled")
            for unit in self.unreported() if trip in self.trips.cancelled else ():
                self.release(unit, trip)
        elif event.type == "left":
            self._take_off(event.train or "", time)
        else:
            self._sight(event, time, day, planned)

    def coast(self, feed_lost: int, day: ServiceDay, heard: int | None = None) -> None:
        """Move on the trains that no feed accounts for. The rest have not left until they say.

        `heard` is when a polled feed last confirmed its trains, though none may have moved.
        """
        self.confirmed = heard
        last, legs = self.last_heard, self.legs(day)
        if lost := last is None or self.now - last > feed_lost:
            self.fed_since = None
        waits = self.is_covered and not (day.line.routes and self.trails.keys() <= day.trains)
        for trail in self.trails.values():
            if lost or self.now - (trail.last_report or 0) > LONGEST_SILENCE:
                trail.assumed = True
            if not trail.assumed:
                _pass_silent_platforms(trail, legs)
            elif trail.done or not waits:
                trail.coast(self.now)

    def forget(self, before: int) -> None:
        self.gates = {name: count for name, count in self.gates.items() if count.time > before}
        self.renamed = {old: new for old, new in self.renamed.items() if new[1] > before}
        for train, trail in list(self.trails.items()):
            trail.forget(before)
            last = trail.done[-1] if trail.done else None
            gone = not last or (last.time < before and (last.stabled or last.type == "departure"))
            if gone and not trail.ahead:
                del self.trails[train]
        in_use = {trail.trip for trail in self.trails.values()}
        in_use |= {step.trip for trail in self.trails.values() for step in trail.done}
        for name in self.trips.added.keys() - in_use:
            del self.trips.added[name]
            self.trips.taken.pop(name, None)
            self.trips.empty.discard(name)

    def carried_into(self, day: ServiceDay, before: ServiceDay) -> Self:
        """The same moment on the next service day, with the trains that run on into it."""
        shift, renamed = before.origin - day.origin, {own: id for id, own in day.carried.items()}
        renamed |= {name: name for name in self.trips.added if name not in day.line.trip}

        def moved(steps: list[Step]) -> list[Step]:
            return [
                step._replace(time=step.time + shift, trip=renamed.get(step.trip or ""))
                for step in steps
                if step.trip is None or step.trip in renamed
            ]

        tracker = self.on_time(day, self.now + shift)
        tracker.times, tracker.trips.named = self.times.next_day(), self.trips.named
        tracker.fed_since = None if self.fed_since is None else self.fed_since + shift
        tracker.trips.empty = {renamed[trip] for trip in self.trips.empty if trip in renamed}
        for name, trip in self.trips.added.items():
            if name in renamed:
                tracker.trips.added[name] = extra_trip(name, trip.train, trip, trip.calls, shift)
        for count in self.gates.values():
            tracker._count(count.model_copy(update={"time": count.time + shift}))
        for trail in self.trails.values():
            if day.line.routes or (trail.done and trail.done[-1].trip in renamed):
                name, present = day.aliases.get(trail.id, trail.id), renamed.get(trail.trip or "")
                if present:
                    for unit in tracker.unreported():
                        tracker.release(unit, present)
                    tracker.trips.take(present, name)
                changes: dict[str, object] = {
                    "id": name,
                    "done": moved(trail.done),
                    "ahead": moved(trail.ahead),
                    "earlier": [],
                    "last_report": None if trail.last_report is None else trail.last_report + shift,
                    "trip": present,
                    "feed_trips": {},
                    "due": None,
                }
                tracker.trails[name] = trail.model_copy(update=changes)
        return tracker

    def _sight(self, event: Recorded, time: int, day: ServiceDay, planned: bool) -> None:
        details, legs = event.details or {}, self.legs(day)
        train, trip = self._addressee(event, time, day)
        kind: Literal["arrival", "departure"] = (
            "departure" if event.type == "departure" else "arrival"
        )
        onward = event.towards if event.towards != event.station else None
        report = Report(
            train,
            Sighting(kind, time, event.station, event.track, trip),
            destination=details.get("destination", onward),
            added=details.get("added", False),
            joins=event.type == "joined",
            empty=details.get("empty"),
            departure=time + event.seconds if event.seconds else None,
        )
        old = self.trails.get(train)
        if report.joins and old and old.has_left and not old.is_past(report.seen):
            del self.trails[train]
        if self.fed_since is None:
            self.fed_since = time
        trail = Binder(self, self.trips, day, legs, planned=planned).bind(report)
        if "label" in details and train in self.trails:
            self.trails[train].label = details["label"]
        if trail is None:
            return
        if kind == "arrival":
            self.make_way(trail, day.line)
        elif event.towards:
            trail.set_off(time)
            trail.head_for(event.towards, event.to_track, day.line, legs.trips)
        elif not trail.ahead and not (day.line.trips and trail.done[-1].trip):
            trail.head_on(day.line)
        if not planned:
            legs.learn(trail, [other for other in self.trails.values() if other is not trail])

    def _take_off(self, train: str, time: int) -> None:
        trail = self.trails.get(train)
        if trail is None or time < (trail.last_report or time):
            return
        if trail.trip and all(step.trip != trail.trip for step in trail.done):
            self.trips.taken.pop(trail.trip, None)
        trail.trip, trail.feed_trips = None, {}
        trail.stable()
        trail.heard(time)

    def _count(self, count: GateCount) -> None:
        """Counts for one station and period come from its several gate lines, and add up."""
        name = f"{count.station} {count.time} {count.seconds}"
        if other := self.gates.get(name):
            count = count.model_copy(update={"count": count.count + other.count})
        self.gates[name] = count

    def _addressee(self, event: Recorded, time: int, day: ServiceDay) -> tuple[str, str | None]:
        """The train and the trip, by the ids that they have today."""
        train, trip = event.train, self._trip_today(event.trip, time, day)
        if train is None:
            named = (trail.id for trail in self.reporting() if trip in trail.feed_trips)
            trains, planned = self.trips.in_turn | self.trips.taken, day.line.trip.get(trip or "")
            unit = trains.get(trip or "", planned.train if planned else trip)
            return next(named, unit or ""), trip
        late = self.trails.get(day.aliases.get(train, train))
        if day.carried and late:
            for step in late.done[-2:] + late.ahead[:6]:
                own = day.carried.get(step.trip or "")
                finished = not late.ahead and event.type == "departure"
                here = step.station == event.station
                if own and here and event.trip in (None, own) and not finished:
                    return late.id, event.trip and step.trip
        return train, trip

    @staticmethod
    def _trip_today(trip: str | None, time: int, day: ServiceDay) -> str | None:
        """Feeds know nothing of the ids under which yesterday's last trips run today."""
        names = [name for name, own in day.carried.items() if own == trip]
        names += [trip] if names and trip in day.line.trip else []
        return min(names, key=lambda name: abs(day.line.trip[name].start - time), default=trip)


def _pass_silent_platforms(trail: Trail, legs: Legs) -> None:
    """Where trains seldom report, silence does not mean that this one is late."""
    while trail.done and trail.ahead and legs.reporting(trail.ahead[0]) < PATCHY:
        route = [trail.done[-1], *trail.ahead[:2]]
        time = route[0].time + round(legs.usual(route, 1) * trail.pace.factor)
        time = max(route[1].time if route[1].begins else time, trail.due or 0)
        if legs.is_silent(route[1]):
            grace = 0
        elif route[1].type == "departure" and not route[1].begins and trail.due is None:
            grace = LOST_REPORT
        else:
            return
        if time + grace >= legs.now:
            return
        trail.take_next(time)
