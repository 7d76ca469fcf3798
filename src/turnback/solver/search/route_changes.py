"""Changes to where trains go and stop. Each says whether it changed anything."""

from turnback.solver.kernel import roster, routing
from turnback.solver.kernel.compiling import compiled
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE
from turnback.solver.kernel.state import REFUSED, Run, Visit
from turnback.solver.kernel.tables import CROSS, Instance
from turnback.solver.search.trial import Trial, below, between, chance, edit

UNUSUAL = 0.25
"""How often a diversion is tried that no pattern makes, against one that some pattern does."""

MOST_IN_A_ROW = 4
"""Stations that a late train passes to catch up."""


@compiled
def divert(instance: Instance, trial: Trial, run: Run, row: int) -> bool:
    """Turn or cross a train that runs on, or run on one that does not."""
    visit = run.visits[row]
    chosen, wanted = visit.diversion, REFUSED
    if chosen == NONE:
        position = instance.positions[instance.calls[visit.call].position]
        chosen = wanted = position.first_diversion + below(
            trial, position.end_diversion - position.first_diversion
        )
        if chosen == position.end_diversion or not _could_divert(instance, run, visit, chosen):
            return False
        is_usual = instance.diversions[chosen].begins != FOREVER
        if not (is_usual or instance.diversions[chosen].kind == CROSS or chance(trial, UNUSUAL)):
            return False
    diversion, decision = instance.diversions[chosen], run.decisions[edit(trial, run, visit.slot)]
    decision.turn = wanted if diversion.on_arrival else REFUSED
    decision.divert = REFUSED if diversion.on_arrival else wanted
    decision.platform, decision.next_work = NONE, trial.blank_decision[0].next_work
    _forget_what_follows(
        instance, trial, run, visit, diversion.kind == CROSS and chance(trial, 0.5)
    )
    return True


@compiled
def _could_divert(instance: Instance, run: Run, visit: Visit, chosen: int) -> bool:
    diversion = instance.diversions[chosen]
    if not diversion.is_allowed:
        return False
    if diversion.kind == CROSS:
        return routing.wait_at_closed_track(instance, visit.call, visit.ready) > 0
    if diversion.platform in (NONE, visit.platform):
        return True
    if not diversion.on_arrival or visit.has_set_out or visit.way == NONE:
        return False
    return (
        routing.way_between(instance, instance.ways[visit.way].origin, diversion.platform) != NONE
    )


@compiled
def _forget_what_follows(
    instance: Instance, trial: Trial, run: Run, visit: Visit, keep_times: bool
) -> None:
    """The train's later decisions were made for the way that it no longer takes."""
    while visit.next != NONE:
        visit = run.visits[visit.next]
        decision = run.decisions[visit.slot]
        if keep_times or visit.trip != NONE:
            if decision.platform == NONE:
                continue
            run.decisions[edit(trial, run, visit.slot)].platform = NONE
        else:
            run.decisions[edit(trial, run, visit.slot)] = trial.blank_decision[0]


@compiled
def change_platform(instance: Instance, trial: Trial, run: Run, row: int) -> bool:
    visit = run.visits[row]
    if visit.way == NONE or visit.has_set_out:
        return False
    origin, chosen, seen = instance.platforms[instance.ways[visit.way].origin], NONE, 0
    for number in range(origin.first_way, origin.end_way):
        way = instance.ways[number]
        if (
            way.station == visit.station
            and number != visit.way
            and routing.is_open_to(instance, visit.call, number)
        ):
            seen += 1
            chosen = way.target if below(trial, seen) == 0 else chosen
    if chosen != NONE:
        run.decisions[edit(trial, run, visit.slot)].platform = chosen
    return chosen != NONE


@compiled
def change_stops(instance: Instance, trial: Trial, run: Run, row: int) -> bool:
    """Skip, add or restore a stop, or several of one trip."""
    visit = run.visits[row]
    if visit.trip == NONE:
        return False
    if instance.limits.skips_to_catch_up and chance(trial, 0.7):
        return _catch_up(instance, trial, run, visit)
    trip, changed = instance.trips[visit.trip], 0
    wanted, share = (
        between(trial, 1, 12) if chance(trial, 0.5) else 1,
        1.0 if chance(trial, 0.5) else 0.5,
    )
    stops = not visit.stops if chance(trial, 0.7) else chance(trial, 0.5)
    for call in range(max(visit.call, trip.first + 1), trip.last if not trip.is_empty else 0):
        planned, decision = instance.calls[call], run.decisions[call]
        if changed == wanted:
            break
        if (planned.stops != decision.changes_stop) == stops or not chance(trial, share):
            continue
        may_add = (
            instance.stations[planned.station].is_served
            and planned.departure < instance.rules.horizon
        )
        may = (
            instance.limits.skips_stops and not planned.reverses
            if planned.stops
            else instance.limits.adds_stops and may_add
        )
        if may or decision.changes_stop:
            run.decisions[edit(trial, run, call)].changes_stop = stops != planned.stops
            changed += 1
    return changed > 0


@compiled
def _catch_up(instance: Instance, trial: Trial, run: Run, visit: Visit) -> bool:
    """A late train passes a few stations in a row, which is one order, in place of any others."""
    trip = instance.trips[visit.trip]
    if visit.has_set_out or visit.arrival - instance.calls[visit.call].arrival <= roster.ON_TIME:
        return False
    end = visit.call + 1 + below(trial, MOST_IN_A_ROW)
    for call in range(trip.first + 1, trip.last):
        planned = instance.calls[call]
        passes = visit.call <= call < end and planned.stops and not planned.reverses
        if run.decisions[call].changes_stop != passes:
            run.decisions[edit(trial, run, call)].changes_stop = passes
    return trial.cursor.edits > 0


@compiled
def withdraw(trial: Trial, run: Run, row: int) -> bool:
    """Drop a decision that later ones may have made needless."""
    visit, blank = run.visits[row], trial.blank_decision[0]
    was = run.decisions[visit.slot]
    of_times = (
        was.hold or was.gap or was.lead or (was.not_before != NO_TIME and visit.previous != NONE)
    )
    of_route = was.platform != NONE or was.changes_stop or was.next_work != blank.next_work
    if not (of_times or of_route):
        return False
    decision = run.decisions[edit(trial, run, visit.slot)]
    if of_times and not (of_route and chance(trial, 0.5)):
        decision.hold = decision.gap = decision.lead = 0
        decision.not_before = decision.not_before if visit.previous == NONE else NO_TIME
    else:
        decision.platform, decision.changes_stop, decision.next_work = NONE, False, blank.next_work
    return True
