"""Changes to which train works which trip, and to the rule. Each says whether it made one."""

from turnback.solver.kernel import routing
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE
from turnback.solver.kernel.state import BY_RULE, RUN_EXTRA, STABLE, Run
from turnback.solver.kernel.tables import Instance
from turnback.solver.search.trial import (
    Trial,
    below,
    between,
    chance,
    costly_place,
    edit,
    either_way,
)

NEAR = 1200
"""How far apart a train's arrival and a trip's departure may be for the two to be tried."""


@compiled
def change_work(instance: Instance, trial: Trial, run: Run, row: int) -> bool:
    """At the train's last or next layover, give it another trip, and that trip's train its own."""
    backwards = chance(trial, 0.5)
    while row != NONE and not _is_layover(run, row):
        row = run.visits[row].previous if backwards else run.visits[row].next
    if row < trial.cursor.first_visit:
        return False
    ended = run.visits[row]
    own = NONE if ended.next == NONE else run.visits[ended.next].call
    wanted = _departure_near(
        instance, trial, ended.station, ended.arrival + either_way(trial, 30, NEAR) + 120
    )
    if chance(trial, 0.1):
        wanted = RUN_EXTRA if instance.limits.runs_extras and chance(trial, 0.7) else STABLE
    if wanted in (NONE, own):
        return False
    run.decisions[edit(trial, run, ended.slot)].next_work = wanted
    if wanted >= 0:
        _take_from_its_train(instance, trial, run, wanted, own)
    return True


@inlined
def _is_layover(run: Run, row: int) -> bool:
    visit = run.visits[row]
    return not visit.is_over and (visit.stays_on or visit.enters_siding or visit.stabled)


@compiled
def _take_from_its_train(
    instance: Instance, trial: Trial, run: Run, call: int, instead: int
) -> None:
    run.decisions[edit(trial, run, call)].is_cancelled = False
    for row in range(trial.cursor.first_visit, run.progress.visits):
        visit = run.visits[row]
        if visit.call == call and visit.arrival == NO_TIME and visit.previous != NONE:
            offered = instead if NONE < instead < instance.rules.timetabled_calls else BY_RULE
            run.decisions[edit(trial, run, run.visits[visit.previous].slot)].next_work = offered


@compiled
def _departure_near(instance: Instance, trial: Trial, station: int, time: int) -> int:
    best, nearest, place = NONE, FOREVER, instance.stations[station]
    starts_only = not instance.limits.resumes_trips or chance(trial, 0.5)
    for index in range(place.first_departure, place.end_departure):
        call = instance.calls[instance.departures[index]]
        apart = abs(call.departure - time) + (
            2 * NEAR if starts_only and call.previous != NONE else 0
        )
        if apart < nearest:
            best, nearest = instance.departures[index], apart
    return best


@compiled
def restore_trip(instance: Instance, trial: Trial, run: Run) -> bool:
    """Give calls that nobody makes to a train that is at their station at about that time."""
    place = costly_place(trial) if trial.cursor.costs else 0
    if place >= 0:
        return False
    call = ~place if chance(trial, 0.5) else instance.trips[instance.calls[~place].trip].first
    planned, chosen, seen = instance.calls[call], NONE, 0
    for row in range(trial.cursor.first_visit, run.progress.visits):
        visit = run.visits[row]
        is_near = -NEAR < planned.departure - visit.arrival < 2 * NEAR
        if visit.station == planned.station and is_near and _is_layover(run, row):
            seen += 1
            chosen = row if below(trial, seen) == 0 else chosen
    was_cancelled = run.decisions[call].is_cancelled
    run.decisions[edit(trial, run, call)].is_cancelled = False
    if chosen != NONE:
        run.decisions[edit(trial, run, run.visits[chosen].slot)].next_work = call
    return chosen != NONE or was_cancelled


@compiled
def cancel_trip(instance: Instance, trial: Trial, run: Run, row: int) -> bool:
    """A trip that has yet to start, and perhaps the one back too."""
    number = run.visits[row].trip
    if number != NONE and chance(trial, 0.3):
        number = instance.trips[number].next
    if number == NONE or instance.trips[number].start < instance.rules.now - NEAR:
        return False
    cancels = not run.decisions[instance.trips[number].first].is_cancelled
    for _ in range(1 + below(trial, 2)):
        if number != NONE:
            run.decisions[edit(trial, run, instance.trips[number].first)].is_cancelled = cancels
            number = instance.trips[number].next
    return True


@compiled
def send_reserve(instance: Instance, trial: Trial, run: Run) -> bool:
    """Send for a train from its depot, send for it at another time, or leave it there."""
    chosen, seen, rules = NONE, 0, instance.rules
    for number in range(len(instance.units)):
        if instance.units[number].is_in_depot:
            seen += 1
            chosen = number if below(trial, seen) == 0 else chosen
    if chosen == NONE:
        return False
    decision = run.decisions[
        edit(trial, run, routing.slot_of(instance, chosen, rules.timetabled_calls, 0))
    ]
    if decision.not_before != NO_TIME and chance(trial, 0.3):
        decision.not_before, decision.next_work = NO_TIME, BY_RULE
        return True
    if decision.not_before != NO_TIME and decision.next_work == BY_RULE and chance(trial, 0.6):
        decision.not_before = max(decision.not_before + either_way(trial, 20, 600), rules.now)
        return True
    time = rules.now + below(trial, min(rules.horizon, trial.cursor.until) - rules.now)
    decision.not_before, decision.next_work = rules.now if chance(trial, 0.3) else time, BY_RULE
    if (
        len(instance.trips)
        and rules.timetable_holds
        and (not instance.limits.runs_extras or chance(trial, 0.5))
    ):
        depot = instance.calls[instance.units[chosen].depot_call]
        decision.not_before, decision.next_work = (
            rules.now,
            _departure_near(instance, trial, depot.station, time),
        )
    return True


@compiled
def change_policy(instance: Instance, trial: Trial, run: Run) -> bool:
    policy, rules, limits = run.policy, instance.rules, instance.limits
    choice, shift = below(trial, 9), either_way(trial, 30, 1200)
    if choice == 0 and len(instance.diversions):
        policy.margin += shift // 2
    elif choice == 1 and limits.runs_wrong_line:
        policy.single_line_patience = max(policy.single_line_patience + shift // 3, 0)
    elif choice == 2 and limits.max_early:
        policy.early, policy.early_until = (
            limits.max_early,
            max(policy.early_until, rules.now) + 3 * shift,
        )
    elif choice == 3 and limits.changes_platforms:
        policy.replatform_until = max(policy.replatform_until, rules.now) + 3 * shift
    elif choice == 4 and limits.swaps_trains:
        policy.steps_up = not policy.steps_up
    elif choice == 5 and limits.cancels:
        policy.strict_from += 2 * shift
    elif choice == 6 and limits.cancels and limits.amends:
        policy.patience = min(between(trial, 30, 3600), limits.max_delay)
    elif choice in (6, 7, 8) and limits.times_regulation:
        policy.regulate_from = min(max(policy.regulate_from + shift, rules.reopened), rules.horizon)
    elif choice == 7 and limits.cancels and limits.amends:
        policy.longest_hold = between(trial, 60, 3600) if chance(trial, 0.8) else FOREVER
    elif choice == 8 and limits.amends and limits.resumes_trips:
        policy.turns_within = max(policy.turns_within + shift, 0)
    else:
        return False
    return True
