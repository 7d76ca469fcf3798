"""All the trains and gate counts of a line, in seconds of one service day."""

from collections.abc import Iterable
from datetime import date
from typing import Literal, Self

from pydantic import BaseModel

from turnback.app.control.days import ServiceDay
from turnback.app.control.tracking.steps import Step, steps_of
from turnback.app.control.tracking.trail import Sighting, Trail
from turnback.solver.model import HISTORY, GateCount, Line, Train, TrainState
from turnback.solver.planned import planned_trains
from turnback.state.sql.events import Recorded

LONGEST_SILENCE = 2 * 3600
"""After this long with no report of its own, a train is no longer held where it was last seen."""


class Tracker(BaseModel):
    """It is saved as a checkpoint, so its format has a version."""

    format: Literal[1] = 1
    day: date
    now: int
    trails: dict[str, Trail] = {}
    gates: dict[str, GateCount] = {}

    @classmethod
    def on_time(cls, day: ServiceDay, now: int) -> Self:
        tracker = cls(day=day.date, now=now)
        for train in planned_trains(day.line, now - HISTORY, now + HISTORY):
            tracker.trails[train.id] = Trail(id=train.id, ahead=steps_of(train.calls))
            tracker.trails[train.id].coast(now)
        return tracker

    @property
    def last_report(self) -> int | None:
        times = [trail.last_report for trail in self.trails.values()]
        return max((time for time in times if time is not None), default=None)

    @property
    def assumed(self) -> frozenset[str]:
        return frozenset(name for name, trail in self.trails.items() if trail.assumed)

    def trains(self) -> tuple[TrainState, ...]:
        return tuple(trail.state() for _, trail in sorted(self.trails.items()) if trail.done)

    def apply(self, event: Recorded, day: ServiceDay) -> None:
        time = event.time - day.origin
        if event.station not in day.line.station:  # the line files have changed since
            return
        if event.train is None:
            self._count(event, time)
            return
        trail, trip = self._addressee(event, event.train, day)
        seen = Sighting(event.type, min(time, self.now), event.station, event.track, trip)
        if not trail.report(seen, day.line):
            return
        if event.type == "arrival":
            self._make_way(trail, day.line)
        elif event.towards:
            trail.head_for(event.towards, event.to_track, day.line)

    def coast(self, feed_lost: int) -> None:
        """Move on the trains that no feed accounts for. The rest have not left until they say."""
        last = self.last_report
        lost = last is None or self.now - last > feed_lost
        for trail in self.trails.values():
            if lost or self.now - (trail.last_report or 0) > LONGEST_SILENCE:
                trail.assumed = True
            if trail.assumed:
                trail.coast(self.now)

    def expect(self, forecast: Iterable[Train]) -> None:
        runs = {train.id: steps_of(train.calls) for train in forecast}
        for train in runs.keys() - self.trails.keys():
            self.trails[train] = Trail(id=train)
        for train, trail in self.trails.items():
            trail.expect(runs.get(train, []), self.now)

    def forget(self, before: int) -> None:
        self.gates = {name: count for name, count in self.gates.items() if count.time > before}
        for train, trail in list(self.trails.items()):
            trail.forget(before)
            last = trail.done[-1] if trail.done else None
            gone = not last or (last.time < before and (last.stabled or last.type == "departure"))
            if gone and not trail.ahead:
                del self.trails[train]

    def carried_into(self, day: ServiceDay, before: ServiceDay) -> Self:
        """The same moment on the next service day, with the trains that run on into it."""
        shift, renamed = before.origin - day.origin, {own: id for id, own in day.carried.items()}

        def moved(steps: list[Step]) -> list[Step]:
            return [
                step._replace(time=step.time + shift, trip=renamed.get(step.trip or ""))
                for step in steps
                if step.trip is None or step.trip in renamed
            ]

        tracker = self.on_time(day, self.now + shift)
        for count in self.gates.values():
            tracker._keep(count.model_copy(update={"time": count.time + shift}))
        for trail in self.trails.values():
            if day.line.routes or (trail.done and trail.done[-1].trip in renamed):
                name = day.aliases.get(trail.id, trail.id)
                tracker.trails[name] = Trail(
                    id=name,
                    done=moved(trail.done),
                    ahead=moved(trail.ahead),
                    last_report=None if trail.last_report is None else trail.last_report + shift,
                    assumed=trail.assumed,
                )
        return tracker

    def _count(self, event: Recorded, time: int) -> None:
        self._keep(
            GateCount(station=event.station, time=time, seconds=event.seconds, count=event.people)
        )

    def _keep(self, count: GateCount) -> None:
        """Counts for one station and period come from its several gate lines, and add up."""
        name = f"{count.station} {count.time} {count.seconds}"
        if other := self.gates.get(name):
            count = count.model_copy(update={"count": count.count + other.count})
        self.gates[name] = count

    def _addressee(self, event: Recorded, train: str, day: ServiceDay) -> tuple[Trail, str | None]:
        """Feeds know nothing of the ids under which yesterday's last trips run today."""
        late = self.trails.get(day.aliases.get(train, train))
        if day.carried and late:
            for step in late.done[-2:] + late.ahead[:6]:
                own = day.carried.get(step.trip or "")
                finished = not late.ahead and event.type == "departure"
                if (
                    own
                    and step.station == event.station
                    and event.trip in (None, own)
                    and not finished
                ):
                    return late, event.trip and step.trip
        return self.trails.setdefault(train, Trail(id=train)), event.trip

    def _make_way(self, arrived: Trail, line: Line) -> None:
        """Another train's arrival shows that one which has gone quiet is no longer in its way."""
        *history, here = arrived.done
        for other in self.trails.values():
            if other is arrived or not other.done or not other.ahead:
                continue
            last, following = other.done[-1], other.ahead[0]
            standing = last.type == "arrival" and not following.begins
            if standing and last.place == here.place and last.time < here.time:
                other.take_next(here.time - line.settings.platform_clearing)
                other.assumed = True
            elif history and last.type == "departure" and following.place == here.place:
                other.assumed |= last.place == history[-1].place and last.time < history[-1].time
