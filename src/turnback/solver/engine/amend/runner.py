"""A train as the decisions are run, and the record of what the trains do."""

from array import array
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, NamedTuple, Self

from turnback.solver.engine.amend.network import Hop, Network
from turnback.solver.engine.amend.occupancy import NOBODY
from turnback.solver.engine.amend.routes import Step
from turnback.solver.rules import ALWAYS


@dataclass(slots=True, eq=False)
class Runner:
    number: int
    steps: list[Step]
    """Those of its present leg; none once it has left the line."""
    leg: int = 0
    at: int = 0
    platform: int = NOBODY
    """Where it stands or has last stood; NOBODY while it is in a siding or depot."""
    siding: int = NOBODY
    planned_begin: int | None = None
    """Of its stay at that platform."""
    since: int = 0
    """When it arrived."""
    ready: int = 0
    """When its own rules let it leave."""
    cause: int = NOBODY
    """The event that `ready` waits for."""
    due: int = 0
    """When it should arrive, if it can."""
    held: int = 0
    """When it may arrive."""
    key: int = 0
    """When it expects to arrive. Trains are served in this order."""
    hop: Hop | None = None
    """Set while it is under way."""
    left: int = 0
    through: Hop | None = None
    """The hop by which it has come to a pass. That ends when the next one starts."""
    waits_for: int = NOBODY
    waiters: tuple[int, ...] = ()
    gives_way: bool = False
    """It waits for a decided order, and not for track."""
    urgent: int = 0
    """To break a deadlock: 1 drops the decided order, and 2 takes whatever is free."""


as_tuple: "attrgetter[tuple[Any, ...]]" = attrgetter(*(field.name for field in fields(Runner)))


class Record(NamedTuple):
    """By move, or for `causes` by event. What has not been run yet is as planned."""

    departures: "array[int]"
    arrivals: "array[int]"
    origins: "array[int]"
    targets: "array[int]"
    causes: "array[int]"
    prepared: "array[int]"
    """How far the run had got when the move was first looked at."""
    done: bytearray

    @classmethod
    def blank(cls, network: Network) -> Self:
        calls, platforms = network.ledger.calls, network.planned_platform
        return cls(
            array("i", [call.departure or 0 for call in calls]),
            array("i", [call.arrival or 0 for call in (*calls[1:], *calls[:1])]),
            array("i", platforms),
            array("i", platforms[1:] + platforms[:1]),
            array("i", [NOBODY]) * (2 * len(calls)),
            array("i", [ALWAYS]) * len(calls),
            bytearray(len(calls)),
        )

    def copy(self) -> "Record":
        return Record._make(column[:] for column in self)
