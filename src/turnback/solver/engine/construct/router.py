"""Decides each train's next steps: its pattern, a diversion, the shuttle, or the way back."""

from collections import Counter
from itertools import pairwise

from turnback.solver.engine.construct.policy import Policy
from turnback.solver.engine.construct.runner import Runner
from turnback.solver.errors import NoPlanError
from turnback.solver.model import OUTLOOK, Place
from turnback.solver.problem import Problem
from turnback.solver.strategy.detours import Steps, is_open, rejoin
from turnback.solver.strategy.patterns import Pattern, Position, step_to
from turnback.solver.strategy.strategy import Diversion, Shuttle, Strategy
from turnback.solver.strategy.turning import Turning


class Router:
    def __init__(
        self, problem: Problem, strategy: Strategy, policy: Policy, runners: list[Runner]
    ) -> None:
        self._railway, self._patterns = problem.railway, problem.patterns
        self._strategy, self._margin, self._runners = strategy, policy.margin, runners
        self._reopened = problem.reopened
        self._shuttles = {shuttle.pattern: shuttle for shuttle in strategy.shuttles}
        self._turning = Turning(self._railway, self._patterns, [])
        self._several_routes = len(self._railway.line.routes) > 1

    def look_ahead(self, train: Runner, time: int, divert: bool = True) -> None:
        """Decide two steps or more, and every step of a stretch that is worked both ways.

        Without `divert`, the first of the new steps follows the normal pattern.
        """
        railway, path = self._railway, train.path
        if not path and train.position:
            from_siding = train.state != "standing" and railway.sidings(train.place.station) > 0
            place = train.position.place if from_siding else train.place
            train.origin, steps = self._leg(train, train.position, place, time, divert, from_siding)
            path += steps
            divert = True
        while path and not path[-1].lays_over and (position := path[-1].leaves_as):
            places = train.places
            last = railway.way(places[-2], places[-1])
            if len(path) > 1 and not (last and last.two_way and len(path) < 60):
                break
            ways = (railway.way(*move) for move in pairwise(places))
            ahead = sum(way.run for way in ways if way)
            ahead += sum(railway.line.station[place.station].dwell for place in places[1:])
            path += self._leg(train, position, places[-1], time + ahead, divert, False)[1]
            divert = True

    def shuttle_of(self, train: Runner) -> Shuttle | None:
        """The shuttle that a train works, or is about to."""
        patterns = (each.pattern for each in (train.position, train.last_position) if each)
        return next(filter(None, map(self._shuttles.get, patterns)), None)

    def turn_in_siding(self, train: Runner, time: int) -> Position | None:
        """How a train that has reached a station with sidings leaves it, if it turns there."""
        before = train.position.previous if train.position else None
        for diversion in self._diversions(before, time) if before else ():
            step = diversion.steps[0]
            if step.lays_over and step.place == train.place:
                return step.leaves_as
        return None

    def _leg(
        self, train: Runner, at: Position, place: Place, time: int, divert: bool, from_siding: bool
    ) -> tuple[Place, Steps]:
        if shuttle := self._shuttles.get(at.pattern):
            normal = self._retirement(shuttle, at, time, divert)
            if normal is None:
                return place, (step_to(at.pattern.at(at.number + 1)),)
            return place, (step_to(normal),)
        if divert and place == at.place:
            if steps := self._become_shuttle(train, at, time):
                return place, steps
            for diversion in self._diversions(at, time):
                if (diversion.origin == place or from_siding) and _faces(
                    train, at, diversion.steps
                ):
                    first = diversion.steps[0]._replace(expires=diversion.ends - self._margin)
                    return diversion.origin, (first, *diversion.steps[1:])
            counted = self._several_routes and train.id not in self._railway.depot_of
            steps = self._rebalance(at) if counted and time >= self._reopened else None
            if steps and _faces(train, at, steps):
                return place, steps
        return place, self._onward(train, at, place, time)

    def _onward(self, train: Runner, at: Position, place: Place, time: int) -> Steps:
        onward = at.pattern.at(at.number + 1)
        if place == at.place and is_open(self._railway.way(place, onward.place), []):
            return (step_to(onward),)
        closed = [d for d in self._railway.disruptions if d.end > time]
        steps = rejoin(self._railway, at, place, closed) or rejoin(self._railway, at, place, [])
        if steps is None:
            name = self._railway.line.station[place.station].name
            raise NoPlanError(f"{train.id} has no way on from {name} platform {place.track}")
        return steps

    def _diversions(self, at: Position, time: int) -> list[Diversion]:
        listed = self._strategy.diversions.get(at, ())
        return [d for d in listed if d.begins <= time < d.ends - self._margin]

    def _become_shuttle(self, train: Runner, at: Position, time: int) -> Steps | None:
        """The first train to come takes up a shuttle that has none."""
        for shuttle in self._strategy.shuttles:
            first, second = shuttle.pattern.places[:2]
            onward = at.pattern.at(at.number + 1)
            if (at.place, onward.place) == (first, second):
                steps = (step_to(shuttle.pattern.at(1)),)
            elif onward.place == first and onward.heading == second.station:
                steps = (step_to(onward)._replace(leaves_as=shuttle.pattern.at(0)),)
            else:
                continue
            wanted = shuttle.begins <= time and not self._too_late(shuttle, 0, time)
            others = (self.shuttle_of(other) for other in self._runners if other is not train)
            if wanted and not any(other is shuttle for other in others):
                return steps
        return None

    def _retirement(self, shuttle: Shuttle, at: Position, time: int, on: bool) -> Position | None:
        """The next position on a normal pattern, if the shuttle is to turn back no more."""
        if at.number > shuttle.length or (on and not self._too_late(shuttle, at.number, time)):
            return None
        places = shuttle.pattern.places
        if at.number < shuttle.length:
            normal = self._patterns.leaving_platform(at.place, places[at.number + 1].station)
            return normal.next if normal else None
        arrived = self._patterns.arriving(at.place.station, places[at.number - 1].station)
        onward = (each.next for each in arrived if each.place == at.place)
        return next((e for e in onward if e and e.place.station != at.place.station), None)

    def _too_late(self, shuttle: Shuttle, number: int, time: int) -> bool:
        line, places = self._railway.line, shuttle.pattern.places[number : shuttle.length + 1]
        to_go = sum(line.running_time(*move) for move in pairwise(places))
        return time + to_go >= shuttle.ends - self._margin

    def _rebalance(self, at: Position) -> Steps | None:
        """Send a train from a route that has too many to one that has too few."""
        counts = Counter(
            position.pattern
            for train in self._runners
            if train.id not in self._railway.depot_of and (position := train.last_position)
        )

        def spare(pattern: Pattern) -> int:
            return counts[pattern] - pattern.route.trains if pattern.route else 0

        if spare(at.pattern) <= 0:
            return None
        onward = at.pattern.at(at.number + 1)
        for other in self._patterns.leaving(at.place.station, at.heading):
            if other.place == at.place and spare(other.pattern) < 0:
                return (step_to(other.pattern.at(other.number + 1)),)
        for turn in (self._turning.crossing_beyond(at), self._turning.through_siding(onward)):
            if turn and turn.step.leaves_as and spare(turn.step.leaves_as.pattern) < 0:
                return (turn.step._replace(expires=self._reopened + 2 * OUTLOOK),)
        return None


def _faces(train: Runner, at: Position, steps: Steps) -> bool:
    """A turn needs the crossover ahead, which it is not if the train has only just reversed."""
    if steps[0].place.station != at.place.station:
        return True
    behind = train.places[-2].station if train.path else train.behind
    return behind not in (at.heading, at.place.station) and (
        bool(train.path) or train.state in ("standing", "running")
    )
