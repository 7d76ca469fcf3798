"""counts/KIND.csv: a row for each day and station, and a column for each period."""

import csv
import datetime
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from turnback.app.linefiles.syntax.cells import time_of
from turnback.app.linefiles.syntax.clock import DAY
from turnback.app.linefiles.syntax.mistakes import at, find_known
from turnback.app.tables import Table, column_key, read_dates, read_numbers, read_table
from turnback.solver.errors import InputError
from turnback.solver.model import Frozen, Line, clock_time

Kind = Literal["entries", "exits", "journeys", "transfers"]
KINDS: tuple[Kind, ...] = get_args(Kind)

Key = tuple[str, ...]
"""The day, the station and, for journeys, the destination."""

ANY_DAY, WEEKDAY, WEEKEND = "any", "weekday", "weekend"

# Round figures above what the busiest metros carry, in people. More is a fault in the counts.
BUSIEST_STATION_HOUR = 100_000
BUSIEST_STATION_DAY = 1_000_000
BUSIEST_LINE_DAY = 5_000_000


class Sources(Frozen):
    """counts/sources.yaml, whose words are shown beside results."""

    files: tuple[str, ...] = ()


@dataclass(frozen=True)
class Counts:
    period: int
    rows: dict[Key, NDArray[np.float64]]
    """People in each period of the 24 hours."""

    @property
    def days(self) -> list[str]:
        return sorted({key[0] for key in self.rows})

    def in_periods_of(self, period: int) -> "Counts":
        """The same people spread evenly over shorter periods."""
        parts = self.period // period
        rows = {key: np.repeat(row / parts, parts) for key, row in self.rows.items()}
        return self if parts == 1 else Counts(period, rows)


def impossible_figure(counts: Counts, kind: Kind, line: Line, times: int = 1) -> str | None:
    """A figure that is this many `times` more than any line could carry, in words, if any is."""
    by_station: dict[Key, NDArray[np.float64]] = {}
    by_day: dict[str, float] = defaultdict(float)
    for key, row in counts.rows.items():
        by_station[key[:2]] = by_station.get(key[:2], 0) + row
    for (day, station), row in by_station.items():
        where = f"{kind} at {line.station[station].name}"
        hours = np.bincount(np.arange(0, DAY, counts.period) // 3600, row)
        # A period longer than an hour is shared out among its hours.
        if (busiest := hours.max() / max(1, counts.period / 3600)) > times * BUSIEST_STATION_HOUR:
            return f"{busiest:,.0f} {where} in the hour from {hours.argmax():02}:00 ({day})"
        if row.sum() > times * BUSIEST_STATION_DAY:
            return f"{row.sum():,.0f} {where} in a day ({day})"
        by_day[day] += row.sum()
    over = (
        f"{n:,.0f} {kind} in a day ({d})" for d, n in by_day.items() if n > times * BUSIEST_LINE_DAY
    )
    return next(over, None)


def kind_of_day(day: str) -> str:
    """A date is a weekday or a weekend day. A month, such as 2026-02, stands for any day."""
    if day in (WEEKDAY, WEEKEND):
        return day
    if day == ANY_DAY or re.fullmatch(r"\d{4}-\d\d", day):
        return ANY_DAY
    return WEEKEND if datetime.date.fromisoformat(day).weekday() >= 5 else WEEKDAY


def write_counts(path: Path, kind: Kind, counts: Counts) -> None:
    times = [clock_time(start)[:5] for start in range(0, DAY, counts.period)]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow((*_key_columns(kind), *times))
        for key, row in sorted(counts.rows.items()):
            writer.writerow((*key, *(f"{value:.2f}".removesuffix(".00") for value in row.tolist())))


def read_counts(
    path: Path, kind: Kind, line: Line, wanted: Callable[[list[str]], list[str]] = list
) -> Counts:
    """The rows of the days that `wanted` picks from those in the file."""
    keys = _key_columns(kind)
    table = read_table(path, keys)
    with at(f"{path}: row {table.header_row}"):
        times = _periods(table)
    listed = list(table.numbered(*keys, *map(column_key, times)))
    with at(path):
        listed = [(number, row) for number, row in listed if row[0].casefold() != "total"]
        days = _days({row[0]: number for number, row in listed})
        chosen = set(wanted(sorted(set(days.values()))))
        listed = [(number, row) for number, row in listed if days[row[0]] in chosen]
        numbers = read_numbers({cell for _, row in listed for cell in row[len(keys) :]})
        people = {"": 0.0} | {text: value for text, value in numbers.items() if value >= 0}
        rows: dict[Key, NDArray[np.float64]] = {}
        for number, row in listed:
            try:
                stations = (
                    find_known("station", cell, line.station) for cell in row[1 : len(keys)]
                )
                key = (days[row[0]], *stations)
                if key in rows:
                    raise InputError("An earlier row has the same day and station. Remove one.")
                rows[key] = np.array([people[cell] for cell in row[len(keys) :]])
            except KeyError as cell:
                raise InputError(f"row {number}: {cell} is not a count. Write 0 or more.") from None
            except InputError as error:
                raise InputError(f"row {number}: {error}") from None
    return Counts(DAY // len(times), rows)


def _key_columns(kind: Kind) -> tuple[str, ...]:
    return ("day", "station", "destination") if kind == "journeys" else ("day", "station")


def _periods(table: Table) -> list[str]:
    """The headings that are times, in order. Any others are the user's own."""
    timed = sorted((time_of(each) or 0, each) for each in table.headings if each[:1].isdigit())
    if not timed or [start for start, _ in timed] != list(range(0, DAY, DAY // len(timed))):
        raise InputError("Head the columns with evenly spaced times from 00:00, for 24 hours.")
    return [heading for _, heading in timed]


def _days(rows: dict[str, int]) -> dict[str, str]:
    """Each day in its own spelling, though a spreadsheet may have respelt the dates."""
    days = {text: date.isoformat() for text, date in read_dates(rows).items()}
    for text in rows.keys() - days:
        if not re.fullmatch(rf"{ANY_DAY}|{WEEKDAY}|{WEEKEND}|\d{{4}}-\d\d", text.casefold()):
            raise InputError(
                f'row {rows[text]}: "{text}" is not a day. Write a date as YYYY-MM-DD, a month '
                f"as YYYY-MM, or {WEEKDAY}, {WEEKEND} or {ANY_DAY}."
            )
        days[text] = text.casefold()
    return days
