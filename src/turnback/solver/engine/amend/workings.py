"""What one train does between its moves: stops, layovers, and entering or leaving the line."""

from heapq import heappush

from turnback.solver import rules
from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.fleet import Unit
from turnback.solver.engine.amend.occupancy import NOBODY, Occupancy
from turnback.solver.engine.amend.routes import Routes, Step
from turnback.solver.engine.amend.runner import Record, Runner
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import Event

_AS_PLANNED: frozenset[int] = frozenset()


class Workings:
    def __init__(
        self,
        routes: Routes,
        units: list[Unit],
        decisions: Decisions,
        occupancy: Occupancy,
        record: Record,
    ) -> None:
        self.routes, self.network, self.units = routes, routes.network, units
        self.decisions, self.occupancy, self.record = decisions, occupancy, record
        self.railway, self.calls = self.network.railway, self.network.ledger.calls
        self.now = self.clock = self.network.ledger.problem.now
        self.runners: list[Runner] = []
        self.agenda: list[tuple[int, int]] = []
        self.off_plan = self.now
        """The time of the last event that is not as planned."""
        self._not_before = [self._earliest(unit) for unit in units]

    def steps_of(self, train: int, position: int) -> list[Step]:
        legs = self.decisions.duties.legs[train]
        if position >= len(legs):
            return []
        flipped = self.decisions.flipped.get(self.network.trip_number[legs[position].first])
        onward = legs[position + 1] if position + 1 < len(legs) else None
        return self.routes.steps(legs[position], onward, flipped or _AS_PLANNED)

    def call(self, train: Runner, key: int) -> None:
        train.key = key
        heappush(self.agenda, (key, train.number))

    def take_up(self) -> None:
        """Start every train from where it is. Those under way enter their tracks in order."""
        self.runners = [Runner(n, self.steps_of(n, 0)) for n in range(len(self.units))]
        order = [unit.visit.last.time if unit.visit else 0 for unit in self.units]
        for train in sorted(self.runners, key=lambda train: order[train.number]):
            unit = self.units[train.number]
            if unit.visit is None:
                self._enter_later(train, unit)
            elif unit.state == "running":
                self._run_on(train, unit)
            else:
                self._stand(train, unit)

    def prepare(self, train: Runner, ready: int, cause: int) -> None:
        """Line up the train's next move, which its own last one lets start at `ready`."""
        step, decisions = train.steps[train.at], self.decisions
        early = decisions.early.get(step.trip, 0)
        floor, train.due, train.held = step.departure - early, step.arrival - early, 0
        if step.call in decisions.holds:
            leaves, train.held = decisions.holds[step.call]
            floor = max(floor, leaves)
        if floor < self._not_before[train.number]:
            floor = self._not_before[train.number]
        train.ready, train.cause = (ready, cause) if ready > floor else (floor, NOBODY)
        self.record.prepared[step.call] = self.clock
        key = train.ready
        if train.platform != NOBODY:
            hops = step[train.platform]
            if not hops:
                raise NoPlanError(f"{self.units[train.number].id} has no way on")
            key = max(key + hops[0].least, min(train.due, key + hops[0].longest), train.held)
        train.key = key
        heappush(self.agenda, (key, train.number))

    def has_arrived(self, train: Runner, step: Step) -> None:
        event = 2 * step.call + 1
        if not step.is_last:
            train.at += 1
            hops = train.steps[train.at][train.platform]
            dwell = hops[0].dwell if hops else 0
            if self.decisions.dwells and hops and hops[0].pattern >= 2:
                dwell = max(dwell, self.decisions.dwells.get(step.call + 1, 0))
            self.prepare(train, train.since + dwell, event)
            return
        last, reached = step.call + 1, train.platform
        train.leg, train.at = train.leg + 1, 0
        train.steps = self.steps_of(train.number, train.leg)
        if not train.steps:
            self._leave_line(train, last, event)
            return
        if train.siding != NOBODY:
            self._vacate(train, train.since, event, last)
        first, leaves = train.steps[0].call, self.platform_for(train)
        self._begin_leg(
            train, train.since + self.routes.layover(last, reached, first, leaves), event
        )

    def platform_for(self, train: Runner) -> int:
        """Where the train starts its present leg."""
        unit = self.units[train.number]
        if train.platform != NOBODY:
            return train.platform
        if unit.state == "reserve" and not train.leg:
            return self.network.number[unit.place]
        legs = self.decisions.duties.legs[train.number][train.leg : train.leg + 2]
        return self.routes.entry(legs[0], legs[1] if len(legs) > 1 else None)

    def comes_from_beyond(self, train: Runner) -> int | None:
        """The planned arrival of a train that enters the line in the course of its trip."""
        first = self.network.visit(train.steps[0].call)
        return self.calls[train.steps[0].call].arrival if first.index == 0 else None

    def _begin_leg(self, train: Runner, ready: int, cause: int) -> None:
        if self.railway.late_departures:
            late = rules.late_departure(self.railway, self.network.visit(train.steps[0].call))
            if late is not None and late > ready:
                ready, cause = late, NOBODY
        if train.platform != NOBODY:
            begun = self.network.visit(train.steps[0].call, train.platform)
            train.planned_begin = self.network.planned_stay(begun)[0]
        train.since = -rules.ALWAYS  # A layover is no stop, so no delay lengthens it.
        self.prepare(train, ready, cause)

    def _enter_later(self, train: Runner, unit: Unit) -> None:
        if train.steps:
            self._begin_leg(train, self.now, NOBODY)
            if (arrival := self.comes_from_beyond(train)) is not None:
                self.agenda.remove((train.key, train.number))
                self.agenda.sort()
                self.call(train, max(arrival, self.now))

    def _run_on(self, train: Runner, unit: Unit) -> None:
        assert unit.visit
        origin, target = self.network.number[unit.visit.place], self.network.number[unit.place]
        if self.railway.way(unit.visit.place, unit.place) is None:
            raise NoPlanError(f"no track leads {unit.id} to the platform that it is bound for")
        step, time = train.steps[0], unit.visit.last.time
        train.hop, train.left, train.platform = step.to(origin, target), time, origin
        self.occupancy.enter(train.hop, time, NOBODY)
        for track in train.hop.tracks:
            self.occupancy.inside[track] += (train.number,)
        self.record.departures[step.call], self.record.origins[step.call] = time, origin
        train.due = step.arrival - self.decisions.early.get(step.trip, 0)
        train.held = max(self.now, self.decisions.holds.get(step.call, (0, 0))[1])
        self.record.prepared[step.call] = self.clock
        self.call(train, max(time + train.hop.least, min(train.due, time + train.hop.longest)))

    def _stand(self, train: Runner, unit: Unit) -> None:
        visit, occupancy = unit.visit, self.occupancy
        assert visit
        train.platform, train.since = self.network.number[unit.place], visit.last.time
        train.planned_begin, planned_end = self.network.planned_stay(visit)
        goes_on = unit.state == "standing" and train.steps and train.steps[0].call == unit.call
        sidings = self.network.sidings[unit.place.station]
        if not train.steps and unit.state == "standing" and unit.call is not None:
            self._leave_line(train, unit.call, NOBODY)
            return
        if goes_on or (train.steps and not sidings):
            if occupancy.holder[train.platform] == NOBODY:
                occupancy.holder[train.platform] = train.number
        else:
            if train.since >= occupancy.vacated[train.platform][0]:
                occupancy.vacated[train.platform] = (
                    train.since,
                    NOBODY,
                    train.planned_begin,
                    planned_end,
                )
            train.platform = NOBODY
            if not train.steps:
                return
            train.siding = next((s for s in sidings if occupancy.holder[s] == NOBODY), NOBODY)
            if train.siding != NOBODY:
                occupancy.holder[train.siding] = train.number
        if goes_on:
            hops = train.steps[0][train.platform]
            late = rules.late_departure(self.railway, visit) or 0
            self.prepare(train, max(late, train.since + (hops[0].dwell if hops else 0)), NOBODY)
        else:
            rest = self.routes.rest(visit, train.steps[0].call, self.platform_for(train))
            self._begin_leg(train, train.since + rest, NOBODY)

    def _leave_line(self, train: Runner, call: int, event: int) -> None:
        """Stable the train, or let it run on beyond the line."""
        visit, time = self.network.visit(call, train.platform), train.since
        planned = self.calls[call].departure
        if visit.ends_trip and planned is not None:
            visit.arrival, visit.stops = Event(time), self.calls[call].stops
            ready = time + rules.plain_dwell(self.railway, visit, False)
            before, _, due = self.occupancy.departed[train.platform]
            end = self.network.planned_stay(visit)[1]
            behind = before + rules.allowed(self.railway.settings.min_headway, due, end)
            ready = max(ready, planned, behind, self._not_before[train.number])
            time = rules.prolong(rules.long_stops(self.railway, visit), time, ready)
            self.record.departures[call] = time
            self.occupancy.departed[train.platform] = (time, event, end)
            self.off_plan = self.off_plan if time == planned else max(self.off_plan, time)
        self._vacate(train, time, event, call)

    def _vacate(self, train: Runner, time: int, event: int, call: int) -> None:
        end = self.network.planned_stay(self.network.visit(call, train.platform))[1]
        self.occupancy.vacated[train.platform] = (time, event, train.planned_begin, end)
        self.occupancy.holder[train.platform], train.platform = NOBODY, NOBODY

    def _earliest(self, unit: Unit) -> int:
        depot = self.railway.depot_of.get(unit.id)
        ready = depot.ready if depot and depot.ready else 0
        return max(self.now, ready, self.railway.held.get(unit.id, 0))
