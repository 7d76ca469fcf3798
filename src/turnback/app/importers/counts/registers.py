"""Running totals: each figure is what a gate's register showed, not the people since the last."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import Literal, NamedTuple

from turnback.app.importers.counts.hours import FINEST, HOUR, Span
from turnback.app.importers.counts.options import CountOptions
from turnback.app.importers.counts.readings import Reading
from turnback.app.importers.report import Report
from turnback.app.linefiles.demand.counts import BUSIEST_STATION_HOUR
from turnback.app.linefiles.syntax.clock import DAY
from turnback.app.tables import read_dates, read_numbers
from turnback.solver.errors import InputError

_LONG_RISE = 16 * HOUR
"""Real counts fall after each peak, so figures that rise for this long are running totals."""

_SMALL = 2000
"""Made-up counts often rise all day too. Below this, the import only voices its doubt."""


class _Point(NamedTuple):
    time: int
    """Seconds from the calendar's first day; from midnight, where the day has no date."""
    shown: float
    reading: Reading


class Registers:
    """Readings in order of time, for each gate."""

    def __init__(self, points: list[_Point], spare: Sequence[int]) -> None:
        """Some of the `spare` columns name the gate. Others, such as a row's number, do not."""
        self._points = sorted(points, key=lambda point: point.time)
        variety = {column: len({p.reading.cells[column] for p in points}) for column in spare}
        naming = sorted(
            (column for column in spare if variety[column] > 1), key=variety.__getitem__
        )
        self._series = self._by_gate(naming)
        for column in naming[::-1]:
            fewer = [each for each in naming if each != column]
            if _steadiness(series := self._by_gate(fewer)) >= _steadiness(self._series):
                naming, self._series = fewer, series

    @classmethod
    def read(
        cls, readings: Sequence[Reading], spare: Sequence[int], options: CountOptions
    ) -> "Registers":
        dates = read_dates({reading.day for reading in readings}, options.date_order)
        shown = read_numbers({reading.figure for reading in readings}, options.decimal)
        points = [
            _Point(
                DAY * (dates[each.day].toordinal() if each.day in dates else 0)
                + (each.span.end or each.span.start),
                shown[each.figure],
                each,
            )
            for each in readings
            if each.figure in shown
        ]
        return cls(points, spare)

    def verdict(self) -> Literal["running", "doubtful", "counts"]:
        steps = [(a, b) for series in self._series for a, b in pairwise(series)]
        rises = [b.shown - a.shown for a, b in steps if b.shown > a.shown]
        falls = sum(b.shown < a.shown for a, b in steps)
        if len(rises) <= max(2 * falls, len(steps) / 4):
            return "counts"
        size = median(point.shown for point in self._points)
        if size > BUSIEST_STATION_HOUR and median(rises) < size / 5:
            return "running"
        if len(rises) < 9 * falls:
            return "counts"
        if size >= 5 * _SMALL and len(rises) >= 8 and median(rises) < size / 20:
            return "running"  # large counts never creep up so slowly
        if median(map(len, self._series)) < 5:
            return "counts"
        lasts = median(series[-1].time - series[0].time for series in self._series)
        return "running" if lasts >= _LONG_RISE and size >= _SMALL else "doubtful"

    def differences(self, report: Report) -> Iterator[Reading]:
        """The people between each reading of a gate and its next."""
        for series in self._series:
            steps = [later.shown - earlier.shown for earlier, later in pairwise(series)]
            backwards = sum(step < 0 for step in steps) > max(1, sum(step > 0 for step in steps))
            for (earlier, later), step in zip(pairwise(series), steps, strict=True):
                people, seconds = -step if backwards else step, later.time - earlier.time
                if not (people or seconds):
                    continue
                if people < 0 and later.shown < earlier.shown / 2:
                    people = later.shown  # it was set back to zero
                possible = BUSIEST_STATION_HOUR * max(seconds, FINEST) / HOUR
                if 0 <= people <= possible and seconds <= DAY:
                    yield from _by_day(earlier, later, people)
                else:
                    what = "Rows whose register went back, leapt, or was not read for over a day"
                    report.leave_out(what, str(later.reading.row))

    def _by_gate(self, naming: Sequence[int]) -> list[list[_Point]]:
        series = defaultdict(list)
        for point in self._points:
            each = point.reading
            undated = each.day if point.time < 2 * DAY else None
            series[each.kind, each.stations, undated, *(each.cells[c] for c in naming)].append(
                point
            )
        return list(series.values())


def verdict_on(
    sample: Sequence[Reading], spare: Sequence[int], options: CountOptions
) -> Literal["running", "doubtful", "counts"]:
    try:
        return Registers.read(sample, spare, options).verdict()
    except InputError:
        # A spelling that the sample leaves open. Either reading keeps the figures in order.
        settled = CountOptions(date_order=options.date_order or "dmy", decimal="point")
        return Registers.read(sample, spare, settled).verdict()


def _steadiness(gates: list[list[_Point]]) -> int:
    """Highest where each series is one register. Two in one series make it leap to and fro."""
    steps = [
        (later.time - earlier.time, later.shown - earlier.shown)
        for series in gates
        for earlier, later in pairwise(series)
    ]
    # An audit repeats a reading now and then. Two gates may happen to show the same throughout.
    repeats = steps.count((0, 0))
    steady = sum(seconds > 0 and rise >= 0 for seconds, rise in steps)
    steady += repeats if repeats < len(steps) / 3 else 0
    return steady - 3 * (len(steps) - steady)


def _by_day(earlier: _Point, later: _Point, people: float) -> Iterator[Reading]:
    """People are spread evenly over the time between two readings, which may span midnight."""
    start, end = (round(point.time / FINEST) * FINEST for point in (earlier, later))
    end = max(end, start + FINEST)
    for since, until in pairwise([start, *range(start // DAY * DAY + DAY, end, DAY), end]):
        before, after = (round(people * (time - start) / (end - start)) for time in (since, until))
        ordinal, clock = divmod(since, DAY)
        yield later.reading._replace(
            day=datetime.date.fromordinal(ordinal).isoformat()
            if ordinal > 1
            else later.reading.day,
            span=Span(clock, clock + until - since),
            figure=str(after - before),
        )
