"""The trains of a line, whether a feed reports them or they are only assumed."""

from collections.abc import Iterable

from pydantic import BaseModel

from turnback.app.control.tracking.steps import steps_of
from turnback.app.control.tracking.trail import Trail
from turnback.solver.model import Line, Train, TrainState

COVERED = 300
"""After a feed has been live this long, a train that it has not named is taken not to exist.
Longer would spare a train in a long section, and keep phantoms on the boards."""

IMMINENT = 15
"""A forecast has an overdue train move within this many seconds. Any longer is a wait."""


class Fleet(BaseModel):
    trails: dict[str, Trail] = {}
    renamed: dict[str, tuple[str, int]] = {}
    """Ids that gave way to another: the new id, and when."""
    fed_since: int | None = None
    """When the feed began, or came back. None while there is no feed."""
    confirmed: int | None = None
    """When a polled feed last listed its trains, though none of them may have moved."""

    @property
    def last_report(self) -> int | None:
        times = [trail.last_report for trail in self.trails.values()]
        return max((time for time in times if time is not None), default=None)

    @property
    def last_heard(self) -> int | None:
        """The last sign that the feed is alive."""
        last = self.last_report
        return None if last is None else max(last, self.confirmed or last)

    @property
    def assumed(self) -> frozenset[str]:
        return frozenset(name for name, trail in self.trails.items() if trail.assumed)

    @property
    def is_covered(self) -> bool:
        """Whether every train that is running has had time to report."""
        return self.fed_since is not None and (self.last_report or 0) - self.fed_since >= COVERED

    def trains(self) -> tuple[TrainState, ...]:
        return tuple(trail.state() for _, trail in sorted(self.trails.items()) if trail.done)

    def reporting(self) -> list[Trail]:
        """The trains on the line that a feed has told of."""
        return [trail for trail in self.trails.values() if trail.firm and not trail.has_left]

    def unreported(self) -> list[Trail]:
        return [trail for trail in self.trails.values() if trail.last_report is None]

    def expect(self, forecast: Iterable[Train], now: int, *, ordered: bool = False) -> None:
        """`ordered` says that the forecast may hold a train, which is then not overdue."""
        runs = {train.id: steps_of(train.calls) for train in forecast}
        for train in sorted(runs.keys() - self.trails.keys()):
            self.trails[train] = Trail(id=train)
        for train, trail in self.trails.items():
            trail.expect(runs.get(train, []), now)
            if ordered and trail.ahead and trail.ahead[0].time > now + IMMINENT:
                trail.due = trail.ahead[0].time

    def rename(self, old: str, new: str, time: int) -> None:
        self.trails[new] = self.trails.pop(old)
        self.trails[new].id = new
        self.renamed[old] = new, time

    def present_id(self, train: str, named_at: int) -> str:
        """What the train that had this id at that time goes by now."""
        for old, (new, time) in sorted(self.renamed.items(), key=lambda each: each[1][1]):
            if train == old and time >= named_at:
                train = new
        return train

    def release(self, trail: Trail, trip: str) -> None:
        """Take back whatever was assumed or expected of a train on a trip that is another's."""
        made = [index for index, step in enumerate(trail.done) if step.trip == trip]
        if made and any(trail.done[index].reported for index in made):
            return
        has_moved_on = made and made[-1] < len(trail.done) - 1
        if has_moved_on and (trail.firm > made[-1] or trail.last_report is None):
            del trail.done[: made[-1] + 1]
            return
        if made:
            trail.done, trail.ahead = trail.done[: made[0]], []
        elif (ahead := [i for i, step in enumerate(trail.ahead) if step.trip == trip]) != []:
            del trail.ahead[ahead[0] :]
        if trail.trip == trip:
            trail.trip = trail.done[-1].trip if trail.done else None
        if not trail.done and not trail.ahead:
            del self.trails[trail.id]

    def make_way(self, arrived: Trail, line: Line) -> None:
        """Another train's arrival shows that one which has gone quiet is no longer in its way."""
        *history, here = arrived.done
        for other in self.trails.values():
            if other is arrived or not other.done or not other.ahead:
                continue
            last, following = other.done[-1], other.ahead[0]
            standing = last.type == "arrival" and last.place == here.place and last.time < here.time
            if standing and not following.begins:
                other.take_next(here.time - line.settings.platform_clearing)
                other.assumed = True
            elif standing and last.trip is None and not line.station[here.station].sidings:
                other.stable()  # it showed itself on the way into a yard, and never set off
            elif history and last.type == "departure" and following.place == here.place:
                other.assumed |= last.place == history[-1].place and last.time < history[-1].time
