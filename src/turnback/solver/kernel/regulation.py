"""Evens out the headways of a line without a timetable, by holding trains at platforms."""

from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE
from turnback.solver.kernel.state import GONE, RUNNING, Run, Visit, last_of_stay
from turnback.solver.kernel.tables import Instance

LEEWAY = 0.08
"""No train can catch up, so every second of holding slows the line. Gaps may differ this much."""


@compiled
def regulated(instance: Instance, run: Run, visit: Visit, call: int, ready: int) -> int:
    """A departure neither too close behind the train in front nor too far ahead of the next."""
    number, position = visit.train, instance.positions[instance.calls[call].position]
    period, trains, follower = instance.routes[position.route].period, 1, FOREVER
    for other in range(len(run.trains)):
        train = run.trains[other]
        if other == number or train.state == GONE or train.visit == NONE:
            continue
        there, theirs = (
            run.visits[train.visit],
            instance.positions[instance.calls[train.call].position],
        )
        if train.state == RUNNING and there.platform == visit.platform:
            return ready  # Holding it would stop the next train between stations.
        if theirs.route == position.route:
            leaves = max(there.arrival, there.left + there.run) + _least_stop(instance, there)
            leaves = max(leaves, run.progress.earliest, there.ready)
            follower = min(follower, leaves + (position.offset - theirs.offset) % period)
            trains += 1
    headway, time = period / trains, ready
    if follower != FOREVER and visit.arrival != NO_TIME:
        patience = visit.arrival + instance.rules.max_dwell
        time = max(time, min(follower - int(headway * (1 + LEEWAY)), patience))
    return max(
        time, _last_departure(instance, run, visit, position.route) + round(headway * (1 - LEEWAY))
    )


@inlined
def last_departure(run: Run, visit: Visit) -> int:
    """When the train before left the visit's platform."""
    row = visit.before_on_platform
    return NO_TIME if row == NONE else run.visits[last_of_stay(run.visits, row)].departure


@inlined
def _last_departure(instance: Instance, run: Run, visit: Visit, route: int) -> int:
    """The same for the trains of one route."""
    row = visit.before_on_platform
    for _ in range(2 * len(instance.routes)):
        if row == NONE:
            break
        earlier = run.visits[row]
        call = earlier.call if earlier.next == NONE else run.visits[earlier.next].call
        if earlier.departure != NO_TIME and (
            call == NONE or instance.positions[instance.calls[call].position].route == route
        ):
            return earlier.departure
        row = earlier.before_on_platform
    return NO_TIME


@inlined
def _least_stop(instance: Instance, visit: Visit) -> int:
    dwell = instance.stations[visit.station].dwell
    return max(instance.rules.reversal, 2 * dwell) if visit.enters_siding else dwell
