"""Rows with named fields, which compiled code and Python read alike."""

from collections.abc import Sequence
from functools import cache
from typing import Any, Protocol, Self, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

NONE = -1
"""In place of the number of a row."""

NO_TIME = -(10**9)
"""In place of the time of an event that does not take place. It is before every real time."""

FOREVER = 10**9
"""When a train frees something that it has not yet been booked to leave."""

BLOCKED = FOREVER // 2
"""A time beyond this follows from FOREVER: another train has to move first."""

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Row = TypeVar("Row")
Row_co = TypeVar("Row_co", covariant=True)


class Table(Protocol[Row_co]):
    """A NumPy record array. A number gives a row, and in Python a name gives a column."""

    @overload
    def __getitem__(self, key: int | np.integer[Any]) -> Row_co: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any]) -> Self: ...
    def __setitem__(self, key: Any, value: Any) -> None: ...
    def __len__(self) -> int: ...
    def copy(self) -> Self: ...


class Record:
    """A subclass's annotations are the fields of a row, and its values are their defaults."""

    @classmethod
    def table(cls, size: int, **columns: Any) -> Table[Self]:
        rows = np.repeat(cls._default_row(), size).view(np.recarray)
        for name, values in columns.items():
            rows[name] = values
        return cast(Table[Self], rows)

    @classmethod
    def unset(cls, size: int) -> Table[Self]:
        """Rows that take no memory until they are written."""
        return cast(Table[Self], np.zeros(size, cls._default_row().dtype).view(np.recarray))

    @classmethod
    def rows(cls, rows: Sequence[dict[str, Any]]) -> Table[Self]:
        names = {name for row in rows for name in row}
        columns = {n: [row.get(n, getattr(cls, n, 0)) for row in rows] for n in names}
        return cls.table(len(rows), **columns)

    @classmethod
    def single(cls, **fields: Any) -> Self:
        return cls.table(1, **fields)[0]

    @classmethod
    @cache
    def _default_row(cls) -> NDArray[np.void]:
        fields = sorted(get_type_hints(cls).items(), key=lambda field: field[1] is bool)
        dtype = np.dtype((np.record, np.dtype(fields, align=True)))
        return np.array([tuple(getattr(cls, name, 0) for name, _ in fields)], dtype)


def joined(*tables: Table[Row]) -> Table[Row]:
    return cast(Table[Row], np.concatenate(cast(Any, tables)).view(np.recarray))


def changed(record: Row, **fields: Any) -> Row:
    """A copy of a row that stands alone."""
    copy = np.array([record]).view(np.recarray)
    for name, value in fields.items():
        copy[name] = value
    return cast(Row, copy[0])
