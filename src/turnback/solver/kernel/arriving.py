"""A train comes to a platform, and goes on, turns, lays over or leaves the line."""

from turnback.solver.kernel import (
    agenda,
    booking,
    rejoining,
    roster,
    routing,
    rules,
    single_line,
    timing,
    withdrawing,
)
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import BLOCKED, FOREVER, NO_TIME, NONE
from turnback.solver.kernel.state import (
    ARRIVING,
    ENTERING,
    LEAVE_LINE,
    OTHER_PLATFORM,
    REFUSED,
    RESTING,
    STABLE,
    STANDING,
    Run,
    Visit,
)
from turnback.solver.kernel.tables import KEEP_TO_TRACK, REJOIN, START_SHUTTLE, Instance

SIDING_WAIT = 600
"""The longest that a train should block the open line while it waits for a siding. One that leaves
the line instead is lost for the day."""


@inlined
def lays_over(instance: Instance, run: Run, visit: Visit, turn: int) -> bool:
    if turn != NONE:
        return instance.diversions[turn].lays_over
    return instance.calls[visit.call].lays_over or visit.call == run.trains[visit.train].last_call


@inlined
def make_room(instance: Instance, run: Run, visit: Visit, turn: int, time: int) -> int:
    """Find the siding that an arrival at about `time` needs. Returns a train that must go first."""
    train, unit = run.trains[visit.train], instance.units[visit.train]
    train.wants_siding, depot = False, NONE if unit.is_spare else unit.depot_call
    if train.is_faulty and not withdrawing.may_need_siding(instance, train, visit):
        return NONE
    if (
        instance.rules.has_routes
        and depot != NONE
        and instance.calls[depot].station == visit.station
    ):
        visit.stabled = time >= instance.rules.reopened + instance.rules.lookahead
    if instance.stations[visit.station].sidings and lays_over(instance, run, visit, turn):
        return NONE if visit.stabled else _find_siding(instance, run, visit, time)
    return NONE


@compiled
def _find_siding(instance: Instance, run: Run, visit: Visit, time: int) -> int:
    train, station = run.trains[visit.train], instance.stations[visit.station]
    room, other, free = station.sidings - run.stations[visit.station].in_sidings, NONE, FOREVER
    if room > 0:
        visit.before_in_siding = before = run.siding_exits[station.first_siding + room - 1]
        free = NO_TIME if before == NONE else run.visits[before].departure
    else:
        for number in range(len(run.trains)):
            inside = run.trains[number]
            is_here = inside.state == RESTING and run.visits[inside.visit].station == visit.station
            if is_here and (other == NONE or inside.due < run.trains[other].due):
                other = number
        if other != NONE:
            free = roster.next_start(instance, run, visit.station, time)
    duty_is_over = roster.may_retire(instance, run, visit.train)
    is_too_long = free > max(time, instance.rules.reopened) + SIDING_WAIT
    is_decided = run.decisions[visit.slot].next_work == STABLE
    gives_up = train.remedies & LEAVE_LINE != 0 or is_too_long or is_decided
    if station.is_exit and (free > time or room <= 0) and (duty_is_over or gives_up):
        visit.stabled, visit.before_in_siding = True, NONE
        return NONE
    if room > 0:
        return NONE
    train.wants_siding = run.stations[visit.station].has_waiters = True
    return visit.train if other == NONE else other


@compiled
def come_in(instance: Instance, run: Run, number: int) -> int:
    """Book the arrival of a train that is under way. Returns a train that it must wait for."""
    train = run.trains[number]
    visit = run.visits[train.visit]
    if visit.has_set_out:
        train.turn = routing.turn_here(instance, run, number)
    elif visit.way != NONE and train.turn == NONE:
        _reconsider_platform(instance, run, visit)
    visit.before_on_platform = run.platforms[visit.platform].last_visit
    time = max(run.progress.earliest, visit.ready)
    if visit.left != NO_TIME:
        time = max(time, timing.unhindered_arrival(instance, visit))
    visit.stabled = False
    other = make_room(instance, run, visit, train.turn, time)
    if other != NONE:
        return other
    time, cause = timing.arrival(instance, run.visits, visit, time)
    if time > BLOCKED:
        return run.visits[cause].train
    if time > run.progress.clock + agenda.NOTICE:
        if visit.has_set_out and visit.way != NONE and not instance.ways[visit.way].is_normal:
            # A train that took the platform from the other side would then face this one.
            single_line.reserve(run, number, visit.platform)
        agenda.schedule(run, number, time)
        return NONE
    if train.has_reserved:
        single_line.release(run, number)
    if visit.way != NONE and not (visit.has_set_out or instance.rules.wait_between_stations):
        run.progress.needs_settling |= time > timing.unhindered_arrival(instance, visit)
    visit.held_back_by = visit.held_back_by if cause == NONE else cause
    booking.book_arrival(instance, run, train.visit, time)
    has_arrived(instance, run, number)
    agenda.wake_waiters(run, number)
    return NONE


@compiled
def was_already_there(instance: Instance, run: Run, number: int) -> None:
    """For a train that arrived before the run began. It is too late to wait for a siding."""
    train, turn = run.trains[number], routing.turn_here(instance, run, number)
    wants_siding = turn != NONE and instance.diversions[turn].lays_over
    is_refused = wants_siding and _sidings_were_full(instance, run, run.visits[train.visit])
    train.turn = NONE if is_refused else turn
    has_arrived(instance, run, number)


