"""Where a train goes next: by its Decision, else by the strategy's pattern, else as planned."""

from turnback.solver.kernel import rejoining, rules
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import BLOCKED, FOREVER, NONE
from turnback.solver.kernel.state import BY_RULE, DECLINE, Run, Visit, last_of_stay
from turnback.solver.kernel.tables import (
    CHANGE_ROUTE,
    END_SHUTTLE,
    KEEP_TO_TRACK,
    PASS_CLOSED_TRACK,
    REJOIN,
    TURN,
    TURNING,
    Diversion,
    Instance,
    Position,
)

NEARBY = 9
"""The most that a Routing may cost for a train that is not to run along the wrong line: enough
to use a loop or to cross over at once."""


@inlined
def slot_of(instance: Instance, number: int, call: int, visits_made: int) -> int:
    """Where the Decision stands for a train's visit. The last slot is never given one."""
    settings = instance.rules
    if call < settings.timetabled_calls:
        return call
    if visits_made >= settings.slots_per_train:
        return settings.timetabled_calls + len(instance.units) * settings.slots_per_train
    return settings.timetabled_calls + number * settings.slots_per_train + visits_made


@inlined
def routing_row(instance: Instance, call: int, platform: int, routing: int) -> int:
    first = instance.positions[instance.calls[call].position].first_routing
    return first + 2 * instance.platforms[platform].rank + int(routing == PASS_CLOSED_TRACK)


@inlined
def way_between(instance: Instance, origin: int, target: int) -> int:
    """The way to a platform of a neighbouring station, unless it is forbidden."""
    platform = instance.platforms[origin]
    for number in range(platform.first_way, platform.end_way):
        way = instance.ways[number]
        if way.target == target and not way.is_forbidden:
            return number
    return NONE


@inlined
def next_move(
    instance: Instance, run: Run, number: int, call: int, platform: int, slot: int, time: int
) -> tuple[int, int]:
    """The way on from a call at a platform, and the diversion to make at its end.

    `slot` is that of the next visit. The way is NONE if the train has no way on.
    """
    train, planned, decision = run.trains[number], instance.calls[call], run.decisions[slot]
    position = instance.positions[instance.calls[planned.next].position]
    if position.first_diversion != position.end_diversion:
        way, turn = _turning_move(instance, run, number, call, platform, slot, time)
        if turn != NONE:
            return way, turn
    if decision.platform != NONE and not declines(run, number):
        way = way_between(instance, platform, decision.platform)
        if way != NONE and instance.ways[way].station == instance.calls[planned.next].station:
            return way, NONE
    return usual_way(instance, call, platform, train.routing), NONE


@inlined
def usual_way(instance: Instance, call: int, platform: int, routing: int) -> int:
    if routing == KEEP_TO_TRACK:
        station = instance.calls[instance.calls[call].next].station
        for number in range(
            instance.platforms[platform].first_way, instance.platforms[platform].end_way
        ):
            if instance.ways[number].station == station and instance.ways[number].crossover == NONE:
                return number
    return instance.routing[routing_row(instance, call, platform, routing)].way


@inlined
def occupant(run: Run, platform: int) -> int:
    """The train that has been booked to arrive at a platform, and not yet to leave it."""
    row = run.platforms[platform].last_visit
    if row == NONE or run.visits[last_of_stay(run.visits, row)].vacated < BLOCKED:
        return NONE
    return run.visits[row].train


@inlined
def declines(run: Run, number: int) -> bool:
    """Whether the train has been told to give up its diversion, or can make none."""
    return run.trains[number].remedies & DECLINE != 0 or run.trains[number].is_faulty


@compiled
def _turning_move(
    instance: Instance, run: Run, number: int, call: int, platform: int, slot: int, time: int
) -> tuple[int, int]:
    onward = instance.calls[call].next
    position = instance.positions[instance.calls[onward].position]
    for turn in range(position.first_diversion, position.end_diversion):
        diversion = instance.diversions[turn]
        if diversion.on_arrival and _is_wanted(instance, run, number, position, turn, slot, time):
            way = usual_way(instance, call, platform, run.trains[number].routing)
            if diversion.platform != NONE:
                way = way_between(instance, platform, diversion.platform)
            if way != NONE:
                return way, turn
    return NONE, NONE


@compiled
def turn_here(instance: Instance, run: Run, number: int) -> int:
    """The diversion on arrival for a train whose platform was fixed before the run began."""
    train = run.trains[number]
    visit, time = run.visits[train.visit], run.progress.earliest
    if run.decisions[visit.slot].turn == BY_RULE and train.turn != NONE:
        return train.turn
    position = instance.positions[instance.calls[train.call].position]
    for turn in range(position.first_diversion, position.end_diversion):
        diversion = instance.diversions[turn]
        fits = diversion.on_arrival and diversion.platform in (NONE, visit.platform)
        if fits and _is_wanted(instance, run, number, position, turn, visit.slot, time):
            return turn
    return NONE


