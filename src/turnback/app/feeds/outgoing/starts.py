"""Start times for runs that no timetable names. Consumers know a run by its start time, so that
stays as first given, however late the train becomes.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.linefiles.syntax.clock import DAY

DRIFT = 2700
"""A run whose start moves by more than this between two messages is another run."""


class Start(NamedTuple):
    day: date
    time: int


class Outset(NamedTuple):
    train: str
    way: str
    """Runs that share it never share a start."""
    time: int


class Starts:
    def __init__(self) -> None:
        self._given: dict[tuple[str, str], dict[Start, int]] = {}
        """For each train and way, the Unix time at which each of its runs was last due to start."""

    def of(self, day: ServiceDay, outsets: Sequence[Outset]) -> list[Start]:
        starts = self._recognised(day, outsets)
        taken = {(way, start) for (_, way), given in self._given.items() for start in given}
        self._given = defaultdict(dict)
        for index, (train, way, time) in enumerate(outsets):
            while index not in starts:
                days, seconds = divmod(time, DAY)
                if (way, start := Start(day.date + timedelta(days), seconds)) not in taken:
                    starts[index] = start
                    taken.add((way, start))
                time += 1
            self._given[train, way][starts[index]] = day.origin + outsets[index].time
        return [starts[index] for index in range(len(outsets))]

    def _recognised(self, day: ServiceDay, outsets: Sequence[Outset]) -> dict[int, Start]:
        """The closest pairs go first, so a run that has begun always keeps its own start."""
        pairs = sorted(
            (abs(day.origin + outset.time - due), index, start)
            for index, outset in enumerate(outsets)
            for start, due in self._given.get((outset.train, outset.way), {}).items()
        )
        starts: dict[int, Start] = {}
        used = set()
        for moved, index, start in pairs:
            name = outsets[index].way, start
            if moved <= DRIFT and index not in starts and name not in used:
                starts[index] = start
                used.add(name)
        return starts
