"""What goes wrong on a line, and what a dispatcher may insist on."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from turnback.solver.errors import InputError
from turnback.solver.model.base import Frozen, clock_time
from turnback.solver.model.line import Line
from turnback.solver.model.plan import Call
from turnback.solver.model.service import Trip

LONGEST_DISRUPTION = 12 * 3600


class Blockage(Frozen):
    """Closed track along `stations`, in that direction or in both, from `start` up to `end`."""

    type: Literal["blockage"] = "blockage"
    stations: tuple[str, ...] = Field(min_length=2)
    both: bool = False
    power_failure: bool = True
    """The open track beside a power failure takes one train at a time."""
    run: int | None = Field(None, gt=0, le=LONGEST_DISRUPTION, exclude_if=lambda run: run is None)
    """What each section takes, either way, on a track beside it that is open at low speed."""
    start: int
    end: int


class Closure(Frozen):
    """A station that no train may run towards from `start` up to `end`."""

    type: Literal["closure"] = "closure"
    station: str
    start: int
    end: int


class NoStop(Frozen):
    """A station that is closed to passengers. Trains that come from `start` up to `end` run
    through it, or turn there, with their doors shut: their calls have `stops` false."""

    type: Literal["no-stop"] = "no-stop"
    station: str
    start: int
    end: int


class FailedTrain(Frozen):
    """The train ends its service at the station, where it is or next comes to after `start`.

    It blocks that platform until `end`, and then runs empty to a siding or depot. Its calls on
    the way have no trip, and `stops` false.
    """

    type: Literal["failed-train"] = "failed-train"
    train: str
    """The unit, and never a trip."""
    station: str
    slowdown: float = Field(2.0, ge=1, le=10)
    """How many times the usual time its moves then take. The default is an assumption."""
    start: int
    end: int

    def first_call(self, calls: Sequence[Call], now: int) -> int | None:
        """Which of the train's calls it fails at. From there on it takes no passengers."""
        found = None
        for index, call in enumerate(calls):
            if found is None and call.station == self.station:
                found = index
            if found is not None and call.departure is not None:
                if call.departure >= min(self.start, now):
                    return found
                found = None
        return found


class SlowSection(Frozen):
    """Each section along `stations` takes `run` seconds, in that direction or in both.

    It binds a run that ends after `start`, and before `end` plus its usual least time.
    """

    type: Literal["slow-section"] = "slow-section"
    stations: tuple[str, ...] = Field(min_length=2)
    both: bool = False
    run: int = Field(gt=0, le=LONGEST_DISRUPTION)
    start: int
    end: int


class StationDwell(Frozen):
    """Every stop at the station lasts `dwell` seconds.

    It binds a stop that ends after `start`, and before `end` plus its usual dwell.
    """

    type: Literal["station-dwell"] = "station-dwell"
    station: str
    dwell: int = Field(gt=0, le=LONGEST_DISRUPTION)
    start: int
    end: int


class TrainDwell(Frozen):
    """If the train stops at the station, it stands there for `dwell` seconds.

    On a timetabled line `train` is a trip, whenever it comes. Elsewhere it binds each of the
    train's stops there that overlaps the time from `start` to `end`.
    """

    type: Literal["train-dwell"] = "train-dwell"
    train: str
    station: str
    dwell: int = Field(gt=0, le=LONGEST_DISRUPTION)
    start: int
    end: int


class LateDeparture(Frozen):
    """On a timetabled line `train` is a trip, which leaves `delay` seconds after its planned start
    or later. Elsewhere the train makes no departure until `delay` seconds after `start`."""

    type: Literal["late-departure"] = "late-departure"
    train: str
    delay: int = Field(gt=0, le=LONGEST_DISRUPTION)
    start: int
    end: int


class HoldTrain(Frozen):
    """The train makes no further departure before `until`."""

    type: Literal["hold-train"] = "hold-train"
    train: str
    until: int


class ForbidCrossover(Frozen):
    """No train starts a move over this crossover."""

    type: Literal["forbid-crossover"] = "forbid-crossover"
    crossover: str


Disruption = Annotated[
    Blockage
    | Closure
    | NoStop
    | FailedTrain
    | SlowSection
    | StationDwell
    | TrainDwell
    | LateDeparture,
    Field(discriminator="type"),
]
Overrule = Annotated[HoldTrain | ForbidCrossover, Field(discriminator="type")]


