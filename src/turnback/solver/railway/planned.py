"""The planned service as trains and calls: where everything is when nothing has gone wrong."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from turnback.solver.model import HISTORY, Call, Line, Route, Train, TrainState


def planned_trains(line: Line, since: int, until: int) -> tuple[Train, ...]:
    """Each train's calls, from the last before `since` to the first after `until`.

    Trips are listed whole.
    """
    if line.routes:
        return tuple(_route_trains(line, since, until))
    return tuple(_duty_trains(line, since, until))


def on_time(line: Line, now: int, since: int | None = None) -> tuple[TrainState, ...]:
    """The state of the trains at `now` if all have run to plan, with their history."""
    trains = planned_trains(line, now - HISTORY if since is None else since, now)
    return tuple(state for train in trains if (state := state_at(train, now)))


def state_at(train: Train, now: int) -> TrainState | None:
    """The train if it does as its calls say up to `now`, or None if it is yet to start."""
    done: list[Call] = []
    for call in train.calls:
        first = call.departure if call.arrival is None else call.arrival
        if first is None or first >= now:
            if not done:
                return None
            under_way = done[-1].departure is not None
            return TrainState(
                id=train.id, calls=tuple(done), bound_for=call.place if under_way else None
            )
        if call.departure is not None and call.departure >= now:
            done.append(call.model_copy(update={"departure": None, "stabled": False}))
            break
        done.append(call)
    return TrainState(id=train.id, calls=tuple(done))


def circuit_time(line: Line, route: Route) -> int:
    """How long one round of a route takes."""
    return one_round(line, route)[1]


def departure_offsets(line: Line, route: Route) -> tuple[list[int], int]:
    """When each platform of a route is left in one round, and how long the round takes."""
    calls, period = one_round(line, route)
    return [call.departure or call.arrival or 0 for call in calls], period


def one_round(line: Line, route: Route) -> tuple[list[Call], int]:
    """A route's calls with times from zero, and how long the round takes."""
    calls, time, places = [], 0, route.places
    for index, place in enumerate(places):
        before, after = places[index - 1], places[(index + 1) % len(places)]
        arrival, dwell = time, line.station[place.station].dwell
        if after.station == place.station:
            calls.append(Call(**place._asdict(), arrival=arrival, departure=None))
            time += max(line.settings.reversal, 2 * dwell)
            continue
        from_siding = before.station == place.station
        if not from_siding:
            time += max(dwell, line.settings.reversal) if before.station == after.station else dwell
        calls.append(
            Call(**place._asdict(), arrival=None if from_siding else arrival, departure=time)
        )
        time += line.running_time(place, after)
    return calls, time


def _route_trains(line: Line, since: int, until: int) -> Iterator[Train]:
    numbers = count(1)
    for route in line.routes:
        round_calls, period = one_round(line, route)
        for position in range(route.trains):
            phase = position * period // route.trains
            starts = range((since - phase) // period - 1, (until - phase) // period + 2)
            calls = [(call, phase + lap * period) for lap in starts for call in round_calls]
            reached = [
                index
                for index, (call, start) in enumerate(calls)
                if call.arrival is not None and call.arrival + start < since
            ]
            yield Train(id=f"T{next(numbers):02}", calls=_shifted(calls[reached[-1] :], until))


def _shifted(calls: list[tuple[Call, int]], until: int) -> tuple[Call, ...]:
    shifted = []
    for call, start in calls:
        arrival = None if call.arrival is None else call.arrival + start
        departure = None if call.departure is None else call.departure + start
        last = arrival is not None and arrival > until
        shifted.append(
            Call(
                station=call.station,
                track=call.track,
                arrival=arrival,
                departure=None if last else departure,
            )
        )
        if last:
            break
    return tuple(shifted)


def _duty_trains(line: Line, since: int, until: int) -> Iterator[Train]:
    duties = defaultdict(list)
    for trip in sorted(line.trips, key=lambda trip: trip.start):
        duties[trip.train].append(trip)
    for train, duty in duties.items():
        started = [trip for trip in duty if _appears(trip.calls[0].arrival, trip.start) <= until]
        listed = [trip for trip in started if trip.end >= since]
        if started and not listed and len(started) < len(duty):
            listed = started[-1:]  # a long layover: the train is still about
        calls = [
            Call(
                trip=trip.id,
                seq=call.seq,
                station=call.station,
                track=call.track,
                arrival=call.arrival,
                departure=call.departure,
                stops=call.stops,
                stabled=trip is duty[-1] and call is trip.calls[-1],
            )
            for trip in listed
            for call in trip.calls
        ]
        if calls:
            yield Train(id=train, calls=tuple(calls))


def _appears(arrival: int | None, departure: int) -> int:
    return departure if arrival is None else arrival
