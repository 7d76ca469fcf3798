"""Books one arrival or departure at a time, as early as the operating rules allow."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from turnback.solver import rules
from turnback.solver.engine.construct.bookings import Answer, Bookings, Request
from turnback.solver.engine.construct.runner import Runner
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import Event, Journeys, Visit
from turnback.solver.model import Place
from turnback.solver.problem import Problem
from turnback.solver.railway import Way
from turnback.solver.rules import Claim, Resource
from turnback.solver.scoring.recovery import ON_TIME

SIDING_WAIT = 600
"""The longest that a train should block the line while it waits for a siding."""


@dataclass(slots=True)
class Departure:
    """A move that a train is about to make. With no `way` it runs off the end of the line."""

    origin: Visit
    target: Visit | None = None
    way: Way | None = None
    run: int = 0


class Movements:
    def __init__(self, problem: Problem, runners: dict[str, Runner]) -> None:
        self._railway, self._patterns, self._now = problem.railway, problem.patterns, problem.now
        self._runners, self._bookings = runners, Bookings(problem.settings)
        self._inbound: dict[Place, list[Runner]] = defaultdict(list)

    def remember(self, history: Journeys) -> None:
        """Book what has already begun."""
        claims = [claim for visits in history.values() for claim in self._past(visits[-5:])]
        for train in self._runners.values():
            if train.state == "standing":
                claims += self._stay(train, train.visits[-1])
            elif train.state == "running":
                self._inbound[train.place].append(train)
        for claim in sorted(claims, key=rules.in_order_of_use):
            request = self._bookings.book(claim)
            if claim.end and not claim.end.booked:
                self._runners[claim.train].holds.append(request)

    def prepare(self, train: Runner) -> Departure:
        """The train's next move, at the earliest time that its own rules allow."""
        railway, last = self._railway, train.visits[-1] if train.visits else None
        step = train.path[0] if train.path else None
        reverses = step is not None and step.place.station == train.behind
        ready: float = max(self._now, train.not_before)
        if last and train.state == "standing":
            origin = Visit(
                train.id, last.place, last.arrival, None, last.trip, last.index, last.stops
            )
            ready = max(ready, last.first.time + rules.least_dwell(railway, last, reverses))
        else:
            number = train.position.number if train.position else 0
            origin = Visit(train.id, train.places[0], None, None, train.trip, number)
            if last:
                least = rules.least_layover(railway, last, origin, reverses or not train.behind)
                ready = max(ready, last.last.time + least)
        held = train.holds[-1].claim.end if train.holds else None
        origin.departure = held or Event(0, booked=False)
        origin.departure.time = int(max(ready, rules.earliest_departure(railway, origin)))
        if step is None:
            return Departure(origin)
        way = railway.way(origin.place, step.place, train.behind)
        if way is None:
            raise NoPlanError(f"no track leads from {origin.place} to {step.place}")
        target = Visit(train.id, step.place, Event(0, booked=False), None)
        onward = origin.trip.calls[origin.index + 1 : origin.index + 2] if origin.trip else ()
        in_service = origin.trip and step.arrives_as.pattern is self._patterns.of(origin.trip)
        if in_service and onward and step.arrives_as.number == origin.index + 1:
            target.trip, target.index = origin.trip, origin.index + 1
            target.stops = onward[0].stops or step.lays_over
        run = rules.running_time(railway, origin, target, way)
        origin.departure.time = rules.when_open(way, origin.departure.time, run)
        return Departure(origin, target, way, run)

    def train_ahead(self, train: Runner, move: Departure) -> Runner | None:
        """A train that must move on before this one may set out, so that it waits at a platform.

        Trains that are running to time trust the timetable instead.
        """
        if move.target is None or train.pushes_on:
            return None
        place, leaves = move.target.place, move.origin.last.time
        planned = rules.planned_move(self._railway, move.origin, move.target)
        trusting = planned is not None and leaves <= planned[0] + ON_TIME
        ahead = [self._runners[user] for user in self._bookings.users(Resource("platform", place))]
        ahead += self._inbound[place]
        if train.path[0].lays_over and not (trusting or self.is_parked_up(place.station, leaves)):
            ahead += self.fill_sidings(place.station, [])
        if train.state != "standing" and self._needs_platform(train):
            ahead += [
                other
                for other in self._inbound[move.origin.place]
                if other.due <= leaves or not _with_the_flow(other)
            ]
        return next(
            (t for t in ahead if t is not train and not (trusting and _runs_to_time(t))), None
        )

    def fill_sidings(self, station: str, also_coming: list[Runner]) -> list[Runner]:
        """The trains that leave no siding for another, those that can move on first."""
        room = self._railway.sidings(station)
        inside = [self._runners[user] for user in self._bookings.sidings(station, room)[1]]
        places = self._railway.platforms(station)
        coming = [t for place in places for t in self._inbound[place] if t.lays_over]
        users = [*coming, *sorted(inside, key=lambda train: train.due), *also_coming]
        return users if 0 < room <= len(users) else []

    def is_parked_up(self, station: str, time: int) -> bool:
        """Whether its sidings are full for so long that a train had better leave the line there."""
        if station not in self._railway.exits:
            return False
        free, users = self._bookings.sidings(station, self._railway.sidings(station))
        dues = [self._runners[user].due for user in users]
        return free is None and min(dues, default=time) > time + SIDING_WAIT

    def departure_time(self, train: Runner, move: Departure) -> Answer:
        departure, requests = move.origin.last, self._departure_requests(train, move)
        time, waits_for = self._bookings.earliest(departure, requests)
        if move.target is None or move.way is None:
            return Answer(time, waits_for)
        arrival = move.target.first
        arrival.time = time + move.run
        stay = rules.platform_claim(self._railway, move.target, move.target, arrival)
        free = self._bookings.earliest(arrival, [*requests, self._bookings.request(stay)]).time
        return Answer(rules.when_open(move.way, free - move.run, move.run), waits_for)

    def depart(self, train: Runner, move: Departure, time: int) -> None:
        origin, target = move.origin, move.target
        origin.last.time, origin.last.booked = time, True
        if train.state == "standing":
            train.visits[-1].departure = origin.last
        else:
            train.visits.append(origin)
        if self._needs_platform(train):
            self._bookings.book(rules.platform_claim(self._railway, origin, origin, origin.last))
        train.holds, train.origin, train.pushes_on = [], None, False
        if target is None or move.way is None:
            train.visits[-1].stabled = True
            train.state, train.position = "gone", None
            return
        claims = rules.move_claims(self._railway, origin, target, move.way)
        train.holds = [self._bookings.book(claim) for claim in claims]
        train.visits.append(target)
        target.first.time = train.due = time + move.run
        step = train.path.pop(0)
        train.state, train.place, train.position = "running", step.place, step.leaves_as
        train.lays_over, train.behind = step.lays_over, rules.behind_after(move.way, step.place)
        self._inbound[step.place].append(train)

    def arrival_time(self, train: Runner) -> Answer:
        visit = train.visits[-1]
        visit.first.time = train.due
        claims = self._stay(train, visit)
        requests = [*train.holds, *map(self._bookings.request, claims)]
        return self._bookings.earliest(visit.first, requests)

    def arrive(self, train: Runner, time: int) -> None:
        visit = train.visits[-1]
        visit.first.time, visit.first.booked = time, True
        booked = [self._bookings.book(claim) for claim in self._stay(train, visit)]
        train.holds, train.due, train.state = booked[-1:], time, "standing"
        if train in self._inbound[train.place]:
            self._inbound[train.place].remove(train)

    def leave_line(self, train: Runner) -> None:
        """Stable a train as it arrives, or where it stands."""
        visit = train.visits[-1] if train.visits else None
        for claim, _ in train.holds if visit and visit.first.booked else ():
            assert visit
            claim.end, claim.departs = visit.first, False
        if visit:
            visit.stabled = True
        train.state, train.position, train.path = "gone", None, []

    def _stay(self, train: Runner, visit: Visit) -> list[Claim]:
        """The claims of a train that has reached a platform. The last lasts until it leaves."""
        railway, station = self._railway, visit.place.station
        leaving = Event(visit.first.time, booked=False)
        if visit.stabled:
            return [rules.platform_claim(railway, visit, visit, visit.first)]
        if not (train.lays_over and railway.sidings(station)):
            stay = rules.platform_claim(railway, visit, visit, leaving)
            stay.departs = True
            return [stay]
        siding, _ = self._bookings.sidings(station, railway.sidings(station))
        if visit.first.realised:
            there = [t for t in self._runners.values() if t.place.station == station]
            siding = [t for t in there if t.lays_over and t.state == "standing"].index(train)
            siding %= railway.sidings(station)
        elif siding is None:
            siding = self._first_to_leave(station)
        passing = rules.platform_claim(railway, visit, visit, visit.first)
        return [passing, rules.siding_claim(visit, siding, leaving)]

    def _first_to_leave(self, station: str) -> int:
        def due(siding: int) -> int:
            users = self._bookings.users(Resource("siding", (station, siding)))
            return max(self._runners[user].due for user in users)

        return min(range(self._railway.sidings(station)), key=due)

    def _needs_platform(self, train: Runner) -> bool:
        """Whether it comes from a siding or depot."""
        return not (train.holds and train.holds[-1].claim.resource.kind == "platform")

    def _departure_requests(self, train: Runner, move: Departure) -> list[Request]:
        origin, request = move.origin, self._bookings.request
        leaving = rules.platform_claim(self._railway, origin, origin, origin.last)
        if self._needs_platform(train):
            requests = [request(leaving)]
        else:
            train.holds[-1].claim.planned_end = leaving.planned_end
            requests = train.holds[-1:]
        if move.target and move.way:
            requests += map(
                request, rules.move_claims(self._railway, origin, move.target, move.way)
            )
        return requests

    def _past(self, visits: list[Visit]) -> list[Claim]:
        railway, behind = self._railway, None
        claims = [rules.platform_claim(railway, v, v, v.last) for v in visits if v.over]
        for origin, target in pairwise(visits):
            moved = origin.departure and target.arrival
            if way := railway.way(origin.place, target.place, behind) if moved else None:
                claims += rules.move_claims(railway, origin, target, way)
                behind = rules.behind_after(way, target.place)
        return claims


def _runs_to_time(train: Runner) -> bool:
    if train.trip is None or train.position is None or train.waits_for:
        return train.trip is not None and train.state == "running" and not train.waits_for
    calls, number = train.trip.calls, train.position.number
    planned = calls[number].departure if number < len(calls) else None
    return train.position.place == train.place and train.due <= (planned or 0) + ON_TIME


def _with_the_flow(train: Runner) -> bool:
    way = train.holds[0].claim.way if train.holds else None
    return way is None or (way.normal and not way.two_way)
