"""Adds the rows of tables up by kind, day, station and period."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from turnback.app.importers.counts.columns import Columns
from turnback.app.importers.counts.days import Day, looks_like_day, read_days
from turnback.app.importers.counts.hours import HOUR, Span, closed_spans, span_of
from turnback.app.importers.counts.options import CountOptions, Gate
from turnback.app.importers.counts.readings import Reading
from turnback.app.importers.counts.registers import Registers, verdict_on
from turnback.app.importers.counts.rows import Selection
from turnback.app.importers.counts.weekdays import weights
from turnback.app.importers.counts.words import gate_named, is_running_total, is_total
from turnback.app.importers.report import Report
from turnback.app.linefiles.demand.counts import ANY_DAY, Counts, Key, Kind
from turnback.app.linefiles.syntax.clock import DAY
from turnback.app.linefiles.syntax.mistakes import at, listing
from turnback.app.tables import Table, read_numbers
from turnback.solver.errors import InputError

MOST_PEOPLE = 10**8
"""In one cell. More is a misread column."""

_SAMPLE = 10_000
"""Figures that are looked at to tell running totals from counts."""

_RUNNING = (
    "The figures are running totals, so the counts are the differences between each gate's "
    "readings. If they are counts already, give --no-running-totals."
)
_DOUBTFUL = (
    "The figures are counts for each period, though they hardly ever fall. If they are running "
    "totals, give --running-totals."
)

_NOTHING = {"", "-", "–", "—", ".", "n/a", "na", "#n/a", "nan", "null", "none"}

Cell = tuple[str, Span]
"""The text of a count, and its time."""


@dataclass
class Tally:
    """Cells stay text until all are in, as only then are their dates and numbers unambiguous."""

    options: CountOptions
    selection: Selection
    report: Report
    presumed: set[Gate] = field(default_factory=set)
    """What counts were taken for where neither a column nor the user said."""
    _cells: dict[tuple[Kind, Key], list[Cell]] = field(default_factory=lambda: defaultdict(list))
    _undated: set[str] = field(default_factory=set)
    _where: dict[str, str] = field(default_factory=dict)

    def add(self, table: Table, columns: Columns, hinted: Gate | None, dated: str | None) -> None:
        """`hinted` and `dated` are what its title or name says, for where its columns do not."""
        if columns.day is None and dated is None:
            self._undated.add(dated := table.label)
        readings = self._readings(table, columns, hinted, dated or "")
        shared, where = cache(lambda *cell: cell), self._where
        for kind, stations, day, span, text, _, number in self._counted(table, columns, readings):
            if day not in where:
                where[day] = f"{table.label}: row {number}"
            if text not in where:
                where[text] = f"{table.label}: row {number}"
            self._cells[kind, (day, *stations)].append(shared(text, span))

    def _counted(
        self, table: Table, columns: Columns, readings: Iterator[Reading]
    ) -> Iterable[Reading]:
        """The readings as they are or, if they are running totals, their differences."""
        running, spare = self.options.running_totals, columns.spare(table)
        if running is None:
            sample = list(islice(readings, _SAMPLE))
            readings, verdict = chain(sample, readings), verdict_on(sample, spare, self.options)
            headed = any(is_running_total(table.headings[each.column]) for each in columns.figures)
            running = verdict == "running" or headed
            if running or verdict == "doubtful":
                self.report.assume(_RUNNING if running else _DOUBTFUL)
        if not running:
            return readings
        return Registers.read(list(readings), spare, self.options).differences(self.report)

    def _readings(
        self, table: Table, columns: Columns, hinted: Gate | None, dated: str
    ) -> Iterator[Reading]:
        spans, gates = cache(span_of), cache(gate_named)
        for number, row, day, places in self.selection.rows(table, columns, dated):
            span = None if columns.time is None else spans(row[columns.time])
            if columns.time is not None and span is None:
                if is_total(row[columns.time]):
                    continue
                if columns.time != columns.day or ":" in day or not looks_like_day(day):
                    raise InputError(
                        f'{table.label}: row {number}: "{row[columns.time]}" is not a time of '
                        "day. Write an hour from 0 to 23, or HH:MM."
                    )
                span = Span(0)  # spreadsheets write midnight as the date alone
            said = None if columns.gate is None else gates(row[columns.gate])
            if columns.gate is not None and said is None:
                self.report.leave_out("Rows that are neither entries nor exits", row[columns.gate])
                continue
            for figure in columns.figures:
                when, text = figure.span or span or Span(0), row[figure.column]
                for kind, stations in self._kinds(places, figure.gate or said, hinted):
                    yield Reading(kind, stations, day, when, text, row, number)

    def counts(self) -> dict[Kind, Counts]:
        cells = {cell for listed in self._cells.values() for cell in listed}
        days, people = self._days(), self._people({text for text, _ in cells})
        spans = closed_spans({span for _, span in cells}, self.options.hours)
        period = math.gcd(HOUR, *(time for span in spans.values() for time in span))
        slots = {
            span: [start % DAY // period for start in range(*closed, period)]
            for span, closed in spans.items()
        }
        parts: dict[tuple[Kind, Key], dict[str, list[float]]] = defaultdict(dict)
        for (kind, (text, *stations)), listed in self._cells.items():
            known = [cell for cell in listed if cell[0] in people]
            if text in days and known:
                row = parts[kind, (days[text].label, *stations)][text] = [0.0] * (DAY // period)
                for count, span in known:
                    for slot in slots[span]:
                        row[slot] += people[count] / len(slots[span])
        counts: dict[Kind, Counts] = defaultdict(lambda: Counts(period, {}))
        shares = cache(lambda *texts: self._shares({text: days[text] for text in texts}))
        for (kind, key), rows in parts.items():
            counts[kind].rows[key] = shares(*rows) @ np.array(list(rows.values()))
        self._note(days)
        return dict(counts)

    def _shares(self, days: dict[str, Day]) -> NDArray[np.float64]:
        """What each text counts for in the one day that they all stand for."""
        label = next(iter(days.values())).label
        if not label.isalpha():  # two spellings of one date are not two days
            return np.array([1 / day.length for day in days.values()])
        counted = weights([day.weekdays for day in days.values()])
        if len(days) > 1 and label != ANY_DAY:
            each = listing(f"{text} × {n:g}" for text, n in zip(days, counted, strict=True))
            self.report.assume(f"A {label} is the average over the days of the week: {each}.")
        return np.array([each / sum(counted) for each in counted])

    def _kinds(
        self, places: list[str | None], gate: Gate | None, hinted: Gate | None
    ) -> Iterator[tuple[Kind, Key]]:
        origin, destination = (
            place or self.selection.via or "" for place in (places[0], places[-1])
        )
        if len(places) == 1:
            if not (gate or self.options.kind):
                gate = hinted or "entries"
                self.presumed.add(gate)
            if gate is None or self.options.kind in (None, gate):
                yield gate or self.options.kind or "entries", (origin,)
        elif origin != destination:
            yield "journeys", (origin, destination)
            if places[0] is None:
                yield "transfers", (origin,)

    def _days(self) -> dict[str, Day]:
        texts = {key[0] for _, key in self._cells} - self._undated
        days = read_days(texts, self.options.date_order)
        days |= dict.fromkeys(self._undated, Day(ANY_DAY))
        for text in sorted(texts - days.keys()):
            if text == ANY_DAY:
                days[text] = Day(ANY_DAY)
            else:
                raise InputError(
                    f'{self._where[text]}: "{text}" is not a date. Write YYYY-MM-DD, or give '
                    "--date-order, or name the column of dates with --column day=HEADING."
                )
        return days

    def _people(self, texts: set[str]) -> dict[str, float]:
        if blank := {text for text in texts if text.casefold() in _NOTHING}:
            self.report.assumed.append(
                "A period without a figure had no passengers, unless the station has no figure "
                f"all that day. See {self._where[min(blank)]}."
            )
        texts = texts - blank
        people = read_numbers(texts, self.options.decimal)
        for text in sorted(texts):
            if not 0 <= people.get(text, -1) <= MOST_PEOPLE:
                with at(self._where[text]):
                    raise InputError(
                        f'"{text}" is not a count of people. Correct it or leave it empty; '
                        "if the decimal mark is the trouble, give --decimal."
                    )
        return people

    def _note(self, days: dict[str, Day]) -> None:
        if any(day.length > 1 for day in days.values()):
            self.report.assumed.append(
                "The counts are totals for a month. Divided by its days, they stand for any day."
            )
        if self._undated:
            self.report.assumed.append("No column gives a date, so the counts stand for any day.")
        if len(self._undated) > 1:
            self.report.assumed.append("Tables without a date that share a station are averaged.")
