"""What becomes of each call of the timetable under a plan."""

from typing import NamedTuple

from turnback.solver.kernel import roster
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import NO_TIME, NONE, Flags, Floats, Integers, Record, Table
from turnback.solver.kernel.references import by_reference
from turnback.solver.kernel.state import GONE, Run, Visit
from turnback.solver.kernel.tables import Instance


class Made(Record):
    arrival: int = NO_TIME
    departure: int = NO_TIME
    visit: int = NONE
    cost: float
    stops: bool


class Worth(Record):
    """What a call means to passengers, had nothing gone wrong."""

    value: float
    aboard: float
    """As the train arrives."""
    exchanged: float
    """Those who get on or off."""
    passed: float
    """Those who wait at a station that the train passes."""
    detour: float
    """The minutes lost by those whom the train fails."""
    follower: int = NONE
    """The next stop from that station in that direction."""
    is_public: bool
    """Passengers were promised this stop."""
    begins_stretch: bool
    """The trip starts here, or could turn."""


class Promise(Record):
    """A frequency that is promised at a station."""

    first_arrival: int
    end_arrival: int
    first_band: int
    end_band: int


@by_reference
class Baseline(NamedTuple):
    """The timetable that a plan is compared with. Its tables have a row for each call."""

    is_open: Flags
    """By trip: whether it is unfinished, and so counts."""
    span: Integers
    """The first open trip, and the end of those that the last plan could change."""
    longest_trip: int
    past: Table[Made]
    made: Table[Made]
    worth: Table[Worth]
    late_from: int
    skip_factors: Floats
    promises: Table[Promise]
    promised_arrivals: Integers
    """Calls, or else NONE and the time of an arrival that is over."""
    bands: Integers
    """A start, an end and a gap."""
    sorted_arrivals: Integers
    sorted_values: Floats


@compiled
def record(
    instance: Instance, baseline: Baseline, visits: Table[Visit], count: int, until: int
) -> None:
    """Note the calls that are made. Trips that start long after `until` stay as planned."""
    span, made = baseline.span, baseline.made
    end = span[0]
    while end < len(instance.trips) and instance.trips[end].start < until + baseline.longest_trip:
        end += 1
    for row in range(count):
        end = max(end, visits[row].trip + 1)
    for number in range(span[0], max(end, span[1])):
        trip = instance.trips[number]
        for call in range(trip.first, trip.last + 1):
            made[call] = baseline.past[call]
        if number >= end:
            _keeps_to_plan(instance, made, trip.first, trip.last, 0)
    span[1] = end
    for row in range(count):
        visit = visits[row]
        if visit.trip != NONE and baseline.is_open[visit.trip]:
            done = made[visit.call]
            done.arrival = done.arrival if visit.arrival == NO_TIME else visit.arrival
            done.departure = done.departure if visit.departure == NO_TIME else visit.departure
            done.stops, done.visit = visit.stops, row


@compiled
def resume_from(instance: Instance, baseline: Baseline, until: int) -> None:
    """Trips that start from `until` on run as planned, unless the plan has them."""
    for number in range(baseline.span[0], baseline.span[1]):
        trip, listed = instance.trips[number], False
        for call in range(trip.first, trip.last + 1):
            listed |= max(baseline.made[call].arrival, baseline.made[call].departure) != NO_TIME
        if trip.start >= until and not listed:
            _keeps_to_plan(instance, baseline.made, trip.first, trip.last, 0)


@compiled
def carry_on(instance: Instance, baseline: Baseline, run: Run) -> None:
    """For a run that has been stopped: each train keeps its duty, and its delay less any slack."""
    for number in range(len(run.trains)):
        train = run.trains[number]
        if train.state == GONE:
            continue
        late = max(roster.lateness(instance, run, number), 0)
        if NONE < train.call < instance.rules.timetabled_calls:
            trip = instance.trips[instance.calls[train.call].trip]
            last = trip.last if train.last_call == NONE else train.last_call
            _keeps_to_plan(instance, baseline.made, train.call, last, late)
            late = max(late - max(trip.slack, 0), 0)
        following = train.next_trip
        while NONE < following < baseline.span[1]:
            trip = instance.trips[following]
            _keeps_to_plan(instance, baseline.made, trip.first, trip.last, late)
            late, following = max(late - max(trip.slack, 0), 0), trip.next


@compiled
def calls_missed(instance: Instance, baseline: Baseline) -> int:
    missed = 0
    for number in range(baseline.span[0], baseline.span[1]):
        trip = instance.trips[number]
        for call in range(trip.first + 1, trip.last + 1 if baseline.is_open[number] else 0):
            missed += int(baseline.made[call].arrival == NO_TIME)
    return missed


@inlined
def _keeps_to_plan(instance: Instance, made: Table[Made], first: int, last: int, late: int) -> None:
    for call in range(first, last + 1):
        done, planned = made[call], instance.calls[call]
        if done.arrival == NO_TIME and planned.arrival != NO_TIME:
            done.arrival = planned.arrival + late
        if done.departure == NO_TIME and planned.departure != NO_TIME:
            done.departure = planned.departure + late


@compiled
def last_deviation(
    instance: Instance, baseline: Baseline, visits: Table[Visit], count: int, end: int, delay: int
) -> int:
    """The last time up to `end` at which the timetable is not kept, to within `delay`.

    With no `delay`, it must be kept to the letter, and by the trains whose duties it is.
    """
    last = NO_TIME
    for row in range(count):
        visit = visits[row]
        time = max(visit.arrival, visit.departure)
        is_realised = visit.is_over or (visit.has_begun and visit.departure == NO_TIME)
        if last < time <= end and not is_realised and deviates(instance, visits, visit, delay):
            last = time
    for number in range(baseline.span[0], baseline.span[1]):
        trip = instance.trips[number]
        for call in range(trip.first, trip.last + 1 if baseline.is_open[number] else 0):
            due = instance.calls[call].departure
            if baseline.made[call].departure == NO_TIME and last < due < end - roster.ON_TIME:
                last = due
    return last


@inlined
def deviates(instance: Instance, visits: Table[Visit], visit: Visit, delay: int) -> bool:
    if visit.trip == NONE or instance.calls[visit.call].platform != visit.platform:
        return True
    call, trip = instance.calls[visit.call], instance.trips[visit.trip]
    late = visit.arrival - call.arrival
    if visit.departure != NO_TIME:
        late = visit.departure - call.departure
    if late > delay or (delay == 0 and (late < 0 or visit.stops != call.stops)):
        return True
    if visit.arrival != NO_TIME:
        return delay == 0 and not visit.has_begun and visit.arrival != call.arrival
    if visit.previous == NONE:
        return delay == 0 and instance.duties[trip.duty].first_trip != visit.trip
    # A train that has yet to leave after a short turn needs its orders, even if it is on time.
    ended = visits[visit.previous]
    if visit.call != trip.first or (
        ended.trip != NONE and ended.call != instance.trips[ended.trip].last
    ):
        return True
    return delay == 0 and (ended.trip == NONE or instance.trips[ended.trip].next != visit.trip)
