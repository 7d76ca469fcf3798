"""The fields of line.yaml. They are the model's, with short forms for plain track."""

import datetime
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, PositiveInt

from turnback.app.linefiles.calendar import Calendar
from turnback.app.linefiles.syntax.clock import Clock
from turnback.app.linefiles.syntax.mistakes import require_known
from turnback.solver.model import Frozen, OperatorStop, Platform, Settings, Timing, Track


def known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        require_known("time zone", name, sorted(available_timezones()))
    return name


def _plain_platform(entry: Any) -> Any:
    """With no `tracks`, a platform is on the track whose id it has."""
    fields = {"id": entry} if isinstance(entry, str) else entry
    named = isinstance(fields, dict) and "id" in fields
    return {"tracks": [fields["id"]]} | fields if named else fields


def _listed(entry: Any) -> Any:
    return [entry] if isinstance(entry, str) else entry


Id = Annotated[str, Field(min_length=1)]


class StationEntry(Frozen):
    id: Id
    name: str | None = None
    dwell: int | None = Field(None, ge=0)
    platforms: tuple[Annotated[Platform, BeforeValidator(_plain_platform)], ...] = ()
    sidings: int = Field(0, ge=0)
    turns: Annotated[tuple[Id, ...] | None, BeforeValidator(_listed)] = None
    platform_capacity: PositiveInt | None = None
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    stops: tuple[OperatorStop, ...] = ()
    aliases: tuple[Id, ...] = ()


class SectionEntry(Frozen):
    between: tuple[Id, Id]
    run: Annotated[tuple[PositiveInt, ...], BeforeValidator(_listed), Field(max_length=2)] = ()
    tracks: tuple[Track, ...] = ()
    timings: tuple[Timing, ...] = ()


class CrossoverEntry(Frozen):
    id: Id
    between: tuple[Id, Id]
    tracks: tuple[Id, Id] | None = None


class DepotEntry(Frozen):
    id: Id
    station: Id
    towards: Id
    trains: int = Field(ge=0, le=100)
    platform: Id | None = None
    ready: Clock | None = None


class RouteEntry(Frozen):
    id: Id
    trains: int = Field(gt=0)
    stations: tuple[Id, ...] = Field(min_length=2)


class BandEntry(Frozen):
    start: Clock
    end: Clock
    gap: PositiveInt


class FrequencyEntry(Frozen):
    station: Id
    direction: Id
    bands: tuple[BandEntry, ...] = Field(min_length=1)


class LineDocument(Frozen):
    id: str | None = Field(None, pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]*$")
    name: str | None = None
    timezone: Annotated[str, AfterValidator(known_zone)] = "UTC"
    date: datetime.date | None = None
    tracks: tuple[Id, ...] = Field(("0", "1"), min_length=1, max_length=2)
    dwell: int = Field(30, ge=0)
    stations: tuple[StationEntry, ...] = Field(min_length=2)
    sections: tuple[SectionEntry, ...] = Field(min_length=1)
    crossovers: tuple[CrossoverEntry, ...] = ()
    depots: tuple[DepotEntry, ...] = ()
    routes: tuple[RouteEntry, ...] = ()
    frequencies: tuple[FrequencyEntry, ...] = ()
    calendar: Calendar | None = None
    settings: Settings = Settings()
    assumptions: tuple[str, ...] = ()
