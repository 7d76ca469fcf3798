"""A feed's calendar, boiled down to a few kinds of day."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby

from turnback.app.importers.gtfs.feed import Chosen, Feed
from turnback.app.importers.report import Report
from turnback.app.linefiles.calendar import DAY_NAMES, NO_SERVICE, WEEKDAYS, Calendar, Weekday
from turnback.app.linefiles.syntax.mistakes import listing
from turnback.app.tables import read_dates, read_whole
from turnback.solver.errors import InputError

Services = frozenset[str]
"""The service ids that run on one day."""

MOST_TIMETABLES = 20
_REACH = datetime.timedelta(days=5 * 366)
_ONE_DAY = datetime.timedelta(days=1)
_FLAGS = {"true": 1, "yes": 1, "false": 0, "no": 0, "": 0}
_GROUP_NAMES = {WEEKDAYS: "daily", WEEKDAYS[:5]: "weekday", WEEKDAYS[5:]: "weekend"}


@dataclass(frozen=True)
class _Period:
    service: str
    weekdays: frozenset[int]
    first: datetime.date
    last: datetime.date


class FeedCalendar:
    def __init__(self, feed: Feed, services: Collection[str]) -> None:
        columns = " ".join(("service_id", "start_date", "end_date", *DAY_NAMES))
        only = Chosen(services, feed.services)
        weekly = list(feed.rows("calendar", columns, only=only))
        dated = list(feed.rows("calendar_dates", "service_id date exception_type", only=only))
        cells = [("calendar", number, text) for number, row in weekly for text in row[1:3]]
        cells += [("calendar_dates", number, row[1]) for number, row in dated]
        dates = _dates(feed, cells)
        self._periods = [
            _Period(
                service,
                frozenset(day for day, flag in enumerate(flags) if _runs(feed, number, flag)),
                dates[first],
                dates[last],
            )
            for number, (service, first, last, *flags) in weekly
        ]
        self._changes: dict[datetime.date, dict[str, bool]] = defaultdict(dict)
        for number, (service, text, kind) in dated:
            self._changes[dates[text]][service] = _is_added(feed, number, kind)
        self.services = {row[0] for _, row in weekly + dated}

    def on(self, day: datetime.date) -> Services:
        usual = {
            period.service: True
            for period in self._periods
            if period.first <= day <= period.last and day.weekday() in period.weekdays
        }
        return frozenset(
            name for name, runs in (usual | self._changes.get(day, {})).items() if runs
        )

    def days_near(self, date: datetime.date) -> dict[datetime.date, Services]:
        """Every day from the first with service to the last, as far as five years each way."""
        ends = [day for period in self._periods for day in (period.first, period.last)]
        # An added day long before the regular service must not blank the months between.
        ends = ends or list(self._changes)
        if self.on(date):
            ends.append(date)
        if not ends:
            return {}
        centre = min(max(date, min(ends)), max(ends))
        first = centre - min(_REACH, centre - min(ends))
        last = centre + min(_REACH, max(ends) - centre)
        days = (first + _ONE_DAY * offset for offset in range((last - first).days + 1))
        extra = {day: self.on(day) for day in self._changes if self.on(day)}
        return extra | {day: self.on(day) for day in days}


def kinds_of_day(
    feed_calendar: FeedCalendar, date: datetime.date, routes: str, report: Report
) -> tuple[Calendar, dict[str, Services]]:
    """The line's calendar, and the services that make up each of its timetables."""
    days = feed_calendar.days_near(date)
    if not days.get(date):
        raise InputError(f"No trip of {routes} runs on {date:%A} {date}. {_offer(days, date)}")
    kept = _nearest(days, date)
    span = _unbroken_span(kept, date)
    if len(kept) < len(days):
        report.assumed.append(
            f"The feed has over {MOST_TIMETABLES} different days, so only {span[0]} to {span[1]} "
            "came along. Import it again for later dates."
        )
    tallies: dict[Weekday, Counter[Services]] = defaultdict(Counter)
    for day, services in kept.items():
        tallies[WEEKDAYS[day.weekday()]][services] += span[0] <= day <= span[1]
    week = {day: tallies[day].most_common(1)[0][0] for day in WEEKDAYS if tallies[day].total()}
    names: dict[Services, str] = {frozenset(): NO_SERVICE}
    for services in week.values():
        names.setdefault(services, _name(tuple(day for day in week if week[day] == services)))
    for day, services in sorted(kept.items()):
        names.setdefault(services, f"as-on-{day}")
    calendar = Calendar(
        week={day: names[services] for day, services in week.items()},
        dates={
            day: names[services]
            for day, services in sorted(kept.items())
            if services != week.get(WEEKDAYS[day.weekday()], frozenset())
        },
        valid=span,
    )
    return calendar, {name: services for services, name in names.items() if services}


