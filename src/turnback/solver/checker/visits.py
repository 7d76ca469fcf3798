"""Joins what a train has done to what the plan asks of it."""

from dataclasses import dataclass

from turnback.solver.model import Call, Line, Place, PlannedCall, Train, TrainState, Trip


@dataclass(slots=True, eq=False)
class Visit:
    """A call, with what the snapshot and the timetable know of it."""

    train: str
    call: Call
    station: str
    arrival: int | None
    departure: int | None
    arrived: bool
    """The call has begun: its arrival, if it has one, is realised."""
    departed: bool
    """The call is over: the train has left, or has begun a later call."""
    trip: Trip | None = None
    planned: PlannedCall | None = None
    position: int = -1
    """Where `planned` comes in its trip."""
    ends_trip: bool = False
    planned_start: int | None = None
    planned_end: int | None = None
    """The planned call's first and last time, where the timetable's allowance applies."""
    behind: str | None = None
    """The neighbouring station at the train's back as it arrives, if known."""
    reverses: bool = False
    """The train leaves this call towards `behind`."""

    @property
    def place(self) -> Place:
        return Place(self.station, self.call.track)

    @property
    def time(self) -> int | None:
        return self.departure if self.arrival is None else self.arrival


@dataclass(slots=True)
class Journey:
    """One train's visits, from the start of its known history to the end of the plan."""

    train: str
    visits: list[Visit]
    state: TrainState | None
    listed: Train | None
    reached: int | None
    """Which of the listed calls is the last that the train has reached, if any is."""


class Timetable:
    """Finds the planned call that a call points to."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._positions: dict[str, dict[int | None, int]] = {}

    def annotate(self, visit: Visit) -> None:
        trip = self._line.trip.get(visit.call.trip or "")
        if trip is None:
            return
        if trip.id not in self._positions:
            self._positions[trip.id] = {call.seq: index for index, call in enumerate(trip.calls)}
        position = self._positions[trip.id].get(visit.call.seq)
        if position is None:
            return
        visit.trip = trip
        planned = visit.planned = trip.calls[position]
        visit.position, visit.ends_trip = position, position == len(trip.calls) - 1
        as_planned = planned.station == visit.station and planned.track == visit.call.track
        if as_planned and self._line.settings.timetable_holds:
            visit.planned_start = planned.departure if planned.arrival is None else planned.arrival
            visit.planned_end = planned.arrival if planned.departure is None else planned.departure


def journey(train: str, state: TrainState | None, listed: Train | None, now: int) -> Journey:
    if state is None:
        calls = listed.calls if listed else ()
        return Journey(train, [_visit(train, c, False, False) for c in calls], None, listed, None)

    last = state.calls[-1]
    history = [_visit(train, call, True, True) for call in state.calls[:-1]]
    gone = last.departure is not None or last.stabled
    if listed is None:
        return Journey(train, [*history, _visit(train, last, True, gone)], state, None, None)

    reached = next((i for i, call in enumerate(listed.calls) if repeats(call, last)), None)
    first = listed.calls[0]
    laying_over = last.departure is None and first.arrival is None and first.station == last.station
    if reached is None and laying_over:
        reached, listed = 0, Train(id=train, calls=(last, *listed.calls))
    if reached is None:
        # past_is_fixed reports this. Taking the plan's own past keeps that to one conflict.
        visits = [
            _visit(train, call, _before(call.arrival, now), _before(call.departure, now))
            for call in listed.calls
        ]
    else:
        present = _visit(train, last if gone else listed.calls[reached], True, gone)
        future = [_visit(train, call, False, False) for call in listed.calls[reached + 1 :]]
        visits = [*history, present, *future]
    return Journey(train, visits, state, listed, reached)


def repeats(call: Call, realised: Call) -> bool:
    """Whether a plan's call has the place, and all the times, of a realised one."""
    return (
        call.arrival == realised.arrival
        and call.station == realised.station
        and call.track == realised.track
        and (call.departure == realised.departure or realised.departure is None)
    )


def _visit(train: str, call: Call, arrived: bool, departed: bool) -> Visit:
    return Visit(train, call, call.station, call.arrival, call.departure, arrived, departed)


def _before(time: int | None, now: int) -> bool:
    return time is not None and time < now
