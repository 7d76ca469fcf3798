"""What every kind of change works with: random numbers, a visit to aim at, and a way to undo."""

from typing import NamedTuple

from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.pricing import Pricing
from turnback.solver.kernel.records import NO_TIME, NONE, Floats, Integers, Record, Table
from turnback.solver.kernel.references import by_reference
from turnback.solver.kernel.state import Decision, Policy, Run
from turnback.solver.kernel.tables import Instance

AIMED = 0.6
"""The share of changes that are aimed where the cost arises. The rest find what that misses."""


class Cursor(Record):
    seed: int
    edits: int
    first_visit: int
    end_visit: int
    """Only the visits between these are changed."""
    until: int
    """It is no use to change those after this time."""
    costs: int


@by_reference
class Trial(NamedTuple):
    cursor: Cursor
    edited_slots: Integers
    old_decisions: Table[Decision]
    blank_decision: Table[Decision]
    policies: Table[Policy]
    """The run's own, and a copy to go back to."""
    costly: Integers
    """Where the present plan's cost arises: visits, and as `~call` the calls that nobody makes."""
    cost_so_far: Floats


@inlined
def below(trial: Trial, limit: int) -> int:
    """A random number from 0 up to `limit`, by the generator of Knuth's MMIX."""
    trial.cursor.seed = trial.cursor.seed * 6364136223846793005 + 1442695040888963407
    return (trial.cursor.seed >> 33 & 0x7FFFFFFF) * limit >> 31


@inlined
def uniform(trial: Trial) -> float:
    return (below(trial, 1 << 30) + 0.5) / (1 << 30)


@inlined
def chance(trial: Trial, share: float) -> bool:
    return uniform(trial) < share


@compiled
def between(trial: Trial, low: float, high: float) -> int:
    """Each order of size is as likely as the next."""
    return int(low * (high / low) ** uniform(trial))


@compiled
def either_way(trial: Trial, low: float, high: float) -> int:
    return between(trial, low, high) * (1 if chance(trial, 0.5) else -1)


@compiled
def edit(trial: Trial, run: Run, slot: int) -> int:
    """Keep a Decision for `undo`. Returns its slot, or a spare one if it must not change."""
    cursor, beyond = trial.cursor, len(run.decisions) - 2
    if slot >= beyond or cursor.edits == len(trial.edited_slots):
        return beyond + 1
    trial.edited_slots[cursor.edits] = slot
    trial.old_decisions[cursor.edits] = run.decisions[slot]
    cursor.edits += 1
    return slot


@compiled
def keep(trial: Trial) -> None:
    trial.cursor.edits = 0
    trial.policies[1] = trial.policies[0]


@compiled
def undo(trial: Trial, run: Run) -> None:
    for index in range(trial.cursor.edits - 1, -1, -1):
        run.decisions[trial.edited_slots[index]] = trial.old_decisions[index]
    trial.cursor.edits = 0
    trial.policies[0] = trial.policies[1]


@compiled
def note_costs(instance: Instance, trial: Trial, pricing: Pricing, run: Run) -> None:
    """Remember where the cost of the run that has just been priced arises."""
    trial.cursor.costs = 0
    for row in range(run.progress.visits):
        _note(trial, row, pricing.scoring.visit_costs[row])
    span = pricing.baseline.span
    if pricing.compares_timetable and span[0] < span[1]:
        for call in range(instance.trips[span[0]].first, instance.trips[span[1] - 1].last + 1):
            made = pricing.baseline.made[call]
            if made.visit == NONE and max(made.arrival, made.departure) == NO_TIME:
                _note(trial, ~call, made.cost)
            elif made.visit != NONE:
                _note(trial, made.visit, made.cost)


@inlined
def _note(trial: Trial, place: int, cost: float) -> None:
    count = trial.cursor.costs
    if cost > 0 and count < len(trial.costly):
        trial.costly[count] = place
        trial.cost_so_far[count] = cost + (trial.cost_so_far[count - 1] if count else 0.0)
        trial.cursor.costs += 1


@compiled
def costly_place(trial: Trial) -> int:
    """Drawn in proportion to its cost. There must be one."""
    low, high = 0, trial.cursor.costs - 1
    wanted = uniform(trial) * trial.cost_so_far[high]
    while low < high:
        middle = (low + high) // 2
        if trial.cost_so_far[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return int(trial.costly[low])


@inlined
def _cause_of(trial: Trial, run: Run, row: int, end: int) -> int:
    """Go back by the train's own visits and those that held it up, to some way before `end`."""
    steps = between(trial, 1, 50) - 1
    while row >= 0 and (steps > 0 or row >= end):
        visit = run.visits[row]
        cause = visit.previous
        if NONE < visit.held_back_by < row and chance(trial, 0.5):
            cause = visit.held_back_by
        if cause < trial.cursor.first_visit or run.visits[cause].is_over:
            break
        row, steps = cause, steps - int(row < end)
    return row


@compiled
def pick_visit(trial: Trial, run: Run) -> int:
    """One that can still change, or NONE. Often it is among the causes of a cost."""
    cursor, end = trial.cursor, min(trial.cursor.end_visit, run.progress.visits)
    for _ in range(20):
        row = cursor.first_visit + below(trial, max(end - cursor.first_visit, 1))
        if cursor.costs and chance(trial, AIMED):
            row = _cause_of(trial, run, costly_place(trial), end)
        if cursor.first_visit <= row < end and not run.visits[row].is_over:
            visit = run.visits[row]
            if (
                NO_TIME
                < (visit.departure if visit.arrival == NO_TIME else visit.arrival)
                < cursor.until
            ):
                return row
    return NONE
