"""Which train works which trip of a timetable.

A train keeps its duty while it can. One that has lost it is spare, and takes the first trip that
lacks a train. Nothing is claimed before the train leaves, so each choice is made again when its
time comes.
"""

from turnback.solver.kernel import agenda, booking, rejoining, routing, rules, timing
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE
from turnback.solver.kernel.state import BY_RULE, ENTERING, GONE, RESTING, RUN_EXTRA, STABLE, Run
from turnback.solver.kernel.tables import REJOIN, Instance

ON_TIME = 60
"""A train that is no later than this counts as on time."""

BOOKING_LAG = 300
"""How far the clock can be ahead of a punctual train that waits for its turn to be booked."""

LOOK_AHEAD = 1800
"""How far ahead a spare train looks for a trip at its station before it thinks of leaving."""

LOOK_AGAIN = 300
"""How often a spare train looks again. Less finds more trips, and costs more tries."""

EMPTY_RUN = 600
"""How much sooner a trip elsewhere must be for a spare train to run there as an extra."""

AFTER_SKIPPING = 900
"""How long trains are followed after a skipped stop. Those whom it fails may have to change again
on a later train, which only a run shows."""

SPARE_FOR = 4 * 3600
"""How long after the reopening a spare train stays on the line for a duty that has none."""


@compiled
def choose_work(instance: Instance, run: Run, number: int) -> int:
    """The call from which a resting or entering train goes on.

    NONE if it has none for now. It has then been given a later turn, or has left the line.
    """
    train = run.trains[number]
    decision = run.decisions[work_slot(instance, run, number)]
    if is_reserve(instance, run, number):
        is_wanted = instance.limits.needs_reserves or train.called_at != NO_TIME
        if decision.not_before == NO_TIME and not is_wanted:
            booking.leave_line(run, number)
            return NONE
        train.free_from = max(train.free_from, reserve_leaves(instance, run, number))
    has_course = train.call != NONE
    if has_course and (len(instance.trips) == 0 or decision.next_work == RUN_EXTRA):
        return train.call
    wanted = decision.next_work
    if wanted >= 0 and _may_take(instance, run, number, wanted):
        return wanted
    if wanted == STABLE and _may_leave(instance, run, number):
        booking.leave_line(run, number)
        return NONE
    if has_course and train.call < instance.rules.timetabled_calls:
        return train.call  # It has made way in a siding.
    own = _own_work(instance, run, number)
    if has_course and own == NONE:
        return _work_after_turning(instance, run, number)
    if train.state == ENTERING:
        if own == NONE:
            booking.leave_line(run, number)
        return own
    return _other_work(instance, run, number, own)


@inlined
def _may_take(instance: Instance, run: Run, number: int, call: int) -> bool:
    """The call is a trip's, or that of a pattern on which the train is to run as an extra."""
    if call < instance.rules.timetabled_calls:
        return _is_free(instance, run, call) and can_start(instance, run, number, call)
    if run.trains[number].state != RESTING or not instance.limits.runs_extras:
        return False
    ended = run.visits[run.trains[number].visit]
    is_there = ended.station == instance.calls[call].station
    return is_there and (ended.enters_siding or _reaches(instance, call, ended.platform))


@inlined
def work_slot(instance: Instance, run: Run, number: int) -> int:
    row = run.trains[number].visit
    if row != NONE:
        return run.visits[row].slot
    return routing.slot_of(instance, number, instance.rules.timetabled_calls, 0)


@inlined
def reserve_leaves(instance: Instance, run: Run, number: int) -> int:
    decided = run.decisions[work_slot(instance, run, number)].not_before
    return run.trains[number].called_at if decided == NO_TIME else decided


@inlined
def is_reserve(instance: Instance, run: Run, number: int) -> bool:
    return run.trains[number].visit == NONE and instance.units[number].depot_call != NONE


