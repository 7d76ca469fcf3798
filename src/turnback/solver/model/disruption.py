"""What goes wrong on a line, and what a dispatcher may insist on."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from turnback.solver.errors import InputError
from turnback.solver.model.base import Frozen, clock_time
from turnback.solver.model.line import Line


class Blockage(Frozen):
    """Closed track along `stations`, in that direction or in both, from `start` up to `end`."""

    type: Literal["blockage"] = "blockage"
    stations: tuple[str, ...] = Field(min_length=2)
    both: bool = False
    power_failure: bool = True
    """The open track beside a power failure takes one train at a time."""
    start: int
    end: int


class Closure(Frozen):
    """A station that no train may run towards from `start` up to `end`."""

    type: Literal["closure"] = "closure"
    station: str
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


Disruption = Annotated[Blockage | Closure, Field(discriminator="type")]
Overrule = Annotated[HoldTrain | ForbidCrossover, Field(discriminator="type")]

LONGEST_DISRUPTION = 12 * 3600


def resolve(line: Line, disruption: Disruption) -> Disruption:
    """The disruption as reported, with station names turned into ids, if it can be true."""
    start, end = clock_time(disruption.start), clock_time(disruption.end)
    if disruption.end <= disruption.start:
        raise InputError(f"The end, {end}, is not after the start, {start}. Give a later end.")
    if disruption.end - disruption.start > LONGEST_DISRUPTION:
        raise InputError(
            f"{start} to {end} is over {LONGEST_DISRUPTION // 3600} hours. "
            "Give an earlier end, and move it later if need be."
        )
    if isinstance(disruption, Closure):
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