@compiled
def diversion_on_leaving(instance: Instance, run: Run, visit: Visit, call: int, time: int) -> int:
    number, position = visit.train, instance.positions[instance.calls[call].position]
    for chosen in range(position.first_diversion, position.end_diversion):
        diversion = instance.diversions[chosen]
        if diversion.on_arrival or diversion.platform not in (NONE, visit.platform):
            continue
        if diversion.way != NONE:
            way = instance.ways[diversion.way]
            # The crossover must lie ahead, which it does not for a train that has just reversed.
            faces_it = way.heading == TURNING and visit.behind not in (NONE, way.behind)
            if way.is_forbidden or not faces_it:
                continue
        if _is_wanted(instance, run, number, position, chosen, visit.slot, time):
            return chosen
    return NONE


@compiled
def _is_wanted(
    instance: Instance, run: Run, number: int, position: Position, chosen: int, slot: int, time: int
) -> bool:
    diversion, decision = instance.diversions[chosen], run.decisions[slot]
    if diversion.kind == END_SHUTTLE and run.trains[number].routing == KEEP_TO_TRACK:
        return True
    if declines(run, number):
        return False
    decided = decision.turn if diversion.on_arrival else decision.divert
    if decided != BY_RULE:
        return decided == chosen
    if diversion.begins <= time < diversion.ends - run.policy.margin:
        return not _becomes_shuttle(instance, run, number, diversion, time)
    if run.policy.turns_within:
        return rejoining.turns_short(instance, run, number, diversion, time)
    return _evens_out_routes(instance, run, number, position, diversion, time)


@inlined
def _becomes_shuttle(
    instance: Instance, run: Run, number: int, diversion: Diversion, time: int
) -> bool:
    call = diversion.shuttle_from
    if call == NONE or time >= diversion.shuttle_until - run.policy.margin:
        return False
    for _ in range(diversion.shuttle_calls):
        if occupant(run, instance.calls[call].platform) not in (NONE, number):
            return False
        call = instance.calls[call].next
    return True


@inlined
def _evens_out_routes(
    instance: Instance, run: Run, number: int, position: Position, diversion: Diversion, time: int
) -> bool:
    """After the reopening, a train goes from a route that has too many to one that lacks some."""
    route = run.trains[number].route
    if not instance.rules.several_routes or time < instance.rules.reopened or route == NONE:
        return False
    if diversion.kind not in (TURN, CHANGE_ROUTE):
        return False
    if diversion.on_arrival and not diversion.lays_over:
        return False
    other = instance.positions[instance.calls[diversion.leaves_as].position].route
    spare = run.routes[route] - instance.routes[route].trains
    return route == position.route and spare > 0 > run.routes[other] - instance.routes[other].trains


@inlined
def wait_at_closed_track(instance: Instance, call: int, time: int) -> int:
    """How long closed track would hold a train that leaves a call at `time` and keeps its way."""
    position = instance.positions[instance.calls[call].position]
    if position.closed_way == NONE:
        return 0
    way, there = instance.ways[position.closed_way], time + position.time_to_closed
    return rules.when_open(instance, way, there, way.run) - there


@compiled
def soonest_free_way(
    instance: Instance, run: Run, call: int, platform: int, usual: int, same_track: bool
) -> int:
    """Of the ways to the next station's platforms, the one whose platform is free first."""
    onward, best, soonest = instance.calls[call].next, usual, FOREVER
    for number in range(
        instance.platforms[platform].first_way, instance.platforms[platform].end_way
    ):
        way = instance.ways[number]
        if way.station != instance.calls[onward].station or not is_open_to(
            instance, onward, number
        ):
            continue
        shares = way.track == instance.ways[usual].track and way.other_track == NONE
        if shares or not same_track:
            # The usual platform wins ties.
            free = 2 * max(_free_from(instance, run, way.target), run.progress.clock)
            if free + int(number != usual) < soonest:
                best, soonest = number, free + int(number != usual)
    return best


@inlined
def is_open_to(instance: Instance, call: int, number: int) -> bool:
    """Whether a way leads to a platform from which the call's trip can soon go on as planned."""
    way = instance.ways[number]
    cost = instance.routing[routing_row(instance, call, way.target, REJOIN)].cost
    return cost <= NEARBY and not way.is_forbidden and (way.is_normal or way.crossover != NONE)


@inlined
def _free_from(instance: Instance, run: Run, platform: int) -> int:
    row = run.platforms[platform].last_visit
    if row == NONE:
        return 0
    visit = run.visits[last_of_stay(run.visits, row)]
    if visit.vacated < BLOCKED:
        return visit.vacated + instance.rules.platform_clearing
    return max(run.trains[visit.train].due, run.progress.clock) + instance.rules.platform_clearing
