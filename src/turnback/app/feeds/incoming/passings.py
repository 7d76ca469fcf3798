"""What a feed says of a train at a station, before it is known to be an event."""

from typing import Literal, NamedTuple

from turnback.solver.model import PlannedCall

Kind = Literal["arrival", "departure"]


class Passing(NamedTuple):
    type: Kind
    time: int
    """Seconds of the service day."""
    station: str
    seq: int | None
    track: str | None = None
    certain: bool = False
    """It is an observation, or follows from one. Any other is a prediction."""


def at_call(kind: Kind, time: int, call: PlannedCall, track: str | None = None) -> Passing:
    return Passing(kind, time, call.station, call.seq, track, certain=True)


def running_time(origin: PlannedCall, target: PlannedCall) -> int:
    return (target.arrival or 0) - (origin.departure or 0)
