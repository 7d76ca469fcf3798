"""The day of a count: a date, a month's total, or a kind of day."""

import calendar
import re
from collections.abc import Collection
from typing import NamedTuple

from turnback.app.importers.counts.weekdays import Weekdays, kinds_named, weekdays_of
from turnback.app.linefiles.demand.counts import ANY_DAY, WEEKDAY, WEEKEND
from turnback.app.tables import DateOrder, read_dates

_YEAR_MONTH = re.compile(r"((?:19|20)\d\d)\s?[-/.년年]?\s?(\d\d?)\s?[월月]?")
_MONTH_YEAR = re.compile(r"(\d\d?|[^\W\d]{3,})[-/.\s]+(?:19|20)\d\d")
_DATE_IN_TEXT = re.compile(
    r"(?<!\d)(?:20\d\d[-/._]\d\d?[-/._]\d\d?|\d\d?[-/._]\d\d?[-/._](?:20)?\d\d|20\d{6}"
    r"|\d\d?[- ][^\W\d_]{3,}[- ]20\d\d|[^\W\d_]{3,} \d\d?, 20\d\d)(?!\d)"
)
_RANGE = re.compile(r"\d\s*(–|\s-\s|to\b)\s*\d")


class Day(NamedTuple):
    label: str
    """As the line files spell it."""
    length: int = 1
    """How many days were added up."""
    weekdays: Weekdays = frozenset(range(7))
    """For a kind of day, those that it stands for."""


def read_days(texts: Collection[str], order: DateOrder | None) -> dict[str, Day]:
    """The day of each text that is one."""
    days = {text: Day(date.isoformat()) for text, date in read_dates(texts, order).items()}
    others = {text: _month(text) or _kind(text) for text in texts if text not in days}
    return days | {text: day for text, day in others.items() if day}


def looks_like_day(text: str) -> bool:
    return bool(read_days([text], "dmy") or read_days([text], "mdy"))


def day_named(text: str) -> str | None:
    """The one day, or kind of day, that a title or the name of a sheet or a file speaks of."""
    dates = [date for date in _DATE_IN_TEXT.findall(text) if looks_like_day(date)]
    days = dates or kinds_named(text)
    return days[0] if len(days) == 1 and not _RANGE.search(text) else None


def _month(text: str) -> Day | None:
    if (match := _YEAR_MONTH.fullmatch(text)) and len(text) > 5:
        first = f"{match[1]}-{match[2]}-1"
    elif _MONTH_YEAR.fullmatch(text):
        first = f"1 {text}"
    else:
        return None
    date = read_dates([first], "dmy").get(first)
    return Day(f"{date:%Y-%m}", calendar.monthrange(date.year, date.month)[1]) if date else None


def _kind(text: str) -> Day | None:
    if (covered := weekdays_of(text)) is None:
        return None
    if len(covered) == 7:
        return Day(ANY_DAY)
    working = frozenset(day for day in covered if day < 5)
    if len(working) > len(covered) / 2:
        return Day(WEEKDAY, weekdays=working)
    return Day(WEEKEND, weekdays=covered - working)
