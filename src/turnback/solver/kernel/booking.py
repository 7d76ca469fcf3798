"""Writes visits into a run, and enters them in the chains of their platforms and tracks.

A move is first drafted in the rows after the last booked one. If it is not made, the next draft
overwrites it.
"""

from turnback.solver.kernel import agenda, routing, rules, single_line
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE
from turnback.solver.kernel.state import GONE, RESTING, Run, Visit
from turnback.solver.kernel.tables import Instance


@inlined
def draft_visit(
    instance: Instance, run: Run, row: int, number: int, call: int, platform: int, previous: int
) -> None:
    run.visits[row] = run.blank_visit[0]
    visit, made = run.visits[row], run.trains[number].visits_made + 1 + row - run.progress.visits
    visit.train, visit.call, visit.previous = number, call, previous
    visit.station, visit.trip = instance.calls[call].station, instance.calls[call].trip
    visit.slot = routing.slot_of(instance, number, call, made)
    visit.is_withdrawn = run.trains[number].is_withdrawn
    visit.stops = not visit.is_withdrawn
    move_to_platform(instance, run, visit, platform)


@inlined
def move_to_platform(instance: Instance, run: Run, visit: Visit, platform: int) -> None:
    visit.platform, visit.before_on_platform = platform, run.platforms[platform].last_visit
    rules.note_timetable(instance, visit)


@inlined
def draft_move(instance: Instance, run: Run, origin: Visit, target: Visit, number: int) -> None:
    """`number` is that of the way."""
    way = instance.ways[number]
    target.way, target.behind, target.before_on_track = number, way.behind, run.tracks[way.track]
    if way.other_track != NONE:
        target.before_on_other_track = run.tracks[way.other_track]
    origin.reverses = way.station == origin.behind
    rules.note_move(instance, origin, target)
    target.run = target.longest_run = rules.usual_run(instance, target)


@inlined
def add_visit(run: Run, row: int) -> None:
    visit = run.visits[row]
    train = run.trains[visit.train]
    if visit.previous != NONE:
        run.visits[visit.previous].next = row
    train.visit, train.visits_made = row, train.visits_made + 1
    run.progress.visits = row + 1


@inlined
def book_departure(instance: Instance, run: Run, origin: Visit, time: int) -> None:
    origin.departure = origin.vacated = time
    if origin.arrival != NO_TIME and rules.runs_through(instance.rules, origin):
        origin.arrival = time
    if origin.way != NONE:
        origin.cleared = origin.arrival
    if origin.trip != NONE:
        run.trips[origin.trip].left = max(run.trips[origin.trip].left, origin.call)


@inlined
def book_move(instance: Instance, run: Run, row: int) -> None:
    way = instance.ways[run.visits[row].way]
    add_visit(run, row)
    run.tracks[way.track] = row
    if way.other_track != NONE:
        run.tracks[way.other_track] = row


@inlined
def book_arrival(instance: Instance, run: Run, row: int, time: int) -> None:
    visit = run.visits[row]
    visit.arrival, run.platforms[visit.platform].last_visit = time, row
    if instance.units[visit.train].fails_at == visit.station:
        visit.is_withdrawn = True
    if visit.trip != NONE and not visit.stops and instance.calls[visit.call].stops:
        run.progress.last_skip = max(run.progress.last_skip, time)
    _shut_doors(instance, visit, time)
    visit.cleared = FOREVER if rules.runs_through(instance.rules, visit) else time


@inlined
def _shut_doors(instance: Instance, visit: Visit, time: int) -> None:
    """The move keeps its time as a stop, since trains run through a closed station slowly."""
    if visit.stops and rules.is_closed_to_passengers(instance, visit.station, time):
        visit.stops, visit.is_barred = False, True


@compiled
def book_start(instance: Instance, run: Run, row: int) -> None:
    """Add the visit with which a train ends a layover or enters the line. It has its departure."""
    visit = run.visits[row]
    add_visit(run, row)
    _shut_doors(instance, visit, visit.departure)
    if visit.previous != NONE and run.visits[visit.previous].stays_on:
        return
    run.platforms[visit.platform].last_visit = row
    if visit.previous != NONE and run.visits[visit.previous].enters_siding:
        station, exiting = instance.stations[visit.station], row
        for place in range(station.first_siding, station.first_siding + station.sidings):
            other = run.siding_exits[place]
            if other == NONE or run.visits[other].departure < run.visits[exiting].departure:
                run.siding_exits[place], exiting = exiting, other
            if exiting == NONE:
                break
        _free_siding(run, visit.station)


@compiled
def leave_line(run: Run, number: int) -> None:
    """Stable a train where it has arrived, or keep one that has yet to enter off the line."""
    train = run.trains[number]
    if train.visit != NONE:
        visit = run.visits[train.visit]
        visit.stabled, visit.stays_on = True, False
        visit.vacated, visit.cleared = max(visit.arrival, visit.departure), visit.arrival
        run.stations[visit.station].stabled += 1
        if visit.enters_siding and train.state == RESTING:
            _free_siding(run, visit.station)
        visit.enters_siding, visit.before_in_siding = False, NONE
    elif train.home != NONE:
        run.stations[train.home].stabled += 1
    give_up_duty(run, number)
    single_line.release(run, number)
    if train.waits_for != NONE:
        agenda.wake_waiters(run, train.waits_for)
    train.state = GONE
    agenda.withdraw(run, number)
    agenda.wake_waiters(run, number)


@inlined
def give_up_duty(run: Run, number: int) -> None:
    train = run.trains[number]
    if train.duty != NONE and run.duties[train.duty] == number:
        run.duties[train.duty] = NONE
    train.duty = train.next_trip = NONE


@compiled
def _free_siding(run: Run, station: int) -> None:
    use = run.stations[station]
    use.in_sidings -= 1
    if use.has_waiters:
        use.has_waiters = False
        for number in range(len(run.trains)):
            if run.trains[number].wants_siding and run.trains[number].waits_for != NONE:
                agenda.wake_waiters(run, run.trains[number].waits_for)
