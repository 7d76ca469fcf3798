"""Gives one row of headings to a table that has two, or none."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, islice, zip_longest

from turnback.app.importers.counts.days import looks_like_day
from turnback.app.importers.counts.hours import span_of
from turnback.app.importers.counts.names import StationNames
from turnback.app.importers.counts.words import gate_named, is_total
from turnback.app.importers.report import Report
from turnback.app.tables import Table

_SAMPLE = 2000
_TITLE_ROWS = 4


def with_one_header(table: Table, names: StationNames, report: Report) -> Table:
    headings = table.headings
    worded = [cell for cell in headings if any(map(str.isalpha, cell))]
    if any(map(looks_like_day, headings[:3])) and any(map(names.exactly, worded)):
        table = _headed_by_content(table, names)
        report.assumed.append(
            f"{table.label} has no header. Its columns are taken as {', '.join(table.headings)}."
        )
        return table
    near = dict(islice(table.reading(), table.header_row + _TITLE_ROWS))
    if matrix := _headed_by_stations(table, near, names):
        return matrix
    above, below = ([c.strip() for c in near.get(table.header_row + n, ())] for n in (-1, 1))
    gates = [cell for cell in below if cell and not is_total(cell)]
    if len(gates) > 1 and all(map(gate_named, gates)):
        return replace(table, headings=_stacked(headings, below), header_row=table.header_row + 1)
    stacked = _stacked(above, headings)
    return replace(table, headings=stacked) if _repeats(stacked) < _repeats(headings) else table


def _headed_by_stations(
    table: Table, near: Mapping[int, Sequence[str]], names: StationNames
) -> Table | None:
    """A matrix's row of stations has a blank corner, so a title can look more like the header."""
    is_data = bool(names.exactly(table.headings[0]))
    for number, row in near.items():
        cells = [cell.strip() for cell in row]
        found = {n: names.exactly(cell) for n, cell in enumerate(cells) if not cell.isdecimal()}
        stations = {column: station for column, station in found.items() if station}
        if (number < table.header_row and not is_data) or not stations:
            continue
        first = min(stations)
        if number == table.header_row or not first or any(cells[:first]):
            return None
        if len(set(stations.values())) < 2 or (len(stations) < 3 and len(found) < len(cells)):
            return None
        corner = [*(() if is_data else table.headings), *cells[:first]][:first]
        return replace(table, headings=(*corner, *cells[first:]), header_row=number)
    return None


def _repeats(headings: Sequence[str]) -> int:
    filled = [heading for heading in headings if heading]
    return len(filled) - len(set(filled))


def _stacked(upper: Sequence[str], lower: Sequence[str]) -> tuple[str, ...]:
    """A merged cell above a group of columns has its text in the first of them only."""
    pairs, seen = list(zip_longest(upper, lower, fillvalue="")), Counter(lower)
    tops = [top for top, _ in pairs]
    groups: Iterable[str] = accumulate(tops, lambda before, top: top or before)
    return tuple(
        f"{group} {own}".strip() if own and seen[own] > 1 else own or top
        for group, (top, own) in zip(groups, pairs, strict=True)
    )


def _headed_by_content(table: Table, names: StationNames) -> Table:
    rows = [cells for _, cells in islice(table.rows(), _SAMPLE)] or [list(table.headings)]
    headings = [f"Other {chr(ord('A') + n)}" for n in range(len(table.headings) - 1)] + ["Count"]

    def others(test: Callable[[set[str]], bool]) -> list[int]:
        free = (n for n, heading in enumerate(headings) if heading.startswith("Other"))
        return [column for column in free if test({row[column] for row in rows})]

    for column in others(lambda values: all(map(looks_like_day, values)))[:1]:
        headings[column] = "Date"
    places = others(lambda values: any(names.exactly(v) for v in values if not v.isdecimal()))
    roles = ("Origin", "Destination") if len(places) == 2 else ("Station",)
    for column, role in zip(places, roles, strict=False):
        headings[column] = role
    if len(times := others(lambda values: all(map(span_of, values)))) == 1:
        headings[times[0]] = "Hour"
    return replace(table, headings=tuple(headings), header_row=0)
