"""Trains that follow the published timetable as closely as their stops and the signals let them."""

from collections import Counter
from typing import Literal, NamedTuple

from turnback.app.linefiles.observed import Leg
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.orders import UnworkableError, line_up
from turnback.app.simulator.running import run
from turnback.app.simulator.signalling import Event, events
from turnback.app.simulator.usage import Usage, Visit
from turnback.solver.model import Call, Disruption, Plan, Snapshot, Train, TrainState
from turnback.solver.railway.planned import state_at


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
        self._line, self._disruptions, self._noise = truth.line, truth.disruptions, noise
        self._states = {state.id: state for state in truth.trains}
        self._forgotten: Counter[tuple[str, str]] = Counter()
        self._orders: Plan | None = None
        self._course: tuple[Train, ...] = ()

    @property
    def trains(self) -> tuple[TrainState, ...]:
        return tuple(self._states.values())

    @property
    def course(self) -> tuple[Train, ...]:
        """What each train has done, and the rest of its timetable, if the next comes in time."""
        return self._worked(self._orders, orders_follow=True) if self._orders else ()

    @property
    def orders_until(self) -> int:
        return self._orders.until if self._orders else self.now

    def follow(self, plan: Plan) -> None:
        """Take up a timetable. If that raises UnworkableError, the last one stays in force."""
        self._course, self._orders = self._worked(plan, orders_follow=False), plan

    def _worked(self, plan: Plan, orders_follow: bool) -> tuple[Train, ...]:
        usage = Usage(self._line, line_up(plan, self._states))
        realised = self._realised(usage)
        for origin, target, why in usage.impossible:
            if any(event not in realised for event in events(target)):
                raise UnworkableError(f"{origin.train} cannot leave {origin.call.station}: {why}")
        overruns = self._overruns(usage, realised)
        times = run(usage, self._disruptions, realised, overruns, self.now, orders_follow)
        return tuple(
            Train(id=train, calls=self._calls(train, visits, times))
            for train, visits in sorted(usage.trains.items())
        )

    def disrupt(self, disruptions: tuple[Disruption, ...]) -> None:
        """Change which tracks are really closed, and until when."""
        self._disruptions = disruptions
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

    def _realised(self, usage: Usage) -> dict[Event, int]:
        realised = {}
        for train, visits in usage.trains.items():
            history = self._states[train].calls if train in self._states else ()
            for visit, call in zip(visits, history, strict=False):
                for event in events(visit):
                    if (time := call.departure if event.departs else call.arrival) is not None:
                        realised[event] = time
        return realised

    def _overruns(self, usage: Usage, realised: dict[Event, int]) -> dict[Event, int]:
        """For each event to come, how much longer than its least the stop or run before takes.

        A feed times a stop from short of the platform, so its runs beat the least time and its
        stops are long. What the run would have gained therefore comes off the stop that follows.
        """
        seen, overruns = self._forgotten.copy(), {}
        gained: dict[Event, int] = {}
        moves = {move.origin: move for move in usage.moves}
        for visit in usage.visits:
            call, move, leaves = visit.call, moves.get(visit), Event(visit, True)
            seen[visit.train, call.station] += 1
            which = visit.train, seen[visit.train, call.station], call.departure or 0
            towards = (move.towards if move else None) or call.station
            if call.stops and call.arrival is not None and leaves not in realised:
                least = self._line.station[call.station].dwell
                overruns[leaves] = self._noise.overrun(
                    Leg("dwell", call.station, towards), least, *which
                )
            if move:
                run = self._noise.overrun(Leg("run", call.station, towards), move.least, *which)
                gained[Event(move.target, True)] = max(0, -run)
                if (arrives := Event(move.target, False)) not in realised:
                    overruns[arrives] = run
        return {event: max(0, over - gained.get(event, 0)) for event, over in overruns.items()}

    def _calls(self, train: str, visits: list[Visit], times: dict[Event, int]) -> tuple[Call, ...]:
        history = self._states[train].calls if train in self._states else ()
        done = history if history and history[-1].departure is not None else history[:-1]
        return done + tuple(
            visit.call.model_copy(
                update={
                    "arrival": times.get(Event(visit, False)),
                    "departure": times.get(Event(visit, True)),
                }
            )
            for visit in visits[len(done) :]
        )
