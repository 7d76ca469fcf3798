"""A failed train gives up its work, and follows calls of its own to a siding or depot.

Where the line has no such place it has no such calls, and keeps to its route without passengers.
"""

from turnback.solver.kernel import agenda, booking
from turnback.solver.kernel.compiling import compiled
from turnback.solver.kernel.records import NONE
from turnback.solver.kernel.state import STANDING, Run, Train, Visit
from turnback.solver.kernel.tables import REJOIN, Instance


@compiled
def may_need_siding(instance: Instance, train: Train, visit: Visit) -> bool:
    """Where it fails it stays at the platform, and a depot or terminus has room for any train."""
    if train.first_withdrawal == NONE:
        return True
    if train.is_withdrawn:
        return not instance.stations[visit.station].is_exit
    return visit.station != instance.units[visit.train].fails_at


@compiled
def has_arrived(instance: Instance, run: Run, number: int) -> bool:
    """False if the train goes on as any other would."""
    train, unit = run.trains[number], instance.units[number]
    visit, fails_here = run.visits[train.visit], not train.is_withdrawn
    train.is_withdrawn = True
    if train.first_withdrawal == NONE:
        return False
    if fails_here:
        booking.give_up_duty(run, number)
        if train.route != NONE:
            run.routes[train.route] -= 1
        train.call = train.first_withdrawal + instance.platforms[visit.platform].rank
        train.route, train.last_call, train.routing = NONE, NONE, REJOIN
    if visit.enters_siding or (instance.calls[train.call].next == NONE and not fails_here):
        stable(instance, run, number)
    else:
        train.state, train.late = STANDING, 0
        agenda.schedule(run, number, max(visit.arrival, unit.stands_until, run.progress.earliest))
    return True


@compiled
def stable(instance: Instance, run: Run, number: int) -> None:
    """It keeps its siding, unless the station is a way off the line."""
    station = run.visits[run.trains[number].visit].station
    run.stations[station].in_sidings += int(not instance.stations[station].is_exit)
    booking.leave_line(run, number)
