"""Changes to when trains leave, and to which goes first. Each says whether it changed anything."""

from turnback.solver.kernel import regulation
from turnback.solver.kernel.compiling import compiled
from turnback.solver.kernel.records import NO_TIME, NONE
from turnback.solver.kernel.state import Run, last_of_stay
from turnback.solver.kernel.tables import Instance
from turnback.solver.search.trial import Trial, below, between, chance, edit, either_way


@compiled
def hold(trial: Trial, run: Run, row: int) -> bool:
    """Lengthen or shorten a stop, and perhaps give the time back at a neighbouring one."""
    visit, seconds = run.visits[row], either_way(trial, 3, 240)
    if not _hold_for(trial, run, row, seconds):
        return False
    if chance(trial, 0.4):
        backwards = chance(trial, 0.5)
        for _ in range(between(trial, 1, 5)):
            row = visit.previous if backwards else visit.next
            if row == NONE:
                return True
            visit = run.visits[row]
        _hold_for(trial, run, row, -seconds)
    return True


@compiled
def hold_in_turn(trial: Trial, run: Run, row: int) -> bool:
    """Split a long gap among the trains before it, holding each less than the one after."""
    seconds, trains, changed = either_way(trial, 10, 400), between(trial, 2, 8), False
    for place in range(trains):
        changed |= _hold_for(trial, run, row, seconds * (trains - place) // trains)
        row = run.visits[row].before_on_platform
        if row == NONE:
            break
        row = last_of_stay(run.visits, row)
    return changed


@compiled
def _hold_for(trial: Trial, run: Run, row: int, seconds: int) -> bool:
    """Move a departure by as much as its own hold can."""
    visit = run.visits[row]
    if visit.is_over or visit.departure == NO_TIME or (seconds < 0 and not visit.is_held):
        return False
    decision = run.decisions[edit(trial, run, visit.slot)]
    decision.hold = max(visit.departure - visit.ready + seconds, 0)
    decision.gap, decision.not_before = (
        0,
        NO_TIME if visit.previous != NONE else decision.not_before,
    )
    return True


@compiled
def space_out(trial: Trial, run: Run, row: int) -> bool:
    """Have a train, and perhaps those before it, leave some time behind the one in front."""
    visit = run.visits[row]
    if min(visit.departure, regulation.last_departure(run, visit)) == NO_TIME:
        return False
    gap = max(
        visit.departure - regulation.last_departure(run, visit) + either_way(trial, 10, 200), 0
    )
    along_train = chance(trial, 0.3)
    for _ in range(between(trial, 1, 8)):
        if row == NONE or run.visits[row].is_over:
            break
        visit = run.visits[row]
        decision = run.decisions[edit(trial, run, visit.slot)]
        decision.gap, decision.hold = gap, 0
        row = visit.next if along_train else visit.before_on_platform
    return True


@compiled
def swap(trial: Trial, run: Run, row: int) -> bool:
    """Let a train go before the one that it followed, from where their ways meet."""
    visit = run.visits[row]
    other = visit.held_back_by
    if other == NONE or chance(trial, 0.2):
        other = visit.before_on_track if chance(trial, 0.5) else visit.before_on_platform
    while other != NONE and visit.way != NONE and run.visits[other].way == visit.way:
        visit, other = run.visits[visit.previous], run.visits[other].previous
    if other == NONE or run.visits[other].train == visit.train:
        return False
    first = run.visits[other]
    # A train on a single line has booked all of it at once, from where it went in.
    while first.way != NONE and first.previous + 1 == other and chance(trial, 0.8):
        other, first = first.previous, run.visits[first.previous]
    yielding = first if first.way == NONE else run.visits[first.previous]
    leading = visit if visit.way == NONE else run.visits[visit.previous]
    if yielding.is_over or leading.is_over:
        return False
    apart = max(leading.ready - yielding.ready, 0)
    if chance(trial, 0.7):
        run.decisions[edit(trial, run, yielding.slot)].lead -= apart + between(trial, 50, 400)
        run.decisions[edit(trial, run, leading.slot)].lead = max(
            run.decisions[leading.slot].lead, 1
        )
    else:
        run.decisions[edit(trial, run, leading.slot)].lead += apart + between(trial, 50, 400)
    return True


@compiled
def run_early(instance: Instance, trial: Trial, run: Run, row: int) -> bool:
    """Let a trip run ahead of its times, as a whole or from or up to a call."""
    visit, most = run.visits[row], instance.limits.max_early
    if visit.trip == NONE:
        return False
    trip, part = instance.trips[visit.trip], below(trial, 4)
    early = (most, most, -1, 1 + below(trial, most))[below(trial, 4)]
    for call in range(
        visit.call if part == 0 else trip.first, (visit.call if part == 1 else trip.last) + 1
    ):
        run.decisions[edit(trial, run, call)].early = early
    return True