def resolve(line: Line, disruption: Disruption, trains: Collection[str] = ()) -> Disruption:
    """The disruption as reported, with station names turned into ids, if it can be true.

    `trains` are further names that trains go by on a line without a timetable.
    """
    start, end = clock_time(disruption.start), clock_time(disruption.end)
    if disruption.end <= disruption.start:
        raise InputError(f"The end, {end}, is not after the start, {start}. Give a later end.")
    if disruption.end - disruption.start > LONGEST_DISRUPTION:
        raise InputError(
            f"{start} to {end} is over {LONGEST_DISRUPTION // 3600} hours. "
            "Give an earlier end, and move it later if need be."
        )
    if isinstance(disruption, TrainDwell | LateDeparture):
        return _resolve_train(line, disruption, trains)
    if isinstance(disruption, FailedTrain):
        unit = _unit(line, disruption.train.strip(), trains)
        disruption = disruption.model_copy(update={"train": unit})
    if isinstance(disruption, Closure | NoStop | FailedTrain | StationDwell):
        return disruption.model_copy(update={"station": line.find_station(disruption.station).id})
    stations = [line.find_station(text) for text in disruption.stations]
    for here, there in pairwise(stations):
        section = line.section.get((here.id, there.id))
        if section is None:
            names = " or ".join(line.station[other].name for other in line.neighbours[here.id])
            raise InputError(
                f"{here.name} and {there.name} are not neighbours on {line.id}. "
                f"Next to {here.name} is {names}."
            )
        if not disruption.both and not section.towards(there.id):
            raise InputError(
                f"No track runs from {here.name} towards {there.name}. Give them the other way."
            )
    return disruption.model_copy(update={"stations": tuple(station.id for station in stations)})


def natural_end(
    line: Line, disruption: TrainDwell | LateDeparture, trains: Collection[str] = ()
) -> int:
    """When the train should be on its way again, for a report that gives no end."""
    disruption = _resolve_train(line, disruption, trains)
    due = _due(line.trip[disruption.train], disruption) if line.trips else None
    lasts = disruption.dwell if isinstance(disruption, TrainDwell) else disruption.delay
    if due is None and isinstance(disruption, TrainDwell):
        lasts += sum(max(track.run for track in section.tracks) for section in line.sections)
    return max((disruption.start if due is None else due) + lasts, disruption.start + 1)


def _resolve_train(
    line: Line, disruption: TrainDwell | LateDeparture, trains: Collection[str]
) -> TrainDwell | LateDeparture:
    """A timetabled unit stands for the next of its trips that the disruption can touch."""
    name, where = disruption.train.strip(), ""
    if isinstance(disruption, TrainDwell):
        station = line.find_station(disruption.station)
        disruption = disruption.model_copy(update={"station": station.id})
        where = f" from a stop at {station.name}"
    if line.routes:
        return disruption.model_copy(update={"train": _unit(line, name, trains)})
    trips = [trip for trip in line.trips if trip.id.casefold() == name.casefold()]
    duty = [trip for trip in line.trips if trip.train.casefold() == name.casefold()]
    if not trips and not duty:
        example = next((trip for trip in line.trips if trip.start >= disruption.start), None)
        hint = f", such as {example.id}" if example else ""
        raise InputError(f'No trip or train "{name}" on {line.id} that day. Give its id{hint}.')
    for trip in trips or sorted(duty, key=lambda trip: trip.start):
        due = _due(trip, disruption)
        if due is not None and (trips or due >= disruption.start):
            return disruption.model_copy(update={"train": trip.id})
    raise InputError(
        f"{name} has no departure{where} after {clock_time(disruption.start)}. "
        "Check the train, the place and the time."
    )


def _unit(line: Line, name: str, trains: Collection[str]) -> str:
    """A trip stands for the unit that works it."""
    count = sum(route.trains for route in line.routes)
    known = [f"T{number + 1:02}" for number in range(count)]
    known += sorted({trip.train for trip in line.trips})
    known += [train for depot in line.depots for train in depot.train_ids]
    known += sorted(set(trains) - set(known))
    names = [*((train, train) for train in known), *((trip.id, trip.train) for trip in line.trips)]
    for text, train in names:
        if text.casefold() == name.casefold():
            return train
    raise InputError(f'No train "{name}" on {line.id}. Its trains are {", ".join(known)}.')


def _due(trip: Trip, disruption: TrainDwell | LateDeparture) -> int | None:
    if isinstance(disruption, LateDeparture):
        return trip.start
    calls = (c for c in trip.calls if c.station == disruption.station and c.departure is not None)
    return next((call.arrival for call in calls if call.arrival is not None), None)
