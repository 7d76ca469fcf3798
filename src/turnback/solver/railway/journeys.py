"""The working form of a plan: each train's visits, whose times can be moved."""

from dataclasses import dataclass, replace
from itertools import pairwise

from turnback.solver.model import (
    HISTORY,
    Call,
    Line,
    Place,
    Plan,
    PlannedCall,
    Snapshot,
    Train,
    TrainState,
    Trip,
)
from turnback.solver.railway.planned import state_at


@dataclass(slots=True, eq=False)
class Event:
    """An arrival or a departure."""

    time: int
    realised: bool = False


@dataclass(slots=True, eq=False)
class Visit:
    """A call that knows its place in the timetable."""

    train: str
    place: Place
    arrival: Event | None
    departure: Event | None
    trip: Trip | None = None
    index: int = 0
    """Which of the trip's calls this is."""
    stops: bool = True
    stabled: bool = False
    over: Call | None = None
    """The realised call, once nothing about it can change."""

    @property
    def planned(self) -> PlannedCall | None:
        return self.trip.calls[self.index] if self.trip else None

    @property
    def ends_trip(self) -> bool:
        return self.trip is not None and self.index == len(self.trip.calls) - 1

    @property
    def first(self) -> Event:
        event = self.arrival or self.departure
        assert event
        return event

    @property
    def last(self) -> Event:
        event = self.departure or self.arrival
        assert event
        return event

    def call(self) -> Call:
        return self.over or Call(
            trip=self.trip.id if self.trip else None,
            seq=self.trip.calls[self.index].seq if self.trip else None,
            station=self.place.station,
            track=self.place.track,
            arrival=self.arrival.time if self.arrival else None,
            departure=self.departure.time if self.departure else None,
            stops=self.stops,
            stabled=self.stabled,
        )


Journeys = dict[str, list[Visit]]
"""Each train's visits, from the start of its known history."""


def realised(line: Line, state: TrainState) -> list[Visit]:
    """What a train has done."""
    calls = [call for call in state.calls if (call.arrival, call.departure) != (None, None)]
    visits = [_visit(line, state.id, call, done=True) for call in calls]
    if visits and visits[-1].departure is None and not visits[-1].stabled:
        visits[-1].over = None
    return visits


def is_on_line(state: TrainState) -> bool:
    last = state.calls[-1]
    return state.bound_for is not None or (last.departure is None and not last.stabled)


def is_in_siding(line: Line, history: Journeys, visit: Visit) -> bool:
    """No report says so, but a train must be if another has used its platform since it came."""
    return line.station[visit.place.station].sidings > 0 and any(
        other.place == visit.place and other.first.realised and other.first.time > visit.first.time
        for visits in history.values()
        for other in visits
    )


def layovers_since(history: Journeys, visit: Visit) -> int:
    """How many trains have ended a layover at its station since a visit began."""
    return sum(
        other.place.station == visit.place.station and onward.first.time > visit.first.time
        for visits in history.values()
        if visits[-1].last.time > visit.first.time
        for other, onward in pairwise(visits)
        if other.departure is None and onward.arrival is None
    )


def before_station(visits: list[Visit], index: int) -> int:
    """Back to before any turns at one station: only the run into it tells how a train faces."""
    while index and index + 1 < len(visits):
        if visits[index].place.station != visits[index + 1].place.station:
            break
        index -= 1
    return index


def join(snapshot: Snapshot, plan: Plan) -> Journeys | None:
    """What has happened, followed by the rest of the plan at the plan's own times.

    None if a train is where the plan does not take it.
    """
    line, listed = snapshot.line, {train.id: train for train in plan.trains}
    journeys: Journeys = {}
    for state in snapshot.trains:
        visits, train = realised(line, state), listed.pop(state.id, None)
        if visits and is_on_line(state):
            reached = _reached(state, train.calls, plan.start) if train else None
            if train is None or reached is None:
                return None
            if not visits[-1].over:
                wanted = train.calls[reached]
                visits[-1].stabled = wanted.stabled
                if wanted.departure is not None:
                    visits[-1].departure = Event(wanted.departure)
            visits += [_visit(line, state.id, call) for call in train.calls[reached + 1 :]]
        elif visits and train and (reached := _reached(state, train.calls, plan.start)) is not None:
            # It has run off the end of the line, and comes back from beyond it.
            later = train.calls[reached + 1 :] if not visits[-1].stabled else ()
            visits += [_visit(line, state.id, call) for call in later]
        if visits:
            journeys[state.id] = visits
    for train in listed.values():
        forgotten = _time(train.calls[-1]) < snapshot.now - HISTORY
        if _time(train.calls[0]) >= plan.start and not forgotten:
            journeys[train.id] = [_visit(line, train.id, call) for call in train.calls]
    return journeys


