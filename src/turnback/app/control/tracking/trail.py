"""One train: what it has done, what it is expected to do, and where a report fits in."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pydantic import BaseModel

from turnback.app.control.tracking.detours import arrival_at, rest_of_trip, shortest_way
from turnback.app.control.tracking.steps import Step, calls_of, trip_steps
from turnback.solver.model import Line, TrainState


class Sighting(NamedTuple):
    type: str
    time: int
    station: str
    track: str | None = None
    trip: str | None = None

    def fits(self, step: Step) -> bool:
        same_trip = self.trip is None or step.trip in (None, self.trip)
        return step.type == self.type and step.station == self.station and same_trip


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

    def report(self, seen: Sighting, line: Line) -> bool:
        """Fit a report in. True if it has moved the train on, not just filled in its past."""
        if self.last_report is not None and seen.time < self.last_report:
            self._fill_in(seen)
            return False
        match = self._match(seen, line)
        if match is None:
            return False
        kept, route, at, _ = match
        step = route[at]._replace(
            time=seen.time, track=seen.track or route[at].track, reported=True
        )
        missed = self._missed(match, seen.time)
        self.done = [*self.done[:kept], *missed, step]
        self.ahead, self.earlier = route[at + 1 :], _beyond(self.earlier, step)
        if seen.type == "departure" and seen.track and len(self.done) > 1 and not step.begins:
            self.done[-2] = self.done[-2]._replace(track=seen.track)
        self.last_report, self.assumed = seen.time, False
        return True

    def head_for(self, station: str, track: str | None, line: Line) -> None:
        """The departure just reported says where the train is bound."""
        for route in (self.ahead, self.earlier, rest_of_trip(line, self.done[-1])):
            if route and route[0].station == station and track in (None, route[0].track):
                self.ahead = route
                return
        self.ahead = [arrival_at(line, self.done[-1], station, track)]

    def _match(self, seen: Sighting, line: Line) -> Match | None:
        firm = max((i + 1 for i, step in enumerate(self.done) if step.reported), default=0)
        expected = self._on_expected_route(seen, firm)
        if expected and self._is_plausible(expected, seen):
            return expected
        if self._is_nothing_new(seen, firm):
            return None
        others = self._on_other_routes(seen, line) if firm else ()
        # Of equally short explanations the first stands, and the expected route comes first.
        matches = [match for match in (expected, *others) if match]
        shortest = min(matches, key=lambda match: match.kept + match.at, default=None)
        if seen.trip in line.trip and (not shortest or shortest.route[shortest.at].trip is None):
            return _afresh(seen, [trip_steps(line.trip[seen.trip])]) or shortest
        if shortest:
            return shortest
        duty = [trip_steps(trip) for trip in line.trips if trip.train == self.id]
        return _afresh(seen, duty) or next(filter(None, self._on_other_routes(seen, line)), None)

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

    def _is_nothing_new(self, seen: Sighting, firm: int) -> bool:
        """A report sent again under a new id, or one of the half of a call that has no time."""
        last = self.done[:firm][-1:] or self.done[-1:]
        if last and last[0].station == seen.station:
            leaving = seen.type == "departure" and last[0].type == "arrival"
            return (firm > 0 and not leaving) or (leaving and last[0].stabled)
        starts_here = self.ahead and self.ahead[0].begins and self.ahead[0].station == seen.station
        return bool(starts_here) and seen.type == "arrival"

    def _on_other_routes(self, seen: Sighting, line: Line) -> Iterator[Match | None]:
        if not self.done:
            return
        last = self.done[-1]
        behind = next((s.station for s in reversed(self.done) if s.station != last.station), None)
        for route in (
            self.earlier,
            rest_of_trip(line, last),
            shortest_way(line, last, behind, seen.station),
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

    def _fill_in(self, seen: Sighting) -> None:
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


def _afresh(seen: Sighting, trips: list[list[Step]]) -> Match | None:
    """The train's history starts again with the trip that was due here nearest that time."""
    matches = [
        Match(0, steps, index)
        for steps in trips
        for index, step in enumerate(steps)
        if seen.fits(step)
    ]
    return min(matches, key=lambda m: abs(m.route[m.at].time - seen.time), default=None)
