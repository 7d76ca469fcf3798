"""Frees trains that wait for each other in a circle, by the mildest means that will do.

If none will, they stay where they are, and so do the trains behind them.
"""

from turnback.solver.kernel import agenda, booking, routing, single_line
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NONE
from turnback.solver.kernel.state import (
    DECLINE,
    INSIST,
    LEAVE_LINE,
    OTHER_PLATFORM,
    PUSH_ON,
    RESTING,
    RUNNING,
    STANDING,
    Run,
)
from turnback.solver.kernel.tables import REJOIN, Instance

# Beside the remedies that a train remembers, which are bits.
_LEAVE_SINGLE_LINE, _GO_WITH_TRAFFIC, _SET_BACK = -1, -2, -3

REMEDIES = (
    INSIST,
    _LEAVE_SINGLE_LINE,
    OTHER_PLATFORM,
    PUSH_ON,
    DECLINE,
    LEAVE_LINE,
    _GO_WITH_TRAFFIC,
    _SET_BACK,
)

MOST_REVERSALS = 3
"""Without a limit, two trains could be sent to and fro for ever."""


@compiled
def resolve(instance: Instance, run: Run, first: int) -> None:
    for remedy in REMEDIES:
        number = first
        while True:
            if _try(instance, run, number, remedy):
                single_line.release(run, number)
                agenda.wake_waiters(run, run.trains[number].waits_for)
                agenda.wake_waiters(run, number)
                return
            number = run.trains[number].waits_for
            if number == first:
                break


@inlined
def _try(instance: Instance, run: Run, number: int, remedy: int) -> bool:
    train = run.trains[number]
    if remedy in (_GO_WITH_TRAFFIC, _SET_BACK):
        return reverse(instance, run, number, remedy == _GO_WITH_TRAFFIC)
    if remedy == _LEAVE_SINGLE_LINE:
        applies, remedy = train.is_diverting and train.wants_single_line, DECLINE
    elif remedy == INSIST:
        applies = train.gives_way
    elif remedy == DECLINE:
        applies = train.is_diverting
    elif remedy == PUSH_ON:
        applies = train.state != RUNNING
    elif remedy == OTHER_PLATFORM:
        applies = not train.is_diverting
    else:
        applies = train.wants_siding or train.state == RESTING
    if not applies or train.remedies & remedy:
        return False
    train.remedies |= remedy
    return True


@compiled
def reverse(instance: Instance, run: Run, number: int, with_traffic: bool) -> bool:
    """Send a standing train the other way, as an extra train, if it can get back to its track."""
    train = run.trains[number]
    if train.state != STANDING or train.reversals >= MOST_REVERSALS or train.is_faulty:
        return False
    visit, onward = run.visits[train.visit], instance.calls[train.call].next
    towards = NONE if onward == NONE else instance.calls[onward].station
    best, least = NONE, 1 if with_traffic else FOREVER
    for index in range(len(instance.positions)):
        number_of_call = instance.positions[index].call
        call = instance.calls[number_of_call]
        if call.station != visit.station or call.next == NONE or call.lays_over:
            continue
        if instance.positions[index].is_withdrawal:
            break
        row = routing.routing_row(instance, number_of_call, visit.platform, REJOIN)
        if instance.calls[call.next].station != towards and instance.routing[row].cost < least:
            best, least = number_of_call, instance.routing[row].cost
    if best == NONE:
        return False
    booking.give_up_duty(run, number)
    train.call, train.routing, train.remedies = best, REJOIN, 0
    train.reversals += 1
    run.progress.last_resorts += 1
    return True