@compiled
def take_up(instance: Instance, run: Run, number: int, call: int) -> None:
    """The train has left on a trip, and takes over the rest of that trip's duty."""
    train, trip = run.trains[number], instance.calls[call].trip
    if train.last_call != NONE and is_on_trip(instance, run, number, trip):
        return  # It goes on from a siding, but only to where another train has taken over.
    before = run.trips[trip].train
    if before != NONE and before != number and is_on_trip(instance, run, before, trip):
        other = run.trains[before]
        other.last_call = call if other.last_call == NONE else min(other.last_call, call)
    booking.give_up_duty(run, number)
    run.trips[trip].train, train.last_call = number, NONE
    following = instance.trips[trip].next
    if following == NONE or _is_free(instance, run, instance.trips[following].first):
        _claim_duty(instance, run, number, instance.trips[trip].duty, following)


@inlined
def is_on_trip(instance: Instance, run: Run, number: int, trip: int) -> bool:
    train = run.trains[number]
    if train.state == GONE or train.call == NONE:
        return False
    return instance.calls[train.call].trip == trip


@compiled
def lateness(instance: Instance, run: Run, number: int) -> int:
    """As far as is known. A train that is stuck has booked nothing that would show it."""
    train = run.trains[number]
    if train.call != NONE and train.call < instance.rules.timetabled_calls:
        call = instance.calls[train.call]
        due = max(call.arrival, call.departure)
    elif train.next_trip != NONE:
        due = instance.trips[train.next_trip].start
    else:
        return FOREVER
    overdue = run.progress.clock - BOOKING_LAG - due
    if overdue <= train.late:
        return train.late
    # A train that only waits for punctual ones to be booked will be on time too.
    ahead = number
    for _ in range(len(run.trains)):
        other = run.trains[ahead]
        if other.late > 0 or other.duty == NONE or agenda.is_idle(run, ahead):
            break
        if other.waits_for == NONE:
            return train.late if ahead != number else overdue
        ahead = other.waits_for
    return overdue


@compiled
def can_start(instance: Instance, run: Run, number: int, call: int) -> bool:
    train, planned, limits = run.trains[number], instance.calls[call], instance.limits
    trip = instance.trips[planned.trip]
    if call != trip.first and not (limits.resumes_trips and planned.stops):
        return False
    if train.state == ENTERING and not is_reserve(instance, run, number):
        if train.visit != NONE or limits.runs_extras:
            return call == trip.first and trip.duty == train.duty
        return call == trip.first and trip.duty == train.duty and planned.station == train.home
    if call == trip.first and planned.arrival != NO_TIME:
        return False  # Its train comes from beyond the line.
    if train.visit == NONE:
        depot = instance.calls[instance.units[number].depot_call]
        return depot.station == planned.station and _reaches(instance, call, depot.platform)
    ended = run.visits[train.visit]
    if ended.station != planned.station or not rules.may_turn(instance, ended, planned.trip):
        return False
    if (
        not limits.swaps_trains
        and ended.trip != NONE
        and instance.trips[ended.trip].duty != trip.duty
    ):
        return False
    return ended.enters_siding or _reaches(instance, call, ended.platform)


@inlined
def _reaches(instance: Instance, call: int, platform: int) -> bool:
    cost = instance.routing[routing.routing_row(instance, call, platform, REJOIN)].cost
    return cost <= routing.NEARBY or platform == instance.calls[call].platform


@inlined
def _is_free(instance: Instance, run: Run, call: int) -> bool:
    trip = instance.calls[call].trip
    if run.trips[trip].left >= call or run.decisions[call].is_cancelled:
        return False
    return instance.limits.splits_trips or run.trips[trip].left == NONE


@inlined
def _may_leave(instance: Instance, run: Run, number: int) -> bool:
    row = run.trains[number].visit
    return row == NONE or instance.stations[run.visits[row].station].is_exit


@inlined
def _claim_duty(instance: Instance, run: Run, number: int, duty: int, trip: int) -> None:
    before = run.duties[duty]
    # A train that has yet to enter the line may still have an earlier trip of the duty to work.
    if before not in (NONE, number) and run.trains[before].state != ENTERING:
        run.trains[before].duty = run.trains[before].next_trip = NONE
        if run.trains[before].state == RESTING:
            agenda.wake(run, before)
    run.duties[duty], run.trains[number].duty, run.trains[number].next_trip = number, duty, trip


