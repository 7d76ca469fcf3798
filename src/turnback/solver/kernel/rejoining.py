"""An extra train that cannot reach the start of a trip turns short, and takes it up on its way.

Where a timetable has little slack, that is the only quick way back into it for a train that has
missed its trip.
"""

from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NONE
from turnback.solver.kernel.state import Run
from turnback.solver.kernel.tables import Instance

MARGIN = 300
"""What an extra train may lose among the planned ones. Less gets it further, or makes it miss."""

LONGEST_WAIT = 3600
"""In a siding, for the trip to come by."""


@compiled
def turning_call(instance: Instance, run: Run, number: int) -> int:
    """For a standing extra train: its next call, if that is its last chance to meet a trip."""
    train = run.trains[number]
    call = instance.calls[train.call]
    if call.way == NONE or train.is_withdrawn or not instance.limits.resumes_trips:
        return NONE
    there = instance.calls[call.next].station
    arrives = max(run.visits[train.visit].arrival, run.progress.clock) + instance.ways[call.way].run
    has_room = run.stations[there].in_sidings < instance.stations[there].sidings
    if not has_room or arrives < instance.rules.reopened:
        return NONE
    ready = arrives + call.dwell + instance.rules.reversal
    end = instance.stations[there].end_departure
    for index in range(first_departure(instance, there, ready), end):
        met = instance.departures[index]
        planned = instance.calls[met]
        if planned.departure > ready + LONGEST_WAIT:
            break
        comes_back = instance.calls[planned.next].station == call.station
        if comes_back and _needs_train(instance, run, number, planned.trip):
            return NONE if _can_go_further(instance, met, ready) else call.next
    return NONE


@compiled
def meeting_time(instance: Instance, number: int, station: int, now: int) -> int:
    """The soonest that a train from the end of a trip, which is `station`, could take it up."""
    trip = instance.trips[number]
    if instance.calls[trip.last].station != station or not instance.limits.resumes_trips:
        return FOREVER
    ready = now + 2 * instance.rules.reversal + MARGIN
    for call in range(trip.first + 1, trip.last):
        passes = instance.calls[call].departure
        if _is_turning_place(instance, call) and ready + trip.end - passes <= passes:
            return passes if passes - (ready + trip.end - passes) < LONGEST_WAIT else FOREVER
    return FOREVER


@inlined
def first_departure(instance: Instance, station: int, time: int) -> int:
    low, high = instance.stations[station].first_departure, instance.stations[station].end_departure
    while low < high:
        middle = (low + high) // 2
        if instance.calls[instance.departures[middle]].departure < time:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _needs_train(instance: Instance, run: Run, number: int, trip: int) -> bool:
    """A train that has a duty goes for that alone."""
    train = run.trains[number]
    if run.trips[trip].train != NONE:
        return False
    if train.duty != NONE:
        return train.next_trip == trip
    return bool(run.duties[instance.trips[trip].duty] == NONE)


@inlined
def _can_go_further(instance: Instance, met: int, ready: int) -> bool:
    """The way there is taken to be as long as the trip's way back."""
    here, first = instance.calls[met].departure, instance.trips[instance.calls[met].trip].first
    for call in range(met - 1, first - 1, -1):
        passes = instance.calls[call].departure
        if call == first or _is_turning_place(instance, call):
            return ready + here - passes + MARGIN <= passes
    return False


@inlined
def _is_turning_place(instance: Instance, call: int) -> bool:
    planned = instance.calls[call]
    return planned.stops and instance.stations[planned.station].sidings > 0
