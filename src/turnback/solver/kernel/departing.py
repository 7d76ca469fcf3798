"""A train tries to leave its platform, siding or depot.

A move is booked whole where that can be done, so that any wait is at the platform. Its departure
may lie before moves that were booked earlier; each platform and track still serves its users in
the order of booking.
"""

from turnback.solver.kernel import (
    agenda,
    arriving,
    booking,
    regulation,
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
    ENTERING,
    INSIST,
    LEAVE_LINE,
    OTHER_PLATFORM,
    PUSH_ON,
    RESTING,
    RUNNING,
    STANDING,
    Run,
    Visit,
    last_of_stay,
)
from turnback.solver.kernel.tables import (
    CROSS,
    KEEP_TO_TRACK,
    PASS_CLOSED_TRACK,
    REJOIN,
    SLOW,
    START_SHUTTLE,
    Instance,
    Way,
)

NO_WAY_ON = -2
"""What `set_out` returns for a train that cannot go on from its platform."""


@inlined
def set_out(instance: Instance, run: Run, number: int) -> int:
    """Returns a train that this one must wait for, or NONE if it has moved or has a later turn."""
    train = run.trains[number]
    row, call, usual_routing = train.visit, train.call, train.routing
    train.gives_way = train.is_diverting = train.wants_single_line = False
    if train.state != STANDING:
        row, call = run.progress.visits, _draft_start(instance, run, number)
        if call == NONE:
            return NONE
    origin = run.visits[row]
    if instance.calls[call].next == NONE:
        return _run_off(instance, run, origin)
    if train.state != STANDING and _is_too_soon(instance, run, origin):
        return NONE
    time = max(origin.arrival + instance.stations[origin.station].dwell, train.free_from)
    time = max(time, run.progress.earliest, instance.calls[call].departure)
    time = max(time, run.progress.clock - 3 * roster.BOOKING_LAG)
    position, diversion = instance.positions[instance.calls[call].position], NONE
    if position.first_diversion != position.end_diversion:
        diversion = routing.diversion_on_leaving(instance, run, origin, call, time)
        call = call if diversion == NONE else _divert(instance, run, origin, call, diversion)
    onward = run.progress.visits + int(train.state != STANDING)
    turn = _draft_move(instance, run, row, onward, call, diversion, time)
    outcome = NO_WAY_ON
    if turn != NO_WAY_ON:
        train.is_diverting |= diversion != NONE or turn != NONE
        outcome = _in_the_way(instance, run, origin, run.visits[onward], turn, time)
        if outcome == NONE:
            outcome = _move(instance, run, row, onward, call, diversion, turn, time)
    if outcome >= 0 and outcome != number and _comes_from_siding(run, origin):
        single_line.reserve(run, number, origin.platform)  # Or a busy line would never let it out.
    if train.visit != onward:
        train.routing, train.has_single_line = usual_routing, False
    return NONE if outcome == number and not train.wants_siding else outcome


@compiled
def _is_too_soon(instance: Instance, run: Run, origin: Visit) -> bool:
    """Whether a train that is to start a trip has been given a later turn."""
    wanted = _ready(instance, run, origin)
    due = wanted - run.decisions[origin.slot].lead
    if due > run.progress.clock:
        _put_off(instance, run, origin, wanted, due)
    return due > run.progress.clock


@inlined
def _comes_from_siding(run: Run, origin: Visit) -> bool:
    """Or from a depot."""
    if origin.arrival != NO_TIME:
        return False
    return origin.previous == NONE or not run.visits[origin.previous].stays_on


@compiled
def _draft_start(instance: Instance, run: Run, number: int) -> int:
    """Draft the visit with which a train would go on after a layover. Returns its call."""
    train, row = run.trains[number], run.progress.visits
    ended = run.visits[train.visit]
    makes_way = train.state == RESTING and train.remedies & LEAVE_LINE and not train.wants_siding
    if makes_way and instance.stations[ended.station].is_exit:
        run.progress.last_resorts += 1
        booking.leave_line(run, number)
        return NONE
    call = roster.choose_work(instance, run, number)
    if call == NONE:
        return NONE
    planned = instance.calls[call]
    platform = planned.platform
    if roster.is_reserve(instance, run, number):
        platform = instance.calls[instance.units[number].depot_call].platform
    elif train.state == RESTING and ended.stays_on:
        platform = ended.platform
    booking.draft_visit(instance, run, row, number, call, platform, train.visit)
    if train.state == ENTERING and planned.arrival != NO_TIME and planned.previous == NONE:
        _come_from_beyond(instance, run, row)
        return NONE
    if train.state == RESTING:
        run.visits[row].behind = ended.behind
        _leave_siding_by(instance, run, run.visits[row], call)
    return call


