"""Rows of cells, and the repair of those that have ended up in a single cell."""

import csv
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from turnback.solver.errors import InputError

Rows = Iterator[tuple[int, Sequence[str]]]
"""Each row with the number that an editor or a spreadsheet shows for it."""

_SAMPLE = 50


def unwrapped(reading: Callable[[], Rows], delimiter: str) -> Rows:
    """A spreadsheet that opens a file with the wrong delimiter puts each line into one cell, and
    saves it in quotes. Such a cell is split if that makes it as wide as the table.
    """

    def split(row: Sequence[str]) -> Sequence[str]:
        if row and delimiter in row[0] and not any(row[1:]):
            with suppress(csv.Error):
                return next(csv.reader(row[:1], delimiter=delimiter, skipinitialspace=True))
        return row

    sample: list[Sequence[str]] = []
    with suppress(InputError):  # the reading proper will meet it again
        sample.extend(row for _, row in islice(reading(), _SAMPLE) if any(row))
    widths = Counter(len(split(row)) for row in reversed(sample))
    width = max(widths, key=widths.__getitem__, default=0)
    # Among rows of several cells, one that is padded with empty cells is a title or a note.
    mixed = any(any(row[1:]) for row in sample)
    for number, row in reading():
        if (len(row) == 1 or not mixed) and len(cells := split(row)) == width:
            yield number, cells
        else:
            yield number, row
