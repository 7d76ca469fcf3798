"""Service days: which one a moment belongs to, and how its seconds map to real time."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from turnback.app.linefiles import LineFiles
from turnback.app.linefiles.notices import DEFAULT_LANGUAGES, Language
from turnback.solver.model import Demand, Line, Trip
from turnback.solver.railway.planned import planned_trains

MARGIN = 1800
"""How long before its first trip a day begins, and how long after its last it lingers."""

_HOUR = 3600
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class ServiceDay:
    date: date
    origin: int
    """The Unix time of second 0: noon less 12 hours, which is midnight unless the clocks change."""
    line: Line
    carried: dict[str, str]
    """Trips of the day before that are still running, from their id here to their own."""
    aliases: dict[str, str]
    """For a unit that works on both days: the id here under which it finishes the day before."""
    early: tuple[Trip, ...] = ()
    """The next day's first trips, in this day's seconds, for boards to show before it begins."""
    vehicles: frozenset[str] | None = None
    """The trains that only a feed knows of. None while `line` is the timetable as planned."""
    languages: tuple[Language, ...] = DEFAULT_LANGUAGES
    """Those of the notices, the main one first."""

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.line.timezone)

    @cached_property
    def trains(self) -> frozenset[str]:
        planned = planned_trains(self.line, 0, 0) if self.line.routes else ()
        return frozenset(
            [train.id for train in planned]
            + [trip.train for trip in self.line.trips]
            + [train for depot in self.line.depots for train in depot.train_ids]
            + list(self.vehicles or ())
        )

    @cached_property
    def by_start(self) -> list[Trip]:
        return sorted(self.line.trips, key=lambda trip: trip.start)

    @cached_property
    def next_trip(self) -> dict[str, Trip]:
        """For each trip, the one that follows it in its unit's duty."""
        ordered = sorted(self.line.trips, key=lambda trip: (trip.train, trip.start))
        return {one.id: other for one, other in pairwise(ordered) if one.train == other.train}

    @cached_property
    def calling(self) -> dict[str, list[tuple[Trip, int]]]:
        """For each station, the trips that reach it, with the index of that call."""
        calling: dict[str, list[tuple[Trip, int]]] = {name: [] for name in self.line.station}
        for trip in self.by_start:
            for index, call in enumerate(trip.calls):
                calling[call.station].append((trip, index))
        return calling

    def moment(self, seconds: int) -> datetime:
        return datetime.fromtimestamp(self.origin + seconds, self.zone)

    def clock(self, seconds: int) -> str:
        """What a driver's watch shows then."""
        return f"{self.moment(seconds):%H:%M:%S}"


class Days:
    def __init__(self, files: LineFiles) -> None:
        self.files = files
        self.zone = ZoneInfo(files.timezone)
        self.on = lru_cache(maxsize=4)(self._on)
        self._begins = lru_cache(maxsize=8)(self._beginning)
        self.sample = lru_cache(maxsize=4)(lambda day: files.demand(day, 0, 1))
        self.observed = lru_cache(maxsize=2)(files.observed)
        self._demand = lru_cache(maxsize=2)(files.demand)

    def at(self, now: int) -> ServiceDay:
        day = datetime.fromtimestamp(now, self.zone).date() + _DAY
        while self._begins(day) > now:
            day -= _DAY
        return self.on(day)

    def moment(self, unix: int) -> datetime:
        return datetime.fromtimestamp(unix, self.zone)

    def demand(self, day: ServiceDay, since: int, until: int) -> Demand:
        """Whole hours of it, so that round after round shares one object."""
        return self._demand(day.date, since // _HOUR * _HOUR, -(-until // _HOUR) * _HOUR)

    def origin(self, day: date) -> int:
        return int(datetime.combine(day, time(12), self.zone).timestamp()) - 12 * _HOUR

    def _beginning(self, day: date) -> int:
        origin, before = self.origin(day), self.origin(day - _DAY)
        ends = [before + trip.end + MARGIN for trip in self.files.line(day - _DAY).trips]
        starts = [origin + trip.start - MARGIN for trip in self.files.line(day).trips]
        # Never before second 0, as the solver plans no time that is negative.
        return max(origin, min([max(ends, default=origin), *starts]))

    def _on(self, day: date) -> ServiceDay:
        line, origin = self.files.line(day), self.origin(day)
        shift, begins = self.origin(day - _DAY) - origin, self._begins(day) - origin
        late = [t for t in self.files.line(day - _DAY).trips if t.end + shift + MARGIN > begins]
        ahead, ends = self.origin(day + _DAY) - origin, self._begins(day + _DAY) - origin
        early = tuple(
            _shifted(trip, ahead)
            for trip in self.files.line(day + _DAY).trips
            if trip.start + ahead < ends + _HOUR
        )
        if not late:
            return ServiceDay(day, origin, line, {}, {}, early, languages=self.files.languages)
        suffix = f"@{day - _DAY}"
        on_both_days = {trip.train for trip in late} & {trip.train for trip in line.trips}
        aliases = {train: train + suffix for train in on_both_days}
        carried = [
            _shifted(trip, shift, id=trip.id + suffix, train=aliases.get(trip.train, trip.train))
            for trip in late
        ]
        ids = {trip.id + suffix: trip.id for trip in late}
        line = line.replace(trips=(*carried, *line.trips))
        return ServiceDay(day, origin, line, ids, aliases, early, languages=self.files.languages)


def _shifted(trip: Trip, shift: int, **names: str) -> Trip:
    calls = tuple(
        call.model_copy(
            update={
                "arrival": None if call.arrival is None else call.arrival + shift,
                "departure": None if call.departure is None else call.departure + shift,
            }
        )
        for call in trip.calls
    )
    return trip.model_copy(update={"calls": calls, **names})
