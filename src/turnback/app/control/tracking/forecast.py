"""When trains are likely to reach each station, from real running and the train in front.

It is for displays, and is not checked. Plans are the solver's, and keep to the least times.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from turnback.app.control.tracking.legs import Legs
from turnback.app.control.tracking.routes import REACH
from turnback.app.control.tracking.steps import Step, calls_of
from turnback.app.control.tracking.trail import Trail
from turnback.solver.model import (
    Blockage,
    Closure,
    Disruption,
    HoldTrain,
    Overrule,
    Place,
    Plan,
    Train,
)

OVERDUE = 20
"""A train that has already taken longer than any before it is expected in this many seconds."""

MOST_WAITS = 30
"""Trains that wait for each other in a circle are let go, so that each still has a forecast."""


@dataclass(eq=False)
class _Run:
    trail: Trail
    route: list[Step]
    last: Step | None
    """The latest step, made or forecast, with its real time."""
    index: int
    """Of the next step in `route`."""
    steps: list[Step] = field(default_factory=list)
    time: float = 0.0
    """When it is next expected to move."""
    waits: int = 0

    @property
    def in_the_way(self) -> bool:
        """A train that is only assumed holds no other up."""
        return not self.trail.assumed


def likely_forecast(
    routes: Iterable[tuple[Trail, list[Step]]],
    legs: Legs,
    facts: Iterable[Disruption | Overrule] = (),
) -> Plan:
    """Trains also wait for closed track and for holds, in case the solver cannot forecast."""
    runs = [
        _Run(trail, route, trail.done[-1] if trail.done else None, int(bool(trail.done)))
        for trail, route in routes
    ]
    _Traffic(runs, legs, tuple(facts)).run()
    trains = [
        Train(id=run.trail.id, calls=calls_of(_so_far(run.trail) + run.steps)) for run in runs
    ]
    return Plan(strategy="hold", start=legs.now, until=legs.now + REACH, trains=tuple(trains))


def _so_far(trail: Trail) -> list[Step]:
    """The steps that it has made on its present trip, or else at its last station."""
    done, first = trail.done, len(trail.done) - 1
    while first > 0 and not done[first].begins and done[first - 1].trip == done[-1].trip:
        if done[-1].trip is None and done[first].type == "arrival":
            break
        first -= 1
    return done[max(first, 0) :]


class _Traffic:
    """Moves all the trains on in order of time, each waiting for the one in front."""

    def __init__(
        self, runs: list[_Run], legs: Legs, facts: tuple[Disruption | Overrule, ...]
    ) -> None:
        self._runs, self._legs, self._facts, self._now = runs, legs, facts, legs.now
        self._standing: dict[Place, _Run] = {}
        self._approaching: dict[tuple[Place, Place], list[_Run]] = defaultdict(list)
        self._left: dict[Place, Step] = {}
        """The latest departure from each platform."""
        for run in sorted(runs, key=lambda run: run.last.time if run.last else 0):
            for step in run.trail.done[-4:] if run.in_the_way else ():
                if step.type == "departure" and step.time >= self._left.get(step.place, step).time:
                    self._left[step.place] = step
            self._take_track(run)

    def run(self) -> None:
        agenda = []
        for number, run in enumerate(self._runs):
            if run.index < len(run.route):
                run.time = self._unhindered(run, run.last.time if run.last else 0)
                agenda.append((run.time, number))
        heapq.heapify(agenda)
        while agenda:
            time, number = heapq.heappop(agenda)
            run = self._runs[number]
            run.time = max(time, self._clear_at(run, time))
            if run.time == time and not self._move(run):
                continue
            heapq.heappush(agenda, (run.time, number))

    def _move(self, run: _Run) -> bool:
        """Make the next step. False if the forecast of this train ends there."""
        step, time = run.route[run.index], run.time
        if step.type == "departure" and not step.begins and run.last:
            step = step._replace(track=run.last.track)
        self._give_up_track(run)
        run.last, run.index, run.waits = step._replace(time=round(time)), run.index + 1, 0
        run.steps.append(run.last)
        if step.type == "departure" and run.in_the_way:
            self._left[step.place] = run.last
        beyond = step.trip is None and step.type == "arrival" and time > self._now + REACH
        if beyond or run.index == len(run.route):
            return False
        self._take_track(run)
        run.time = self._unhindered(run, time)
        return True

    def _take_track(self, run: _Run) -> None:
        if run.last and run.in_the_way and run.index < len(run.route):
            following = run.route[run.index]
            if following.type == "arrival":
                self._approaching[run.last.place, following.place].append(run)
            elif not following.begins:
                self._standing[run.last.place] = run

    def _give_up_track(self, run: _Run) -> None:
        if run.last and self._standing.get(run.last.place) is run:
            del self._standing[run.last.place]
        elif run.last:
            queue = self._approaching.get((run.last.place, run.route[run.index].place), [])
            if run in queue:
                queue.remove(run)

    def _clear_at(self, run: _Run, time: float) -> float:
        """When the train in front lets it make its next step."""
        step = run.route[run.index]
        left = self._left.get(step.place)
        if step.type == "departure" or run.last is None:
            if left and left.time + self._legs.line.settings.min_headway > time:
                time = max(time, left.time + self._legs.headway(left, step))
            return self._opening(run, time) if self._facts else time
        queue = self._approaching.get((run.last.place, step.place), [])
        ahead = (other for other in queue if other.last and other.last.time < run.last.time)
        in_front = self._standing.get(step.place) or next(ahead, None)
        if in_front and in_front is not run and run.waits < MOST_WAITS:
            run.waits += 1
            return max(time, in_front.time) + 1
        return left.time + self._legs.clearing(step.place) if left else time

    def _unhindered(self, run: _Run, since: float) -> float:
        """When it would make its next step with the line to itself."""
        legs, route, index, now = self._legs, run.route, run.index, self._now
        step, known = route[index], run.trail.last_report is not None
        timetabled = step.trip in legs.line.trip
        if run.last is None:
            return max(now, step.time)
        if step.begins and step.trip:
            start = legs.start(step.station) if known and timetabled else None
            return max(now, since, legs.ready(run.last, step) + (start.median if start else 0))
        spread = legs.spread(route, index) if known else None
        if spread is None:
            seconds: float = max(0, step.time - route[index - 1].time)
        elif run.steps or run.trail.assumed or legs.is_silent(step):
            seconds = spread.usual * run.trail.pace.factor
        else:
            pace = run.trail.pace.factor
            longer = spread.beyond((now - since) / pace)
            seconds = now - since + OVERDUE if longer is None else longer * pace
        waits = timetabled and step.type == "departure" and (legs.times.trains_wait or not known)
        return max(now, since + seconds, step.time if waits else now)

    def _opening(self, run: _Run, time: float) -> float:
        way = tuple(step.station for step in run.route[run.index : run.index + 2])
        ends = [time]
        for fact in self._facts:
            if isinstance(fact, HoldTrain) and fact.train == run.trail.id:
                ends.append(fact.until)
            elif isinstance(fact, Blockage | Closure) and fact.start <= time and closes(fact, way):
                ends.append(fact.end)
        return max(ends)


def closes(fact: Blockage | Closure, way: tuple[str, ...]) -> bool:
    """Whether it stops a train from leaving the first station for the second."""
    if isinstance(fact, Closure):
        return way[1:] == (fact.station,)
    closed = list(pairwise(fact.stations))
    return way in closed or (fact.both and way[::-1] in closed)
