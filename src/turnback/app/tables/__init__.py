"""Reads text and tables."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path


def read_text(path: Path) -> str:
    return path.read_text(encoding="utf-8-sig")


class Table:
    def __init__(self, text: str) -> None:
        self._rows = list(csv.DictReader(text.splitlines()))

    def numbered(self, *columns: str) -> Iterator[tuple[int, tuple[str, ...]]]:
        for number, row in enumerate(self._rows, 2):
            yield number, tuple(row.get(column) or "" for column in columns)


def read_table(path: Path, required: Sequence[str]) -> Table:
    return Table(read_text(path))
