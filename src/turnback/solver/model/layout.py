"""The railway itself: stations, the tracks between them, crossovers and depots."""

from typing import Literal, NamedTuple

from pydantic import Field, NonNegativeInt, PositiveInt

from turnback.solver.model.base import Frozen


class Place(NamedTuple):
    """One platform of one station. `track` is the platform's id, as in a call."""

    station: str
    track: str


class Platform(Frozen):
    """Room for one train at a station. On plain track its id is that of the running track."""

    id: str
    tracks: tuple[str, ...] = Field(min_length=1)
    """The running tracks that lead to it without a crossover."""
    directions: tuple[str, ...] = ()
    """If any are given, a trip that has a `direction` may use it only in one of these."""
    name: str | None = Field(None, exclude_if=lambda name: name is None)
    """What the sign says. The id is for plans, and passengers never see it."""


class OperatorStop(Frozen):
    """A stop of the operator's own GTFS feed, at which the line's trains call."""

    id: str
    platforms: tuple[str, ...] | None = None
    """The platforms that it usually stands for. None is all of them."""
    code: str | None = None
    """What its sign says: the feed's `platform_code`."""


class Station(Frozen):
    id: str
    name: str
    dwell: int = Field(ge=0)
    """The shortest stop."""
    platforms: tuple[Platform, ...] = Field(min_length=1)
    sidings: int = Field(default=0, ge=0)
    """How many trains can stand clear of the platforms between two trips. Each siding
    reaches every platform, so a station that has one is a turning place."""
    turns: tuple[str, ...] | None = None
    """If given, only a trip that ends here in one of these directions is followed by one in
    another direction."""
    platform_capacity: int | None = Field(None, gt=0, exclude_if=lambda people: people is None)
    """The people who can safely wait for trains one way, if the line's setting does not hold."""
    latitude: float | None = None
    longitude: float | None = None
    stops: tuple[OperatorStop, ...] = Field((), exclude_if=lambda stops: not stops)
    """The busiest comes first."""

    def stops_of(self, platform: str) -> tuple[OperatorStop, ...]:
        return tuple(s for s in self.stops if s.platforms is None or platform in s.platforms)

    def usual_stop(self, platform: str) -> str | None:
        return next((stop.id for stop in self.stops_of(platform)), None)

    def platforms_of(self, stop_id: str) -> tuple[str, ...]:
        """The platforms that one of the operator's stops stands for. Empty if it is unknown."""
        return tuple(
            platform.id
            for platform in self.platforms
            if any(stop.id == stop_id for stop in self.stops_of(platform.id))
        )

    def platform_name(self, platform: str, stop_id: str | None = None) -> str | None:
        """The name on the sign, or None if there is any doubt of it.

        `stop_id` is the operator's stop that the train uses, where that is known.
        """
        if name := next((each.name for each in self.platforms if each.id == platform), None):
            return name
        stops = [stop for stop in self.stops if stop.id == stop_id] or self.stops_of(platform)
        codes = {stop.code for stop in stops}
        return codes.pop() if len(codes) == 1 else None


class Track(Frozen):
    """One running track of a section."""

    id: str
    direction: Literal["forward", "backward", "both"]
    """Its normal use: forward is from the section's start to its end."""
    run: int = Field(gt=0)
    """The running time."""


class Timing(Frozen):
    """Times through a section, one way, for each stopping pattern.

    The patterns are in the order pass–pass, pass–stop, stop–pass and stop–stop.
    """

    towards: str
    runs: tuple[PositiveInt, ...] = Field(min_length=4, max_length=4)
    headways: tuple[NonNegativeInt, ...] = Field((0,) * 16, min_length=16, max_length=16)
    """Between two entries: four for each pattern of the train in front."""


class Section(Frozen):
    """The tracks between two neighbouring stations."""

    start: str
    end: str
    tracks: tuple[Track, ...] = Field(min_length=1)
    timings: tuple[Timing, ...] = ()
    """Where there is one, it replaces the tracks' running times and adds to `min_headway`."""

    def timing(self, towards: str) -> Timing | None:
        return next((timing for timing in self.timings if timing.towards == towards), None)

    def towards(self, station: str) -> tuple[Track, ...]:
        """The tracks that normally carry trains towards one of the two stations."""
        way = "forward" if station == self.end else "backward"
        return tuple(track for track in self.tracks if track.direction in (way, "both"))


class Crossover(Frozen):
    """A link between two tracks of a section, usable both ways."""

    id: str
    between: tuple[str, str]
    tracks: tuple[str, str]


class Depot(Frozen):
    """Backup trains that can enter service at a platform. They are named `<id>-1`, `<id>-2`…"""

    id: str
    station: str
    track: str
    trains: int = Field(ge=0)
    towards: str
    """The first station that they run to."""
    ready: int | None = None
    """None of them leaves before this time."""

    @property
    def train_ids(self) -> tuple[str, ...]:
        return tuple(f"{self.id}-{number + 1}" for number in range(self.trains))