@compiled
def _own_work(instance: Instance, run: Run, number: int) -> int:
    """The train's next trip. It gives up its duty if it cannot take that."""
    train = run.trains[number]
    while train.next_trip != NONE:
        trip = instance.trips[train.next_trip]
        usable = _is_free(instance, run, trip.first) and can_start(
            instance, run, number, trip.first
        )
        if usable and _is_in_time(instance, run, number, trip.first):
            return trip.first
        if train.state != ENTERING or run.duties[trip.duty] != number:
            booking.give_up_duty(run, number)
        else:
            train.next_trip = trip.next
    return NONE


@compiled
def _other_work(instance: Instance, run: Run, number: int, own: int) -> int:
    """For a train at the end of a trip: one that lacks a train, if that comes before its `own`."""
    train, policy = run.trains[number], run.policy
    if own != NONE and not (policy.steps_up or train.first_waiter != NONE):
        return own
    before = _now(run, number) + LOOK_AHEAD if own == NONE else instance.calls[own].departure
    offer = _first_offer(instance, run, number, NONE, before)
    if own != NONE:
        return own if offer == NONE else offer
    if offer != NONE:
        is_one_too_many = _is_one_too_many(instance, run, number, offer)
        may_give_way = is_one_too_many or _would_displace(instance, run, number, offer)
        if not (may_give_way and _could_run_to_lost_duty(instance, run, number)):
            return _make_way(instance, run, number, offer) if is_one_too_many else offer
    if may_retire(instance, run, number) and _may_leave(instance, run, number):
        booking.leave_line(run, number)
        return NONE
    booking.give_up_duty(run, number)
    return _work_for_spare(instance, run, number)


@compiled
def _is_one_too_many(instance: Instance, run: Run, number: int, call: int) -> bool:
    """Whether a late train queues behind this spare one, and could take the trip in its place.

    If each train of such a queue waited for the next trip, the queue would last all day.
    """
    train, planned, rules = run.trains[number], instance.calls[call], instance.rules
    if train.duty != NONE or not instance.limits.runs_extras or run.progress.clock < rules.reopened:
        return False
    waiter = train.first_waiter if planned.previous == NONE else NONE
    while waiter != NONE:
        other = run.trains[waiter]
        onward = NONE if other.call == NONE else instance.calls[other.call].next
        ends_here = other.wants_siding or (onward != NONE and instance.calls[onward].lays_over)
        ready = max(other.due, run.progress.clock) + 2 * rules.reversal
        if ends_here and other.late > ON_TIME and ready < planned.departure:
            return True
        waiter = other.next_waiter
    return False


@compiled
def _would_displace(instance: Instance, run: Run, number: int, call: int) -> bool:
    """Whether a spare train would take a punctual train's trip.

    That train would then take the next one's, and so on until the lost duty came round.
    """
    other = run.duties[instance.trips[instance.calls[call].trip].duty]
    return other != NONE and run.trains[number].duty == NONE and run.trains[other].late <= ON_TIME


@inlined
def _could_run_to_lost_duty(instance: Instance, run: Run, number: int) -> bool:
    start = _trip_of_lost_duty(instance, run, number, _now(run, number))[1]
    return start >= instance.rules.timetabled_calls


@inlined
def _make_way(instance: Instance, run: Run, number: int, call: int) -> int:
    """Go ahead of the trip as an extra train, to meet a duty that has none. Or leave the line."""
    if _lost_duties(instance, run):
        return instance.positions[instance.calls[call].position].call
    if not _may_leave(instance, run, number):
        return call
    booking.leave_line(run, number)
    return NONE


@compiled
def may_retire(instance: Instance, run: Run, number: int) -> bool:
    """Whether the train's duty is over, and those that lack a train have enough spare ones."""
    if run.trains[number].duty == NONE or run.trains[number].next_trip != NONE:
        return False
    lacking = _lost_duties(instance, run)
    for other in range(len(run.trains) if lacking else 0):
        train = run.trains[other]
        lacking -= int(train.state != GONE and train.duty == NONE and train.visit != NONE)
    return lacking <= 0


@compiled
def _lost_duties(instance: Instance, run: Run) -> int:
    lost = 0
    for duty in range(len(instance.duties) if instance.rules.timetable_holds else 0):
        is_left = instance.duties[duty].last_start >= run.progress.clock - BOOKING_LAG
        lost += int(run.duties[duty] == NONE and is_left)
    return lost


