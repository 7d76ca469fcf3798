"""What a dispatcher has to tell a driver."""

from typing import Literal

from turnback.solver.model.base import Frozen

OrderKind = Literal[
    "enter",
    "turn",
    "take-trip",
    "run-extra",
    "cross",
    "reroute",
    "wait",
    "release",
    "hold",
    "leave-early",
    "pass",
    "stop",
    "stable",
    "wait-in-section",
    "cancel",
]


class Order(Frozen):
    train: str
    kind: OrderKind
    station: str
    """For a wait between stations, the one ahead."""
    time: int
    """When the driver must know."""
    reason: str
    text: str = ""
    """The words to say."""
    track: str = ""
    trip: str | None = None
    """The trip that the train is to take up."""
    departure: int | None = None
    """The time to leave, if the order names one. None does while the train waits for track."""
    until_authorised: bool = False
    """The train waits for closed track, or behind one that does."""
    on_board: int | None = None
    """For a wait between stations, an estimate of the people in the train."""
    since: int | None = None
    """A call at the station before this time is not the one that the order is for."""
    given: bool = False
    """The driver has had it."""
    cancels: "Order | None" = None
    """For `cancel`, the order that was given and no longer holds."""
