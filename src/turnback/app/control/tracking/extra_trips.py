"""Which way a train is going, and a trip for it where the timetable has none."""

from collections.abc import Sequence
from typing import NamedTuple

from turnback.solver.model import PlannedCall, Trip


class Heading(NamedTuple):
    """What is known of where a train at some station is going."""

    behind: str | None = None
    """The station that it came from."""
    track: str | None = None
    destination: str | None = None
    leaving: bool = False
    """Its trip does not end here."""
    home: str | None = None
    """Where its last trip began. On a line with branches, trains mostly go back there."""

    def misfit(self, trip: Trip, index: int) -> int | None:
        """How badly a trip, at that call, agrees. 0 is as well as can be, and None not at all."""
        calls = trip.calls
        if self.leaving and index == len(calls) - 1:
            return None
        beyond = self.destination and any(c.station == self.destination for c in calls[index:])
        came_from = calls[index - 1].station if index else None
        return (
            4 * (self.destination is not None and not beyond)
            + 2 * (self.behind not in (None, came_from))
            + (self.track not in (None, calls[index].track))
        )


def fitting(calling: Sequence[tuple[Trip, int]], heading: Heading) -> list[tuple[Trip, int]]:
    """Of the trips at a station, those that agree best with the heading."""
    misfits = [heading.misfit(*each) for each in calling]
    least = min((misfit for misfit in misfits if misfit is not None), default=0)
    return [each for each, misfit in zip(calling, misfits, strict=True) if misfit == least]


def pattern(trips: Sequence[tuple[Trip, int]], heading: Heading, time: int) -> tuple[Trip, int]:
    """The planned trip that an extra one most likely resembles."""

    def unlikeness(each: tuple[Trip, int]) -> tuple[bool, bool, int]:
        trip, index = each
        ends_elsewhere = trip.calls[-1].station != (heading.destination or heading.home)
        return trip.empty, ends_elsewhere, abs(time_at(trip.calls[index]) - time)

    return min(trips, key=unlikeness)


def extra_trip(name: str, train: str, like: Trip, calls: Sequence[PlannedCall], shift: int) -> Trip:
    """These calls as a trip of their own, so much later."""
    last = len(calls) - 1
    own = [
        call.model_copy(
            update={
                "seq": index + 1,
                "arrival": time_at(call, arriving=True) + shift if index else None,
                "departure": time_at(call) + shift if index < last else None,
            }
        )
        for index, call in enumerate(calls)
    ]
    return Trip(id=name, train=train, calls=tuple(own), route=like.route, direction=like.direction)


def diverted(trip: Trip, seq: int, onward: Sequence[PlannedCall]) -> Trip:
    """An extra trip that goes another way from this call on. `onward` starts at that station."""
    kept = trip.calls[:seq]
    shift = time_at(kept[-1], arriving=True) - time_at(onward[0], arriving=True)
    rest = extra_trip(trip.id, trip.train, trip, onward, shift).calls
    fork = kept[-1].model_copy(update={"departure": rest[0].departure})
    return extra_trip(trip.id, trip.train, trip, [*kept[:-1], fork, *rest[1:]], 0)


def time_at(call: PlannedCall, *, arriving: bool = False) -> int:
    times = (call.arrival, call.departure) if arriving else (call.departure, call.arrival)
    return next(time for time in times if time is not None)