@inlined
def unworked_until(instance: Instance, run: Run, duty: int) -> int:
    """The end of a duty that has no train for what is left of it, and otherwise NO_TIME."""
    last = instance.duties[duty].last_trip
    is_worked = run.duties[duty] != NONE or run.trips[last].left >= instance.trips[last].last - 1
    return NO_TIME if is_worked else instance.trips[last].end


@compiled
def last_unworked(instance: Instance, run: Run) -> int:
    """The latest `unworked_until` of any duty.

    A run stops once every train is in step, though a duty's last trip may still be missing then.
    """
    last = NO_TIME
    for duty in range(len(instance.duties)):
        last = max(last, unworked_until(instance, run, duty))
    return last


@compiled
def next_start(instance: Instance, run: Run, station: int, time: int) -> int:
    """When a train next has a trip to take from a station. On a route it always has one."""
    for index in range(
        rejoining.first_departure(instance, station, time - LOOK_AGAIN),
        instance.stations[station].end_departure,
    ):
        call = int(instance.departures[index])
        if instance.calls[call].previous == NONE and _is_free(instance, run, call):
            return instance.calls[call].departure
    return FOREVER if len(instance.trips) else time


@compiled
def _work_after_turning(instance: Instance, run: Run, number: int) -> int:
    """Also for a reserve. If no trip lacks a train, it runs as an extra."""
    train = run.trains[number]
    course = instance.calls[train.call]
    towards = instance.calls[course.next].station
    ready = train.free_from
    if train.visit != NONE:
        ready = max(ready, run.visits[train.visit].arrival + instance.rules.reversal)
    offer = _first_offer(instance, run, number, towards, ready + run.policy.longest_rest)
    if offer == NONE and _has_turned_for_trip(instance, run, number):
        offer = _first_offer(instance, run, number, NONE, ready + rejoining.LONGEST_WAIT)
    if offer == NONE and not instance.limits.runs_extras:
        offer = _first_offer(instance, run, number, NONE, ready + run.policy.longest_rest)
        if offer == NONE and _may_leave(instance, run, number):
            train.call = NONE
            return _work_for_spare(instance, run, number)
    return train.call if offer == NONE else offer


@inlined
def _has_turned_for_trip(instance: Instance, run: Run, number: int) -> bool:
    """Whether an extra train has left the running line to wait for a trip, and still may."""
    train = run.trains[number]
    if train.visit == NONE or train.last_call < instance.rules.timetabled_calls:
        return False
    return run.visits[train.visit].call == train.last_call and train.first_waiter == NONE


@compiled
def _first_offer(instance: Instance, run: Run, number: int, towards: int, before: int) -> int:
    """The first departure from the train's station that lacks a train and that it can make."""
    train = run.trains[number]
    if not instance.rules.timetable_holds:
        return NONE
    here = (
        instance.calls[train.call].station
        if train.visit == NONE
        else run.visits[train.visit].station
    )
    since = _now(run, number) - min(run.policy.patience, LOOK_AHEAD)
    for index in range(
        rejoining.first_departure(instance, here, since), instance.stations[here].end_departure
    ):
        call = instance.departures[index]
        planned = instance.calls[call]
        if planned.departure >= before:
            break
        if towards not in (NONE, instance.calls[planned.next].station):
            continue
        if not (_is_free(instance, run, call) and _lacks_train(instance, run, number, call)):
            continue
        if can_start(instance, run, number, call) and _is_in_time(instance, run, number, call):
            return int(call)
    return NONE


@inlined
def _now(run: Run, number: int) -> int:
    train = run.trains[number]
    came = NO_TIME if train.visit == NONE else run.visits[train.visit].arrival
    return max(train.free_from, came, run.progress.earliest, run.progress.clock - 2 * BOOKING_LAG)


