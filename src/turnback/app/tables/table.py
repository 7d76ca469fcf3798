"""A grid with its header found, and its titles and empty rows left out."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile
from operator import itemgetter
from pathlib import Path

from turnback.app.tables.decoding import Decoding
from turnback.app.tables.files import Member, on_disk
from turnback.app.tables.grids import Grid, grids_in
from turnback.app.tables.rows import Rows
from turnback.solver.errors import InputError

_HEADER_WITHIN = 50


def column_key(heading: str) -> str:
    """A heading without its letter case and punctuation: "Stop ID" is stop_id."""
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


@dataclass(frozen=True)
class Table:
    label: str
    headings: tuple[str, ...]
    header_row: int
    reading: Callable[[], Rows]

    @property
    def titles(self) -> list[str]:
        """The text above the header."""
        above = takewhile(lambda row: row[0] < self.header_row, self.reading())
        return [cell for _, row in above for cell in row if cell.strip()]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Trimmed cells, at least one for each heading. A repeated header is passed over."""
        return self._rows(self.reading())

    def numbered(
        self, *columns: str, only: Container[str] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """The named columns, empty where there is none. `only` filters on the first."""
        keys = [column_key(heading) for heading in self.headings]
        for column in columns:
            if keys.count(column) > 1:
                raise InputError(f"{self.label}: Two columns are headed {column}. Remove one.")
        places = [keys.index(column) if column in keys else None for column in columns]
        rows, first = self.reading(), places[0] or 0
        if only is not None:
            rows = (row for row in rows if len(row[1]) > first and row[1][first].strip() in only)
        for number, cells in self._rows(rows):
            self.require_aligned(number, cells)
            yield number, ["" if place is None else cells[place] for place in places]

    def distinct(self, columns: Sequence[int]) -> set[str]:
        """Every value in these columns. Far quicker than going through `rows`."""
        pick, last = itemgetter(*columns, columns[0]), max(columns)
        found = {pick(row) for n, row in self.reading() if n > self.header_row and len(row) > last}
        return {cell.strip() for cells in found for cell in cells} - {*self.headings}

    def require_aligned(self, number: int, cells: Sequence[str]) -> None:
        if len(cells) > len(self.headings) and any(cells[len(self.headings) :]):
            raise InputError(
                f"{self.label}: row {number}: It has more cells than there are headings. "
                "Put quotes round any cell that contains the delimiter."
            )

    def _rows(self, rows: Rows) -> Iterator[tuple[int, list[str]]]:
        header, width = list(self.headings), len(self.headings)
        for number, row in rows:
            cells = list(map(str.strip, row))
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            if number > self.header_row and any(cells) and cells != header:
                yield number, cells


def tables_in(
    member: Member, likeness: Callable[[Sequence[str]], int], decoding: Decoding
) -> list[Table]:
    """A table for each sheet that has any text. Its header is the row of greatest `likeness`."""
    found = (_headed(grid, likeness) for grid in grids_in(member, decoding))
    return [table for table in found if table]


def table_with(member: Member, required: Sequence[str], decoding: Decoding) -> Table | None:
    """The table that has these columns, or None if the file is empty."""
    wanted = set(required)
    tables = tables_in(member, lambda row: len(wanted & {*map(column_key, row)}), decoding)
    if not tables:
        return None
    missing = [name for name in required if name not in map(column_key, tables[0].headings)]
    if missing:
        raise InputError(
            f"{member.label}: No column is headed {' or '.join(missing)}. "
            f"It needs a header row with {', '.join(required)}."
        )
    return tables[0]


def read_table(path: Path, required: Sequence[str]) -> Table:
    decoding = Decoding()
    table = table_with(on_disk(path), required, decoding)
    decoding.warn()
    if table is None:
        raise InputError(f"{path}: It is empty. It needs a header row with {', '.join(required)}.")
    return table


def _headed(grid: Grid, likeness: Callable[[Sequence[str]], int]) -> Table | None:
    candidates, faults = [], []
    for reading in grid.readings:
        try:
            for number, row in islice(reading(), _HEADER_WITHIN):
                cells = tuple(cell.strip("\ufeff").strip() for cell in row)
                if filled := sum(map(bool, cells)):
                    rank = (likeness(cells), min(filled, 3), -number, filled)
                    candidates.append((rank, Table(grid.label, cells, number, reading)))
        except InputError as fault:
            # Perhaps only the wrong delimiter. If not, reading the rows will meet it again.
            faults.append(fault)
    if faults and not candidates:
        raise faults[0]
    return max(candidates, key=lambda each: each[0])[1] if candidates else None
