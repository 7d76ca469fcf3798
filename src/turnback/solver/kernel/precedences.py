"""The operating rules as least gaps between events, for the models that OR-Tools solves.

Visit `n` has the events `2 * n`, its arrival, and `2 * n + 1`, its departure.
"""

from turnback.solver.kernel import rules, timing
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import BLOCKED, FOREVER, NO_TIME, NONE, Integers, Record, Table
from turnback.solver.kernel.state import Visit, last_of_stay
from turnback.solver.kernel.tables import CLOSED, Instance

MOST_GAPS = 3
"""For one pair of visits."""


class Bounds(Record):
    """What binds a visit whatever the other trains do. Each holds near its present times."""

    least_stop: int
    """From its arrival, or from that of the visit before if it ends a layover."""
    least_run: int
    earliest: int = NO_TIME
    latest: int = FOREVER
    """For its departure, which stays on its side of each closure."""
    usual_dwell: int
    free_dwell: int
    usual_run: int


@compiled
def find_bounds(instance: Instance, visits: Table[Visit], bounds: Table[Bounds]) -> None:
    for row in range(len(bounds)):
        visit, found = visits[row], bounds[row]
        found.usual_dwell = rules.usual_dwell(instance, visit)
        found.free_dwell = rules.free_dwell(instance, visit)
        if visit.way != NONE:
            found.least_run = timing.unhindered_arrival(instance, visit) - visit.left
            found.usual_run = max(found.least_run, rules.usual_run(instance, visit))
        if visit.departure == NO_TIME or visit.is_over:
            continue
        ready = timing.ready_to_leave(instance, visits, visit)
        if visit.arrival != NO_TIME:
            found.least_stop = (
                min(rules.prolonged_stop(instance, visit, ready), visit.departure) - visit.arrival
            )
        elif visit.previous != NONE:
            found.least_stop = ready - visits[visit.previous].arrival
        soonest = max(
            rules.not_early(instance, visit, instance.limits.max_early), instance.rules.now
        )
        found.earliest = min(rules.released(instance, visit, soonest), visit.departure)
        if visit.next != NONE and visits[visit.next].way != NONE:
            _keep_side(instance, visits[visit.next], found)


@inlined
def _keep_side(instance: Instance, target: Visit, found: Bounds) -> None:
    way = instance.ways[target.way]
    for number in range(way.first_restriction, way.end_restriction):
        restriction = instance.restrictions[number]
        if target.left >= restriction.end:
            found.earliest = max(found.earliest, restriction.end)
        elif restriction.kind == CLOSED:
            found.latest = min(
                found.latest, restriction.start - max(target.arrival - target.left, target.run)
            )


@compiled
def find_gaps(instance: Instance, visits: Table[Visit], pairs: Integers, gaps: Integers) -> int:
    """What must hold if the first visit of each pair goes before the second.

    A pair is two visits and whether they share a track, or else a platform. A gap is the number
    of its pair, two events and the least time between them. Returns how many gaps there are.
    """
    count = 0
    for pair in range(len(pairs)):
        first, second, begun = pairs[pair, 0], pairs[pair, 1], count
        if pairs[pair, 2]:
            count = _on_track(instance, visits, first, second, gaps, count)
        else:
            count = _at_platform(instance, visits, first, second, gaps, count)
        for gap in range(begun, count):
            gaps[gap, 0] = pair
    return count


@inlined
def _at_platform(
    instance: Instance, visits: Table[Visit], first: int, second: int, gaps: Integers, count: int
) -> int:
    one, other = last_of_stay(visits, first), last_of_stay(visits, second)
    ends, leaves = visits[one], visits[other]
    least = rules.one_train_per_platform(instance.rules, visits[first], ends, visits[second])
    if ends.vacated < BLOCKED:
        least += ends.vacated - max(ends.arrival, ends.departure)
        begins = 2 * second + int(visits[second].arrival == NO_TIME)
        count = _add(gaps, count, 2 * one + int(ends.departure != NO_TIME), begins, least)
    if min(ends.departure, leaves.departure) != NO_TIME:
        least = rules.departure_headway(instance.rules, ends, leaves)
        count = _add(gaps, count, 2 * one + 1, 2 * other + 1, least)
    return count


@inlined
def _on_track(
    instance: Instance, visits: Table[Visit], first: int, second: int, gaps: Integers, count: int
) -> int:
    one, other = visits[first], visits[second]
    theirs, way, enters = instance.ways[one.way], instance.ways[other.way], 2 * other.previous + 1
    if rules.is_following(theirs, way):
        count = _add(
            gaps, count, 2 * one.previous + 1, enters, rules.entry_headway(instance, one, other)
        )
        if min(one.arrival, other.arrival) != NO_TIME:
            count = _add(
                gaps, count, 2 * first, 2 * second, rules.exit_headway(instance.rules, one, other)
            )
    if one.arrival == NO_TIME:
        return count
    if rules.needs_switching(theirs, way):
        return _add(
            gaps, count, 2 * first, enters, rules.switching_time(instance.rules, one, other)
        )
    if rules.power_failure_until(instance, way, other.left) > other.left:
        return _add(gaps, count, 2 * first, enters, 0)
    return count


@inlined
def _add(gaps: Integers, count: int, earlier: int, later: int, least: int) -> int:
    gaps[count, 1], gaps[count, 2], gaps[count, 3] = earlier, later, least
    return count + 1
