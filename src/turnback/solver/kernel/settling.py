"""Makes times valid when every route, and the order on every platform and track, is given."""

from turnback.solver.kernel import rules, timing
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import BLOCKED, NO_TIME, NONE, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.kernel.tables import Instance

MOST_SWEEPS = 400
"""A queue of trains takes about one sweep for each. Trains in a circle never come to rest."""


@compiled
def settle(instance: Instance, visits: Table[Visit], count: int, earliest: int, wait: bool) -> bool:
    """Put each event back as little as the rules force. False if no times would do.

    With `wait`, a train may wait between stations for longer than it does already.
    """
    for _ in range(MOST_SWEEPS):
        moved = False
        for row in range(count):
            visit = visits[row]
            if visit.is_over:
                continue
            if visit.arrival != NO_TIME and not visit.has_begun:
                moved |= _settle_arrival(instance, visits, visit, earliest, wait)
            if visit.departure != NO_TIME:
                moved |= _settle_departure(instance, visits, visit, earliest)
            if max(visit.arrival, visit.departure) > BLOCKED:
                return False
        if not moved:
            return not _overstays(instance, visits, count)
    return False


@inlined
def _settle_arrival(
    instance: Instance, visits: Table[Visit], visit: Visit, earliest: int, wait: bool
) -> bool:
    free = timing.unhindered_arrival(instance, visit) if visit.left != NO_TIME else NO_TIME
    time, _ = timing.arrival(instance, visits, visit, max(visit.arrival, free, earliest))
    moved = time != visit.arrival
    _set_arrival(visit, time)
    if visit.way == NONE or visit.has_set_out:
        return moved
    leaves = rules.when_open(instance, instance.ways[visit.way], visit.left, time - visit.left)
    if time > max(free, visit.left + visit.longest_run) and not wait:
        leaves = max(leaves, time - max(visit.longest_run, free - visit.left))
    if leaves == visit.left:
        return moved
    _set_departure(visits, visits[visit.previous], leaves)
    return True


@inlined
def _settle_departure(
    instance: Instance, visits: Table[Visit], visit: Visit, earliest: int
) -> bool:
    ready = max(timing.ready_to_leave(instance, visits, visit), visit.departure, earliest)
    onward = visit.next if visit.next != NONE and visits[visit.next].way != NONE else NONE
    time, _ = timing.departure(instance, visits, visit, onward, ready)
    moved = time != visit.departure
    _set_departure(visits, visit, time)
    if visit.arrival == NO_TIME or visit.has_begun:
        return moved
    longest = 0 if rules.runs_through(instance.rules, visit) else instance.rules.max_dwell
    if time - visit.arrival > longest and (longest == 0 or instance.rules.hard_max_dwell):
        _set_arrival(visit, time - longest)
        return True
    return moved


@inlined
def _set_arrival(visit: Visit, time: int) -> None:
    if visit.departure == NO_TIME and visit.vacated < BLOCKED:
        visit.vacated = max(visit.vacated, time)
    visit.arrival = time
    if visit.cleared < BLOCKED:
        visit.cleared = time


@inlined
def _set_departure(visits: Table[Visit], visit: Visit, time: int) -> None:
    visit.departure = visit.vacated = time
    if visit.next != NONE and visits[visit.next].left != NO_TIME:
        visits[visit.next].left = time


@inlined
def _overstays(instance: Instance, visits: Table[Visit], count: int) -> bool:
    """Whether a train that has already arrived would stand for longer than a hard limit."""
    for row in range(count if instance.rules.hard_max_dwell else 0):
        visit = visits[row]
        latest = visit.arrival + instance.rules.max_dwell
        if instance.rules.now <= latest < visit.departure:
            return True
    return False
