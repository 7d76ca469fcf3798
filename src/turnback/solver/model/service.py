"""The planned service: routes worked to a headway, or trips worked to a timetable."""

from pydantic import Field

from turnback.solver.model.base import Frozen
from turnback.solver.model.layout import Place


class Route(Frozen):
    """A circuit that evenly spaced trains run round the clock.

    After the last place comes the first. Two places in a row at one station are a turn
    through that station's sidings. The planned headway is the circuit's time over `trains`.
    """

    id: str
    places: tuple[Place, ...] = Field(min_length=2)
    trains: int = Field(gt=0)


class PlannedCall(Frozen):
    """A trip at one station. Stations that it passes are listed too."""

    seq: int
    station: str
    track: str
    arrival: int | None
    """None at the first call, unless the train comes from beyond the line."""
    departure: int | None
    """None at the last call, unless the train runs on beyond the line."""
    stops: bool = True
    value: float | None = Field(None, ge=0)
    """What the stop is worth, for the term `skipped_stops`. None leaves it to `stop_value`."""
    pickup: bool = Field(True, exclude_if=bool)
    """If the train stops, passengers may board."""
    drop_off: bool = Field(True, exclude_if=bool)
    """If the train stops, passengers may alight."""
    stop_id: str | None = Field(None, exclude_if=lambda stop_id: stop_id is None)
    """The operator's stop, where it is not the first that the station has for the platform."""
    stop_sequence: int | None = Field(None, exclude_if=lambda number: number is None)
    """The call's number in GTFS, where `seq` had to rise to make room for passed stations."""

    @property
    def gtfs_sequence(self) -> int:
        return self.seq if self.stop_sequence is None else self.stop_sequence


class Trip(Frozen):
    id: str
    train: str
    """The unit planned to work it. A unit's trips, in order of time, are its duty."""
    calls: tuple[PlannedCall, ...] = Field(min_length=2)
    route: str | None = None
    direction: str | None = None
    """Where two trips in a row both have one, it decides whether their train changes ends."""
    empty: bool = False
    """It carries no passengers."""
    direction_id: int | None = Field(None, ge=0, le=1, exclude_if=lambda way: way is None)
    """As in the operator's GTFS, where that is not the way that its first section is written."""
    exact_times: bool = Field(True, exclude_if=bool)
    """False if the operator promises only a headway, so that no start time names this trip."""

    @property
    def start(self) -> int:
        departure = self.calls[0].departure
        assert departure is not None
        return departure

    @property
    def end(self) -> int:
        last = self.calls[-1]
        time = last.arrival if last.departure is None else last.departure
        assert time is not None
        return time


class Band(Frozen):
    """From `start` up to `end`, trains should come at most `gap` seconds apart."""

    start: int
    end: int
    gap: int = Field(gt=0)


class Frequency(Frozen):
    """A promise to the passengers at one station, which the term `frequency` measures."""

    station: str
    direction: str
    bands: tuple[Band, ...] = Field(min_length=1)
