"""The dispatching rule: trains take their turns first come, first served, and obey Decisions."""

from turnback.solver.kernel import agenda, arriving, deadlocks, departing, roster
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import BLOCKED, FOREVER, NO_TIME, NONE
from turnback.solver.kernel.state import ARRIVING, GONE, RUNNING, Run
from turnback.solver.kernel.tables import Instance

CHECK_EVERY = 120
"""Seconds of the clock between two looks at whether a run can stop."""

MOST_TRIES = 200
"""A run in which trains try this often for each visit that it has room for is going nowhere."""


@compiled
def dispatch(instance: Instance, run: Run, at_least: int, at_most: int) -> bool:
    """Book every departure before `at_least`, and go on until the timetable is back.

    Returns whether it is, which on a line with routes is not asked. The clock stops at `at_most`.
    """
    progress, check = run.progress, at_least
    last_step = progress.steps + MOST_TRIES * len(run.trains) + 8 * len(run.visits)
    while progress.visits + 3 < len(run.visits) and progress.steps < last_step:
        time, number = agenda.next_due(run)
        if time >= check:
            if _has_booked(run, at_least) and (len(instance.trips) == 0 or time > BLOCKED):
                return time > BLOCKED and _all_gone(run)
            if _has_booked(run, at_least) and roster.is_back_to_timetable(instance, run):
                return True
            if time >= at_most:
                return False
            check = min(time + (CHECK_EVERY if len(instance.trips) else 30), at_most)
        progress.clock, progress.steps = max(progress.clock, time), progress.steps + 1
        _take_turn(instance, run, number)
    return False


@inlined
def _take_turn(instance: Instance, run: Run, number: int) -> None:
    train, other = run.trains[number], NONE
    if train.state == RUNNING:
        other = arriving.come_in(instance, run, number)
    elif train.state == ARRIVING:
        arriving.was_already_there(instance, run, number)
    else:
        other = departing.set_out(instance, run, number)
    if other == departing.NO_WAY_ON:
        if not deadlocks.reverse(instance, run, number, False):
            agenda.withdraw(run, number)
    elif other != NONE:
        train.due = train.due if train.due != NO_TIME else run.progress.clock
        if agenda.wait_for(run, number, other):
            deadlocks.resolve(instance, run, number)


@compiled
def _has_booked(run: Run, time: int) -> bool:
    """Whether no train can still be given a departure before `time`."""
    soonest, _ = agenda.next_due(run)
    for number in range(len(run.trains) if soonest < time + 2 * roster.BOOKING_LAG else 0):
        train = run.trains[number]
        if train.state == GONE or train.visit == NONE or train.due == FOREVER:
            continue
        visit = run.visits[train.visit]
        if (
            max(visit.arrival, visit.left, visit.ready) < time
            and train.due < time + roster.BOOKING_LAG
        ):
            return False
    return True


@inlined
def _all_gone(run: Run) -> bool:
    for number in range(len(run.trains)):  # noqa: SIM110 (Numba compiles no generator)
        if run.trains[number].state != GONE:
            return False
    return True
