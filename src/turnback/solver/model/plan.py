"""A Plan gives each physical train its calls. An Option is a Plan with its figures."""

from pydantic import Field

from turnback.solver.model.base import Frozen
from turnback.solver.model.crowding import Overflow, Overload
from turnback.solver.model.layout import Place
from turnback.solver.model.orders import Order
from turnback.solver.model.outlook import Outcome

AMEND = "amend"
"""The strategy that keeps the timetable. Its plans may skip stops, and they promise that
the trips that they do not list can run as planned."""

MIXED = "mixed"
"""The strategy that may use every measure of the others, train by train."""


class Call(Frozen):
    """A train at one platform.

    Where a train changes trip, or turns through a station's sidings, there are two calls: the
    first has no departure and the second no arrival. Two calls in a row at one station that
    have both are a turn over a crossover outside it.
    """

    trip: str | None = None
    seq: int | None = None
    station: str
    track: str
    arrival: int | None
    departure: int | None
    stops: bool = True
    stabled: bool = False
    """The train leaves the line here, for a depot or siding."""

    @property
    def place(self) -> Place:
        return Place(self.station, self.track)


class Train(Frozen):
    id: str
    calls: tuple[Call, ...] = Field(min_length=1)


class Plan(Frozen):
    strategy: str
    start: int = Field(alias="from")
    until: int
    """When the plan ends. On a timetabled line, trips that start later run as planned."""
    trains: tuple[Train, ...]


class Figures(Frozen):
    """What a plan means for passengers, beyond what they bear under the planned service.

    They are means over the samples, and count everybody from the plan's start until they arrive.
    """

    left_behind: float
    """How many times somebody could not board a train, or waited for one that did not come."""
    passenger_minutes: float
    """Time lost waiting or on board. No gain elsewhere is set against it."""
    transfers: float
    """Forced changes of train."""
    longest_gap: int
    """The longest time between two departures from one station in one direction."""
    gave_up: float = 0.0
    """People who left the station, having waited for longer than their patience."""
    minutes_gained: float = 0.0
    """Time that others save, as when a spare train relieves an everyday queue."""


class Circuit(Frozen):
    """One part of the service pattern that a strategy runs during the disruption."""

    name: str
    places: tuple[Place, ...]
    """The calls of one round, so that a shuttle counts its middle platforms twice."""


class Option(Plan):
    objective: float
    terms: dict[str, float]
    seconds: float
    """Wall time spent on this option."""
    figures: Figures
    normal_at: int | None
    """When the normal service is back, or None if that is later than `until`."""
    pattern: tuple[Circuit, ...] = ()
    trapped: tuple[str, ...] = ()
    """Trains that cannot be got away from the disruption and wait for its end."""
    stranded: tuple[str, ...] = ()
    """Trains that block each other with no way out, and those behind them. They stay put."""
    changes: tuple[str, ...] = ()
    """What differs from the planned service, in a dispatcher's words and in order of time."""
    orders: tuple[Order, ...] = ()
    """Everything that somebody must be told, in order of time."""
    outlook: tuple[Outcome, ...] = ()
    """What the plan comes to under each end that was considered."""
    rival: str | None = Field(None, exclude_if=lambda name: name is None)
    """From a round: another strategy that looks clearly better, and is worth solving."""
    overload: Overload | None = None
    """Set if the line is overloaded even on a good day. It is the same for every option."""
    overflows: tuple[Overflow, ...] = ()
    """In order of time, for the platforms whose capacity is known."""
    notes: tuple[str, ...] = ()
    cut_short: bool = False
    """The clock stopped the search before its budget of work was spent."""
    engine: str = "default"
    bound: float | None = None
    """From the hybrid engine: no plan over the same routes has a lower objective."""


class Rejection(Frozen):
    strategy: str
    reason: str


class Conflict(Frozen):
    """One breach of an operating rule."""

    rule: str
    trains: tuple[str, ...]
    place: str
    time: int
    message: str


class Score(Frozen):
    objective: float
    terms: dict[str, float]


class Verdict(Frozen):
    """The γ rule's decision on a new plan."""

    publish: bool
    reason: str
    objective: float | None
    """The new plan's objective on the latest Snapshot; None if it can no longer run."""
    incumbent: float | None
    """The incumbent's objective on the same Snapshot; None if it can no longer run."""
    plan: Plan | None
    """When `publish`: the new plan, fitted to that Snapshot and checked against it."""
