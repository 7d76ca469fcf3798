"""Simulated annealing over decisions: one change at a time, kept if it pays or nearly does."""

from math import log
from typing import NamedTuple

from turnback.solver.kernel import dispatching, pricing
from turnback.solver.kernel.compiling import compiled, entry, inlined
from turnback.solver.kernel.pricing import Price, Pricing
from turnback.solver.kernel.records import FOREVER, NONE, Floats, Record
from turnback.solver.kernel.references import by_reference
from turnback.solver.kernel.state import Run, restore
from turnback.solver.kernel.tables import Instance
from turnback.solver.search import fleet_changes, route_changes, timing_changes, trial
from turnback.solver.search.trial import Trial

# The kinds of change. The last two concern the whole run, so no window will do for them.
WITHDRAW, HOLD, HOLD_IN_TURN, SPACE_OUT, SWAP, RUN_EARLY, DIVERT = range(7)
PLATFORM, STOPS, WORK, RESTORE, CANCEL, RESERVE, POLICY = range(7, 14)

WINDOWS_FROM = 1200
"""A run with fewer visits is made whole in each trial. A window would save little."""

TRIALS_A_WINDOW, WINDOW = 30, 600
"""Trials change visits within this many seconds of one that is worth changing. Each window costs
about two trials to open, and fewer of them leave more of the run unvisited."""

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
    look_beyond: int = FOREVER
    """How far past its window a change is first tried."""
    value: float
    trials: int


class Window(Record):
    """On a long run, a change is tried on a part of it first, and on the whole if that pays."""

    until: int
    """Where the part ends. It begins at the checkpoint."""
    objective: float
    value: float
    """Those of the part, under the present decisions."""
    trials_left: int


@by_reference
class Annealing(NamedTuple):
    """The four runs share their decisions and their policy."""

    schedule: Schedule
    window: Window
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
    schedule, window, cursor = state.schedule, state.window, state.trial.cursor
    state.tried.progress.steps = window.trials_left = cursor.first_visit = 0
    cursor.end_visit = FOREVER
    _try(instance, prices, state, state.start, FOREVER)
    _adopt(instance, prices, state)
    has_windows = state.present.progress.visits > WINDOWS_FROM
    while state.tried.progress.steps < schedule.work:
        if has_windows and window.trials_left <= 0:
            _open_window(instance, prices, state)
        kind, window.trials_left = _change(instance, state), window.trials_left - 1
        state.tried.progress.steps += 20
        if kind != NONE and _pays(instance, prices, state, kind, has_windows and kind < RESERVE):
            _adopt(instance, prices, state)
        else:
            trial.undo(state.trial, state.tried)


@compiled
def _try(instance: Instance, prices: Pricing, state: Annealing, since: Run, until: int) -> float:
    """The value of the decisions, if they are followed from where another run stands."""
    restore(state.tried, since)
    pricing.price_run(instance, prices, state.tried, until)
    state.tried.progress.steps += since.progress.visits // 3
    return _value(state.schedule, prices.price)


@inlined
def _value(schedule: Schedule, price: Price) -> float:
    weighed = schedule.changes_rate * price.changes + schedule.overrun_rate * price.overrun
    return price.objective + price.slow_return + weighed


@inlined
def _pays(instance: Instance, prices: Pricing, state: Annealing, kind: int, in_part: bool) -> bool:
    """Only the whole run decides, since a change may reach outside its window."""
    schedule, window = state.schedule, state.window
    cooling = schedule.last_temperature / schedule.first_temperature
    done = state.tried.progress.steps / schedule.work
    bearable = -schedule.first_temperature * cooling**done * log(trial.uniform(state.trial))
    objective, value = window.objective, window.value
    schedule.trials += 1
    if in_part:
        value = _try(instance, prices, state, state.checkpoint, window.until)
        objective = prices.price.objective
        # A change that only adds a decision is not worth a whole run.
        is_idle = _is_same(objective, window.objective)
        if not _is_kept(value, window.value, 0.0 if is_idle else bearable, kind):
            return False
    whole = _try(instance, prices, state, state.start, FOREVER)
    if not _is_kept(whole, schedule.value, bearable, kind):
        return False
    window.objective, window.value = objective, value
    window.trials_left *= int(in_part)
    return True


@inlined
def _is_kept(new: float, old: float, bearable: float, kind: int) -> bool:
    return kind == WITHDRAW if _is_same(new, old) else new - old < bearable


@inlined
def _is_same(new: float, old: float) -> bool:
    return abs(new - old) <= 1e-12 * abs(old)


@compiled
def _adopt(instance: Instance, prices: Pricing, state: Annealing) -> None:
    kept, price = state.price, prices.price
    kept.objective, kept.changes, kept.overrun = price.objective, price.changes, price.overrun
    kept.slow_return, kept.is_settled = price.slow_return, price.is_settled
    state.schedule.value = _value(state.schedule, price)
    restore(state.present, state.tried)
    trial.keep(state.trial)
    trial.note_costs(instance, state.trial, prices, state.present)


@compiled
def _open_window(instance: Instance, prices: Pricing, state: Annealing) -> None:
    checkpoint, cursor, window = state.checkpoint, state.trial.cursor, state.window
    cursor.first_visit, cursor.end_visit, time = 0, FOREVER, instance.rules.now
    row = trial.pick_visit(state.trial, state.present)
    if row != NONE:
        time = max(time, state.present.visits[row].arrival, state.present.visits[row].ready)
    restore(checkpoint, state.start)
    if time - WINDOW > checkpoint.progress.clock:
        checkpoint.progress.steps = 0
        dispatching.dispatch(instance, checkpoint, time - WINDOW, time - WINDOW)
        state.tried.progress.steps += checkpoint.progress.steps
        cursor.first_visit = checkpoint.progress.visits
    cursor.end_visit = _first_after(state.present, max(row, cursor.first_visit), time + WINDOW)
    window.until, window.trials_left = time + WINDOW + state.schedule.look_beyond, TRIALS_A_WINDOW
    window.value = _try(instance, prices, state, checkpoint, window.until)
    window.objective = prices.price.objective


@inlined
def _first_after(run: Run, row: int, time: int) -> int:
    """Visits are booked in about the order of their times, but for some that closed track holds."""
    late = 0
    while row < run.progress.visits and late < len(run.trains) // 4 + 2:
        late, row = late + 1 if run.visits[row].left > time else 0, row + 1
    return row


@compiled
def _change(instance: Instance, state: Annealing) -> int:
    """Returns the kind of change made, or NONE. Of two kinds, it is the later in the list."""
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
                made = max(made, kind)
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
    if kind == RESERVE:
        return fleet_changes.send_reserve(instance, tried, run)
    return fleet_changes.change_policy(instance, tried, run)
