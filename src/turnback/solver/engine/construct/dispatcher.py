"""Moves the trains in order of time, first come, first served."""

from turnback.solver import rules
from turnback.solver.engine.construct import placing
from turnback.solver.engine.construct.agenda import Agenda
from turnback.solver.engine.construct.deadlocks import Deadlocks
from turnback.solver.engine.construct.movements import Departure, Movements
from turnback.solver.engine.construct.policy import Policy
from turnback.solver.engine.construct.regulation import Regulator
from turnback.solver.engine.construct.roster import Roster
from turnback.solver.engine.construct.router import Router
from turnback.solver.engine.construct.runner import Runner
from turnback.solver.engine.construct.single_line import SingleLine
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import Event, Journeys, Visit, is_in_siding, is_on_line, realised
from turnback.solver.model import Place, Trip
from turnback.solver.problem import Problem
from turnback.solver.strategy.strategy import Strategy


class Dispatcher:
    """Its times can leave a train waiting between stations; the event graph mends that."""

    def __init__(self, problem: Problem, strategy: Strategy, policy: Policy) -> None:
        self._problem, self._railway, now = problem, problem.railway, problem.now
        self.journeys: Journeys = {s.id: realised(problem.line, s) for s in problem.trains}
        self.runners = [
            placing.place(problem, strategy, state, self.journeys[state.id])
            for state in problem.trains
            if is_on_line(state) and self.journeys[state.id]
        ]
        placing.find_shuttles(strategy, self.runners, now)
        self._router = Router(problem, strategy, policy, self.runners)
        self._roster = Roster(problem, self.journeys, self.runners)
        self._single = SingleLine(self._railway, self.runners, policy.patience)
        self._agenda = Agenda()
        self._by_id = {train.id: train for train in self.runners}
        self._movements = Movements(problem, self._by_id)
        self._deadlocks = Deadlocks(problem, self._router, self._single)
        regulated = policy.regulate and problem.snapshot.disruptions
        since = problem.reopened if regulated else problem.horizon
        self._regulator = Regulator(problem, self.runners, since)
        self._take_up_running_trains()
        self._send_for_new_trains(policy)

    def run(self, limit: int) -> None:
        """Move every train that is due by `limit`."""
        while train := self._agenda.next(limit):
            if train.state == "running":
                self._arrive(train)
            elif train.state != "gone":
                self._depart(train)

    def _take_up_running_trains(self) -> None:
        now = self._problem.now
        for train in self.runners:
            self._roster.assign(train, train.trip)
            for visit in train.visits if self._problem.line.routes else ():
                if visit.departure:
                    self._regulator.has_left(train, visit.place, visit.departure.time)
            shuttle = self._router.shuttle_of(train)
            if not shuttle and (back := self._router.turn_in_siding(train, now)):
                train.position, train.lays_over = back, True
            elif train.state == "standing" and not train.lays_over:
                train.lays_over = is_in_siding(self._problem.line, self.journeys, train.visits[-1])
            self._settle_end_of_trip(train)
            train.due = self._expected_arrival(train) if train.state == "running" else now
        self._movements.remember(self.journeys)
        for train in sorted(self.runners, key=lambda train: train.visits[-1].first.time):
            if train.state == "standing":
                self._has_arrived(train)
            else:
                self._agenda.call(train, train.due)
            if not train.lays_over:
                self._router.look_ahead(train, train.due)
            self._single.keep_only(train, self._router.shuttle_of(train))
            if train.position and train.position.place != train.place:
                self._single.take(train, self._single.stretch(train))

    def _expected_arrival(self, train: Runner) -> int:
        origin, target = train.visits[-2:]
        way = self._railway.way(origin.place, target.place)
        run = rules.running_time(self._railway, origin, target, way) if way else 0
        return max(self._problem.now, origin.last.time + run)

    def _send_for_new_trains(self, policy: Policy) -> None:
        for unit in self._roster.duties:
            trip = None if unit in self.journeys else self._roster.first_trip(unit)
            if trip:
                self._enter_for(unit, trip)
        for backup, time in policy.backups:
            depot = self._railway.depot_of[backup]
            place = Place(depot.station, depot.track)
            position = self._problem.patterns.leaving_platform(place, depot.towards)
            if position is None:
                raise NoPlanError(f"no route leads on from depot {depot.id}")
            if backup not in self.journeys:
                self._enter(Runner(backup, [], place, "entering", position, not_before=time), time)

    def _enter_for(self, unit: str, trip: Trip) -> None:
        position, arrival = self._problem.patterns.of(trip).at(0), trip.calls[0].arrival
        train = Runner(unit, [], position.place, "entering", position)
        if arrival is not None:
            train.visits.append(Visit(unit, train.place, Event(0, booked=False), None, trip))
            train.state = "running"
        self._roster.assign(train, trip)
        self._enter(train, trip.start if arrival is None else arrival)

    def _enter(self, train: Runner, time: int) -> None:
        self.runners.append(train)
        self.journeys[train.id], self._by_id[train.id] = train.visits, train
        train.due = max(time, self._problem.now)
        self._agenda.call(train, train.due)

    def _arrive(self, train: Runner) -> None:
        visit, problem = train.visits[-1], self._problem
        depot = self._railway.depot_of.get(train.id) if problem.line.routes else None
        if depot and depot.station == train.place.station:
            visit.stabled |= train.due >= problem.reopened + problem.settings.lookahead
        if train.lays_over and self._movements.is_parked_up(train.place.station, train.due):
            visit.stabled = True
        time, waits_for = self._movements.arrival_time(train)
        if waits_for:
            self._wait(train, self._by_id[waits_for])
            return
        self._movements.arrive(train, time)
        self._agenda.has_moved(train)
        self._has_arrived(train)

    def _has_arrived(self, train: Runner) -> None:
        if train.lays_over and not train.visits[-1].stabled:
            train.state, train.path = "laying over", []
            if self._problem.line.trips:
                self._roster.find_work(train, train.due)
        runs_off = train.state == "standing" and train.position is None
        if train.visits[-1].stabled or (train.position is None and not runs_off):
            self._leave_line(train)
        else:
            self._agenda.call(train, train.due)

    def _settle_end_of_trip(self, train: Runner) -> None:
        """A trip that is planned to run on beyond the line ends with a departure."""
        if train.position is None and train.place.station in self._railway.outlets:
            train.lays_over = False

    def _leave_line(self, train: Runner) -> None:
        self._roster.assign(train, None)
        self._movements.leave_line(train)
        self._single.keep_only(train, None)
        self._agenda.has_moved(train)

    def _depart(self, train: Runner) -> None:
        booked = train.trip
        look_again = self._roster.step_up(train, self._agenda.clock)
        if train.trip is not booked:
            train.due = self._agenda.clock
        self._router.look_ahead(train, max(train.due, train.not_before))
        move = self._movements.prepare(train)
        train.due = move.origin.last.time
        if move.way and move.way.towards:
            train.due = self._regulator.departure(train, move.origin.place, train.due)
        if self._thinks_again(train, train.due):
            return
        if train.due > self._agenda.clock:
            self._agenda.call(train, min(train.due, look_again or train.due))
            return
        move.origin.last.time = train.due
        if not self._has_the_road(train, move):
            return
        time, waits_for = self._movements.departure_time(train, move)
        if waits_for:
            self._wait(train, self._by_id[waits_for])
        elif not self._thinks_again(train, time):
            self._set_out(train, move, time)

    def _thinks_again(self, train: Runner, time: int) -> bool:
        """Drop a diversion or a trip for which it has become too late."""
        if train.state != "standing" and self._roster.has_expired(train, time):
            if train.position and train.position.number == 0:
                train.position = None
            elif train.position:
                train.position = self._problem.patterns.leaving(
                    train.place.station, train.position.heading
                )[0]
            self._roster.find_work(train, time)
            train.path, train.origin = [], None
            if train.position is None:
                self._leave_line(train)
        elif not self._deadlocks.drop_diversion(train, time):
            return False
        train.not_before = max(train.not_before, min(time, self._agenda.clock))
        self._single.keep_only(train, self._router.shuttle_of(train))
        self._agenda.has_moved(train)
        self._agenda.call(train, train.not_before)
        return True

    def _has_the_road(self, train: Runner, move: Departure) -> bool:
        """Whether it may set out. If not, it is made to wait."""
        single, time = self._single, train.due
        stretch = single.stretch(train)
        other = single.holder_against(train, stretch, time) if move.way else None
        if stretch and not other:
            inside = single.opposer_inside(train, stretch)
            if not single.has(train, stretch):
                other = single.owed_a_turn(train, stretch, time) or self._fills_sidings(train)
                if inside and not other and self._agenda.clock < time + single.patience:
                    self._agenda.wait(train, inside, at_most_until=time + single.patience)
                    return False
                if not other:
                    single.take(train, stretch)
            other = other or inside
        other = other or self._movements.train_ahead(train, move)
        if other:
            self._wait(train, other)
        return other is None

    def _fills_sidings(self, train: Runner) -> Runner | None:
        """A train that leaves no siding free at the end of this one's single line."""
        end = train.path[-1]
        if not end.lays_over or len(train.path) == 1:
            return None
        station = end.place.station
        return next(
            iter(self._movements.fill_sidings(station, self._single.bound_for(station))), None
        )

    def _set_out(self, train: Runner, move: Departure, time: int) -> None:
        self._regulator.has_left(train, move.origin.place, time)
        if move.origin.trip:
            self._roster.has_left(move.origin.trip, move.origin.index)
        self._movements.depart(train, move, time)
        self._roster.assign(train, move.target.trip if move.target else None)
        self._settle_end_of_trip(train)
        self._single.keep_only(train, self._router.shuttle_of(train))
        self._agenda.has_moved(train)
        if train.state == "running":
            self._agenda.call(train, train.due)

    def _wait(self, train: Runner, other: Runner) -> None:
        if circle := self._agenda.wait(train, other):
            freed = self._deadlocks.resolve(circle)
            self._single.keep_only(freed, self._router.shuttle_of(freed))
            for each in circle:
                self._agenda.stop_waiting(each)
                self._agenda.call(each, each.due)
            self._agenda.has_moved(freed)
