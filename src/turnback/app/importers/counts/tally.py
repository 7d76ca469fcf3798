"""Adds the rows of tables up by kind, day, station and period."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from turnback.app.importers.counts.columns import Columns
from turnback.app.importers.counts.days import Day, looks_like_day, read_days
from turnback.app.importers.counts.hours import HOUR, Span, closed_spans, span_of
from turnback.app.importers.counts.options import CountOptions, Gate
from turnback.app.importers.counts.rows import Selection
from turnback.app.importers.counts.words import gate_named, is_total
from turnback.app.importers.report import Report
from turnback.app.linefiles.clock import DAY
from turnback.app.linefiles.counts import ANY_DAY, Counts, Key, Kind
from turnback.app.linefiles.mistakes import at
from turnback.app.tables import Table, read_numbers
from turnback.solver.errors import InputError

MOST_PEOPLE = 10**8
"""In one cell. More is a misread column or a meter's running total."""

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
        spans, gates, shared = cache(span_of), cache(gate_named), cache(lambda *cell: cell)
        for number, row, day, places in self.selection.rows(table, columns, dated or ""):
            if day not in self._where:
                self._where[day] = f"{table.label}: row {number}"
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
                text, gate = row[figure.column], figure.gate or said
                if text not in self._where:
                    self._where[text] = f"{table.label}: row {number}"
                for kind, stations in self._kinds(places, gate, hinted):
                    self._cells[kind, (day, *stations)].append(shared(text, figure.span or span))

    def counts(self) -> dict[Kind, Counts]:
        cells = {cell for listed in self._cells.values() for cell in listed}
        days, people = self._days(), self._people({text for text, _ in cells})
        spans = closed_spans({span for _, span in cells}, self.options.hours)
        period = math.gcd(HOUR, *(time for span in spans.values() for time in span))
        slots = {
            span: [start % DAY // period for start in range(*closed, period)]
            for span, closed in spans.items()
        }
        samples: Counter[tuple[Kind, Key]] = Counter()
        counts: dict[Kind, Counts] = defaultdict(lambda: Counts(period, {}))
        for (kind, (text, *stations)), listed in self._cells.items():
            known = [cell for cell in listed if cell[0] in people]
            if text in days and known:
                row, day = [0.0] * (DAY // period), days[text]
                for count, span in known:
                    for slot in slots[span]:
                        row[slot] += people[count] / len(slots[span])
                rows, key = counts[kind].rows, (day.label, *stations)
                rows[key] = rows.get(key, 0) + np.array(row) / day.length
                samples[kind, key] += day.label.isalpha()
        # Saturday and Sunday both stand for the weekend, and are averaged. Two spellings of
        # one date are not two days.
        for (kind, key), number in samples.items():
            counts[kind].rows[key] /= number or 1
        self._note(days)
        return dict(counts)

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
