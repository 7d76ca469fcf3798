"""The earliest time of an arrival or departure, behind the trains that go before.

Each platform and track has a chain of the visits that use it, the latest first. A result is a
time and the visit that sets it, which is NONE if no other train does.
"""

from turnback.solver.kernel import rules
from turnback.solver.kernel.compiling import inlined
from turnback.solver.kernel.records import BLOCKED, NO_TIME, NONE, Table
from turnback.solver.kernel.state import Visit, last_of_stay
from turnback.solver.kernel.tables import Instance

Earliest = tuple[int, int]


@inlined
def ready_to_leave(instance: Instance, visits: Table[Visit], visit: Visit) -> int:
    """The end of the least stop or layover."""
    if visit.arrival != NO_TIME:
        return visit.arrival + rules.least_dwell(instance, visit)
    if visit.previous == NONE:
        return NO_TIME
    ended = visits[visit.previous]
    return max(ended.arrival, ended.departure) + rules.least_layover(instance, ended, visit)


@inlined
def departure(
    instance: Instance, visits: Table[Visit], origin: Visit, onward: int, time: int
) -> Earliest:
    """For the move to visit `onward`, or off the end of the line if that is NONE."""
    stay, cause = origin, NONE
    if origin.arrival == NO_TIME:
        if origin.previous != NONE and visits[origin.previous].stays_on:
            stay = visits[origin.previous]
        else:
            time, cause = _platform_is_free(instance, visits, origin, time, cause)
    time, cause = _headway_at_platform(instance, visits, origin, stay, time, cause)
    while time < BLOCKED:
        if onward != NONE:
            target = visits[onward]
            way = instance.ways[target.way]
            track = way.track
            while track != NONE:
                time, cause = _may_enter(instance, visits, target, track, time, cause)
                track = NONE if track == way.other_track else way.other_track
            allowed = rules.when_open(instance, way, time, target.run)
        else:
            allowed = time
        allowed = rules.released(instance, origin, allowed)
        if len(instance.long_stops):
            allowed = rules.prolonged_stop(instance, origin, allowed)
        if allowed == time:
            break
        time, cause = allowed, NONE
    return time, cause


@inlined
def unhindered_arrival(instance: Instance, target: Visit) -> int:
    """When a train that has left would arrive if it were alone."""
    return _slowed(instance, target, target.left + target.run)


@inlined
def arrival(instance: Instance, visits: Table[Visit], target: Visit, time: int) -> Earliest:
    time, cause = _platform_is_free(instance, visits, target, time, NONE)
    if target.before_in_siding != NONE and visits[target.before_in_siding].departure >= time:
        time, cause = visits[target.before_in_siding].departure, target.before_in_siding
    if target.way != NONE:
        way = instance.ways[target.way]
        track = way.track
        while track != NONE:
            time, cause = _may_exit(instance, visits, target, track, time, cause)
            track = NONE if track == way.other_track else way.other_track
    return _slowed(instance, target, time), cause


@inlined
def before_on(instance: Instance, visit: Visit, track: int) -> int:
    first = instance.ways[visit.way].track == track
    return visit.before_on_track if first else visit.before_on_other_track


@inlined
def _slowed(instance: Instance, target: Visit, time: int) -> int:
    if target.way == NONE:
        return time
    way = instance.ways[target.way]
    if way.first_restriction == way.end_restriction:
        return time
    return rules.slowed_arrival(instance, target, time)


# A walk along a chain ends at the first visit that is too long ago to matter, since those before
# it are earlier still. What has really happened may have broken the rules, so it ends no walk.


@inlined
def _platform_is_free(
    instance: Instance, visits: Table[Visit], visit: Visit, time: int, cause: int
) -> Earliest:
    row = visit.before_on_platform
    while row != NONE:
        first, last = visits[row], visits[last_of_stay(visits, row)]
        if last.vacated + instance.rules.platform_clearing < time and not first.has_begun:
            break
        if first.train != visit.train:
            free = last.vacated + rules.one_train_per_platform(instance.rules, first, last, visit)
            if free >= time:
                time, cause = free, row
        row = first.before_on_platform
    return time, cause


@inlined
def _headway_at_platform(
    instance: Instance, visits: Table[Visit], visit: Visit, stay: Visit, time: int, cause: int
) -> Earliest:
    row = stay.before_on_platform
    while row != NONE:
        first, last = visits[row], visits[last_of_stay(visits, row)]
        if last.vacated + instance.rules.min_headway < time and not first.has_begun:
            break
        if first.train != visit.train and (last.departure != NO_TIME or last.vacated > BLOCKED):
            free = last.vacated + rules.departure_headway(instance.rules, last, visit)
            if free >= time:
                time, cause = free, row
        row = first.before_on_platform
    return time, cause


@inlined
def _may_enter(
    instance: Instance, visits: Table[Visit], target: Visit, track: int, time: int, cause: int
) -> Earliest:
    way, row = instance.ways[target.way], before_on(instance, target, track)
    while row != NONE:
        first = visits[row]
        if first.cleared + instance.rules.longest_separation < time and not first.has_set_out:
            break
        if first.train != target.train:
            theirs, free = instance.ways[first.way], NO_TIME
            if rules.is_following(theirs, way):
                free = first.left + rules.entry_headway(instance, first, target)
            if rules.needs_switching(theirs, way):
                free = max(
                    free, first.cleared + rules.switching_time(instance.rules, first, target)
                )
            if way.first_restriction != way.end_restriction:
                soonest = max(time, free)
                restored = rules.power_failure_until(instance, way, soonest)
                if restored > soonest:
                    free = max(free, min(first.cleared, restored))
            if free >= time:
                time, cause = free, row
        row = before_on(instance, first, track)
    return time, cause


@inlined
def _may_exit(
    instance: Instance, visits: Table[Visit], target: Visit, track: int, time: int, cause: int
) -> Earliest:
    way, row = instance.ways[target.way], before_on(instance, target, track)
    while row != NONE:
        first = visits[row]
        if first.cleared + instance.rules.min_headway < time and not first.has_set_out:
            break
        if first.train != target.train and rules.is_following(instance.ways[first.way], way):
            free = first.cleared + rules.exit_headway(instance.rules, first, target)
            if free >= time:
                time, cause = free, row
        row = before_on(instance, first, track)
    return time, cause
