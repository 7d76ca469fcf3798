"""A train as the dispatching rule moves it."""

from dataclasses import dataclass, field
from typing import Literal

from turnback.solver.engine.construct.bookings import Request
from turnback.solver.journeys import Visit
from turnback.solver.model import Place, Trip
from turnback.solver.strategy.patterns import Position, Step

State = Literal["running", "standing", "laying over", "entering", "gone"]
"""A train that is entering comes from a depot, or has yet to start its first trip."""


@dataclass(slots=True, eq=False)
class Runner:
    id: str
    visits: list[Visit]
    place: Place
    """Where it is, or is bound for."""
    state: State
    position: Position | None = None
    """How it leaves `place`; None while it has no work."""
    trip: Trip | None = None
    behind: str | None = None
    lays_over: bool = False
    """The call at `place` ends in a layover."""
    path: list[Step] = field(default_factory=list)
    """The steps decided on beyond `place`."""
    origin: Place | None = None
    """The platform from which `path` starts, if a siding lets that differ from `place`."""
    not_before: int = 0
    due: int = 0
    """When it next expects to arrive or depart."""
    holds: list[Request] = field(default_factory=list)
    """Its claims on the section, platform or siding where it is."""
    waits_for: "Runner | None" = None
    waiters: "list[Runner]" = field(default_factory=list)
    pushes_on: bool = False
    """To break a deadlock, it enters the next section before the platform beyond is free."""
    ticket: int = 0

    @property
    def places(self) -> list[Place]:
        return [self.origin or self.place, *(step.place for step in self.path)]

    @property
    def last_position(self) -> Position | None:
        """Where the steps decided so far leave it."""
        return self.path[-1].leaves_as if self.path else self.position