def _dates(feed: Feed, cells: list[tuple[str, int, str]]) -> dict[str, datetime.date]:
    texts = {text for *_, text in cells}
    try:
        dates = read_dates(texts)
    except InputError:
        dates = read_dates([text for text in texts if text.isdecimal()])
    for name, number, text in cells:
        if text not in dates:
            where = f"{feed.label(name)}: row {number}"
            raise InputError(f'{where}: "{text}" is not a clear date. Write YYYYMMDD.')
    return dates


def _runs(feed: Feed, row: int, flag: str) -> bool:
    value = _FLAGS.get(flag.casefold(), read_whole(flag))
    if value not in (0, 1):
        raise InputError(f'{feed.label("calendar")}: row {row}: A day has "{flag}". Write 1 or 0.')
    return value == 1


def _is_added(feed: Feed, row: int, kind: str) -> bool:
    if read_whole(kind) not in (1, 2):
        raise InputError(
            f'{feed.label("calendar_dates")}: row {row}: exception_type is "{kind}". '
            "Write 1 to add the day, or 2 to remove it."
        )
    return read_whole(kind) == 1


def _nearest(
    days: dict[datetime.date, Services], date: datetime.date
) -> dict[datetime.date, Services]:
    """The days to come and then those gone by, until there are too many kinds."""
    kept, kinds = {}, set()
    for day in sorted(days, key=lambda day: (day < date, abs(day - date))):
        kinds.add(days[day])
        if len(kinds) > MOST_TIMETABLES:
            break
        kept[day] = days[day]
    return kept


def _unbroken_span(
    days: Collection[datetime.date], date: datetime.date
) -> tuple[datetime.date, datetime.date]:
    stretches = groupby(enumerate(sorted(days)), key=lambda each: each[1].toordinal() - each[0])
    spans = ([day for _, day in stretch] for _, stretch in stretches)
    return next((span[0], span[-1]) for span in spans if date in span)


def _name(weekdays: tuple[Weekday, ...]) -> str:
    if len(weekdays) == 1:
        return DAY_NAMES[WEEKDAYS.index(weekdays[0])]
    return _GROUP_NAMES.get(weekdays) or "-".join(weekdays)


def _offer(days: dict[datetime.date, Services], date: datetime.date) -> str:
    served = sorted(day for day, services in days.items() if services)
    if not served:
        return "Neither calendar.txt nor calendar_dates.txt gives it any day. Choose another route."
    # A Sunday route that also runs on a few holidays is not offered for Mondays.
    counts = Counter(day.weekday() for day in served)
    usual = [day for day in sorted(counts) if 4 * counts[day] >= max(counts.values())]
    others = sum(count for day, count in counts.items() if day not in usual)
    weekdays = listing(DAY_NAMES[day].title() for day in usual)
    weekdays += f" and {others} other day{'s' * (others > 1)}" if others else ""
    nearest = min(served, key=lambda day: abs(day - date))
    return (
        f"The feed has service from {served[0]} to {served[-1]}, on {weekdays}. "
        f"The nearest is --date {nearest}."
    )
