"""The files of a GTFS feed, and its routes."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from turnback.app.importers.gtfs.modes import is_on_rails
from turnback.app.linefiles.syntax.mistakes import listing
from turnback.app.tables import Decoding, Ids, members, table_with
from turnback.solver.errors import InputError

_NEEDED = ("routes", "trips", "stops", "stop_times")


@dataclass(frozen=True)
class Chosen:
    """Some of the ids that a file defines, however another file spells them."""

    wanted: Collection[str]
    ids: Ids

    def __contains__(self, text: object) -> bool:
        return self.ids[str(text)] in self.wanted


class Feed:
    def __init__(self, path: Path, decoding: Decoding) -> None:
        self.path = path
        self._decoding = decoding
        self._ids: dict[tuple[str, str], Ids] = {}
        files = [each for each in members(path) if each.path.suffix.lower() in (".txt", ".csv")]
        homes = {each.path.parent for each in files if each.path.stem.lower() == "stop_times"}
        top = [home for home in homes if len(home.parts) == min(len(h.parts) for h in homes)]
        if len(top) > 1:
            raise InputError(
                f"{path} holds several feeds: {listing(sorted(map(str, top)))}. "
                "Unpack it if need be, and give one of those folders."
            )
        files.sort(key=lambda each: each.path.suffix.lower() == ".txt")
        self._files = {
            each.path.stem.lower(): each for each in files if not top or each.path.parent == top[0]
        }
        if missing := [f"{name}.txt" for name in _NEEDED if name not in self._files]:
            raise InputError(f"{path} has no {listing(missing)}. Give a GTFS zip or folder.")

    def label(self, name: str) -> str:
        return self._files[name].label if name in self._files else f"{self.path}: {name}.txt"

    def rows(
        self, name: str, required: str, optional: str = "", only: Chosen | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """The named columns of a file, which may be absent. `only` filters on the first."""
        file = self._files.get(name)
        table = file and table_with(file, required.split(), self._decoding)
        if not table:
            return
        for number, row in table.numbered(*required.split(), *optional.split(), only=only):
            if only:
                row[0] = only.ids[row[0]]
            yield number, row

    def values(self, name: str, column: str) -> set[str]:
        return {row[0] for _, row in self.rows(name, column)}

    def chosen(self, name: str, column: str, wanted: Collection[str]) -> Chosen:
        """For `only`. The file `name` is the one that defines the ids."""
        if (name, column) not in self._ids:
            self._ids[name, column] = Ids(self.values(name, column))
        return Chosen(wanted, self._ids[name, column])

    @cached_property
    def services(self) -> Ids:
        """A service is defined by calendar.txt, or by calendar_dates.txt if trips agree on it."""
        weekly, dated = (self.values(name, "service_id") for name in ("calendar", "calendar_dates"))
        usual, used = Ids(weekly), self.values("trips", "service_id")
        return Ids(weekly | {name for name in dated if name in used or usual[name] not in weekly})


class FeedRoute(NamedTuple):
    id: str
    short_name: str
    long_name: str
    agency: str
    type: str

    def __str__(self) -> str:
        name = self.long_name or self.short_name
        return f"{self.id} ({name})" if name and name != self.id else self.id


def choose_routes(feed: Feed, wanted: Sequence[str]) -> list[FeedRoute]:
    """Routes by id or, failing that, by name, in any letter case; or the only one there is."""
    rows = feed.rows("routes", "route_id", "route_short_name route_long_name agency_id route_type")
    routes = [
        FeedRoute(id, *(" ".join(c.split()) for c in cells)) for _, (id, *cells) in rows if id
    ]
    if not wanted:
        return [_only_route(feed, routes)]
    return list(dict.fromkeys(route for text in wanted for route in _named(text, routes)))


def time_zone(feed: Feed, route: FeedRoute) -> str | None:
    rows = feed.rows("agency", "agency_timezone", "agency_id")
    zones = {agency: zone for _, (zone, agency) in rows if zone}
    return zones.get(route.agency) or next(iter(zones.values()), None)


def _only_route(feed: Feed, routes: list[FeedRoute]) -> FeedRoute:
    """A route without trips is no rival, and nor is a bus beside a railway."""
    used = feed.chosen("routes", "route_id", ()).ids
    running = {used[route] for route in feed.values("trips", "route_id")}
    rivals = list({route.id: route for route in routes if route.id in running}.values()) or routes
    rivals = [route for route in rivals if is_on_rails(route.type)] or rivals
    if len(rivals) != 1:
        raise InputError(f"Choose routes with --route. The feed has {_offer(routes)}.")
    return rivals[0]


def _named(text: str, routes: list[FeedRoute]) -> list[FeedRoute]:
    if exact := [route for route in routes if route.id == text]:
        return exact
    for field in ("id", "short_name", "long_name"):
        if found := [r for r in routes if getattr(r, field).casefold() == text.casefold()]:
            return found
    ids = {route.id.casefold(): route.id for route in routes}
    hint = "".join(f"Did you mean {ids[id]}? " for id in get_close_matches(text.casefold(), ids, 1))
    raise InputError(f'No route "{text}". {hint}The feed has {_offer(routes)}.')


def _offer(routes: list[FeedRoute]) -> str:
    return listing(map(str, routes), 60) or "none"
