"""Brings tables of other shapes to the usual one: stations down a column, and local dates."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from zoneinfo import ZoneInfo

from turnback.app.importers.counts.hours import span_of
from turnback.app.importers.counts.names import StationNames
from turnback.app.importers.counts.words import is_total, meanings, plain
from turnback.app.importers.report import Report
from turnback.app.tables import Table, read_whole
from turnback.app.tables.rows import Rows

_SAMPLE = 200
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z| ?UTC|[+-]\d\d(:?\d\d)?)")
_DATE_PARTS = (
    {"year", "ano", "annee", "jahr", "anno", "년", "年"},
    {"month", "mes", "mois", "monat", "mese", "월", "月"},
    {"day", "dia", "jour", "tag", "giorno", "일", "日"},
)


def reshaped(table: Table, names: StationNames, zone: str, report: Report) -> Table:
    return _stations_down(_in_local_time(_with_whole_dates(table), zone, report), names)


def _rewritten(
    table: Table, headings: Sequence[str], rewrite: Callable[[list[str]], Iterable[list[str]]]
) -> Table:
    """Rows keep their numbers, so that a message still points into the user's file."""

    def reading() -> Rows:
        yield from ((0, [title]) for title in table.titles)
        for number, cells in table.rows():
            table.require_aligned(number, cells)
            yield from ((number, row) for row in rewrite(cells[: len(table.headings)]))

    return replace(table, headings=tuple(headings), reading=reading)


def _sample(table: Table) -> list[list[str]]:
    return [cells for _, cells in islice(table.rows(), _SAMPLE)]


def _with_whole_dates(table: Table) -> Table:
    """Year, month and day, each in a column of its own."""
    year, month, day = (
        next((n for n, heading in enumerate(table.headings) if plain(heading) in words), None)
        for words in _DATE_PARTS
    )
    if year is None or month is None:
        return table
    if day is not None and not all(read_whole(row[day] or "1") for row in _sample(table)):
        return table
    parts = [year, month] if day is None else [day, month, year]
    kept = [n for n in range(len(table.headings)) if n not in parts]

    def rewrite(cells: list[str]) -> list[list[str]]:
        named = not cells[month].isdecimal()
        order = sorted(parts, key=[day, month, year].index, reverse=not named)
        date = (" " if named else "-").join(filter(None, (cells[n] for n in order)))
        return [[*(cells[n] for n in kept), date]]

    return _rewritten(table, [*(table.headings[n] for n in kept), "Date"], rewrite)


def _in_local_time(table: Table, zone: str, report: Report) -> Table:
    if not any(_ZONED.fullmatch(cell) for row in _sample(table) for cell in row):
        return table
    report.assumed.append(f"Times that carry an offset from UTC were converted to {zone}.")

    @cache
    def local(cell: str) -> str:
        try:
            moment = datetime.datetime.fromisoformat(re.sub(" ?UTC", "Z", cell))
            return f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M:%S}"
        except (ValueError, OverflowError):
            return cell

    def rewrite(cells: list[str]) -> list[list[str]]:
        return [[local(cell) if _ZONED.fullmatch(cell) else cell for cell in cells]]

    return _rewritten(table, table.headings, rewrite)


def _stations_down(table: Table, names: StationNames) -> Table:
    """A column for each station. With stations down the side too, it is a matrix of journeys."""
    headings = list(table.headings)
    known = [n for n, h in enumerate(headings) if names.resembles(h) and not span_of(h)]
    if len(known) < 2:
        return table
    rows = _sample(table)

    def is_key(column: int) -> bool:
        worded = any(read_whole(row[column] or "0") is None for row in rows)
        return column < known[0] and (worded or bool(meanings(headings[column]) - {"count"}))

    keys = list(filter(is_key, range(len(headings))))
    across = [n for n, h in enumerate(headings) if n in known or not (n in keys or is_total(h))]
    role = "Station"
    for column in keys:
        if any(names.exactly(row[column]) for row in rows if not row[column].isdecimal()):
            says = meanings(headings[column])
            inward = bool(says & {"destination", "exits"}) and not says & {"origin", "entries"}
            headings[column], role = ("Origin", "Destination")[:: -1 if inward else 1]
            break

    def rewrite(cells: list[str]) -> Iterable[list[str]]:
        return ([*(cells[key] for key in keys), headings[n], cells[n]] for n in across)

    return _rewritten(table, [*(headings[key] for key in keys), role, "Count"], rewrite)
