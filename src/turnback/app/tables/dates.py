"""Dates in any usual spelling."""

import datetime
import re
import unicodedata
from collections.abc import Collection
from typing import Literal

from turnback.app.tables.numbers import read_whole
from turnback.solver.errors import InputError

DateOrder = Literal["dmy", "mdy", "ymd"]

_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_MONTHS = (
    "jan ene gen|feb fev|mar mrz|apr abr avr|may mai mag|jun juin giu|jul juil lug|"
    "aug ago aou|sep set|oct okt out ott|nov|dec dez dic"
)
_MONTH = {name: n for n, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_TIME = re.compile(r"[T\s,]+\d{1,2}:\d{2}.*$")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


def read_dates(texts: Collection[str], order: DateOrder | None = None) -> dict[str, datetime.date]:
    """The date of each text that is one. All of them together show the order of the parts."""
    readings = {
        each: {text: day for text in texts if (day := _date(text, each))}
        for each in ([order] if order else _ORDERS)
    }
    most = max(map(len, readings.values()))
    best = {each: dates for each, dates in readings.items() if len(dates) == most}
    if len(best) > 1 and not any("/" not in text and "." not in text for text in texts):
        best.pop("ymd", None)  # with slashes or dots, a short year all but always comes last
    first, *others = best.values()
    for other in others:
        for text, day in sorted(first.items()):
            if other.get(text) != day:
                options = " or ".join(f"--date-order {each}" for each in best)
                raise InputError(
                    f'"{text}" could be more than one date. Say which, with {options}.'
                )
    return first


def _date(text: str, order: DateOrder) -> datetime.date | None:
    plain = unicodedata.normalize("NFKD", _TIME.sub("", text)).encode("ascii", "replace").decode()
    plain = re.sub(r"^(\d{5})[.,]\d+$", r"\1", plain)  # a spreadsheet's day with its time
    number = read_whole(plain) or 0
    numbers = [str(number)] if 10**7 < number < 10**8 else re.findall(r"\d+", plain)
    words = re.findall(r"[a-z]{3,}", re.sub(r"(?<=[a-z])\?", "", plain.lower()))
    months = [found for word in words if (found := _MONTH.get(word[:4]) or _MONTH.get(word[:3]))]
    try:
        match numbers:
            case [serial] if len(serial) == 5 and not words and 30000 < int(serial) < 70000:
                return _SPREADSHEET_EPOCH + datetime.timedelta(int(serial))
            case [packed] if len(packed) == 8:
                return _day(packed[:4], packed[4:6], packed[6:])
            case [first, second] if months:
                year, day = (first, second) if len(first) == 4 else (second, first)
                return _day(year, str(months[-1]), day)
            case [year, month, day] if len(year) == 4:
                return _day(year, month, day)
            case [_, _, _]:
                parts = dict(zip(order, numbers, strict=True))
                return _day(parts["y"], parts["m"], parts["d"])
    except (ValueError, OverflowError):
        return None
    return None


def _day(year: str, month: str, day: str) -> datetime.date | None:
    if len(year) not in (2, 4):
        return None
    return datetime.date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