@compiled
def _lacks_train(instance: Instance, run: Run, number: int, call: int) -> bool:
    train, planned = run.trains[number], instance.calls[call]
    trip = instance.trips[planned.trip]
    if call != trip.first:
        return train.duty == NONE and _is_severed(instance, run, number, call)
    other = run.duties[trip.duty]
    if other == NONE:
        # If each train took the trip before its own, the duty would never find one to keep it.
        return train.next_trip == NONE or run.progress.clock < run.policy.strict_from
    theirs = run.trains[other]
    if other == number or (train.duty != NONE and train.next_trip == NONE):
        return False
    if theirs.state not in (RESTING, ENTERING) and (
        theirs.waits_for == number or blocks_line(instance, run, number)
    ):
        return True
    if theirs.next_trip != planned.trip or theirs.state in (RESTING, ENTERING):
        return theirs.next_trip < planned.trip and lateness(instance, run, other) > LOOK_AHEAD
    working = instance.calls[theirs.call].trip
    spare_time = FOREVER if working == NONE else max(instance.trips[working].slack, 0)
    return lateness(instance, run, other) > spare_time + ON_TIME


@compiled
def blocks_line(instance: Instance, run: Run, number: int) -> bool:
    """Whether a resting train would keep another waiting for its siding or its platform."""
    train = run.trains[number]
    leaves = FOREVER if train.next_trip == NONE else instance.trips[train.next_trip].start
    waiter = train.first_waiter if train.state == RESTING else NONE
    while waiter != NONE:
        other = run.trains[waiter]
        if not other.gives_way and max(other.due, run.progress.clock) + BOOKING_LAG < leaves:
            return True
        waiter = other.next_waiter
    return False


@compiled
def _is_severed(instance: Instance, run: Run, number: int, call: int) -> bool:
    """Whether the trip's own train will not come through to this call, or not for long."""
    planned, clock = instance.calls[call], run.progress.clock
    if planned.departure > clock + ON_TIME and planned.departure < instance.rules.horizon:
        return True  # It is too soon to tell. The train will look again when the time comes.
    trip, other = instance.trips[planned.trip], run.trips[planned.trip].train
    if other == NONE:
        missed = trip.start + min(run.policy.patience, LOOK_AHEAD) + BOOKING_LAG < clock
        return missed or run.duties[trip.duty] == NONE or run.decisions[trip.first].is_cancelled
    if other == number or not is_on_trip(instance, run, other, planned.trip):
        return True
    at = run.trains[other].call
    position = instance.positions[instance.calls[at].position]
    leaves = instance.calls[at].departure + max(run.trains[other].late, 0)
    if (
        at + position.calls_to_closed < call
        and routing.wait_at_closed_track(instance, at, leaves) > BOOKING_LAG
    ):
        return True
    return run.trains[other].waits_for == number or lateness(instance, run, other) > 2 * BOOKING_LAG


@compiled
def _is_in_time(instance: Instance, run: Run, number: int, call: int) -> bool:
    """Whether the train could leave soon enough, and would not just queue for closed track."""
    if not instance.limits.cancels:
        return True
    train, planned, policy = run.trains[number], instance.calls[call], run.policy
    row = run.progress.visits
    platform = planned.platform
    if train.visit != NONE and run.visits[train.visit].stays_on:
        platform = run.visits[train.visit].platform
    booking.draft_visit(instance, run, row, number, call, platform, train.visit)
    start = run.visits[row]
    start.reverses = train.visit != NONE and (
        run.visits[train.visit].behind == instance.calls[planned.next].station
    )
    leaves = max(timing.ready_to_leave(instance, run.visits, start), run.progress.earliest)
    leaves = rules.released(instance, start, max(leaves, train.free_from, planned.departure))
    patience = policy.patience
    if leaves >= policy.strict_from:
        unnoticed = 0 if leaves > instance.rules.horizon else ON_TIME
        patience = min(patience, max(instance.trips[planned.trip].slack, unnoticed))
    if leaves - planned.departure > patience:
        return False
    if instance.positions[planned.position].turns_short:
        return True
    return routing.wait_at_closed_track(instance, call, leaves) <= policy.longest_hold


