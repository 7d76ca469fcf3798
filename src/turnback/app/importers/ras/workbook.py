"""A workbook's sheets. Columns are read by position, since their headings vary."""

from collections.abc import Container
from math import isfinite
from pathlib import Path
from typing import NamedTuple

from turnback.app.tables import Decoding
from turnback.app.tables.files import is_workbook, on_disk
from turnback.app.tables.grids import grids_in
from turnback.solver.errors import InputError

_HEADINGS = {"TRAIN", "COURSE_ID", "TRAIN_COURSE_ID"}


class Row(NamedTuple):
    sheet: str
    number: int
    cells: list[str]

    def text(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""

    def optional(self, column: int) -> int | None:
        """A whole number, without the noise that the workbooks' formulas leave."""
        text = self.text(column)
        if not text:
            return None
        try:
            value = float(text)
        except ValueError:
            value = -1
        if not isfinite(value) or value < 0:
            raise self.fault(f'"{text}" in column {column + 1} is no number of 0 or more')
        return round(value)

    def whole(self, column: int) -> int:
        value = self.optional(column)
        if value is None:
            raise self.fault(f"Column {column + 1} is empty")
        return value

    def one_of(self, column: int, known: Container[str], kind: str) -> str:
        if self.text(column) not in known:
            raise self.fault(f'"{self.text(column)}" is no {kind} of the base workbook')
        return self.text(column)

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.sheet}: row {self.number}: {cause}. Correct that row.")


class Workbook:
    def __init__(self, path: Path) -> None:
        self.path, member = path, on_disk(path)
        if not is_workbook(member.label, member.read()):
            raise InputError(f"{path}: It is not a workbook. Give the competition's xlsx file.")
        grids = grids_in(member, Decoding())
        self._sheets = {grid.label.removeprefix(f"{member.label}: "): grid for grid in grids}

    def has(self, sheet: str) -> bool:
        return sheet in self._sheets

    def rows(self, sheet: str) -> list[Row]:
        """Those below the headings."""
        if not self.has(sheet):
            raise InputError(
                f"{self.path}: It has no sheet {sheet}. "
                "Give the base workbook first, and then an incident's."
            )
        grid = self._sheets[sheet]
        rows = [Row(grid.label, n, list(cells)) for n, cells in grid.readings[0]() if any(cells)]
        return [row for row in rows[1:] if row.text(0) not in _HEADINGS]

    def optional_rows(self, sheet: str) -> list[Row]:
        return self.rows(sheet) if self.has(sheet) else []
