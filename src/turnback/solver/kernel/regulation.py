"""Evens out the headways of a line without a timetable, by holding trains at platforms."""

from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE
from turnback.solver.kernel.state import GONE, RUNNING, Run, Visit, last_of_stay
from turnback.solver.kernel.tables import Instance, Position

LEEWAY = 0.08
"""No train can catch up, so every second of holding slows the line. Gaps may differ this much."""

LOOK_AHEAD = 4
"""At so many stations, the holds that the train in front has been given are allowed for."""


@compiled
def regulated(instance: Instance, run: Run, visit: Visit, call: int, ready: int) -> int:
    """A departure neither too close behind the train in front nor too far ahead of those behind.

    It allows for the holds that they need too, so that one order to each train is mostly enough.
    """
    number, position = visit.train, instance.positions[instance.calls[call].position]
    period, trains = instance.routes[position.route].period, 1
    for other in range(len(run.trains)):
        train = run.trains[other]
        train.follows_at = FOREVER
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
            train.follows_at = leaves + (position.offset - theirs.offset) % period
            trains += 1
    headway, time = period / trains, ready
    if visit.arrival != NO_TIME:
        latest = visit.arrival + instance.limits.longest_regulation
        time = max(time, min(_ahead_of_gap(run, int(headway * (1 + LEEWAY)), ready), latest))
    return max(
        time, _train_in_front(instance, run, visit, position) + round(headway * (1 - LEEWAY))
    )


@inlined
def _ahead_of_gap(run: Run, longest: int, ready: int) -> int:
    """The soonest departure with which no gap behind the train need be longer than `longest`."""
    time = ready
    for other in range(len(run.trains)):
        follows_at = run.trains[other].follows_at
        if follows_at == FOREVER or follows_at - longest <= time:
            continue
        gaps = 0
        for between in range(len(run.trains)):
            gaps += int(run.trains[between].follows_at <= follows_at)
        time = max(time, follows_at - gaps * longest)
    return time


@inlined
def last_departure(run: Run, visit: Visit) -> int:
    """When the train before left the visit's platform."""
    row = visit.before_on_platform
    return NO_TIME if row == NONE else run.visits[last_of_stay(run.visits, row)].departure


@inlined
def _train_in_front(instance: Instance, run: Run, visit: Visit, position: Position) -> int:
    """When the route's last train would have left here, had it taken its later holds here too."""
    row = _last_of_route(instance, run, visit, position.route)
    if row == NONE:
        return NO_TIME
    time, period = run.visits[row].departure, instance.routes[position.route].period
    for _ in range(LOOK_AHEAD):
        row = run.visits[row].next
        if row == NONE or run.visits[row].call == NONE or run.visits[row].diversion != NONE:
            break
        later = run.visits[row]
        theirs = instance.positions[instance.calls[later.call].position]
        if theirs.route == position.route:
            time = max(time, later.departure - (theirs.offset - position.offset) % period)
    return time


@inlined
def _last_of_route(instance: Instance, run: Run, visit: Visit, route: int) -> int:
    """The visit with which a train of the route last left the platform."""
    row = visit.before_on_platform
    for _ in range(2 * len(instance.routes)):
        if row == NONE:
            break
        earlier = run.visits[row]
        call = earlier.call if earlier.next == NONE else run.visits[earlier.next].call
        if earlier.departure != NO_TIME and (
            call == NONE or instance.positions[instance.calls[call].position].route == route
        ):
            return row
        row = earlier.before_on_platform
    return NONE


@inlined
def _least_stop(instance: Instance, visit: Visit) -> int:
    dwell = instance.stations[visit.station].dwell
    return max(instance.rules.reversal, 2 * dwell) if visit.enters_siding else dwell
