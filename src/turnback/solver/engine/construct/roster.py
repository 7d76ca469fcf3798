"""Which train works which trip of a timetable."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise
from math import inf

from turnback.solver import rules
from turnback.solver.engine.construct.balance import Balance
from turnback.solver.engine.construct.runner import Runner
from turnback.solver.journeys import Event, Journeys, Visit
from turnback.solver.model import Trip
from turnback.solver.problem import Problem
from turnback.solver.scoring.recovery import ON_TIME
from turnback.solver.strategy.detours import rejoin
from turnback.solver.strategy.patterns import Pattern

LONGEST_WAIT = 3600
"""A train with no work of its own leaves the line rather than wait longer for some."""


class Roster:
    """Trains keep their duties while they can, and otherwise take trips first come, first served.

    A trip belongs to one train at a time, so that no part of it is run twice.
    """

    def __init__(self, problem: Problem, history: Journeys, runners: list[Runner]) -> None:
        self._problem, self._runners = problem, runners
        self._railway, self._settings = problem.railway, problem.settings
        self._owner: dict[str, Runner] = {}
        self._tried: set[str] = set()
        """Trips that a train has stepped up to. If it then could not leave, nor could another."""
        self._left: dict[str, int] = {}
        """The last call of each trip that a train has left."""
        self.duties: dict[str, list[Trip]] = defaultdict(list)
        self._starting: dict[str, list[Trip]] = defaultdict(list)
        self._trips = sorted(problem.line.trips, key=_start)
        for trip in self._trips:
            self.duties[trip.train].append(trip)
            self._starting[trip.calls[0].station].append(trip)
        pairs = [pair for duty in self.duties.values() for pair in pairwise(duty)]
        self._next = {one.id: other for one, other in pairs}
        self._previous = {other.id: one for one, other in pairs}
        self._balance = Balance(problem, self.duties)
        self._duty_ends = sorted(duty[-1].end for duty in self.duties.values())
        for visit in (visit for visits in history.values() for visit in visits):
            if visit.trip:
                self.has_left(visit.trip, visit.index - (visit.departure is None))

    def has_left(self, trip: Trip, index: int) -> None:
        self._left[trip.id] = max(index, self._left.get(trip.id, -1))

    def assign(self, train: Runner, trip: Trip | None) -> None:
        if train.trip and self._owner.get(train.trip.id) is train:
            del self._owner[train.trip.id]
        train.trip = trip
        if trip:
            self._owner[trip.id] = train

    def is_free(self, trip: Trip, index: int = 0) -> bool:
        return trip.id not in self._owner and self._left.get(trip.id, -1) < index

    def first_trip(self, unit: str) -> Trip | None:
        """Where a unit that is not on the line will enter it."""
        now, cancels = self._problem.now, self._settings.timetable_holds
        for trip in self.duties[unit]:
            due = trip.start + self._settings.late_start if cancels else trip.end
            if due >= now and self.is_free(trip):
                return trip
        return None

    def has_expired(self, train: Runner, time: int) -> bool:
        """Whether a train is now too late to take up the trip that it was given."""
        if not (train.trip and train.position and self._settings.timetable_holds):
            return False
        planned = train.trip.calls[train.position.number].departure
        return planned is not None and time > planned + self._settings.late_start

    def find_work(self, train: Runner, time: int) -> None:
        """Give a train that is laying over its next trip, or none.

        After a short turn it has a `position`, and runs on as an extra train if no trip is
        free. Otherwise it is left without a position, to leave the line.
        """
        if train.position:
            turned = train.visits[-1].last.time + self._settings.reversal if train.visits else time
            found = self._abandoned_trip(train, max(time, turned))
            self.assign(train, found[0] if found else None)
            if found:
                train.position = self._problem.patterns.of(found[0]).at(found[1])
            return
        work = self._next_work(train, time)
        self.assign(train, work if isinstance(work, Trip) else None)
        pattern = self._problem.patterns.of(work) if isinstance(work, Trip) else work
        train.position = pattern.at(0) if pattern else None

    def _is_recovering(self, time: int) -> bool:
        disrupted = self._settings.timetable_holds and self._problem.snapshot.disruptions
        return bool(disrupted) and time >= self._problem.reopened

    def step_up(self, train: Runner, time: int) -> int | None:
        """Let a train that waits for a later trip take one that is due and has no train.

        Returns when it should look again.
        """
        booked, starting = train.trip, self._starting[train.place.station]
        at_start = train.position is not None and train.position.number == 0
        if not (booked and at_start and train.state == "laying over"):
            return None
        first, last = (bisect_left(starting, t, key=_start) for t in (time, booked.start))
        for trip in starting[first:last] if self._settings.timetable_holds else ():
            if trip.id not in self._tried and self.is_free(trip) and self._can_start(train, trip):
                if trip.start > time:
                    return trip.start
                if self._lateness(train, trip, time) <= 0 and not self._is_arriving(trip):
                    self._tried.add(trip.id)
                    self.assign(train, trip)
                    train.position = self._problem.patterns.of(trip).at(0)
                    train.path, train.origin = [], None
                    return None
        return None

    def _is_arriving(self, trip: Trip) -> bool:
        before = self._previous.get(trip.id)
        train = self._owner.get(before.id) if before else None
        return bool(train and train.lays_over and not train.waits_for and train.due <= trip.start)

    def _next_work(self, train: Runner, time: int) -> Trip | Pattern | None:
        """A pattern is run as an extra train."""
        ended = train.visits[-1] if train.visits else None
        own = self._next.get(ended.trip.id) if ended and ended.trip and ended.ends_trip else None
        if own and not (self.is_free(own) and self._can_start(train, own)):
            own = None
        if not self._settings.timetable_holds:
            return own
        starting = self._starting[train.place.station]
        first = bisect_left(starting, time - self._settings.late_start, key=_start)
        soon = [
            trip
            for trip in starting[first : bisect_right(starting, time + LONGEST_WAIT, key=_start)]
            if self.is_free(trip)
            and self._can_start(train, trip)
            and self._in_time(train, trip, time)
        ]
        if ended and ended.trip and self._problem.patterns.of(ended.trip).is_ring:
            # Reversing costs time that the timetable lacks, so it is left to trains that step up.
            soon = [trip for trip in soon if trip.calls[1].station != train.behind] or soon
        orphan = next((trip for trip in soon if not self._has_a_train_coming(trip, time)), None)
        strict = self._is_recovering(time - self._settings.lookahead)
        if own and self._in_time(train, own, time):
            # If each train took the trip before its own, and late, none would ever be on time.
            usable = orphan and not (strict and self._lateness(train, orphan, time) > 0)
            return orphan if orphan and usable and orphan.start < own.start else own
        if self._is_recovering(time):
            return self._work_for_spare(train, time, next(iter(soon), None))
        if self._fleet_is_too_big(time) and not (orphan and orphan is soon[0]):
            return None
        return next(iter(soon), None)

    def _work_for_spare(self, train: Runner, time: int, trip: Trip | None) -> Trip | Pattern | None:
        """For a train that has lost its duty. `trip` is the next that it could take here."""
        station, spare = train.place.station, self._balance.spare(self._runners, time)
        later = (t for t in self._free_from(station, time) if self._can_start(train, t))
        if spare[station] <= 0:
            return trip or next(later, None)
        unmanned = [
            lacking
            for other, count in spare.items()
            for lacking in islice(self._unmanned(other, time), max(-count, 0))
        ]
        transfer = self._balance.transfer(station, time, unmanned, spare)
        if transfer is None:
            return None if spare.total() > 0 else trip
        if transfer.first_leg and self._railway.sidings(station):
            return transfer.first_leg
        return trip or next(later, None)

    def _free_from(self, station: str, time: int) -> Iterator[Trip]:
        starting = self._starting[station]
        return filter(self.is_free, starting[bisect_left(starting, time, key=_start) :])

    def _unmanned(self, station: str, time: int) -> Iterator[Trip]:
        return (t for t in self._free_from(station, time) if not self._has_a_train_coming(t, time))

    def _in_time(self, train: Runner, trip: Trip, time: int) -> bool:
        """On the way back to normal, a trip starts only as late as it can make up for."""
        problem, late = self._problem, self._lateness(train, trip, time)
        if late > self._settings.late_start:
            return False
        unnoticed = 0 if time > problem.horizon else ON_TIME
        return not self._is_recovering(time) or late <= unnoticed or late <= self._slack(trip)

    def _lateness(self, train: Runner, trip: Trip, time: int) -> int:
        if train.visits:
            reverses = trip.calls[1].station == train.behind
            time = max(time, self._layover_ends(train.visits[-1], trip, reverses))
        return time - trip.start

    def _layover_ends(self, ended: Visit, trip: Trip, reverses: bool) -> int:
        begun = Visit(ended.train, self._problem.patterns.of(trip).places[0], None, None, trip)
        return ended.last.time + rules.least_layover(self._railway, ended, begun, reverses)

    def _slack(self, trip: Trip) -> float:
        """The time that a train can make up before its next trip."""
        following = self._next.get(trip.id)
        if following is None:
            return inf
        place = self._problem.patterns.of(trip).places[-1]
        ended = Visit(trip.train, place, Event(trip.end), None, trip, len(trip.calls) - 1)
        reverses = following.calls[1].station == trip.calls[-2].station
        return following.start - self._layover_ends(ended, following, reverses)

    def _abandoned_trip(self, train: Runner, ready: int) -> tuple[Trip, int] | None:
        assert train.position
        if not self._settings.timetable_holds:
            return None
        station, heading = train.place.station, train.position.heading
        late = self._settings.late_start
        best: tuple[int, Trip, int] | None = None
        for trip in self._trips[: bisect_right(self._trips, ready + late, key=_start)]:
            if trip.id in self._owner or trip.end < ready - late:
                continue
            for index, (call, after) in enumerate(pairwise(trip.calls)):
                if (call.station, after.station) != (station, heading) or call.departure is None:
                    continue
                given_up = trip.id in self._left or trip.start + late < ready or index == 0
                usable = given_up and call.stops and self._can_start(train, trip, index)
                timely = abs(call.departure - ready) <= late and self.is_free(trip, index)
                if usable and timely and (best is None or call.departure < best[0]):
                    best = (call.departure, trip, index)
        return best[1:] if best else None

    def _can_start(self, train: Runner, trip: Trip, index: int = 0) -> bool:
        position = self._problem.patterns.of(trip).at(index)
        if position.place.station != train.place.station:
            return False
        if position.place == train.place or self._railway.sidings(train.place.station):
            return True
        return rejoin(self._railway, position, train.place, []) is not None

    def _has_a_train_coming(self, trip: Trip, time: int) -> bool:
        before = self._previous.get(trip.id)
        if before is None:
            return False
        train = self._owner.get(before.id)
        if train is None or train.position is None:
            return train is not None or before.start >= time - self._settings.late_start
        if train.position.pattern is not self._problem.patterns.of(before):
            return False  # It is being turned short.
        call = before.calls[train.position.number]
        late = train.due - (call.departure or before.end)
        return before.end + late <= trip.start + self._settings.late_start

    def _fleet_is_too_big(self, time: int) -> bool:
        planned = len(self._duty_ends) - bisect_right(self._duty_ends, time)
        return sum(train.state != "gone" for train in self._runners) > planned


def _start(trip: Trip) -> int:
    return trip.start
