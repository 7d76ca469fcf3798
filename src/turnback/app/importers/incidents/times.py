"""Moments and lengths of time as incident logs write them."""

import datetime
import re
from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from turnback.app.linefiles.syntax.clock import DAY
from turnback.app.tables import DateOrder, DecimalMark, read_dates, read_numbers

_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?)[:h](?P<minute>[0-5]\d)(:(?P<second>[0-5]\d)([.,]\d+)?)?(?![\d:])"
    r"\s*((?P<half>[ap])\.?m\b\.?)?\s*(?P<zone>Z|UTC|GMT)?(?P<offset>[+-]\d\d(:?\d\d)?)?$",
    re.IGNORECASE,
)
_SHORT_CLOCK = re.compile(r"([01]\d|2[0-4])\.?([0-5]\d)")
_SPREADSHEET = re.compile(r"(0|[3-6]\d{4})[.,](\d+)")
_UNIX = re.compile(r"([12]\d{9})(\d{3}|[.,]\d+)?")
_HOURS_AND_MINUTES = re.compile(r"(\d+)\s?(?::|h(?:rs?|ours?)?)\s?(?:(\d\d?)(?::(\d\d)|\s?m\w*)?)?")
_MINUTES = re.compile(r"\s?(m|mn|mins?|minutes?)\.?$", re.IGNORECASE)
_UNDATED = datetime.date(2000, 1, 1)


class Stamp(NamedTuple):
    """What one cell says of a moment."""

    date: str
    """Still text, as only the whole log shows the order of its parts. Empty if there is none."""
    clock: int | None
    offset: int | None = None
    """Seconds ahead of UTC."""


def stamp_of(text: str) -> Stamp:
    if found := _CLOCK.search(text):
        hour = int(found["hour"])
        hour = hour % 12 + 12 * (found["half"].lower() == "p") if found["half"] else hour
        clock = hour * 3600 + int(found["minute"]) * 60 + int(found["second"] or 0)
        date = re.sub(r"(T|,|\bat)?\s*$", "", text[: found.start()], count=1)
        return Stamp(date, clock, _offset(found["offset"] or found["zone"]))
    if found := _SHORT_CLOCK.fullmatch(text):
        return Stamp("", int(found[1]) * 3600 + int(found[2]) * 60)
    if found := _SPREADSHEET.fullmatch(text):  # a number of days
        return Stamp(found[1].lstrip("0"), round(float(f"0.{found[2]}") * DAY))
    if found := _UNIX.fullmatch(text):
        days, clock = divmod(int(found[1]), DAY)
        return Stamp(str(datetime.date(1970, 1, 1) + datetime.timedelta(days)), clock, 0)
    return Stamp(text, None)


def is_moment(text: str) -> bool:
    stamp = stamp_of(text)
    if not stamp.date:
        return stamp.clock is not None
    return bool(read_dates([stamp.date], "dmy") or read_dates([stamp.date], "mdy"))


class Moments:
    """Reads the cells that it was made with as Unix times."""

    def __init__(self, texts: Collection[str], order: DateOrder | None, timezone: str) -> None:
        self._stamps = {text: stamp_of(text) for text in texts if text}
        dates = read_dates({stamp.date for stamp in self._stamps.values()} - {""}, order)
        # Databases write 0001 or 9999 for a date that is not known.
        self._dates = {text: date for text, date in dates.items() if 1900 < date.year < 2200}
        self._zone = ZoneInfo(timezone)

    def read(self, cells: Sequence[str], after: int | None = None) -> int | None:
        """A date and a time, in one cell or two. A time alone is the first one from `after`."""
        stamps = [self._stamps[cell] for cell in cells if cell]
        if not stamps or any(stamp.date not in self._dates for stamp in stamps if stamp.date):
            return None
        date = next((self._dates[stamp.date] for stamp in stamps if stamp.date), None)
        # A spreadsheet adds midnight to a date, so a cell with only a time comes first.
        _, clock, offset = min(stamps, key=lambda stamp: (bool(stamp.date), not stamp.clock))
        if clock is None and len(stamps) < len(cells):
            return None
        zone = self._zone if offset is None else _fixed_zone(offset)
        if date or after is None:
            return _unix(date or _UNDATED, clock or 0, zone)
        date = datetime.datetime.fromtimestamp(after, zone).date()
        same_day = _unix(date, clock or 0, zone)
        # A time in whole minutes may fall just short of one with seconds.
        return same_day if same_day > after - 60 else _unix(date, (clock or 0) + DAY, zone)


def read_lengths(texts: Collection[str], unit: int, mark: DecimalMark | None) -> dict[str, int]:
    """Seconds for each text such as 25, "25 min", 1:30 or 1h30. `unit` is a bare number's."""
    bare = {text: _MINUTES.sub("", text) for text in texts}
    numbers = read_numbers(set(bare.values()), mark)
    lengths = {}
    for text, number in bare.items():
        if number in numbers:
            lengths[text] = round(min(numbers[number], 1e9) * (unit if number == text else 60))
        elif found := _HOURS_AND_MINUTES.fullmatch(text.lower()[:20]):
            hours, minutes, seconds = (int(part or 0) for part in found.groups())
            lengths[text] = hours * 3600 + minutes * 60 + seconds
    return lengths


def _offset(text: str | None) -> int | None:
    if text is None or text.isalpha():
        return None if text is None else 0
    seconds = int(text[1:3]) * 3600 + int(text[3:].lstrip(":") or 0) * 60
    return (-seconds if text[0] == "-" else seconds) if seconds < DAY else None


@cache
def _fixed_zone(offset: int) -> datetime.tzinfo:
    return datetime.timezone(datetime.timedelta(seconds=offset))


def _unix(date: datetime.date, clock: int, zone: datetime.tzinfo) -> int:
    midnight = datetime.datetime.combine(date, datetime.time(), zone)
    return int((midnight + datetime.timedelta(seconds=clock)).timestamp())
