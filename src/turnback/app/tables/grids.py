"""Rows of text cells from delimited text, a workbook or Parquet."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from turnback.app.tables.decoding import Decoding, as_seen
from turnback.app.tables.files import LARGEST_FILE, MB, Member, is_workbook
from turnback.app.tables.rows import Rows, unwrapped
from turnback.solver.errors import InputError

MOST_CELLS = 50_000_000
"""For Parquet, which can pack any number of equal values into a few bytes."""

_DELIMITERS = ",;\t|"

_QUOTED_START = re.compile(
    rf'"(?P<cells>(?:[^"]|"")*+)"(?P<rest>(?P<mark>[{_DELIMITERS}]).*)', re.DOTALL
)

_LONGEST_CELL = 5
"""In lines. A longer one is an opening quote that has swallowed the rows after it."""


@dataclass(frozen=True)
class Grid:
    label: str
    readings: Sequence[Callable[[], Rows]]
    """The ways in which it might be split into cells. Its header shows which is right."""


def grids_in(member: Member, decoding: Decoding) -> list[Grid]:
    label, data = member.label, member.read()
    if is_workbook(label, data):
        return _sheets(label, data)
    if data.startswith(b"PAR1"):
        return [Grid(label, [partial(_parquet_rows, label, data)])]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{label}: It is an old or locked workbook. Save it as xlsx or CSV.")
    encoding = decoding.encoding_of(label, data)
    readings = [
        partial(unwrapped, partial(_text_rows, label, data, encoding, mark), mark)
        for mark in _DELIMITERS
    ]
    return [Grid(label, readings)]


def _text_rows(label: str, data: bytes, encoding: str, delimiter: str) -> Rows:
    text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    lines = (_mended(line, delimiter) if line[:1] == '"' else line for line in map(as_seen, text))
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    row: list[str] = []
    try:
        for row in reader:
            if reader.line_num - number > _LONGEST_CELL:
                raise csv.Error
            yield number, row
            last, number = number, reader.line_num + 1
        if row and row[-1].endswith(("\n", "\r")) and not data.rstrip(b"\r\n\0").endswith(b'"'):
            number = last
            raise csv.Error
    except csv.Error:
        raise InputError(
            f"{label}: row {number}: A quote is never closed, or a cell is far too long. "
            "Correct that row."
        ) from None


def _mended(line: str, delimiter: str) -> str:
    """A line in quotes may be followed by further cells, set off by another delimiter."""
    found = _QUOTED_START.fullmatch(line)
    if not found or found["mark"] == delimiter or delimiter not in found["cells"]:
        return line
    return found["cells"].replace('""', '"') + found["rest"].replace(found["mark"], delimiter)


def _sheets(label: str, data: bytes) -> list[Grid]:
    import openpyxl  # slow to import, and line files never need it

    grids = []
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                rows = [[_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
                if sheet.sheet_state == "visible":
                    grids.append(Grid(f"{label}: {sheet.title}", _sheet_readings(rows)))
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise InputError(
            f"{label}: It is not a readable workbook ({error}). Save it again."
        ) from None
    return grids


def _sheet_readings(rows: list[list[str]]) -> list[Callable[[], Rows]]:
    def numbered() -> Rows:
        return enumerate(rows, 1)

    if any(any(row[1:]) for row in rows):
        return [numbered]
    return [partial(unwrapped, numbered, mark) for mark in _DELIMITERS]


def _parquet_rows(label: str, data: bytes) -> Rows:
    import pyarrow.parquet  # slow to import, and line files never need it

    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        about = file.metadata
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        if size > LARGEST_FILE or about.num_rows * about.num_columns > MOST_CELLS:
            raise InputError(
                f"{label}: It unpacks to more than the limit of {LARGEST_FILE // MB} MB or "
                f"{MOST_CELLS:,} cells. Cut it down to the stations or days that you need."
            )
        yield 1, file.schema_arrow.names
        number = 2
        for batch in file.iter_batches():
            rows = zip(*map(_column_text, batch.columns), strict=True)
            yield from enumerate(rows, number)
            number += batch.num_rows
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{label}: It is not readable Parquet ({error}). Save it again.") from None


def _column_text(column: Any) -> list[str]:
    coded = column.dictionary_encode()
    texts = np.array([*map(_text, coded.dictionary.to_pylist()), ""], dtype=object)
    cells: list[str] = texts[coded.indices.fill_null(len(texts) - 1).to_numpy()].tolist()
    return cells


def _text(cell: object) -> str:
    match cell:
        case None:
            return ""
        case float():
            # Six decimals can never be taken for a group of thousands.
            return str(int(cell)) if cell.is_integer() else f"{cell:.6f}"
        case datetime.timedelta():
            minutes, seconds = divmod(round(cell.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return as_seen(str(cell))