def listing(journeys: Journeys, now: int) -> tuple[Train, ...]:
    """The trains as a Plan lists them: from where they are, and unfinished trips whole."""
    trains = []
    for train, visits in sorted(journeys.items()):
        begun = [index for index, visit in enumerate(visits) if visit.first.realised]
        start = begun[-1] if begun else 0
        current = None if visits[-1].over else visits[start].trip
        unfinished = (
            index
            for index, visit in enumerate(visits[: start + 1])
            if visit.trip and (visit.trip is current or visit.trip.end >= now)
        )
        first = next(unfinished, None if visits[-1].over else start)
        if first is not None:
            trains.append(Train(id=train, calls=tuple(visit.call() for visit in visits[first:])))
    return tuple(trains)


def as_of(journeys: Journeys, time: int) -> tuple[TrainState, ...]:
    """The trains if they keep to their journeys up to `time`."""
    states = []
    for train, visits in journeys.items():
        reached = next(
            (n for n, v in enumerate(visits) if v.first.time >= time and not v.first.realised),
            len(visits),
        )
        calls = tuple(visit.call() for visit in visits[: reached + 1])
        if reached and (state := state_at(Train(id=train, calls=calls), time)):
            states.append(state)
    return tuple(states)


def rewind(journeys: Journeys, history: Journeys) -> None:
    """Make free again what journeys from a later state take to be realised."""
    for train, visits in journeys.items():
        done = history.get(train, [])
        for index, visit in enumerate(visits):
            was = done[index] if index < len(done) else None
            if was and was.over:
                continue
            if not visit.first.realised:
                break
            visits[index] = replace(
                visit,
                arrival=visit.arrival and Event(visit.arrival.time, was is not None),
                departure=visit.departure and Event(visit.departure.time),
                over=None,
            )


def _visit(line: Line, train: str, call: Call, done: bool = False) -> Visit:
    trip, index = line.trip.get(call.trip or ""), 0
    if trip and call.seq is not None:
        index = call.seq - trip.calls[0].seq
        if not (0 <= index < len(trip.calls) and trip.calls[index].seq == call.seq):
            index = next((i for i, each in enumerate(trip.calls) if each.seq == call.seq), -1)
    return Visit(
        train,
        Place(call.station, call.track),
        None if call.arrival is None else Event(call.arrival, done),
        None if call.departure is None else Event(call.departure, done),
        trip if index >= 0 and call.seq is not None else None,
        index,
        call.stops,
        call.stabled,
        call if done else None,
    )


def _time(call: Call) -> int:
    return (call.departure or 0) if call.arrival is None else call.arrival


def _reached(state: TrainState, calls: tuple[Call, ...], made: int) -> int | None:
    """Which of a plan's calls is the last that the train has reached."""
    last = state.calls[-1]

    def fits(index: int) -> bool:
        call, after = calls[index], calls[index + 1 : index + 2]
        return (
            (call.station, call.track) == (last.station, last.track)
            and (call.arrival is None) == (last.arrival is None)
            and (state.bound_for is None or [state.bound_for] == [each.place for each in after])
            and (last.departure is None or call.departure is not None)
        )

    # A train passes one platform many times, so count on from what the plan knew as realised.
    known = {
        (call.station, _time(call)): index
        for index, call in enumerate(calls)
        if _time(call) <= made or call == last
    }
    for since, call in enumerate(reversed(state.calls)):
        if (index := known.get((call.station, _time(call)))) is not None:
            if index + since < len(calls) and fits(index + since):
                return index + since
            break
    fitting = [i for i in range(len(calls)) if fits(i) and calls[i].trip == last.trip]
    return min(fitting, key=lambda i: abs(_time(calls[i]) - _time(last)), default=None)
