"""A whole backtest: the day is played, and what the service made of it is kept."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from turnback.app.backtest.accuracy import Band, Forecast, by_look_ahead, forecasts_of, misses
from turnback.app.backtest.replay import Replay
from turnback.app.control.calendar.days import Days
from turnback.app.control.tracking.corrections import corrections
from turnback.app.control.tracking.steps import Step, calls_of
from turnback.app.importers.observed import observations
from turnback.app.importers.report import Report
from turnback.app.importers.visits import Visit, read_visits
from turnback.app.linefiles import LineFiles
from turnback.app.linefiles.observed import Observation
from turnback.app.linefiles.syntax.clock import DAY
from turnback.app.linefiles.syntax.mistakes import listing
from turnback.solver.errors import InputError
from turnback.solver.model import Train, clock_time


@dataclass
class Backtest:
    files: LineFiles
    date: datetime.date
    visits: Sequence[Visit]
    left_out: Sequence[str] = ()
    """What in the file could not be made into events."""
    forecasts: list[Forecast] = field(default_factory=list)
    without_forecast: int = 0
    """Minutes at which the forecast could not be renewed."""

    def __post_init__(self) -> None:
        self.day = Days(self.files).on(self.date)
        self.replay = Replay(self.files, self.visits)
        self.began = self.replay.clock.now()
        self._steps: dict[str, dict[tuple[int, str], Step]] = {}

    @classmethod
    def of(cls, files: LineFiles, path: Path, date: datetime.date | None = None) -> "Backtest":
        report = Report()
        days = read_visits(path, files, report)
        date = date or (min(days) if len(days) == 1 else None)
        if date not in days or date is None:
            listed = listing([str(day) for day in days])
            raise InputError(f"{path} has the service days {listed}. Choose one with --date.")
        line = files.line(date)
        if not line.routes and not line.trips:
            raise InputError(
                f"No trains run on {files.id} on {date:%A %Y-%m-%d}, the day of {path}. "
                "Import the GTFS that was in force that day."
            )
        origin, visits = Days(files).origin(date), []
        for visit in days[date]:
            times = (time for time in (visit.arrival, visit.departure) if time is not None)
            if all(-DAY // 4 <= time - origin < 3 * DAY // 2 for time in times):
                visits.append(visit)
            else:
                report.leave_out("Rows with a time far from their service date", f"row {visit.row}")
        if not visits:
            raise InputError(f"{path}: No time is on {date}, its service date. Check both columns.")
        return cls(files, date, visits, report.left_out)

    def play(self, until: int | None = None) -> None:
        """To that second of the service day, or to the end of the record."""
        replay, origin = self.replay, self.day.origin
        if until is not None and not self.began <= origin + until <= replay.end:
            first, last = (clock_time(time - origin)[:5] for time in (self.began, replay.end))
            raise InputError(f"--at: The record runs from {first} to {last}. Give a time in it.")
        for now in replay.minutes(None if until is None else origin + until):
            self.forecasts += forecasts_of(replay.live)
            self.without_forecast += replay.live.forecast_problem is not None
            if now % 600 == 0:
                self._keep_steps()
        self._keep_steps()

    @property
    def accuracy(self) -> list[Band]:
        return by_look_ahead(misses(self.forecasts, self._so_far))

    @property
    def corrections(self) -> list[str]:
        return list(corrections(self.day.line, self.replay.live.tracker.times.fastest))

    @property
    def observed(self) -> list[Observation]:
        """Earlier days' running, and this day's as far as it has been played."""
        today = observations(self.day.line, self._so_far, self.day.origin)
        return [*self.files.observed(self.date), *today]

    @property
    def ran(self) -> list[Train]:
        """What each vehicle did, as it was tracked."""
        return [
            Train(id=train, calls=calls_of(list(steps.values())))
            for train, steps in sorted(self._steps.items())
        ]

    @property
    def _so_far(self) -> list[Visit]:
        now = self.replay.clock.now()
        return [visit for visit in self.visits if visit.time <= now]

    def _keep_steps(self) -> None:
        """The tracker forgets after an hour, and the train graph wants the whole day."""
        live = self.replay.live
        shift = live.day.origin - self.day.origin
        for trail in live.tracker.trails.values():
            for step in trail.done[: trail.firm]:
                kept = self._steps.setdefault(trail.id, {})
                if not kept or step.time + shift >= next(reversed(kept))[0]:
                    kept[step.time + shift, step.type] = step._replace(time=step.time + shift)
