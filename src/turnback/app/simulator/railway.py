"""Trains that follow the published timetable as closely as their stops and the signals let them."""

from collections import Counter
from typing import Literal, NamedTuple

from turnback.app.simulator.noise import Noise
from turnback.app.simulator.orders import UnworkableError, line_up
from turnback.app.simulator.running import run
from turnback.app.simulator.signalling import Event, events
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

    @property
    def orders_until(self) -> int:
        return self._orders.until if self._orders else self.now

    def follow(self, plan: Plan) -> None:
        """Take up a timetable. If that raises UnworkableError, the last one stays in force."""
        traffic = Traffic(self._truth, line_up(plan, self._states))
        realised = self._realised(traffic)
        for origin, target, why in traffic.impossible:
            if any(event not in realised for event in events(target)):
                raise UnworkableError(f"{origin.train} cannot leave {origin.station}: {why}")
        self._times = run(traffic, realised, self._overruns(traffic, realised), self.now)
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

    def _overruns(self, traffic: Traffic, realised: dict[Event, int]) -> dict[Visit, int]:
        seen, overruns = self._forgotten.copy(), {}
        for visit in traffic.visits:
            stop = (visit.train, visit.station)
            seen[stop] += 1
            if visit.call.stops and Event(visit, True) not in realised:
                overruns[visit] = self._noise.extra_dwell(*stop, seen[stop])
        return overruns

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
