"""Picks out the rows of a table that count people on this line."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from turnback.app.importers.counts.columns import Columns
from turnback.app.importers.counts.days import looks_like_day
from turnback.app.importers.counts.words import is_total, plain
from turnback.app.importers.report import Report
from turnback.app.tables import Table


class Row(NamedTuple):
    number: int
    cells: list[str]
    day: str
    places: list[str | None]
    """The station at each end, or None for one that is off the line."""


@dataclass
class Selection:
    stations: Mapping[str, str]
    """The station of each name that has one."""
    via: str | None
    report: Report
    elsewhere: int = 0
    """Rows of journeys with one end off the line."""
    added_over: dict[str, None] = field(default_factory=dict)
    """The headings that tell apart rows of one station and time."""

    def rows(self, table: Table, columns: Columns, day: str) -> Iterator[Row]:
        """`day` is the table's own, if no column gives one."""
        ends, wanted, keys = columns.ends, columns.wanted.items(), columns.keys
        spare = columns.spare(table)
        folded, totals = cache(plain), cache(is_total)
        seen: set[int] = set()
        firsts: dict[int, list[str]] = {}
        name = ""
        for number, cells in table.rows():
            if columns.day is not None:
                if totals(cells[columns.day]) and not looks_like_day(cells[columns.day]):
                    continue
                day = cells[columns.day] or day  # merged cells are blank after their first row
            merged = not cells[columns.station]
            if merged and not any(cells[figure.column] for figure in columns.figures):
                continue
            name = cells[columns.station] = cells[columns.station] or name
            places = [self.stations.get(cells[column]) for column in ends]
            if not any(places) or (wanted and any(folded(cells[c]) != v for c, v in wanted)):
                continue
            if None in places:
                self.elsewhere += 1
                if not self.via or any(totals(cells[c]) or not cells[c] for c in ends):
                    continue
            key, others = hash((day, *(cells[c] for c in keys))), [cells[c] for c in spare]
            if merged and (key in firsts or not all(cells[c] for c in keys) or _sums(others)):
                self.report.leave_out("Rows without a station, taken for totals", str(number))
                continue
            table.require_aligned(number, cells)
            if (fingerprint := hash((day, *cells))) in seen:
                self.report.leave_out("Rows that repeat an earlier row", str(number))
                continue
            seen.add(fingerprint)
            if (first := firsts.setdefault(key, others)) != others:
                pairs = zip(spare, first, others, strict=True)
                self.added_over |= {table.headings[c]: None for c, a, b in pairs if a != b}
            yield Row(number, cells, day, places)


def _sums(cells: list[str]) -> bool:
    return any(map(is_total, cells))
