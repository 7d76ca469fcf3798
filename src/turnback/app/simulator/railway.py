"""Trains that follow the published timetable as closely as their stops and the signals let them."""

from collections import Counter, defaultdict
from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from typing import Literal, NamedTuple

from turnback.app.simulator.noise import Noise
from turnback.app.simulator.orders import UnworkableError, line_up
from turnback.app.simulator.signalling import Event, Wait, closed_spells, events, waits
from turnback.solver.checker.traffic import Traffic
from turnback.solver.checker.visits import Visit
from turnback.solver.model import Call, Disruption, Plan, Snapshot, Train, TrainState
from turnback.solver.planned import state_at


class Movement(NamedTuple):
    """An arrival or a departure, as train detection would report it."""

    time: int
    train: str
    kind: Literal["arrival", "departure"]
    call: Call
    following: Call | None


class Railway:
    """It knows when each track really reopens, and nothing of who publishes its timetables.

    No train runs early, shares a platform, enters a closed track or leaves its published turn
    on shared track. A train without orders stands still.
    """

    def __init__(self, truth: Snapshot, noise: Noise) -> None:
        self.now = truth.now
        self._truth, self._noise = truth.model_copy(update={"trains": ()}), noise
        self._states = {state.id: state for state in truth.trains}
        self._forgotten: Counter[tuple[str, str]] = Counter()
        self._orders: Plan | None = None
        self._course: tuple[Train, ...] = ()
        self._times: dict[Event, int] = {}

    @property
    def trains(self) -> tuple[TrainState, ...]:
        return tuple(self._states.values())

    @property
    def course(self) -> tuple[Train, ...]:
        """What each train has done, and will go on to do if no new timetable comes."""
        return self._course

    def follow(self, plan: Plan) -> None:
        """Take up a timetable. If that raises UnworkableError, the last one stays in force."""
        traffic = Traffic(self._truth, line_up(plan, self._states))
        realised = self._realised(traffic)
        for origin, target, why in traffic.impossible:
            if any(event not in realised for event in events(target)):
                raise UnworkableError(f"{origin.train} cannot leave {origin.station}: {why}")
        self._times = self._run(traffic, realised)
        self._orders = plan
        self._course = tuple(
            Train(id=train.train, calls=self._calls(train.train, train.visits))
            for train in traffic.journeys
        )

    def disrupt(self, disruptions: tuple[Disruption, ...]) -> None:
        """Change which tracks are really closed, and until when."""
        self._truth = self._truth.model_copy(update={"disruptions": disruptions})
        if self._orders:
            self.follow(self._orders)

    def advance(self, until: int) -> list[Movement]:
        """Run up to, but not including, that second. Returns what happened, in order."""
        movements = []
        for train in self._course:
            if state := state_at(train, until):
                self._states[train.id] = state
            for call, following in zip(train.calls, (*train.calls[1:], None), strict=True):
                if call.arrival is not None and self.now <= call.arrival < until:
                    movements.append(Movement(call.arrival, train.id, "arrival", call, following))
                if call.departure is not None and self.now <= call.departure < until:
                    movements.append(
                        Movement(call.departure, train.id, "departure", call, following)
                    )
        self.now = until
        return sorted(movements, key=lambda movement: movement.time)

    def lateness(self) -> int:
        """How far behind the published timetable the latest train is, at its next event."""
        upcoming: dict[str, tuple[int, int]] = {}
        for event, time in self._times.items():
            if event.published < self.now <= time:
                due = (event.published, time)
                upcoming[event.visit.train] = min(upcoming.get(event.visit.train, due), due)
        return max((self.now - published for published, _ in upcoming.values()), default=0)

    def forget(self, before: int) -> None:
        """Drop older calls, so that a railway can run for days."""
        for name, state in self._states.items():
            old = sum((call.departure or call.arrival or 0) < before for call in state.calls[:-2])
            self._forgotten.update((name, call.station) for call in state.calls[:old])
            self._states[name] = state.model_copy(update={"calls": state.calls[old:]})
        if self._orders:
            self.follow(self._orders)

    def _realised(self, traffic: Traffic) -> dict[Event, int]:
        realised = {}
        for train in traffic.journeys:
            history = self._states[train.train].calls if train.train in self._states else ()
            for visit, call in zip(train.visits, history, strict=False):
                for event in events(visit):
                    if (time := call.departure if event.departs else call.arrival) is not None:
                        realised[event] = time
        return realised

    def _run(self, traffic: Traffic, realised: dict[Event, int]) -> dict[Event, int]:
        """When everything happens: as soon as it is due and nothing holds it back."""
        holds: dict[Event, list[Wait]] = defaultdict(list)
        for wait in waits(traffic):
            if wait.event not in realised:
                holds[wait.event].append(wait)
            elif wait.cause not in realised and wait.lifted is None:
                first, second = wait.event.visit.train, wait.cause.visit.train
                raise UnworkableError(f"{first} has already gone ahead of {second}")
        to_come = [e for visit in traffic.visits for e in events(visit) if e not in realised]
        graph = {event: [wait.cause for wait in holds[event]] for event in to_come}
        try:
            order = [event for event in TopologicalSorter(graph).static_order() if event in graph]
        except CycleError:
            raise UnworkableError("its trains would wait for each other for ever") from None

        times, closed, overruns = dict(realised), closed_spells(traffic), self._overruns(traffic)
        for event in order:
            time = max(self.now, event.published)
            for cause, _, seconds, lifted in holds[event]:
                free = times[cause] + seconds
                if cause.visit is event.visit:
                    free += overruns(event.visit)
                time = max(time, free if lifted is None else min(free, lifted))
            for start, end in closed.get(event, ()):
                time = end if start <= time < end else time
            times[event] = time
        return times

    def _overruns(self, traffic: Traffic) -> Callable[[Visit], int]:
        seen, numbers = self._forgotten.copy(), {}
        for visit in traffic.visits:
            seen[visit.train, visit.station] += 1
            numbers[visit] = seen[visit.train, visit.station]
        extra = self._noise.extra_dwell
        return lambda visit: visit.call.stops * extra(visit.train, visit.station, numbers[visit])

    def _calls(self, train: str, visits: list[Visit]) -> tuple[Call, ...]:
        history = self._states[train].calls if train in self._states else ()
        done = history if history and history[-1].departure is not None else history[:-1]
        times = self._times
        return done + tuple(
            visit.call.model_copy(
                update={
                    "arrival": times.get(Event(visit, False)),
                    "departure": times.get(Event(visit, True)),
                }
            )
            for visit in visits[len(done) :]
        )