@compiled
def _leave_siding_by(instance: Instance, run: Run, origin: Visit, call: int) -> None:
    """A siding leads to every platform, so take the one with the best way on."""
    if origin.arrival != NO_TIME or origin.previous == NONE:
        return
    if not run.visits[origin.previous].enters_siding:
        return
    first = origin.platform - instance.platforms[origin.platform].rank
    best, least, mode = origin.platform, FOREVER, run.trains[origin.train].routing
    wanted = (
        run.decisions[origin.slot].platform if instance.calls[call].arrival == NO_TIME else NONE
    )
    for platform in range(first, len(instance.platforms)):
        if instance.platforms[platform].station != origin.station:
            break
        cost = instance.routing[routing.routing_row(instance, call, platform, mode)].cost
        cost = -1 if platform == wanted and cost < FOREVER else cost
        if cost < least:
            best, least = platform, cost
    booking.move_to_platform(instance, run, origin, best)


@compiled
def _come_from_beyond(instance: Instance, run: Run, row: int) -> None:
    visit = run.visits[row]
    train, due = run.trains[visit.train], instance.calls[visit.call].arrival
    if due <= run.progress.clock:
        booking.add_visit(run, row)
        roster.take_up(instance, run, visit.train, visit.call)
        visit.ready = max(
            due, run.decisions[visit.slot].not_before - instance.calls[visit.call].dwell
        )
        train.state, train.call = RUNNING, visit.call
    agenda.schedule(
        run,
        visit.train,
        max(due, visit.ready) - run.decisions[visit.slot].lead * int(train.state == RUNNING),
    )


@compiled
def _run_off(instance: Instance, run: Run, origin: Visit) -> int:
    """The trip is planned to run on beyond the line, or a failed train is put away here."""
    number, train = origin.train, run.trains[origin.train]
    time, cause = timing.departure(
        instance, run.visits, origin, NONE, _ready(instance, run, origin)
    )
    if time > BLOCKED:
        return run.visits[cause].train
    booking.book_departure(instance, run, origin, time)
    if train.is_withdrawn:
        withdrawing.stable(instance, run, number)
    elif train.next_trip == NONE:
        booking.leave_line(run, number)
    else:
        train.state, train.call = ENTERING, NONE
        agenda.schedule(run, number, time)
        agenda.wake_waiters(run, number)
    return NONE


@compiled
def _divert(instance: Instance, run: Run, origin: Visit, call: int, chosen: int) -> int:
    """Returns the call that the train would leave as."""
    train, diversion = run.trains[origin.train], instance.diversions[chosen]
    if diversion.kind == CROSS:
        train.routing = PASS_CLOSED_TRACK
        _leave_siding_by(instance, run, origin, call)
        return call
    train.routing = KEEP_TO_TRACK if diversion.kind == START_SHUTTLE else REJOIN
    return diversion.leaves_as


@inlined
def _draft_move(
    instance: Instance, run: Run, row: int, onward: int, call: int, diversion: int, time: int
) -> int:
    """Draft the next visit. Returns the diversion to make there, or NO_WAY_ON."""
    origin = run.visits[row]
    number, train, planned = origin.train, run.trains[origin.train], instance.calls[call]
    way, turn = NONE if diversion == NONE else instance.diversions[diversion].way, NONE
    if way == NONE:
        made = train.visits_made + 1 + onward - run.progress.visits
        slot = routing.slot_of(instance, number, planned.next, made)
        way, turn = routing.next_move(instance, run, number, call, origin.platform, slot, time)
        if way == NONE:
            return NO_WAY_ON
        may_choose = train.routing == REJOIN and time < run.policy.replatform_until
        if run.decisions[slot].platform != NONE:
            train.is_diverting = origin.platform == planned.platform and way != planned.way
            may_choose = False
        if turn == NONE and (may_choose or train.remedies & OTHER_PLATFORM) and not train.is_faulty:
            way = routing.soonest_free_way(instance, run, call, origin.platform, way, False)
        call = planned.next
    booking.draft_visit(instance, run, onward, number, call, instance.ways[way].target, row)
    target = run.visits[onward]
    if target.trip != NONE:
        target.stops = _stops(instance, run, target, turn)
    booking.draft_move(instance, run, origin, target, way)
    return turn


