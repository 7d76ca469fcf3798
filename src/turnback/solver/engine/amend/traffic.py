"""Moves the trains in order of their next arrival, each as early as the rules allow.

A move is booked whole where that can be done, so a train waits at a platform. Its departure may
lie before moves that were booked earlier; each resource still serves its users in turn.
"""

from heapq import heappop

from turnback.solver import rules
from turnback.solver.engine.amend.network import Hop
from turnback.solver.engine.amend.occupancy import NOBODY
from turnback.solver.engine.amend.routes import Step
from turnback.solver.engine.amend.runner import Runner
from turnback.solver.engine.amend.workings import Workings
from turnback.solver.errors import NoPlanError

NOTICE = 60
"""A train that will be later than it thought by more than this lets others come first."""


class Traffic(Workings):
    def run_to(self, limit: int) -> int:
        """Returns how many turns that took."""
        agenda, runners, turns = self.agenda, self.runners, 0
        while agenda and agenda[0][0] < limit:
            key, number = heappop(agenda)
            train = runners[number]
            if key != train.key or train.waits_for != NOBODY or not train.steps:
                continue
            turns += 1
            if key > self.clock:
                self.clock = key
            if train.platform == NOBODY:
                self._take_platform(train)
            else:
                self._move(train, train.steps[train.at])
        return turns

    def _take_platform(self, train: Runner) -> None:
        occupancy, platform, step = self.occupancy, self.platform_for(train), train.steps[0]
        if step.call in self.decisions.after and self._gives_way(train, step):
            return
        if occupancy.holder[platform] != NOBODY:
            self._wait(train, occupancy.holder[platform])
            return
        if not step[platform]:
            raise NoPlanError(f"{self.units[train.number].id} has no way on")
        planned = self.network.planned_stay(self.network.visit(step.call, platform))[0]
        arrival = self.comes_from_beyond(train)
        occupancy.cause = train.cause
        time = train.ready if arrival is None else max(arrival, self.now)
        time = occupancy.platform_free(platform, planned, time)
        if time > self.clock + NOTICE:
            self.call(train, time)
            return
        occupancy.holder[platform], train.platform = train.number, platform
        train.planned_begin = planned
        if arrival is not None:
            train.since = self.record.arrivals[step.call - 1] = time
            self.off_plan = self.off_plan if time == arrival else max(self.off_plan, time)
            time = max(train.ready, time + step[platform][0].dwell)
        prepared = self.record.prepared[step.call]
        self.prepare(train, time, occupancy.cause)
        self.record.prepared[step.call] = prepared

    def _move(self, train: Runner, step: Step) -> None:
        if step.call in self.decisions.after and self._gives_way(train, step):
            return
        occupancy, hops = self.occupancy, step[train.platform]
        hop = train.hop or hops[0]
        if len(hops) > 1 and train.left >= self.now * (train.hop is not None):
            hop = self._choose(train, step, hop, hops)
        other = occupancy.holder[hop.target]
        for track in hop.tracks:
            inside = occupancy.inside[track]
            if inside and inside[0] != train.number:
                other = inside[inside.index(train.number) - 1] if train.hop else inside[-1]
        if other != NOBODY and other != train.number:
            self._held_up(train, step, hop, other)
            return
        siding = self._siding_for(train, step) if step.is_last else NOBODY
        if siding is None:
            return
        if train.hop:
            self._come_in(train, step, hop, siding)
        else:
            self._go(train, step, hop, siding)

    def _go(self, train: Runner, step: Step, hop: Hop, siding: int) -> None:
        """Book the departure and the arrival together."""
        occupancy = self.occupancy
        departure, cause, queued = self._departure(train, hop, train.ready), occupancy.cause, None
        while True:
            free = self._free_arrival(train, step, hop, departure)
            arrival = self._arrival(train, hop, departure, free, siding)
            wait = arrival - departure - max(hop.longest, free - departure)
            if wait <= 0 and hop.way.closed_by:
                wait = rules.when_open(hop.way, departure, arrival - departure) - departure
            if wait <= 0:
                break
            queued = occupancy.cause
            departure = self._departure(train, hop, departure + wait)
        if arrival > self.clock + NOTICE:
            self.call(train, arrival)
            return
        if queued is None:
            queued = occupancy.cause
        else:
            cause = queued
        self._depart(train, step, hop, departure, cause)
        self._arrive(train, step, hop, arrival, queued, siding)

    def _come_in(self, train: Runner, step: Step, hop: Hop, siding: int) -> None:
        free = self._free_arrival(train, step, hop, train.left)
        arrival = self._arrival(train, hop, train.left, free, siding)
        if arrival > self.clock + NOTICE:
            self.call(train, arrival)
            return
        for track in hop.tracks:
            self.occupancy.inside[track] = self.occupancy.inside[track][1:]
        self._arrive(train, step, hop, arrival, self.occupancy.cause, siding)

    def _held_up(self, train: Runner, step: Step, hop: Hop, other: int) -> None:
        """Wait for another train: in the section, where that is allowed."""
        occupancy, may_enter = self.occupancy, self.network.waits_anywhere or train.urgent > 1
        if may_enter and train.hop is None and self.railway.settings.wait_between_stations:
            opposer = occupancy.opposer(hop)
            departure = self._departure(train, hop, train.ready)
            if opposer != NOBODY:
                other = opposer
            elif departure + hop.least > self.clock + NOTICE:
                self.call(train, departure + hop.least)
                return
            elif all(closure.end <= departure for closure in hop.way.closed_by):
                self._depart(train, step, hop, departure, occupancy.cause)
                train.hop = hop
                for track in hop.tracks:
                    occupancy.inside[track] += (train.number,)
        self._wait(train, other)

    def _departure(self, train: Runner, hop: Hop, time: int) -> int:
        occupancy, through = self.occupancy, train.through
        occupancy.cause = train.cause
        time = occupancy.departure(hop, time)
        before = -1
        while time != before and (hop.restricted or (through and through.restricted)):
            before, time = time, rules.when_open(hop.way, time, hop.least)
            if time != before:
                occupancy.cause = NOBODY
            prolonged = rules.prolong(hop.long_stops, train.since, time)
            if prolonged != time:
                time, occupancy.cause = prolonged, 2 * train.steps[train.at].call - 1
            time = occupancy.one_at_a_time(hop, time)
            time = rules.prolong(through.slow_runs, train.left, time) if through else time
        return time

    def _free_arrival(self, train: Runner, step: Step, hop: Hop, departure: int) -> int:
        """When the train would arrive if it had the line to itself."""
        arrival, self.occupancy.cause = departure + hop.least, 2 * step.call
        if train.due > arrival:
            arrival, self.occupancy.cause = min(train.due, departure + hop.longest), NOBODY
        if hop.slow_runs:
            prolonged = rules.prolong(hop.slow_runs, departure, arrival)
            if prolonged != arrival:
                arrival, self.occupancy.cause = prolonged, 2 * step.call
        return arrival

    def _arrival(self, train: Runner, hop: Hop, departure: int, time: int, siding: int) -> int:
        occupancy = self.occupancy
        if train.held > time:
            time, occupancy.cause = train.held, NOBODY
        if siding != NOBODY and occupancy.vacated[siding][0] > time:
            time, occupancy.cause = occupancy.vacated[siding][:2]
        time = occupancy.arrival(hop, time)
        return rules.prolong(hop.slow_runs, departure, time) if hop.slow_runs else time

    def _depart(self, train: Runner, step: Step, hop: Hop, time: int, cause: int) -> None:
        occupancy, record, call, origin = self.occupancy, self.record, step.call, train.platform
        event = 2 * call
        record.departures[call], record.origins[call], record.causes[event] = time, origin, cause
        if occupancy.holder[origin] == train.number:
            occupancy.holder[origin] = NOBODY
        occupancy.vacated[origin] = (time, event, train.planned_begin, hop.planned_leaving)
        occupancy.departed[origin] = (time, event, hop.planned_leaving)
        occupancy.enter(hop, time, event)
        if train.siding != NOBODY:
            occupancy.vacated[train.siding] = (time, event, None, None)
            occupancy.holder[train.siding], train.siding = NOBODY, NOBODY
        if through := train.through:
            record.arrivals[call - 1], train.through = time, None
            occupancy.clear(through, time, event)
            for track in through.tracks:
                occupancy.inside[track] = occupancy.inside[track][1:]
        train.left = time
        if time != step.departure and time > self.off_plan:
            self.off_plan = time
        if train.waiters:
            self._wake(train)

    def _arrive(
        self, train: Runner, step: Step, hop: Hop, time: int, cause: int, siding: int
    ) -> None:
        occupancy, record, call = self.occupancy, self.record, step.call
        record.arrivals[call], record.targets[call], record.done[call] = time, hop.target, 1
        record.causes[2 * call + 1] = cause
        occupancy.holder[hop.target] = train.number
        if hop.runs_through and not step.is_last:
            train.through = hop
            for track in hop.tracks:
                occupancy.inside[track] = (train.number, *occupancy.inside[track])
        else:
            occupancy.clear(hop, time, 2 * call + 1)
        if siding != NOBODY:
            occupancy.holder[siding], train.siding = train.number, siding
        if time > self.off_plan and (time != step.arrival or not hop.as_planned):
            self.off_plan = time
        train.platform, train.planned_begin, train.since = hop.target, hop.planned_stay[0], time
        train.hop, train.urgent = None, 0
        self.has_arrived(train, step)
        if train.waiters:
            self._wake(train)

    def _choose(self, train: Runner, step: Step, usual: Hop, hops: tuple[Hop, ...]) -> Hop:
        if train.hop:
            # It has entered the section on the terms of one hop, which another must share.
            shared = self.railway.settings.min_headway == 0 and not usual.way.two_way
            hops = tuple(hop for hop in hops if shared and hop.tracks == usual.tracks) or (usual,)
        if train.urgent > 1:
            return min(hops, key=lambda hop: self.occupancy.holder[hop.target] != NOBODY)
        wanted = self.decisions.platforms.get(step.call)
        if wanted is not None:
            return next((hop for hop in hops if hop.target == wanted), hops[0])
        if train.key >= self.decisions.calm or self._free_from(hops[0]) <= train.key:
            return hops[0]
        return min(hops, key=lambda hop: max(self._free_from(hop), train.key))

    def _free_from(self, hop: Hop) -> int:
        holder = self.occupancy.holder[hop.target]
        if holder == NOBODY:
            return self.occupancy.vacated[hop.target][0]
        other = self.runners[holder]
        hops = other.steps[other.at][other.platform]
        return max(other.ready, other.key - hops[0].least - NOTICE)

    def _siding_for(self, train: Runner, step: Step) -> int | None:
        """The siding in which the train lays over, if it needs one. None if it has to wait."""
        sidings, occupancy = self.network.sidings[self.calls[step.call + 1].station], self.occupancy
        if not sidings or train.leg + 1 == len(self.decisions.duties.legs[train.number]):
            return NOBODY
        free = [siding for siding in sidings if occupancy.holder[siding] == NOBODY]
        if free:
            return min(free, key=lambda siding: occupancy.vacated[siding][0])
        holders = sorted((occupancy.holder[s] for s in sidings), key=lambda n: self.runners[n].key)
        for holder in holders[1:]:
            self.runners[holder].waiters += (train.number,)
        self._wait(train, holders[0])
        return None

    def _gives_way(self, train: Runner, step: Step) -> bool:
        for move in () if train.urgent else self.decisions.after[step.call]:
            found = None if self.record.done[move] else self.decisions.duties.find(move)
            if found and found[1] != train.number:
                self._wait(train, found[1], gives_way=True)
                return True
        return False

    def _wait(self, train: Runner, other: int, gives_way: bool = False) -> None:
        """If that closes a circle of trains that wait for each other, one of them is let go."""
        runners = self.runners
        train.waits_for, train.gives_way = other, gives_way
        runners[other].waiters += (train.number,)
        circle = [train]
        while other != NOBODY and other != train.number and len(circle) <= len(runners):
            circle.append(runners[other])
            other = runners[other].waits_for
        if other != train.number:
            return
        freed = min(circle, key=lambda each: (not each.gives_way, each.urgent, each.key))
        if freed.urgent > 1:
            names = ", ".join(self.units[each.number].id for each in circle)
            raise NoPlanError(f"{names} would wait for each other for ever")
        freed.urgent, freed.waits_for = 1 if freed.gives_way else 2, NOBODY
        self.call(freed, freed.key)

    def _wake(self, train: Runner) -> None:
        for number in train.waiters:
            waiter = self.runners[number]
            if waiter.waits_for != NOBODY:
                waiter.waits_for = NOBODY
                self.call(waiter, waiter.key)
        train.waiters = ()
