"""Everything that a plan depends on, frozen at one moment."""

from typing import Literal

from pydantic import Field

from turnback.solver.model.base import Frozen
from turnback.solver.model.demand import Demand, GateCount
from turnback.solver.model.disruption import Disruption, Overrule
from turnback.solver.model.layout import Place
from turnback.solver.model.line import Line
from turnback.solver.model.orders import Order
from turnback.solver.model.outlook import Ending
from turnback.solver.model.plan import Call

HISTORY = 3600
"""How far back, before now or before the first disruption, a Snapshot should reach. Queues
and loads come from replaying that history, which starts with empty trains."""

OUTLOOK = 6 * 3600
"""How far past the reopening a plan may reach, and so how far the demand should."""

LONGEST_WAY_BACK = OUTLOOK - 3600
"""A service that is not normal this long after the reopening is said not to get back."""


class TrainState(Frozen):
    """What one train has done. Every time in `calls` is realised.

    If the last call has no departure, the train stands there, or has left the line if the
    call is `stabled`. If it has one, the train is under way to `bound_for`; with no
    `bound_for` it has run off the end of the line.
    """

    id: str
    calls: tuple[Call, ...] = Field(min_length=1)
    bound_for: Place | None = None


class Snapshot(Frozen):
    format: Literal[1] = 1
    line: Line
    now: int
    trains: tuple[TrainState, ...]
    """Trains that have been on the line lately. The rest of a timetable's are yet to start."""
    demand: Demand
    gate_counts: tuple[GateCount, ...] = ()
    """They replace every sample's forecast for the time that they cover."""
    disruptions: tuple[Disruption, ...] = ()
    """Those that are over may stay listed while the service recovers."""
    overrules: tuple[Overrule, ...] = ()
    endings: tuple[Ending, ...] = ()
    """How the disruptions may really end. With none, each stated end is certain."""
    given: tuple[Order, ...] = ()
    """Orders that drivers have had. A plan that changes one pays more than for a new one."""

    @property
    def reopening(self) -> int:
        """When the last disruption ends, or now if none is left."""
        return max([self.now, *(disruption.end for disruption in self.disruptions)])

    @property
    def horizon(self) -> int:
        """The objective is counted from now up to this time, for every plan alike."""
        return self.reopening + self.line.settings.lookahead


class Queue(Frozen):
    station: str
    towards: str
    waiting: float


class Crowding(Frozen):
    """Where the passengers are estimated to be: means over the demand samples."""

    queues: tuple[Queue, ...]
    loads: dict[str, float]
