"""An extra or a late train turns short, to take up on its way a trip that has no train.

Where a timetable has little slack, that is the only quick way back into it for a train that has
missed its trip.
"""

from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NONE
from turnback.solver.kernel.state import RUNNING, STANDING, Run
from turnback.solver.kernel.tables import TURN, Diversion, Instance

MARGIN = 300
"""What an extra train may lose among the planned ones. Less gets it further, or makes it miss."""

LONGEST_WAIT = 3600
"""In a siding, for the trip to come by."""

SHORT_WAIT = 420
"""The same for a late train, which puts its passengers off to do so."""

JUST_AHEAD = 6
"""In calls. An extra train further ahead will have left its siding before this one wants it."""


@compiled
def turns_short(instance: Instance, run: Run, number: int, turn: Diversion, time: int) -> bool:
    """Whether a train that sets out at `time`, too late for its next trip, is to make the turn."""
    train, rules = run.trains[number], instance.rules
    is_open = turn.is_allowed and turn.kind == TURN and turn.lays_over and time >= rules.reopened
    if not (is_open and NONE < train.call < rules.timetabled_calls):
        return False
    call, back = instance.calls[train.call], instance.calls[turn.leaves_as]
    trip, there = instance.trips[call.trip], back.station
    is_late = time - call.departure > min(trip.slack, SHORT_WAIT) + rules.late_start
    if not is_late or trip.end - call.departure > run.policy.turns_within or call.way == NONE:
        return False
    ready = time + rules.reversal + (0 if call.station == there else instance.ways[call.way].run)
    end = instance.stations[there].end_departure
    for index in range(first_departure(instance, there, ready), end):
        met = instance.calls[instance.departures[index]]
        if met.departure > ready + SHORT_WAIT:
            break
        comes_back = instance.calls[met.next].station == instance.calls[back.next].station
        is_missed = instance.trips[met.trip].start + rules.late_start < time
        if comes_back and is_missed and run.trips[met.trip].train == NONE:
            return run.stations[there].in_sidings < max(instance.stations[there].sidings, 1)
    return False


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
            is_last = _places_beyond(instance, run, met, ready) <= _extras_ahead(run, number)
            return call.next if is_last else NONE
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
        return instance.trips[trip].duty == train.duty
    return bool(run.duties[instance.trips[trip].duty] == NONE)


@inlined
def _places_beyond(instance: Instance, run: Run, met: int, ready: int) -> int:
    """The free sidings further on from which the train could still take up the trip.

    The way there is taken to be as long as the trip's way back.
    """
    here, first = instance.calls[met].departure, instance.trips[instance.calls[met].trip].first
    places = 0
    for call in range(met - 1, first - 1, -1):
        passes, station = instance.calls[call].departure, instance.calls[call].station
        if ready + here - passes + MARGIN > passes:
            return places
        if _is_turning_place(instance, call):
            places += max(instance.stations[station].sidings - run.stations[station].in_sidings, 0)
    return FOREVER if met > first else 0


@inlined
def _extras_ahead(run: Run, number: int) -> int:
    """Those that are just in front, and will each want a siding. A pattern's calls are in a row."""
    count, call = 0, run.trains[number].call
    for other in range(len(run.trains)):
        train = run.trains[other]
        count += int(train.state in (RUNNING, STANDING) and 0 < train.call - call <= JUST_AHEAD)
    return count


@inlined
def _is_turning_place(instance: Instance, call: int) -> bool:
    planned = instance.calls[call]
    return planned.stops and instance.stations[planned.station].sidings > 0
