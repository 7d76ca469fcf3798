"""A train's run as a flat list of arrivals and departures, which is how reports come."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from turnback.solver.model import Call, Place, Trip


class Step(NamedTuple):
    type: Literal["arrival", "departure"]
    time: int
    station: str
    track: str
    trip: str | None = None
    seq: int | None = None
    stops: bool = True
    stabled: bool = False
    begins: bool = False
    """A departure whose call has no arrival: the start of a trip, or a move out of a siding."""
    reported: bool = False
    """The time comes from a feed, rather than being implied or assumed."""

    @property
    def place(self) -> Place:
        return Place(self.station, self.track)


def steps_of(calls: Iterable[Call]) -> list[Step]:
    steps = []
    for call in calls:
        where = call.station, call.track, call.trip, call.seq, call.stops
        if call.arrival is not None:
            stabled = call.stabled and call.departure is None
            steps.append(Step("arrival", call.arrival, *where, stabled))
        if call.departure is not None:
            begins = call.arrival is None
            steps.append(Step("departure", call.departure, *where, call.stabled, begins))
    return steps


def trip_steps(trip: Trip) -> list[Step]:
    steps = []
    for call in trip.calls:
        where = call.station, call.track, trip.id, call.seq, call.stops
        if call.arrival is not None:
            steps.append(Step("arrival", call.arrival, *where))
        if call.departure is not None:
            steps.append(Step("departure", call.departure, *where, begins=call.arrival is None))
    return steps


def shifted(steps: Iterable[Step], seconds: int) -> list[Step]:
    return [step._replace(time=step.time + seconds) for step in steps]


def trip_calls(trip: Trip) -> list[Call]:
    shared = Call.model_fields.keys()
    return [Call(trip=trip.id, **call.model_dump(include=set(shared))) for call in trip.calls]


def calls_of(steps: Sequence[Step]) -> tuple[Call, ...]:
    calls: list[Call] = []
    for before, step in zip([None, *steps], steps, strict=False):
        departs = step.type == "departure"
        continues = departs and not step.begins and before is not None and before.type == "arrival"
        opened = calls.pop() if continues else None
        calls.append(
            Call(
                trip=step.trip,
                seq=step.seq,
                station=step.station,
                track=opened.track if opened else step.track,
                arrival=opened.arrival if opened else None if departs else step.time,
                departure=step.time if departs else None,
                stops=step.stops,
                stabled=step.stabled,
            )
        )
    return tuple(calls)
