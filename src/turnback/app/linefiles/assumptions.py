"""What an import assumes about the railway, and when the line files no longer bear it out.

An import writes these sentences into line.yaml, which its user then corrects. A sentence is
recognised by its wording, so that has to stay as it is in the files already written.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping

from turnback.app.linefiles.syntax.mistakes import listing
from turnback.solver.model import Line, Settings, Station, Term

NO_TIME_ZONE = "The feed names no time zone, so it is UTC."

SETTINGS = {
    "min_headway": "minimum headway {} s",
    "platform_clearing": "platform clearing {} s",
    "switch_time": "switch time {} s",
    "reversal": "reversal {} s",
    "capacity": "{} passengers a train",
}
"""The settings that an import has to guess."""

_PATIENCE = "People leave once they have waited "
_PRICES = "Prices in passenger-minutes (weights): "
_PRICED: dict[Term, str] = {
    "transfers": "a forced change of train",
    "gave_up": "a passenger who leaves",
    "orders": "an order",
}

_OWN_TRACKS = "Each direction that trains run has its own track, with a platform at each station."
_TURNING = "Trains can turn, through sidings, wherever a trip starts or ends: "
_EXTRA_PLATFORMS = "There is an extra platform where the timetable has two trains at once: "
_GIVEN_CROSSOVERS = "The crossovers are those given on import: "
_NO_CROSSOVERS = "There are no crossovers, so trains cannot work a single track in both directions."
_TIMETABLE_HOLDS = ". Where the timetable is tighter, it holds."

_STATIONS_NAMED = 30


def layout_assumptions(line: Line, widened: Iterable[str]) -> Iterator[str]:
    """`widened` are the stations that were given an extra platform."""
    yield _OWN_TRACKS
    yield _naming(_TURNING, (station.name for station in line.stations if station.sidings))
    if names := [line.station[station].name for station in widened]:
        yield _naming(_EXTRA_PLATFORMS, names)
    yield _crossovers(line)
    yield _settings({name: getattr(line.settings, name) for name in SETTINGS})


def still_assumed(line: Line) -> tuple[str, ...]:
    """The line's assumptions, less whatever its layout and settings contradict."""
    return tuple(filter(None, (_what_holds(sentence, line) for sentence in line.assumptions)))


def passenger_assumptions(settings: Settings, stated: Collection[str]) -> Iterator[str]:
    """For the defaults that nobody has measured, unless they are among the `stated` settings."""
    if settings.patience and "patience" not in stated:
        yield f"{_PATIENCE}{settings.patience / 60:g} min (patience)."
    prices = [
        f"{words} {weight:g}"
        for term, words in _PRICED.items()
        if (weight := settings.term_weights.get(term)) and term not in settings.weights
    ]
    if prices:
        yield f"{_PRICES}{', '.join(prices)}."


def _what_holds(sentence: str, line: Line) -> str | None:
    if sentence.endswith(_TIMETABLE_HOLDS):
        return _unchanged_settings(sentence, line)
    if sentence.startswith(_EXTRA_PLATFORMS):
        plain = {station.name for station in line.stations if not _has_extra_platform(station)}
        names = [name for name in _names(sentence) if name not in plain]
        return _naming(_EXTRA_PLATFORMS, names) if names else None
    return None if _is_contradicted(sentence, line) else sentence


def _is_contradicted(sentence: str, line: Line) -> bool:
    if sentence.startswith((_PATIENCE, _PRICES)):
        return True  # The settings alone say whether these hold.
    if sentence == _OWN_TRACKS:
        return any(t.direction == "both" for section in line.sections for t in section.tracks)
    if sentence.startswith(_TURNING):
        return any(s.name in _names(sentence) and not s.sidings for s in line.stations)
    if sentence == _NO_CROSSOVERS or sentence.startswith(_GIVEN_CROSSOVERS):
        return sentence != _crossovers(line)
    return sentence == NO_TIME_ZONE and line.timezone != "UTC"


def _unchanged_settings(sentence: str, line: Line) -> str | None:
    """A corrected setting is known, and the others are still guesses."""
    stated = {
        name: int(found[1])
        for name, words in SETTINGS.items()
        if (found := re.search(words.format("([0-9]{1,9})"), sentence, re.IGNORECASE))
    }
    if not stated or sentence != _settings(stated):  # the user's own words
        return sentence
    kept = {name: value for name, value in stated.items() if getattr(line.settings, name) == value}
    return _settings(kept) if kept else None


def _settings(values: Mapping[str, int]) -> str:
    *others, last = (SETTINGS[name].format(value) for name, value in values.items())
    words = f"{', '.join(others)} and {last}" if others else last
    return words.capitalize() + _TIMETABLE_HOLDS


def _crossovers(line: Line) -> str:
    places = [" – ".join(line.station[s].name for s in each.between) for each in line.crossovers]
    return f"{_GIVEN_CROSSOVERS}{listing(places)}." if places else _NO_CROSSOVERS


def _has_extra_platform(station: Station) -> bool:
    tracks = [track for platform in station.platforms for track in platform.tracks]
    return len(tracks) > len(set(tracks))


def _naming(opening: str, names: Iterable[str]) -> str:
    return f"{opening}{listing(names, _STATIONS_NAMED)}."


def _names(sentence: str) -> list[str]:
    return sentence.partition(": ")[2].removesuffix(".").split(", ")
