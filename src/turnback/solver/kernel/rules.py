"""The operating rules, each once: least times for one train, and gaps between two.

The dispatcher, `settle` and the models for OR-Tools all take their constraints from here.
docs/rules.md has the rules in words, and the checker has them a second time.
"""

from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE
from turnback.solver.kernel.state import Visit
from turnback.solver.kernel.tables import (
    CLOSED,
    ONE_AT_A_TIME,
    SLOW,
    TURNING,
    Instance,
    Rules,
    Way,
)

# Between two trains. `first` uses the platform or track before `second`.


@inlined
def one_train_per_platform(rules: Rules, first: Visit, last: Visit, second: Visit) -> int:
    """From the end of a stay, which has the visits `first` and `last`, to the next train's."""
    if second.call == first.call or second.call == last.call:
        return rules.platform_clearing
    return _clearance(
        rules.platform_clearing, last.planned_start, last.planned_end, second.planned_start
    )


@inlined
def departure_headway(rules: Rules, first: Visit, second: Visit) -> int:
    return _headway(rules.min_headway, first.planned_end, second.planned_end)


@inlined
def is_following(first: Way, second: Way) -> bool:
    return first.heading == second.heading and first.heading != TURNING


@inlined
def entry_headway(instance: Instance, first: Visit, second: Visit) -> int:
    """Between the departures of two trains that follow each other into a section."""
    least = _headway(instance.rules.min_headway, first.planned_left, second.planned_left)
    timing = instance.ways[second.way].timing
    if timing == NONE:
        return least
    by_pattern = instance.timings[timing, 4 + 4 * first.pattern + second.pattern]
    return max(least, _headway(by_pattern, first.patterned_left, second.patterned_left))


@inlined
def exit_headway(rules: Rules, first: Visit, second: Visit) -> int:
    return _headway(rules.min_headway, first.planned_cleared, second.planned_cleared)


@inlined
def needs_switching(first: Way, second: Way) -> bool:
    """One direction at a time, and one train at a time over a crossover."""
    same_crossover = second.crossover != NONE and first.crossover == second.crossover
    return same_crossover or not is_following(first, second)


@inlined
def switching_time(rules: Rules, first: Visit, second: Visit) -> int:
    """From the arrival of one train to the departure of another, where `needs_switching`."""
    return _clearance(
        rules.switch_time, first.planned_left, first.planned_cleared, second.planned_left
    )


@inlined
def power_failure_until(instance: Instance, way: Way, time: int) -> int:
    """The end of the power failure beside which the way takes one train at a time, or `time`."""
    until = time
    for number in range(way.first_restriction, way.end_restriction):
        failure = instance.restrictions[number]
        if failure.kind == ONE_AT_A_TIME and failure.start <= time:
            until = max(until, failure.end)
    return until


@inlined
def _headway(least: int, earlier: int, later: int) -> int:
    """A headway, or the planned one where that is shorter and the two keep their order."""
    if earlier == NO_TIME or later < earlier:
        return least
    return min(least, later - earlier)


@inlined
def _clearance(least: int, began: int, ended: int, begins: int) -> int:
    """The same for the time from the end of one planned use to the start of another."""
    if began == NO_TIME or begins < began:
        return least
    return max(0, min(least, begins - ended))


# For one train.


@inlined
def note_timetable(instance: Instance, visit: Visit) -> None:
    """Note the planned times of a visit, if they overrule tighter settings."""
    visit.planned_start = visit.planned_end = NO_TIME
    if visit.trip != NONE and instance.rules.timetable_holds:
        call = instance.calls[visit.call]
        if call.platform == visit.platform:
            visit.planned_start = call.departure if call.arrival == NO_TIME else call.arrival
            visit.planned_end = max(call.arrival, call.departure)


@inlined
def note_move(instance: Instance, origin: Visit, target: Visit) -> None:
    """Note the stopping pattern of the move to `target`, and its planned times likewise."""
    target.pattern = 2 * int(origin.stops) + int(target.stops)
    target.is_slow = origin.is_withdrawn
    target.planned_left = target.planned_cleared = target.patterned_left = NO_TIME
    if target.trip == NONE or origin.trip != target.trip or origin.call + 1 != target.call:
        return
    if origin.planned_end != NO_TIME and target.planned_start != NO_TIME:
        target.planned_left, target.planned_cleared = origin.planned_end, target.planned_start
    leaves, arrives = instance.calls[origin.call], instance.calls[target.call]
    as_planned = leaves.stops == origin.stops and arrives.stops == target.stops
    if as_planned and instance.rules.timetable_holds:
        target.patterned_left = leaves.departure


@inlined
def track_run(instance: Instance, target: Visit) -> int:
    """What the move to `target` takes with its stopping pattern, whatever the timetable says."""
    way = instance.ways[target.way]
    if target.is_slow:
        return way.run * instance.units[target.train].slowdown // 100
    if way.timing != NONE:
        return int(instance.timings[way.timing, target.pattern])
    passes = 2 - (target.pattern >> 1) - (target.pattern & 1)
    return max(1, way.run - instance.rules.pass_saving * passes)


@inlined
def usual_run(instance: Instance, target: Visit) -> int:
    """The timetable's running time where it holds. It has no room for an added stop."""
    if instance.ways[target.way].timing != NONE:
        if target.patterned_left != NO_TIME:
            return instance.calls[target.call].arrival - target.patterned_left
    elif target.planned_left != NO_TIME:
        leaves, arrives = instance.calls[target.call - 1], instance.calls[target.call]
        if target.pattern & ~(2 * int(leaves.stops) + int(arrives.stops)) == 0:
            return target.planned_cleared - target.planned_left
    return track_run(instance, target)