@inlined
def _sidings_were_full(instance: Instance, run: Run, visit: Visit) -> bool:
    """At any time since the train arrived, since a layover counts from then."""
    sidings = instance.stations[visit.station].sidings
    if sidings == 0 or visit.enters_siding:
        return False
    taken = run.stations[visit.station].in_sidings + run.trains[visit.train].past_layovers
    for row in range(run.progress.visits):
        other = run.visits[row]
        if other.station != visit.station or other.train == visit.train or other.is_over:
            continue
        if other.next != NONE:
            taken += int(other.enters_siding and run.visits[other.next].departure > visit.arrival)
        elif run.trains[other.train].state == ARRIVING:
            taken += int(other.enters_siding or lays_over(instance, run, other, NONE))
    return bool(taken >= sidings)


@inlined
def _reconsider_platform(instance: Instance, run: Run, visit: Visit) -> None:
    """The train entered the section on one platform's terms, which another must share."""
    train, way, origin = (
        run.trains[visit.train],
        instance.ways[visit.way],
        run.visits[visit.previous],
    )
    wanted = run.progress.clock < run.policy.replatform_until
    wanted &= run.decisions[visit.slot].platform == NONE
    if instance.rules.min_headway or way.is_two_way or train.is_faulty:
        return
    if wanted or train.remedies & OTHER_PLATFORM:
        visit.way = routing.soonest_free_way(
            instance, run, origin.call, way.origin, visit.way, True
        )
        booking.move_to_platform(instance, run, visit, instance.ways[visit.way].target)
        rules.note_move(instance, origin, visit)


@inlined
def has_arrived(instance: Instance, run: Run, number: int) -> None:
    train = run.trains[number]
    visit = run.visits[train.visit]
    call, turn = instance.calls[visit.call], train.turn
    train.turn, train.remedies, train.free_from = NONE, 0, NO_TIME
    train.late = 0 if visit.trip == NONE else visit.arrival - call.arrival
    if visit.platform == call.platform:
        train.routing = REJOIN
    if visit.is_withdrawn and withdrawing.has_arrived(instance, run, number):
        return
    if visit.stabled:
        booking.leave_line(run, number)
    elif visit.enters_siding or lays_over(instance, run, visit, turn):
        _lay_over(instance, run, number, turn)
    else:
        if turn != NONE:
            visit.diversion = turn
            change_course(instance, run, number, turn)
        train.state = STANDING
        if visit.trip == NONE and len(instance.trips) and train.last_call == NONE:
            onward = routing.slot_of(instance, number, train.call, train.visits_made + 1)
            if run.decisions[onward].turn != REFUSED:
                train.last_call = rejoining.turning_call(instance, run, number)
        agenda.schedule(run, number, _next_due(instance, run, visit))


@compiled
def change_course(instance: Instance, run: Run, number: int, chosen: int) -> None:
    train, diversion = run.trains[number], instance.diversions[chosen]
    booking.give_up_duty(run, number)
    train.call, train.last_call = diversion.leaves_as, NONE
    train.routing = KEEP_TO_TRACK if diversion.kind == START_SHUTTLE else REJOIN
    run.progress.diversions += 1
    note_route(instance, run, number)


@inlined
def note_route(instance: Instance, run: Run, number: int) -> None:
    train = run.trains[number]
    route = instance.positions[instance.calls[train.call].position].route
    if train.route not in (NONE, route):
        run.routes[train.route] -= 1
        run.routes[route] += 1
        train.route = route


@compiled
def _lay_over(instance: Instance, run: Run, number: int, turn: int) -> None:
    train = run.trains[number]
    visit = run.visits[train.visit]
    call = instance.calls[visit.call]
    visit.cleared, train.late, train.routing = visit.arrival, 0, REJOIN
    if turn != NONE:
        visit.diversion = turn
        change_course(instance, run, number, turn)
    elif call.lays_over:
        train.call = call.next
    elif visit.call == train.last_call:
        train.call = instance.positions[call.position].call
    train.state = RESTING
    first = NONE if train.next_trip == NONE else instance.trips[train.next_trip].first
    if train.call == NONE and first != NONE and instance.calls[first].arrival != NO_TIME:
        train.state, visit.vacated = ENTERING, visit.arrival  # It comes back from beyond the line.
    elif instance.stations[visit.station].sidings:
        visit.enters_siding, visit.vacated = True, visit.arrival
        run.stations[visit.station].in_sidings += 1
    else:
        visit.stays_on = True
    agenda.schedule(run, number, min(visit.arrival, run.progress.clock))


@inlined
def _next_due(instance: Instance, run: Run, visit: Visit) -> int:
    """Trains take their turns in order of their next arrival, or departure if they run freely."""
    decision, call = run.decisions[visit.slot], instance.calls[run.trains[visit.train].call]
    leaves = visit.arrival + rules.least_dwell(instance, visit) + decision.hold
    leaves = max(leaves, decision.not_before, run.progress.earliest)
    leaves = max(leaves, rules.not_early(instance, visit, early_running(instance, run, visit)))
    if run.trains[visit.train].has_single_line:
        return NO_TIME
    if call.way == NONE or runs_freely(instance):
        return leaves - decision.lead
    return leaves + instance.ways[call.way].run - decision.lead


@inlined
def early_running(instance: Instance, run: Run, visit: Visit) -> int:
    early = run.decisions[visit.slot].early
    if (
        early == 0
        and visit.trip != NONE
        and instance.calls[visit.call].departure < run.policy.early_until
    ):
        early = run.policy.early
    return max(0, min(early, instance.limits.max_early))


@inlined
def runs_freely(instance: Instance) -> bool:
    """Whether a train may take as long as it likes between stations."""
    return instance.limits.extra_running == FOREVER and instance.rules.wait_between_stations
