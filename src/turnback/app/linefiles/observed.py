"""The folder `observed`: how long runs and stops really took, in a file for each service day."""

import csv
import datetime
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from turnback.app.linefiles.syntax.clock import parse_clock
from turnback.app.tables import read_table
from turnback.solver.errors import InputError
from turnback.solver.model import clock_time

FOLDER = "observed"

LATEST_DAYS = 28
"""More days steady the figures for each hour. Fewer let a lifted speed restriction fade."""

_COLUMNS = ("kind", "station", "towards", "time", "seconds")


class Leg(NamedTuple):
    """A run from a station to the next, or the stop there before that run."""

    kind: Literal["run", "dwell"]
    station: str
    towards: str


class Observation(NamedTuple):
    leg: Leg
    time: int
    """The second of the service day at which it ended."""
    seconds: int


def read_observed(line_folder: Path, before: datetime.date) -> tuple[Observation, ...]:
    """The latest days before this one. A day's own future must not inform its forecasts."""
    days = {}
    for path in (line_folder / FOLDER).glob("*.csv"):
        with suppress(ValueError):
            days[datetime.date.fromisoformat(path.stem)] = path
    latest = sorted(day for day in days if day < before)[-LATEST_DAYS:]
    return tuple(observation for day in latest for observation in _read_day(days[day]))


def write_observed(line_folder: Path, day: datetime.date, seen: Iterable[Observation]) -> None:
    path = line_folder / FOLDER / f"{day}.csv"
    path.parent.mkdir(exist_ok=True)
    draft = path.with_suffix(".part")
    with draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        writer.writerows((*each.leg, clock_time(each.time), each.seconds) for each in sorted(seen))
    draft.replace(path)


def _read_day(path: Path) -> Iterator[Observation]:
    for number, (kind, station, towards, time, seconds) in read_table(path, _COLUMNS).numbered(
        *_COLUMNS
    ):
        try:
            if kind.casefold() not in ("run", "dwell") or not seconds.isdecimal():
                raise InputError("`kind` must be run or dwell, and `seconds` a whole number.")
            leg = Leg("run" if kind.casefold() == "run" else "dwell", station, towards)
            yield Observation(leg, parse_clock(time), int(seconds))
        except InputError as error:
            raise InputError(
                f"{path}: row {number}: {error} Mend the row, or import that day again."
            ) from None
