"""One train: what it has done, what it is expected to do, and where a report fits in."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Literal, NamedTuple

from pydantic import BaseModel

from turnback.app.control.tracking.detours import arrival_at, rest_of_trip, shortest_way
from turnback.app.control.tracking.likely import Pace
from turnback.app.control.tracking.steps import Step, calls_of, trip_steps
from turnback.solver.model import Line, TrainState, Trip


class Sighting(NamedTuple):
    type: Literal["arrival", "departure"]
    time: int
    station: str
    track: str | None = None
    trip: str | None = None

    def fits(self, step: Step) -> bool:
        same_trip = self.trip is None or step.trip in (None, self.trip)
        return step.type == self.type and step.station == self.station and same_trip


class Report(NamedTuple):
    """A sighting, with all that the feed says of the train."""

    train: str
    seen: Sighting
    destination: str | None = None
    added: bool = False
    joins: bool = False
    empty: bool | None = None
    departure: int | None = None
    """When a train that has joined the line is to leave."""


class Match(NamedTuple):
    """The train took `route` after its first `kept` steps, and was seen at `route[at]`."""

    kept: int
    route: list[Step]
    at: int
    assumed: int = 0
    """How many steps of `route` had been taken as done already."""


class Trail(BaseModel):
    id: str
    done: list[Step] = []
    ahead: list[Step] = []
    earlier: list[Step] = []
    """What lay ahead before the route last changed. The order may not have reached the driver."""
    last_report: int | None = None
    assumed: bool = True
    """No feed says where the train is, so it is taken to run as expected."""
    label: str | None = None
    trip: str | None = None
    """The trip that it was last reported on, which it may be yet to begin."""
    feed_trips: dict[str, str] = {}
    """What the feed called its latest trips, each with the trip that it was bound to."""
    empty: bool = False
    due: int | None = None
    """When a plan or an order last had it make its next move. It is not overdue before that."""
    passed_over: int = 0
    """How many of its trips other trains have taken since it last reported."""
    pace: Pace = Pace()

    @property
    def firm(self) -> int:
        """How many steps of `done` a report vouches for. Any after them are only assumed."""
        count = len(self.done)
        while count and not self.done[count - 1].reported:
            count -= 1
        return count

    @property
    def has_left(self) -> bool:
        return bool(self.done) and self.done[-1].stabled

    def awaited(self, trips: Mapping[str, Trip]) -> Trip | None:
        """The trip that the train has been given and is yet to begin."""
        waits = self.firm == len(self.done) > 0 and self.trip != self.done[-1].trip
        return trips.get(self.trip or "") if waits else None

    @property
    def behind(self) -> str | None:
        """The station before the last one that it reached."""
        here = self.done[-1].station
        return next((step.station for step in reversed(self.done) if step.station != here), None)

    def stable(self) -> None:
        """Take the train off the line where it is."""
        if self.done:
            self.done[-1] = self.done[-1]._replace(stabled=True)
        self.ahead, self.earlier = [], []

    def restart(self, step: Step) -> None:
        """Nothing connects what it did before with where it is now."""
        self.done, self.ahead, self.earlier = [step], [], []
        self.heard(step.time)

    def heard(self, time: int) -> None:
        self.last_report = max(time, self.last_report or time)
        self.assumed, self.due, self.passed_over = False, None, 0

    def state(self) -> TrainState:
        under_way = self.done[-1].type == "departure" and self.ahead and not self.ahead[0].begins
        bound_for = self.ahead[0].place if under_way else None
        return TrainState(id=self.id, calls=calls_of(self.done), bound_for=bound_for)

    def expect(self, steps: list[Step], now: int) -> None:
        """Take what lies ahead from a forecast, made at `now`, of the train's whole run."""
        latest = {step[:4] for step in self.done[-4:]}
        ahead = [step for step in steps if step.time >= now and step[:4] not in latest]
        if any(old.place != new.place for old, new in zip(self.ahead, ahead, strict=False)):
            self.earlier = self.ahead
        if ahead or not self.done or self.done[-1].type == "arrival":
            self.ahead = ahead

    def coast(self, now: int) -> None:
        while self.ahead and self.ahead[0].time < now:
            self.take_next(self.ahead[0].time)

    def take_next(self, time: int) -> None:
        time = max(time, self.done[-1].time) if self.done else time
        self.done.append(self.ahead.pop(0)._replace(time=time))
        self.earlier = _beyond(self.earlier, self.done[-1])

    def forget(self, before: int) -> None:
        """Drop whole calls that ended before `before`, but never the last two."""
        starts = [i for i, step in enumerate(self.done) if step.type == "arrival" or step.begins]
        old = [i for i in starts[:-1] if self.done[i].time < before]
        del self.done[: old[-1] if old else 0]

    def is_past(self, seen: Sighting) -> bool:
        return self.last_report is not None and seen.time < self.last_report

    def expected(self, seen: Sighting) -> Match | None:
        """Where the sighting fits, if it is about what the train was to do next."""
        match = self._on_expected_route(seen, self.firm)
        return match if match and self._is_plausible(match, seen) else None

    def advance(self, match: Match, seen: Sighting) -> None:
        kept, route, at, _ = match
        step = route[at]._replace(
            time=seen.time, track=seen.track or route[at].track, reported=True
        )
        missed = self._missed(match, seen.time)
        self.done = [*self.done[:kept], *missed, step]
        if kept and self.done[kept - 1].stabled:
            self.done[kept - 1] = self.done[kept - 1]._replace(stabled=False)
        self.ahead, self.earlier = route[at + 1 :], _beyond(self.earlier, step)
        if seen.type == "departure" and seen.track and len(self.done) > 1 and not step.begins:
            self.done[-2] = self.done[-2]._replace(track=seen.track)
        self.heard(seen.time)

    def set_off(self, time: int) -> None:
        """A departure from the end of the trip that the feed names has no step in that trip."""
        last = self.done[-1]
        if last.type == "arrival":
            self.done[-1] = last._replace(stabled=False)
            step = Step("departure", max(time, last.time), *last.place, reported=True)
            self.done.append(step._replace(begins=last.trip is not None))
            self.trip = None

    def head_for(
        self, station: str, track: str | None, line: Line, trips: Mapping[str, Trip]
    ) -> None:
        """The departure just reported says where the train is bound."""
        for route in (self.ahead, self.earlier, rest_of_trip(trips, self.done[-1])):
            if route and route[0].station == station and track in (None, route[0].track):
                self.ahead = route
                return
        self.ahead = [arrival_at(line, self.done[-1], station, track)]

    def head_on(self, line: Line) -> None:
        """The train has left with no route expected of it, so it runs the way its track does."""
        last = self.done[-1]
        self.ahead = shortest_way(line, last, self.behind, last.station)

    def match(self, seen: Sighting, line: Line, trips: Mapping[str, Trip]) -> Match | None:
        """The simplest account of how the train came to be seen there, if that is news."""
        firm = self.firm
        expected = self._on_expected_route(seen, firm)
        if expected and self._is_plausible(expected, seen):
            return expected
        if self.is_nothing_new(seen):
            return None
        others = self._on_other_routes(seen, line, trips)
        # Of equally short explanations the first stands, and the expected route comes first.
        matches = [match for match in (expected, *(others if firm else ())) if match]
        shortest = min(matches, key=lambda match: match.kept + match.at, default=None)
        named = trips.get(seen.trip or "")
        if named and (not shortest or shortest.route[shortest.at].trip is None):
            return afresh(seen, [trip_steps(named)]) or shortest
        if shortest:
            return shortest
        duty = [trip_steps(trip) for trip in line.trips if trip.train == self.id]
        return afresh(seen, duty) or next(filter(None, others), None)

    def _on_expected_route(self, seen: Sighting, firm: int) -> Match | None:
        """Of the steps that were only assumed and the next one ahead, the nearest in time."""
        route, assumed = self.done[firm:] + self.ahead, len(self.done) - firm
        fitting = [index for index, step in enumerate(route) if seen.fits(step)]
        near = [i for i in fitting if i < assumed] + [i for i in fitting if i >= assumed][:1]
        if not near:
            return None
        at = min(
            near,
            key=lambda i: abs(route[i].time - seen.time) + 600 * _other_track(route[i], seen),
        )
        return Match(firm, route, at, assumed)

    def _is_plausible(self, match: Match, seen: Sighting) -> bool:
        """Whether the train had half the time that the steps which it would have skipped take."""
        if match.kept == 0:
            return abs(match.route[match.at].time - seen.time) < 300
        needed = match.route[match.at].time - match.route[0].time
        return match.at <= 1 or (
            match.at <= 4 and seen.time - self.done[match.kept - 1].time >= needed / 2
        )

    def is_nothing_new(self, seen: Sighting) -> bool:
        """A report sent again under a new id, or one of the half of a call that has no time."""
        firm = self.firm
        last = self.done[:firm][-1:] or self.done[-1:]
        if last and last[0].station == seen.station:
            leaving = seen.type == "departure" and last[0].type == "arrival"
            return (firm > 0 and not leaving) or (leaving and last[0].stabled)
        starts_here = self.ahead and self.ahead[0].begins and self.ahead[0].station == seen.station
        return bool(starts_here) and seen.type == "arrival"

    def _on_other_routes(
        self, seen: Sighting, line: Line, trips: Mapping[str, Trip]
    ) -> Iterator[Match | None]:
        if not self.done:
            return
        last = self.done[-1]
        for route in (
            self.earlier,
            rest_of_trip(trips, last),
            shortest_way(line, last, self.behind, seen.station),
        ):
            at = next((index for index, step in enumerate(route) if seen.fits(step)), None)
            yield None if at is None else Match(len(self.done), route, at)

    def _missed(self, match: Match, time: int) -> list[Step]:
        """The steps that a later report implies, timed backwards from it."""
        kept, route, at, assumed = match
        times = [time]
        for index, (step, following) in reversed(list(enumerate(pairwise(route[: at + 1])))):
            gap = following.time - step.time
            # Steps that were already taken as done move no more than they must.
            latest = times[-1] - (gap // 2 if index < assumed else gap)
            times.append(min(step.time, latest) if index < assumed else latest)
        floor = self.done[kept - 1].time if kept else times[-1]
        if times[-1] < floor:
            squeeze = max(0, time - floor) / max(1, time - times[-1]) * at / (at + 1)
            times = [max(floor, time - int((time - each) * squeeze)) for each in times]
        return [step._replace(time=t) for step, t in zip(route[:at], times[:0:-1], strict=True)]

    def fill_in(self, seen: Sighting) -> None:
        """Give an implied step its real time, if that keeps the reported ones in order."""
        reported = [i for i, step in enumerate(self.done) if step.reported]
        first = max((i + 1 for i in reported if self.done[i].time < seen.time), default=0)
        last = min((i for i in reported if self.done[i].time > seen.time), default=len(self.done))
        gaps = [i for i in range(first, last) if seen.fits(self.done[i])]
        at = min(gaps, key=lambda i: abs(self.done[i].time - seen.time), default=None)
        if at is None or self.done[at].reported:
            return
        self.done[at] = self.done[at]._replace(time=seen.time, reported=True)
        for index in range(first, last):
            keep_order = min if index < at else max
            step = self.done[index]
            self.done[index] = step._replace(time=keep_order(step.time, seen.time))


def _other_track(step: Step, seen: Sighting) -> bool:
    return seen.track is not None and seen.track != step.track


def _beyond(route: list[Step], taken: Step) -> list[Step]:
    """What is left of a route once the train has taken a step, if that step was on it."""
    for index, step in enumerate(route[:3]):
        if (step.type, step.place) == (taken.type, taken.place):
            return route[index + 1 :]
    return []


def afresh(seen: Sighting, trips: list[list[Step]]) -> Match | None:
    """The train's history starts again with the trip that was due here nearest that time."""
    matches = [
        Match(0, steps, index)
        for steps in trips
        for index, step in enumerate(steps)
        if seen.fits(step)
    ]
    return min(matches, key=lambda m: abs(m.route[m.at].time - seen.time), default=None)
