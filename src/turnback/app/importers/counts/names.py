"""Matches the station names in a file of counts to the stations of a line."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from difflib import SequenceMatcher
from pathlib import Path

from turnback.app.importers.counts.words import plain
from turnback.app.tables import Decoding, Ids, members, tables_in
from turnback.solver.model import Line

_CODE = re.compile(r"^\s*[A-Za-z]{0,3}\d+\s*[-–:.)_]\s*(?=[^\W\d])")
_FILLER = {"station", "stn", "metro", "the", "estacion", "bahnhof"}
_SHORT = {"st": "street", "rd": "road", "ave": "avenue", "av": "avenue", "sq": "square"}
_ALIKE = 0.8
_CLEAR_LEAD = 0.05


class StationNames:
    def __init__(self, line: Line, aliases: Mapping[str, str]) -> None:
        self._line = line
        self._ids = {**aliases, **{station: station for station in line.station}}
        self._spelt = Ids(self._ids)
        self._known: dict[str, set[str]] = defaultdict(set)
        for station in line.stations:
            self._known[_key(station.name)].add(station.id)
        self._synonyms: dict[str, list[str]] = {}

    def learn(self, path: Path, decoding: Decoding) -> None:
        """Read a table in which each row lists names of one station."""
        for member in members(path):
            for table in tables_in(member, lambda row: 0, decoding):
                for row in (table.headings, *(cells for _, cells in table.rows())):
                    names = [name for name in row if name]
                    self._synonyms |= {_key(name): names for name in names}
                    if station := next(filter(None, map(self._by_own_name, names)), None):
                        for name in names:
                            self._known[_key(name)] = {station}

    def exactly(self, name: str) -> str | None:
        """The station with this id or name, but for case, accents, punctuation and a code."""
        return self._by_own_name(name) or self._by_own_name(_CODE.sub("", name))

    def resembles(self, name: str) -> str | None:
        """Also without a remark in brackets. Enough to tell a column of stations, not to match."""
        return self.exactly(name) or self.exactly(name.partition("(")[0].strip())

    def loosely(self, names: Collection[str]) -> dict[str, str]:
        """Names that are like that of a station which no other name claims.

        Kengeri thus never takes the counts of Kengeri Bus Terminal while it has its own.
        """
        claimed = {self.exactly(name) for name in names}
        free = [station for station in self._line.stations if station.id not in claimed]
        spellings = defaultdict(list)
        for name in names:
            if not self.exactly(name):
                spellings[_key(_CODE.sub("", name))].append(name)
        scores = {
            (key, station.id): score
            for key, (name, *_) in spellings.items()
            for station in free
            if (score := self._likeness(_CODE.sub("", name), station.name)) >= _ALIKE
        }
        return {
            name: station
            for (key, station), score in scores.items()
            if all(
                other <= score - _CLEAR_LEAD
                for (other_key, other_station), other in scores.items()
                if (other_key == key) != (other_station == station)
            )
            for name in spellings[key]
        }

    def _by_own_name(self, name: str) -> str | None:
        if name in self._line.station:
            return name
        found = self._known.get(_key(name), ())
        return next(iter(found)) if len(found) == 1 else self._ids.get(self._spelt[name])

    def _likeness(self, name: str, official: str) -> float:
        return max(_likeness(each, official) for each in self._synonyms.get(_key(name), [name]))


def _words(name: str) -> list[str]:
    words = [_SHORT.get(word, word) for word in plain(name.replace("&", " and ")).split()]
    return [word for word in words if word not in _FILLER] or words


def _key(name: str) -> str:
    return "".join(_words(name)).removesuffix("역")


def _parts(name: str) -> Iterator[str]:
    """The name, and each piece of one such as "Ambedkar Station, Vidhana Soudha"."""
    yield name
    yield from (part for part in re.split(r"[,()/]|\s[-–]\s", name) if part != name and _key(part))


def _likeness(name: str, official: str) -> float:
    ours, theirs = _words(name), _words(official)
    if not ours or not theirs:
        return 0.0
    if _key(name) in map(_key, _parts(official)) or _key(official) in map(_key, _parts(name)):
        return 0.99
    if _abbreviates(ours, theirs) or _abbreviates(theirs, ours):
        return 0.95
    spelling = max(_spelling(_key(name), _key(part)) for part in _parts(official))
    return max(0.9 * spelling + 0.08, 0.82 if {*ours} < {*theirs} and len(_key(name)) > 4 else 0)


def _abbreviates(short: list[str], long: list[str]) -> bool:
    """MG Road, for Mahatma Gandhi Road."""
    return any(
        "".join(short) == "".join([*(word[0] for word in long[:cut]), *long[cut:]])
        for cut in range(2, len(long) + 1)
    )


def _spelling(first: str, second: str) -> float:
    """Another first letter or number, or a word such as East for West, is another place."""
    marks = r"^.|\d+|north|south|east|west"
    if re.findall(marks, first) != re.findall(marks, second):
        return 0.0
    return SequenceMatcher(None, first, second).ratio()
