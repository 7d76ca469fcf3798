"""A line on one service day."""

from difflib import get_close_matches
from functools import cached_property
from typing import Any, Self

from turnback.solver.errors import InputError
from turnback.solver.model.base import Frozen
from turnback.solver.model.layout import Crossover, Depot, Place, Section, Station, Track
from turnback.solver.model.service import Frequency, Route, Trip
from turnback.solver.model.settings import Settings


class Line(Frozen):
    """A graph of stations and sections with its service: `routes` or `trips`, never both."""

    id: str
    name: str
    timezone: str = "UTC"
    stations: tuple[Station, ...]
    sections: tuple[Section, ...]
    crossovers: tuple[Crossover, ...] = ()
    depots: tuple[Depot, ...] = ()
    routes: tuple[Route, ...] = ()
    trips: tuple[Trip, ...] = ()
    frequencies: tuple[Frequency, ...] = ()
    settings: Settings = Settings()
    assumptions: tuple[str, ...] = ()
    """What was assumed rather than known, to be shown wherever results are."""

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed. `model_copy` would keep the stale look-ups."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return type(self)(**fields | changes)

    @cached_property
    def station(self) -> dict[str, Station]:
        return {station.id: station for station in self.stations}

    @cached_property
    def section(self) -> dict[tuple[str, str], Section]:
        """Sections by their two stations, in either order."""
        forward = {(section.start, section.end): section for section in self.sections}
        return forward | {(end, start): section for (start, end), section in forward.items()}

    @cached_property
    def neighbours(self) -> dict[str, tuple[str, ...]]:
        return {
            station: tuple(end for start, end in self.section if start == station)
            for station in self.station
        }

    @cached_property
    def trip(self) -> dict[str, Trip]:
        return {trip.id: trip for trip in self.trips}

    @cached_property
    def is_finely_timed(self) -> bool:
        """Whether its trips' least times or headways depend on where they stop."""
        patterns = self.settings.full_dwell or any(section.timings for section in self.sections)
        return patterns and bool(self.trips)

    def tracks_at(self, place: Place) -> tuple[str, ...]:
        """The running tracks that lead to a platform."""
        platforms = self.station[place.station].platforms
        return next((each.tracks for each in platforms if each.id == place.track), ())

    def normal_track(self, origin: Place, target: Place) -> Track | None:
        """The track on which trains normally run from one platform to the other, if any."""
        section = self.section.get((origin.station, target.station))
        joined = set(self.tracks_at(origin)) & set(self.tracks_at(target))
        tracks = section.towards(target.station) if section else ()
        return next((track for track in tracks if track.id in joined), None)

    def running_time(self, origin: Place, target: Place) -> int:
        """Against the normal direction, or over a crossover, the section's slowest time holds."""
        track = self.normal_track(origin, target)
        if track:
            return track.run
        return max(track.run for track in self.section[origin.station, target.station].tracks)

    def find_station(self, text: str) -> Station:
        """The station with this id or name, in any letter case."""
        if text in self.station:
            return self.station[text]
        wanted = text.strip().casefold()
        for field in ("id", "name"):
            found = [s for s in self.stations if getattr(s, field).casefold() == wanted]
            if len(found) > 1:
                ids = ", ".join(station.id for station in found)
                raise InputError(f'"{text}" names several stations on {self.id}. Use one of {ids}.')
            if found:
                return found[0]
        names = {station.name.casefold(): station.name for station in self.stations}
        close = [name for name in names if wanted and wanted in name]
        close = close or get_close_matches(wanted, names, n=1)
        listing = ", ".join(station.name for station in self.stations)
        remedy = f"Did you mean {names[close[0]]}?" if close else f"Its stations are {listing}."
        raise InputError(f'No station "{text}" on {self.id}. {remedy}')
