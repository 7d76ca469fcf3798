"""Passenger demand: several samples of the same stretch of time."""

from pydantic import Field

from turnback.solver.model.base import Frozen


class Flow(Frozen):
    """The people who travel one way from one station. Each series has one value a period."""

    station: str
    towards: str
    """The neighbouring station that they pass first."""
    arrivals: tuple[tuple[float, ...], ...]
    """People who reach the platform, by sample and period."""
    alighting: tuple[float, ...]
    """The share of those on board and travelling this way who get off here."""
    destinations: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """Where real journeys are known: the share of `arrivals` bound for each station."""


class Demand(Frozen):
    """Flows from `start` on. Nobody arrives outside their periods."""

    source: str
    """Where the figures come from, in words fit to stand beside results."""
    synthetic: bool
    start: int = 0
    period: int = Field(300, gt=0)
    flows: tuple[Flow, ...] = ()


class GateCount(Frozen):
    """People who entered a station in the `seconds` that ended at `time`."""

    station: str
    time: int
    seconds: int = Field(gt=0)
    count: float = Field(ge=0)