@inlined
def _stops(instance: Instance, run: Run, visit: Visit, turn: int) -> bool:
    call = instance.calls[visit.call]
    if turn != NONE or arriving.lays_over(instance, run, visit, turn):
        return True
    return call.stops != run.decisions[visit.slot].changes_stop


@inlined
def _in_the_way(
    instance: Instance, run: Run, origin: Visit, target: Visit, turn: int, time: int
) -> int:
    """A train that has to move before this one may try. Its own number if it has a later turn."""
    number, train, way = origin.train, run.trains[origin.train], instance.ways[target.way]
    if train.has_single_line:
        train.has_single_line = False
    elif not train.remedies & INSIST:
        other = single_line.reserved_against(run, number, origin.platform, target.platform)
        if other == NONE and origin.trip != NONE and run.decisions[origin.slot].lead <= 0:
            other = _planned_ahead(instance, run, origin, target)
        if other != NONE:
            train.gives_way = True
            return other
    if (
        way.is_two_way
        or train.routing != REJOIN
        or instance.calls[target.call].way == NONE
        or instance.ways[instance.calls[target.call].way].faces_traffic
    ):
        return single_line.take(instance, run, origin, target, turn, time)
    return NONE


@inlined
def _planned_ahead(instance: Instance, run: Run, origin: Visit, target: Visit) -> int:
    """Punctual trains keep their planned order. So do all, where it may not be changed."""
    call = instance.calls[origin.call]
    on_platform = (
        call.ahead_at_target if target.platform == instance.calls[target.call].platform else NONE
    )
    for ahead in (call.ahead_on_track, on_platform, call.ahead_at_origin):
        if ahead == NONE:
            continue
        use = run.trips[instance.calls[ahead].trip]
        is_under_way = (
            use.left == ahead and use.train != NONE and run.trains[use.train].state == RUNNING
        )
        if use.left < ahead or (
            is_under_way
            and ahead == on_platform
            and not _may_wait_in_section(instance, run, target)
        ):
            other = _gives_way_to(instance, run, origin, ahead)
            if other != NONE:
                return other
    return NONE