@compiled
def _work_for_spare(instance: Instance, run: Run, number: int) -> int:
    """With no trip in sight, a train takes on a duty that has none, here or at another station."""
    train, now = run.trains[number], _now(run, number)
    trip, start = (
        _trip_of_lost_duty(instance, run, number, now) if train.visit != NONE else (NONE, NONE)
    )
    if trip != NONE:
        _claim_duty(instance, run, number, instance.trips[trip].duty, trip)
        return start
    last = run.visits[train.visit].station if train.visit != NONE else NONE
    is_needed = _lost_duties(instance, run) > 0 and now < instance.rules.reopened + SPARE_FOR
    if last == NONE or (instance.stations[last].is_exit and not is_needed):
        booking.leave_line(run, number)
    elif now < instance.trips[len(instance.trips) - 1].start:
        agenda.schedule(run, number, max(now, run.progress.clock) + LOOK_AGAIN)
    elif instance.stations[last].is_exit:
        booking.leave_line(run, number)
    else:
        agenda.withdraw(run, number)
    return NONE


@compiled
def _trip_of_lost_duty(instance: Instance, run: Run, number: int, now: int) -> tuple[int, int]:
    """The first that the train can reach, and the call with which it sets out for it."""
    ended = run.visits[run.trains[number].visit]
    here = ended.station
    best, start, soonest = NONE, NONE, FOREVER
    may_move = instance.limits.runs_extras and now >= instance.rules.reopened
    for duty in range(len(instance.duties) if instance.rules.timetable_holds else 0):
        if run.duties[duty] != NONE or instance.duties[duty].last_start < now:
            continue
        candidate = instance.duties[duty].first_trip
        while candidate != NONE and instance.trips[candidate].start < soonest:
            trip = instance.trips[candidate]
            there = instance.calls[trip.first].station
            leg, travel = instance.empty_runs[here, there, 0], instance.empty_runs[here, there, 1]
            if there == here and trip.start >= now and _is_free(instance, run, trip.first):
                usable = can_start(instance, run, number, trip.first)
                if usable and _is_in_time(instance, run, number, trip.first):
                    best, start, soonest = candidate, trip.first, trip.start
            elif there != here and may_move and leg != NONE and trip.end > now:
                meets = trip.start
                if now + travel > trip.start:
                    meets = rejoining.meeting_time(instance, candidate, here, now)
                is_sooner = meets < soonest - EMPTY_RUN and _is_free(instance, run, trip.first)
                if is_sooner and (ended.enters_siding or _reaches(instance, leg, ended.platform)):
                    best, start, soonest = candidate, leg, meets + EMPTY_RUN
            candidate = trip.next
    return best, start


@compiled
def is_back_to_timetable(instance: Instance, run: Run) -> bool:
    """Whether every duty has its train, and every train is on time and on its planned way."""
    if _lost_duties(instance, run):
        return False
    followed_to = run.progress.last_skip + AFTER_SKIPPING + BOOKING_LAG
    if instance.limits.skips_to_catch_up and run.progress.clock < followed_to:
        return False
    for number in range(len(run.trains)):
        if run.trains[number].state != GONE and not _is_in_step(instance, run, number):
            return False
    return True


@inlined
def _is_in_step(instance: Instance, run: Run, number: int) -> bool:
    train = run.trains[number]
    # One that waits to be diverted is late already, though nothing that it has booked shows it.
    if train.duty == NONE or train.is_diverting or lateness(instance, run, number) > 0:
        return False
    if train.visit == NONE:
        return train.next_trip == instance.duties[train.duty].first_trip
    visit = run.visits[train.visit]
    if visit.trip == NONE or instance.trips[visit.trip].next != train.next_trip:
        return False
    if _is_kept_back(run, visit.slot):
        return False
    if train.state == RESTING and train.next_trip != NONE:
        own = instance.trips[train.next_trip].first
        if _is_kept_back(run, own) or run.decisions[visit.slot].next_work not in (BY_RULE, own):
            return False
    call = instance.calls[visit.call]
    if train.state in (RESTING, ENTERING):
        return visit.call == instance.trips[visit.trip].last and visit.arrival <= call.arrival
    on_time = (
        visit.arrival <= call.arrival and visit.left <= instance.calls[visit.call - 1].departure
    )
    return on_time and visit.platform == call.platform and train.call == visit.call


@inlined
def _is_kept_back(run: Run, slot: int) -> bool:
    """The delay that such a decision brings shows only once the departure is booked."""
    decision = run.decisions[slot]
    return decision.hold > 0 or decision.gap > 0 or decision.lead < 0