@inlined
def least_dwell(instance: Instance, visit: Visit) -> int:
    rules = instance.rules
    least = instance.stations[visit.station].dwell if visit.stops else 0
    reversal = rules.reversal if visit.reverses else 0
    if visit.trip != NONE:
        call = instance.calls[visit.call]
        if rules.full_dwell and visit.stops:
            least = max(least, call.dwell)
        is_through = min(call.arrival, call.departure) != NO_TIME
        if is_through and visit.planned_start != NO_TIME and call.stops == visit.stops:
            least = min(least, call.dwell)
            reversal = min(reversal, call.dwell) if call.reverses else reversal
    return max(least, reversal)


@inlined
def changes_direction(instance: Instance, ended: int, begun: int) -> bool:
    """Whether two trips are marked with different directions."""
    if ended == NONE or begun == NONE:
        return False
    one, other = instance.trips[ended].direction, instance.trips[begun].direction
    return one != other and one != NONE and other != NONE


@inlined
def may_turn(instance: Instance, ended: Visit, begun: int) -> bool:
    if not changes_direction(instance, ended.trip, begun):
        return True
    return instance.stations[ended.station].turns >> instance.trips[ended.trip].direction & 1 == 1


@compiled
def least_layover(instance: Instance, ended: Visit, begun: Visit) -> int:
    """Time to change ends, and for people to get off and on."""
    rules, dwell = instance.rules, instance.stations[ended.station].dwell
    turns = begun.reverses or changes_direction(instance, ended.trip, begun.trip)
    least = max(rules.change_trip, max(rules.reversal, 2 * dwell) if turns else dwell)
    if ended.trip == NONE:
        return least
    trip = instance.trips[ended.trip]
    if ended.call != trip.last:
        least += 0 if trip.is_empty else rules.emptying
        for number in range(len(instance.long_stops)):
            delay = instance.long_stops[number]
            if delay.trip == ended.trip and delay.station == ended.station:
                least = max(least, delay.dwell)  # Ending the trip there does not free the train.
        return least
    if min(ended.planned_end, begun.planned_start) != NO_TIME:
        following = instance.trips[begun.trip]
        linked = following.duty == trip.duty and begun.call == following.first
        if linked and following.start >= trip.end:
            return min(least, following.start - trip.end)
    return least


@inlined
def not_early(instance: Instance, visit: Visit, early: int) -> int:
    if visit.trip == NONE or (instance.rules.full_dwell and not visit.stops):
        return NO_TIME
    return instance.calls[visit.call].departure - early


@inlined
def released(instance: Instance, visit: Visit, time: int) -> int:
    """The first time from `time` on at which no hold, depot, failure or delay keeps a train."""
    unit = instance.units[visit.train]
    time = max(time, unit.not_before, unit.stands_until if visit.is_withdrawn else NO_TIME)
    if visit.trip != NONE and instance.trips[visit.trip].first == visit.call:
        time = max(time, instance.trips[visit.trip].not_before)
    return max(time, unit.late_until) if time >= unit.late_from else time


@inlined
def when_open(instance: Instance, way: Way, departure: int, run: int) -> int:
    """The first time from `departure` on at which the whole move is clear of closed track."""
    for number in range(way.first_restriction, way.end_restriction):
        closure = instance.restrictions[number]
        if closure.kind == CLOSED and closure.start - run < departure < closure.end:
            departure = closure.end
    return departure


@inlined
def is_closed_to_passengers(instance: Instance, station: int, time: int) -> bool:
    """Whether a train that comes to the station at `time` keeps its doors shut."""
    row = instance.stations[station]
    for number in range(row.first_restriction, row.end_restriction):
        if instance.restrictions[number].start <= time < instance.restrictions[number].end:
            return True
    return False


@compiled
def slowed_arrival(instance: Instance, target: Visit, arrival: int) -> int:
    """The first time from `arrival` on at which slow sections let a move end."""
    way, before = instance.ways[target.way], NO_TIME
    while arrival != before:
        before = arrival
        for number in range(way.first_restriction, way.end_restriction):
            slow = instance.restrictions[number]
            end = slow.end + track_run(instance, target)
            if slow.kind == SLOW and slow.start < arrival < end:
                arrival = max(arrival, min(target.left + slow.run, end))
    return arrival


@compiled
def prolonged_stop(instance: Instance, visit: Visit, departure: int) -> int:
    """The first time from `departure` on at which reported long dwells let a stop end."""
    before = NO_TIME if visit.stops and visit.arrival != NO_TIME else departure
    while departure != before:
        before = departure
        for number in range(len(instance.long_stops)):
            delay = instance.long_stops[number]
            if delay.station != visit.station:
                continue
            if delay.trip != NONE:
                binds, end = delay.trip == visit.trip, FOREVER
            elif delay.train != NONE:
                during = visit.arrival < delay.end and departure > delay.start
                binds, end = delay.train == visit.train and during, FOREVER
            else:
                binds, end = departure > delay.start, delay.end + usual_dwell(instance, visit)
            if binds:
                departure = max(departure, min(visit.arrival + delay.dwell, end))
    return departure


@inlined
def usual_dwell(instance: Instance, visit: Visit) -> int:
    if visit.trip == NONE:
        return instance.stations[visit.station].dwell
    return instance.calls[visit.call].dwell


@inlined
def free_dwell(instance: Instance, visit: Visit) -> int:
    """The longest stop that is not a long dwell."""
    planned = visit.planned_end - visit.planned_start
    return max(instance.rules.max_dwell, planned)


@inlined
def runs_through(rules: Rules, visit: Visit) -> bool:
    """Whether the train may not stand at the platform, so that any wait is before it."""
    return rules.full_dwell and not visit.stops and not visit.has_begun
