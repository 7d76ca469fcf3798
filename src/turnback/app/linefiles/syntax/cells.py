"""The cells of timetables and of realised calls, as written or as a spreadsheet saves them."""

import re
from functools import lru_cache

from turnback.app.linefiles.syntax.clock import parse_clock
from turnback.app.tables import read_whole
from turnback.solver.errors import InputError
from turnback.solver.model import clock_time

_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
_TWELVE_HOUR = re.compile(r"(0?[1-9]|1[0-2])(:\d\d(?::\d\d)?)\s*([ap])\.?m\.?", re.IGNORECASE)
_TIMES_KEPT = 2**17


@lru_cache(_TIMES_KEPT)
def time_of(cell: str) -> int | None:
    if match := _TWELVE_HOUR.fullmatch(cell):
        cell = f"{int(match[1]) % 12 + 12 * (match[3].lower() == 'p')}{match[2]}"
    return parse_clock(cell) if cell else None


@lru_cache(_TIMES_KEPT)
def clock_cell(time: int | None) -> str:
    return "" if time is None else clock_time(time)


def flag(column: str, cell: str, *, default: bool) -> bool:
    if not cell:
        return default
    if cell.casefold() not in _FLAGS:
        raise InputError(f'{column} is "{cell}". Write yes or no.')
    return _FLAGS[cell.casefold()]


def whole_number(column: str, cell: str) -> int | None:
    if not cell:
        return None
    if (number := read_whole(cell)) is None:
        raise InputError(f'{column} "{cell}" is not a whole number. Write 1, 2, 3…')
    return number


def amount(column: str, cell: str) -> float | None:
    if not cell:
        return None
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", cell) or not re.fullmatch(
        r"[0-9]{1,15}([.,][0-9]*)?([eE][-+]?[0-9]{1,2})?", cell
    ):
        raise InputError(f'{column} "{cell}" is not a clear number. Write it as 1250 or 1.25.')
    return float(cell.replace(",", "."))
