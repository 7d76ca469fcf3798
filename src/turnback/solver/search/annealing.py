"""Simulated annealing over decisions: one change at a time, kept if it pays or nearly does."""

from math import log
from typing import NamedTuple

from turnback.solver.kernel import dispatching, pricing
from turnback.solver.kernel.compiling import compiled, entry, inlined
from turnback.solver.kernel.pricing import Price, Pricing
from turnback.solver.kernel.records import NONE, Floats, Record
from turnback.solver.kernel.references import by_reference
from turnback.solver.kernel.state import Run, restore
from turnback.solver.kernel.tables import Instance
from turnback.solver.search import fleet_changes, route_changes, timing_changes, trial
from turnback.solver.search.trial import Trial

# The kinds of change. The last two concern the whole run, so they need it made from its start.
HOLD, HOLD_IN_TURN, SPACE_OUT, SWAP, RUN_EARLY, DIVERT, PLATFORM = range(7)
STOPS, WITHDRAW, WORK, RESTORE, CANCEL, RESERVE, POLICY = range(7, 14)

CHECKPOINT_FROM = 1200
"""A run with fewer visits is made from its start each time. A checkpoint would save little."""

TRIALS_A_CHECKPOINT = 25

TWO_AT_ONCE = 0.15
"""Some changes pay only together, as when trains are turned on both sides of a blockage."""


class Schedule(Record):
    work: int
    """In the dispatcher's steps."""
    first_temperature: float
    last_temperature: float
    changes_rate: float
    overrun_rate: float
    """What a unit of each adds to the objective."""
    value: float
    trials: int


@by_reference
class Annealing(NamedTuple):
    """The four runs share their decisions and their policy."""

    schedule: Schedule
    shares: Floats
    """Of each kind of change, added up from the first."""
    trial: Trial
    start: Run
    checkpoint: Run
    tried: Run
    present: Run
    price: Price
    """That of the present run."""


@entry
def anneal(instance: Instance, prices: Pricing, state: Annealing) -> None:
    """Price the decisions as they stand, and then change them until the work is done."""
    schedule, tried, cursor = state.schedule, state.tried, state.trial.cursor
    tried.progress.steps, trials_left, is_new = 0, 0, True
    restore(state.checkpoint, state.start)
    while is_new or tried.progress.steps < schedule.work:
        kind = NONE
        if not is_new:
            kind = _change(instance, state)
            tried.progress.steps += 20
            if kind == NONE:
                trial.undo(state.trial, tried)
                continue
        restore(tried, state.checkpoint)
        pricing.price_run(instance, prices, tried)
        tried.progress.steps += state.checkpoint.progress.visits // 3
        schedule.trials += 1
        if is_new or _is_accepted(state, prices.price, kind):
            _adopt(instance, prices, state)
        else:
            trial.undo(state.trial, tried)
        is_new, trials_left = False, trials_left - 1
        if trials_left <= 0 and schedule.work and state.present.progress.visits > CHECKPOINT_FROM:
            is_new, trials_left = True, TRIALS_A_CHECKPOINT
            _move_checkpoint(instance, state)
            is_new = tried.progress.steps < schedule.work
    cursor.first_visit = 0


@inlined
def _value(schedule: Schedule, price: Price) -> float:
    return (
        price.objective
        + schedule.changes_rate * price.changes
        + schedule.overrun_rate * price.overrun
    )


@inlined
def _is_accepted(state: Annealing, price: Price, kind: int) -> bool:
    schedule = state.schedule
    loss = _value(schedule, price) - schedule.value
    if abs(loss) <= 1e-12 * abs(schedule.value):
        return kind == WITHDRAW
    cooling = schedule.last_temperature / schedule.first_temperature
    done = state.tried.progress.steps / schedule.work
    temperature: float = schedule.first_temperature * cooling**done
    return loss < -temperature * log(trial.uniform(state.trial))


@compiled
def _adopt(instance: Instance, prices: Pricing, state: Annealing) -> None:
    kept, price = state.price, prices.price
    kept.objective, kept.changes, kept.overrun = price.objective, price.changes, price.overrun
    kept.is_settled, state.schedule.value = price.is_settled, _value(state.schedule, price)
    restore(state.present, state.tried)
    trial.keep(state.trial)
    trial.note_costs(instance, state.trial, prices, state.present)


@compiled
def _move_checkpoint(instance: Instance, state: Annealing) -> None:
    """To a little before a visit that is worth changing. Often it stays at the start."""
    checkpoint, cursor = state.checkpoint, state.trial.cursor
    cursor.first_visit = 0
    row = trial.pick_visit(state.trial, state.present)
    restore(checkpoint, state.start)
    if row != NONE and trial.chance(state.trial, 0.7):
        visit = state.present.visits[row]
        time = max(visit.arrival, visit.left, visit.ready) - 900
        checkpoint.progress.steps = 0
        dispatching.dispatch(instance, checkpoint, time, time)
        state.tried.progress.steps += checkpoint.progress.steps
    if checkpoint.progress.visits > state.start.progress.visits:
        cursor.first_visit = checkpoint.progress.visits


@compiled
def _change(instance: Instance, state: Annealing) -> int:
    """Returns the kind of change made, or NONE."""
    made = NONE
    for _ in range(2 if trial.chance(state.trial, TWO_AT_ONCE) else 1):
        drawn, kind = trial.uniform(state.trial) * state.shares[POLICY], 0
        while state.shares[kind] < drawn:
            kind += 1
        for _ in range(30):
            row = trial.pick_visit(state.trial, state.present)
            if (row != NONE or kind in (RESTORE, RESERVE, POLICY)) and _make(
                instance, state.trial, state.present, kind, row
            ):
                made = kind if made in (NONE, WITHDRAW) else made
                break
    return made


@inlined
def _make(instance: Instance, tried: Trial, run: Run, kind: int, row: int) -> bool:  # noqa: C901
    if kind == HOLD:
        return timing_changes.hold(tried, run, row)
    if kind == HOLD_IN_TURN:
        return timing_changes.hold_in_turn(tried, run, row)
    if kind == SPACE_OUT:
        return timing_changes.space_out(tried, run, row)
    if kind == SWAP:
        return timing_changes.swap(tried, run, row)
    if kind == RUN_EARLY:
        return timing_changes.run_early(instance, tried, run, row)
    if kind == DIVERT:
        return route_changes.divert(instance, tried, run, row)
    if kind == PLATFORM:
        return route_changes.change_platform(instance, tried, run, row)
    if kind == STOPS:
        return route_changes.change_stops(instance, tried, run, row)
    if kind == WITHDRAW:
        return route_changes.withdraw(tried, run, row)
    if kind == WORK:
        return fleet_changes.change_work(instance, tried, run, row)
    if kind == RESTORE:
        return fleet_changes.restore_trip(instance, tried, run)
    if kind == CANCEL:
        return fleet_changes.cancel_trip(instance, tried, run, row)
    if tried.cursor.first_visit:
        return False
    if kind == RESERVE:
        return fleet_changes.send_reserve(instance, tried, run)
    return fleet_changes.change_policy(instance, tried, run)