@compiled
def _gives_way_to(instance: Instance, run: Run, origin: Visit, ahead: int) -> int:
    trip, clock = instance.calls[ahead].trip, run.progress.clock
    other = run.duties[instance.trips[trip].duty]
    if other in (NONE, origin.train) or run.decisions[instance.trips[trip].first].is_cancelled:
        return NONE
    theirs = run.trains[other]
    if not (roster.is_on_trip(instance, run, other, trip) or NONE < theirs.next_trip <= trip):
        return NONE
    if not instance.limits.reorders:
        return int(other)
    limit = (
        instance.calls[ahead + 1].arrival + 3 * roster.BOOKING_LAG
        if instance.calls[ahead].next != NONE
        else clock
    )
    if (
        clock >= limit
        or theirs.waits_for == origin.train
        or roster.lateness(instance, run, other) > 0
    ):
        return NONE
    agenda.schedule(run, origin.train, min(max(theirs.due + 1, clock + agenda.NOTICE // 2), limit))
    return origin.train


@inlined
def _ready(instance: Instance, run: Run, origin: Visit) -> int:
    """When the train would leave if it were alone."""
    decision = run.decisions[origin.slot]
    time = max(timing.ready_to_leave(instance, run.visits, origin), run.progress.earliest)
    early = arriving.early_running(instance, run, origin)
    origin.ready = time = max(time, rules.not_early(instance, origin, early))
    if (
        origin.previous == NONE
        and instance.units[origin.train].depot_call != NONE
        and origin.arrival == NO_TIME
    ):
        time = max(time, roster.reserve_leaves(instance, run, origin.train))
    if decision.gap:
        time = max(time, regulation.last_departure(run, origin) + decision.gap)
    return max(time, origin.ready + decision.hold, decision.not_before)


@inlined
def _move(
    instance: Instance,
    run: Run,
    row: int,
    onward: int,
    call: int,
    diversion: int,
    turn: int,
    guess: int,
) -> int:
    """Book the drafted move, or find out why not yet. `guess` is the time it was chosen for."""
    origin, target = run.visits[row], run.visits[onward]
    number, train, way = origin.train, run.trains[origin.train], instance.ways[target.way]
    in_one_go = not _may_wait_in_section(instance, run, target)
    has_choices = train.is_diverting or train.state != STANDING
    other = routing.occupant(run, target.platform)
    if in_one_go and not has_choices and other not in (NONE, number):
        return other  # The usual case, found without working out any time.
    wanted = _ready(instance, run, origin)
    is_regulated = wanted >= run.policy.regulate_from and way.station != origin.station
    if is_regulated and not instance.positions[instance.calls[call].position].is_withdrawal:
        wanted = regulation.regulated(instance, run, origin, call, wanted)
    origin.awaits_end = False
    leaves, arrives, cause, other = _times(instance, run, row, onward, turn, wanted, in_one_go)
    leeway = 0 if train.state != STANDING and origin.trip != NONE else agenda.NOTICE
    if has_choices and guess + leeway < leaves < BLOCKED:
        train.free_from = leaves  # It may be too late for this trip or diversion by then.
        return number
    if other != NONE:
        return other
    due = leaves if _comes_from_siding(run, origin) or not in_one_go else arrives
    if train.has_single_line or (cause != NONE and _came_against(instance, run.visits[cause], way)):
        due = min(due, wanted + target.run + run.policy.single_line_patience)
    due -= run.decisions[origin.slot].lead
    notice = agenda.NOTICE if train.state == STANDING else 0
    if due > run.progress.clock + notice and train.due != NO_TIME:
        _put_off(instance, run, origin, leaves, due)
        return number
    origin.awaits_end |= _has_waited_for_end(instance, origin, target, leaves)
    origin.is_held = cause == NONE and leaves == wanted > origin.ready
    target.held_back_by, target.left = cause, leaves
    _book(instance, run, row, onward, diversion, turn)
    if in_one_go:
        booking.book_arrival(instance, run, onward, arrives)
        arriving.has_arrived(instance, run, number)
    else:
        agenda.schedule(run, number, leaves + target.run - run.decisions[origin.slot].lead)
    agenda.wake_waiters(run, number)
    return NONE


@inlined
def _awaits_end(run: Run, origin: Visit, target: Visit) -> bool:
    """Whether the train ahead, at the platform or in the siding, waits for the doubtful end.

    One that set out to follow it would be caught between stations if that end slipped.
    """
    ahead = target.before_on_platform
    for row in (
        NONE if ahead == NONE else last_of_stay(run.visits, ahead),
        target.before_in_siding,
    ):
        if row != NONE and run.visits[row].awaits_end and run.visits[row].train != origin.train:
            return True
    return False


@inlined
def _has_waited_for_end(instance: Instance, origin: Visit, target: Visit, leaves: int) -> bool:
    end = instance.rules.doubtful_end
    if not instance.rules.now < end <= leaves:
        return False
    if origin.is_withdrawn and instance.units[origin.train].stands_until >= end:
        return True
    return rules.when_open(instance, instance.ways[target.way], end - 1, target.run) >= end


@inlined
def _came_against(instance: Instance, other: Visit, way: Way) -> bool:
    """Whether another train's visit was on the same single line, going the other way."""
    if other.way == NONE or not instance.ways[other.way].is_two_way:
        return False
    theirs = instance.ways[other.way]
    return theirs.heading != way.heading or theirs.behind != way.behind


@inlined
def _may_wait_in_section(instance: Instance, run: Run, target: Visit) -> bool:
    way, train = instance.ways[target.way], run.trains[target.train]
    if not (arriving.runs_freely(instance) or train.remedies & PUSH_ON):
        return False
    for number in range(way.first_restriction, way.end_restriction):
        restriction = instance.restrictions[number]
        if restriction.kind != SLOW and restriction.end > run.progress.clock:
            return False
    return not way.is_two_way


@inlined
def _times(
    instance: Instance, run: Run, row: int, onward: int, turn: int, time: int, in_one_go: bool
) -> tuple[int, int, int, int]:
    """The departure, the arrival, the visit that delays them, and a train that must move first."""
    origin, target, queued = run.visits[row], run.visits[onward], NONE
    while True:
        time, cause = timing.departure(instance, run.visits, origin, onward, time)
        if time > BLOCKED:
            return time, time, cause, run.visits[cause].train
        queued = queued if cause == NONE else cause
        target.left = time
        if instance.limits.makes_up_time:
            _make_up_time(instance, run, origin, target)
        if not in_one_go:
            return time, time, queued, NONE
        free = timing.unhindered_arrival(instance, target)
        other = arriving.make_room(instance, run, target, turn, free)
        if other != NONE:
            return time, time, queued, other
        origin.awaits_end = _awaits_end(run, origin, target)
        if origin.awaits_end and time < instance.rules.doubtful_end:
            time = instance.rules.doubtful_end
            continue
        arrives, cause = timing.arrival(instance, run.visits, target, free)
        if arrives > BLOCKED:
            return time, time, cause, run.visits[cause].train
        queued = queued if cause == NONE else cause
        later = time + arrives - max(free, time + target.longest_run)
        if later <= time:
            later = rules.when_open(instance, instance.ways[target.way], time, arrives - time)
            if later == time:
                return time, arrives, queued, NONE
        time = later


@inlined
def _make_up_time(instance: Instance, run: Run, origin: Visit, target: Visit) -> None:
    """A late train runs as fast as the track allows, and one on time takes its planned time."""
    usual, extra = rules.usual_run(instance, target), instance.limits.extra_running
    least, target.run = min(rules.track_run(instance, target), usual), usual
    if target.trip != NONE:
        due = instance.calls[target.call].arrival - arriving.early_running(instance, run, origin)
        target.run = max(least, min(usual, due - target.left))
    is_flexible = instance.rules.wait_between_stations or 0 < extra < FOREVER
    if not is_flexible and target.run < usual:
        target.run = least
    target.longest_run = usual + extra if is_flexible else target.run


@compiled
def _put_off(instance: Instance, run: Run, origin: Visit, leaves: int, due: int) -> None:
    number, train = origin.train, run.trains[origin.train]
    if origin.trip != NONE:
        train.late = leaves - instance.calls[origin.call].departure
    if roster.blocks_line(instance, run, number) and len(instance.trips):
        due = min(due, run.progress.clock + roster.ON_TIME)
    elif train.state == RESTING and len(instance.trips) and train.next_trip != origin.trip:
        due = min(due, run.progress.clock + roster.LOOK_AGAIN)
    if train.has_reserved:
        single_line.release(run, number)
        agenda.wake_waiters(run, number)
    agenda.schedule(run, number, due)


@inlined
def _book(instance: Instance, run: Run, row: int, onward: int, diversion: int, turn: int) -> None:
    origin, target = run.visits[row], run.visits[onward]
    number, train = origin.train, run.trains[origin.train]
    if train.state != STANDING and origin.trip != NONE:
        roster.take_up(instance, run, number, origin.call)
    booking.book_departure(instance, run, origin, target.left)
    if train.state != STANDING:
        train.last_call = NONE if origin.trip == NONE else train.last_call
        run.stations[origin.station].stabled -= int(roster.is_reserve(instance, run, number))
        booking.book_start(instance, run, row)
    if diversion != NONE:
        origin.diversion = diversion
        if instance.diversions[diversion].kind == CROSS:
            run.progress.diversions += 1
        else:
            arriving.change_course(instance, run, number, diversion)
    if train.has_reserved:
        single_line.release(run, number)
    booking.book_move(instance, run, onward)
    train.state, train.call, train.turn = RUNNING, target.call, turn
    train.remedies, train.wants_siding = 0, False
    train.late = 0 if origin.trip == NONE else target.left - instance.calls[origin.call].departure
    arriving.note_route(instance, run, number)
