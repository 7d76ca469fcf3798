"""Kinds of day, such as "Mon-Thu" or "Sunday and holidays", as the days of the week they cover."""

import re
from collections.abc import Collection

from turnback.app.importers.counts.words import plain

Weekdays = frozenset[int]
"""Monday is 0."""

_NAMES = {
    (0,): "mon(days?)?|lunes|lundi|montag|월요일|月曜日?|(周|週|星期)一",
    (1,): "tues?(days?)?|martes|mardi|dienstag|화요일|火曜日?|(周|週|星期)二",
    (2,): "wed(nes)?(days?)?|miercoles|mercredi|mittwoch|수요일|水曜日?|(周|週|星期)三",
    (3,): "thu(rs?)?(days?)?|jueves|jeudi|donnerstag|목요일|木曜日?|(周|週|星期)四",
    (4,): "fri(days?)?|viernes|vendredi|freitag|금요일|金曜日?|(周|週|星期)五",
    (5,): "sat(urday)?s?|sabados?|samedis?|samstag|토요일|土曜日?|(周|週|星期)六",
    # A holiday runs as a Sunday does.
    (
        6,
    ): "sun(day)?s?|holidays?|domingos?|festivos?|dimanches?|sonntag|일요일|日曜日?|(周|週|星期)日",
    (0, 1, 2, 3): "mtt|mtwt",
    (1, 2, 3): "twt|midweek",
    (0, 1, 2, 3, 4): "(week|work(ing)? ?)days?|laborables?|werktag|평일|平日|工作日",
    (5, 6): "weekends?|wochenende|주말|休日|假日|周末|週末",
}
_NAME = "|".join(_NAMES.values())
_RANGE = rf"(?P<first>{_NAME})( (to|thru|through|a|au|bis))? (?P<last>{_NAME})"
_PHRASE = re.compile(rf"\b({_RANGE}|{_NAME})\b")
_AND = re.compile(r"[,/&+]|\b(?:and|y|et|und)\b", re.IGNORECASE)


def weekdays_of(text: str) -> Weekdays | None:
    parts = [_name_or_range(plain(part).removeprefix("average ")) for part in _AND.split(text)]
    return frozenset().union(*parts) if all(parts) else None


def kinds_named(text: str) -> list[str]:
    """The kinds of day that a title speaks of."""
    return [found[0] for found in _PHRASE.finditer(plain(text))]


def weights(kinds: Collection[Weekdays]) -> list[float]:
    """How many days of the week each stands for. Beside "Friday", "Weekday" stands for four."""
    days = [0.0] * len(kinds)
    for weekday in range(7):
        sizes = {index: len(kind) for index, kind in enumerate(kinds) if weekday in kind}
        narrowest = [index for index, size in sizes.items() if size == min(sizes.values())]
        for index in narrowest:
            days[index] += 1 / len(narrowest)
    return days


def _name_or_range(words: str) -> Weekdays:
    if ends := re.fullmatch(_RANGE, words):
        first, last = min(_name_or_range(ends["first"])), max(_name_or_range(ends["last"]))
        return frozenset((first + step) % 7 for step in range((last - first) % 7 + 1))
    named = (days for days, name in _NAMES.items() if re.fullmatch(name, words))
    return frozenset(next(named, ()))
