"""Whose turn it is. A train is on the agenda, or waits for another train to move."""

from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NONE
from turnback.solver.kernel.state import RESTING, Run

TRAIN_BITS = 16
"""An entry of the agenda is a time, with the train's number in its low bits to break ties."""

IDLE = FOREVER << TRAIN_BITS

NOTICE = 45
"""A train that turns out later than it was due by more than this lets others take their turn.
Less keeps closer to first come, first served, and costs more tries."""


@inlined
def next_due(run: Run) -> tuple[int, int]:
    """The time and the train."""
    return run.agenda[1] >> TRAIN_BITS, run.agenda[1] & ((1 << TRAIN_BITS) - 1)


@inlined
def schedule(run: Run, number: int, time: int) -> None:
    run.trains[number].due = time
    _enter(run, number, (time << TRAIN_BITS) + number)


@inlined
def withdraw(run: Run, number: int) -> None:
    _enter(run, number, IDLE)


@inlined
def is_idle(run: Run, number: int) -> bool:
    """Whether a train has no turn to come, and waits for no other."""
    return (
        run.trains[number].waits_for == NONE and run.agenda[len(run.agenda) // 2 + number] >= IDLE
    )


@inlined
def wait_for(run: Run, number: int, other: int) -> bool:
    """Returns whether that closes a circle of trains that wait for each other."""
    train, ahead = run.trains[number], run.trains[other]
    train.waits_for, train.next_waiter, ahead.first_waiter = other, ahead.first_waiter, number
    withdraw(run, number)
    if ahead.state == RESTING and ahead.waits_for == NONE and ahead.due > run.progress.clock:
        schedule(run, other, run.progress.clock)  # It may be able to take an earlier trip.
    for _ in range(len(run.trains)):
        other = run.trains[other].waits_for
        if other in (NONE, number):
            break
    return other == number


@inlined
def wake_waiters(run: Run, number: int) -> None:
    """They keep the time at which they were due, and so go before those that came later."""
    waiter, run.trains[number].first_waiter = run.trains[number].first_waiter, NONE
    while waiter != NONE:
        train = run.trains[waiter]
        train.waits_for = NONE
        schedule(run, waiter, train.due)
        waiter = train.next_waiter


@compiled
def wake(run: Run, number: int) -> None:
    """Give a train its turn now, whatever it was waiting for."""
    train = run.trains[number]
    if train.waits_for != NONE:
        wake_waiters(run, train.waits_for)
    schedule(run, number, min(train.due, run.progress.clock))


@inlined
def _enter(run: Run, number: int, entry: int) -> None:
    node = len(run.agenda) // 2 + number
    run.agenda[node] = entry
    while node > 1:
        entry = min(entry, run.agenda[node ^ 1])
        node >>= 1
        run.agenda[node] = entry
