"""Which of a plan's visits need an order: something that a driver must be told.

What the timetable or the signals make a train do anyway is no order. The price of a plan, the
limit on its orders and the list that a dispatcher reads all come from the marks made here.
"""

from typing import NamedTuple

from turnback.solver.kernel import rules, timing
from turnback.solver.kernel.compiling import compiled, entry, inlined
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE, Record, Table
from turnback.solver.kernel.references import by_reference
from turnback.solver.kernel.state import Visit, last_of_stay
from turnback.solver.kernel.tables import CLOSED, CLOSING, TURNING, Instance

# The kinds of order, as bits in the order of `model.OrderKind`. A departure has at most one of the
# first ten, because one call gives both the move and its time.
ENTER, TURN, TAKE_TRIP, RUN_EXTRA, CROSS, REROUTE = (1 << bit for bit in range(6))
WAIT, RELEASE, HOLD, LEAVE_EARLY = (1 << bit for bit in range(6, 10))
PASS, STOP, STABLE, WAIT_IN_SECTION = (1 << bit for bit in range(10, 14))

NOTICEABLE = 60
"""A driver who is told nothing may be this far from the plan."""

AT_ONCE = 5
"""A hold that ends within this many seconds is over by the time that the driver hears of it."""

LONG_WAIT = 120
"""A wait between stations that the driver and the passengers must be told of."""

SAME_TIME = 30
"""A hold that was given still stands if its end moves by no more than this."""

LATER = 1800
"""How long after the time of an order a visit may still be the one that it is for."""

TAKING_BACK = 2.0
"""What it costs to take back an order that has been given, in new orders."""

EVERY_ROUTE = -1


class Mark(Record):
    """The orders for one visit, and what they follow from."""

    kinds: int
    given: int
    """Those of them that the driver has had."""
    ready: int = NO_TIME
    """When the train would leave if it were alone."""
    unordered: int = NO_TIME
    """When it would leave if it were told nothing."""
    ahead: int
    """How far holds that were too short to mention would leave the train ahead of the plan."""
    waits_for: int = NONE
    """The visit of the train that delays its move from here."""
    reopens: int = NO_TIME
    """The expected end of the closure that this move waits for."""
    routes: int = EVERY_ROUTE
    """A bit for each route that the train could be on as it leaves."""


class UsualWay(Record):
    is_planned: bool
    routes: int
    """A bit for each route that runs between the way's stations."""
    turning_routes: int
    """The same for those that change direction to do so."""


class Driven(Record):
    """What a train's driver knows without being told."""

    duty: int = NONE
    first_given: int
    end_given: int
    fails_at: int = NONE
    moves_again: int = NO_TIME
    """For a failed train: the station, and when it is expected to be able to move."""


class Given(Record):
    """An order that a driver has had, and has yet to carry out."""

    train: int
    station: int
    platform: int = NONE
    kind: int
    time: int
    since: int
    departure: int = NO_TIME
    trip: int = NONE
    reached: int
    """How far the plan takes the train."""
    is_found: bool
    """The plan has come to the visit that it is for."""
    is_kept: bool


class Tally(Record):
    to_give: int
    to_take_back: int


@by_reference
class OrderBook(NamedTuple):
    limit: int
    """FOREVER if there is none."""
    short_hold: int
    """The longest that automatic regulation makes, or NONE if the line has none."""
    last_reopening: int
    """When closed track last opened, if that has happened."""
    ways: Table[UsualWay]
    trains: Table[Driven]
    given: Table[Given]
    marks: Table[Mark]
    blank_mark: Table[Mark]
    tally: Tally


@entry
def mark_plan(instance: Instance, book: OrderBook, visits: Table[Visit]) -> None:
    mark(instance, book, visits, len(visits))


@compiled
def mark(instance: Instance, book: OrderBook, visits: Table[Visit], count: int) -> None:
    """Fill in the marks and the tally. The visits must be linked, each train's in order."""
    for row in range(count):
        book.marks[row] = book.blank_mark[0]
        visit = visits[row]
        if visit.way != NONE and visit.arrival != NO_TIME and not visit.has_begun:
            _mark_wait_in_section(instance, book, visits, row)
        if not visit.is_over:
            book.marks[row].kinds |= _on_arrival(instance, book, visits, visit)
            book.marks[row].reopens = _failure_ends(book, visits, visit)
        if visit.previous != NONE:
            book.marks[row].routes = book.marks[visit.previous].routes
        if visit.departure != NO_TIME and visit.next != NONE and visits[visit.next].way != NONE:
            _mark_departure(instance, book, visits, row)
    for row in range(count):
        if book.marks[row].waits_for != NONE:
            _mark_queue(instance, book, visits, row)
    book.tally.to_give = book.tally.to_take_back = 0
    if len(book.given):
        _find_given(instance, book, visits, count)
    for row in range(count):
        kinds = book.marks[row].kinds & ~book.marks[row].given
        while kinds:
            kinds, book.tally.to_give = kinds & (kinds - 1), book.tally.to_give + 1


@inlined
def cost(book: OrderBook) -> float:
    return book.tally.to_give + TAKING_BACK * book.tally.to_take_back


@inlined
def beyond_limit(book: OrderBook) -> int:
    return max(book.tally.to_give + book.tally.to_take_back - book.limit, 0)


@inlined
def start_of_stay(visits: Table[Visit], visit: Visit) -> int:
    """When the train comes to the station, which for a layover is at the visit before."""
    if visit.arrival != NO_TIME:
        return visit.arrival
    return visit.departure if visit.previous == NONE else visits[visit.previous].arrival


@inlined
def _mark_wait_in_section(
    instance: Instance, book: OrderBook, visits: Table[Visit], row: int
) -> None:
    visit = visits[row]
    if visit.arrival - visit.left - visit.run < LONG_WAIT:
        return
    due = timing.unhindered_arrival(instance, visit)
    if visit.arrival >= max(due + LONG_WAIT, instance.rules.now + NOTICEABLE):
        book.marks[row].kinds |= WAIT_IN_SECTION
        book.marks[visit.previous].waits_for = timing.arrival(instance, visits, visit, due)[1]


@inlined
def _on_arrival(instance: Instance, book: OrderBook, visits: Table[Visit], visit: Visit) -> int:
    if visit.stabled:
        is_done = ends_duty(instance, visit) and book.trains[visit.train].fails_at == NONE
        return 0 if is_done else STABLE
    if visit.trip == NONE and book.trains[visit.train].fails_at != NONE:
        return 0  # The order to withdraw it says that it runs empty.
    if visit.has_begun or visit.arrival == NO_TIME or visit.departure == NO_TIME:
        return 0
    if not changes_stop(instance, visit):
        return 0
    if visit.previous != NONE:  # One order names all the stations in a row.
        before = visits[visit.previous]
        if before.stops == visit.stops and changes_stop(instance, before):
            return 0
    return STOP if visit.stops else PASS


@inlined
def _failure_ends(book: OrderBook, visits: Table[Visit], visit: Visit) -> int:
    train = book.trains[visit.train]
    if visit.station != train.fails_at:
        return NO_TIME
    is_failed = start_of_stay(visits, visit) < train.moves_again <= visit.departure
    return train.moves_again if is_failed else NO_TIME


@inlined
def changes_stop(instance: Instance, visit: Visit) -> bool:
    return visit.stops != (visit.trip == NONE or instance.calls[visit.call].stops)


@inlined
def ends_duty(instance: Instance, visit: Visit) -> bool:
    return _ends_trip(instance, visit) and instance.trips[visit.trip].next == NONE


@inlined
def _ends_trip(instance: Instance, visit: Visit) -> bool:
    return visit.trip != NONE and visit.call == instance.trips[visit.trip].last


@inlined
def _mark_departure(instance: Instance, book: OrderBook, visits: Table[Visit], row: int) -> None:
    visit, own = visits[row], book.marks[row]
    kind = _change_of_course(instance, book, visits, row)
    if visit.is_over:
        return
    own.ready = max(
        timing.ready_to_leave(instance, visits, visit), rules.not_early(instance, visit, 0)
    )
    ahead = 0 if visit.previous == NONE else book.marks[visit.previous].ahead
    own.unordered = visit.departure
    if visit.departure > own.ready or ahead:
        _note_unordered_departure(instance, book, visits, row, ahead)
    own.reopens = max(own.reopens, _reopening(instance, visits, visit))
    if visit.departure > own.unordered and _is_reopening(instance, visit.departure):
        own.reopens = visit.departure  # It is kept from moving up in the queue until then.
    own.kinds |= kind or _change_of_time(instance, book, visits, row)
    if own.kinds == 0 and book.short_hold == NONE:
        own.ahead = min(visit.departure - own.unordered, NOTICEABLE - 1)


@inlined
def _change_of_course(instance: Instance, book: OrderBook, visits: Table[Visit], row: int) -> int:
    visit, own = visits[row], book.marks[row]
    target, routes = visits[visit.next], own.routes
    usual, own.routes = book.ways[target.way], EVERY_ROUTE
    is_new = visit.previous == NONE and not visit.has_begun
    if is_new and instance.units[visit.train].is_in_depot:
        return ENTER
    if _turns(instance, book, visits, visit, routes):
        return TURN
    if visit.trip != NONE and _takes_over(instance, book, visits, visit):
        return TAKE_TRIP
    if visit.trip == NONE and visit.arrival == NO_TIME and not instance.rules.has_routes:
        return RUN_EXTRA
    if is_unusual(instance, book, target):
        if visit.way != NONE and is_unusual(instance, book, visit) and not visit.reverses:
            return 0  # It was told how far to go when it left its own track.
        leaving = target
        if target.departure == NO_TIME and target.next != NONE:
            leaving = visits[target.next]
        return 0 if _turns(instance, book, visits, leaving, EVERY_ROUTE) else CROSS
    if usual.routes and not usual.routes & routes:
        return REROUTE
    own.routes = routes & usual.routes if usual.routes else routes
    return 0


@inlined
def is_unusual(instance: Instance, book: OrderBook, target: Visit) -> bool:
    """Another platform on a train's own track is a matter for the signals."""
    way = instance.ways[target.way]
    return not (way.is_normal or way.heading == TURNING or book.ways[target.way].is_planned)


@inlined
def _turns(
    instance: Instance, book: OrderBook, visits: Table[Visit], visit: Visit, routes: int
) -> bool:
    """Whether the train changes direction, as it leaves, where its service does not."""
    if visit.next == NONE or visits[visit.next].way == NONE:
        return False
    way = visits[visit.next].way
    if instance.ways[way].heading == TURNING:
        return True
    if not visit.reverses:
        return False
    if instance.rules.has_routes:
        return not book.ways[way].turning_routes & routes
    if visit.arrival != NO_TIME or visit.previous == NONE:
        return visit.trip == NONE or not instance.calls[visit.call].reverses
    ended = visits[visit.previous]
    if ended.trip == NONE:
        return not book.ways[way].turning_routes
    return not _ends_trip(instance, ended)


@inlined
def _takes_over(instance: Instance, book: OrderBook, visits: Table[Visit], visit: Visit) -> bool:
    """Whether the train begins a trip other than the one that follows its last."""
    trip = instance.trips[visit.trip]
    if visit.previous == NONE:
        is_own = trip.duty == book.trains[visit.train].duty and visit.call == trip.first
        return not (is_own or visit.has_begun)
    before = visits[visit.previous]
    if before.trip == visit.trip:
        return False
    is_next = _ends_trip(instance, before) and instance.trips[before.trip].next == visit.trip
    return not (is_next and visit.call == trip.first)


@compiled
def _note_unordered_departure(
    instance: Instance, book: OrderBook, visits: Table[Visit], row: int, ahead: int
) -> None:
    """Signals keep a train at its platform until it can run to the next without a stop."""
    visit, own = visits[row], book.marks[row]
    target, time = visits[visit.next], max(own.ready - ahead, rules.not_early(instance, visit, 0))
    if time == NO_TIME or time >= visit.departure:
        return
    time, cause = timing.departure(instance, visits, visit, visit.next, time)
    if time < visit.departure and target.arrival != NO_TIME:
        run, target.left = target.arrival - visit.departure, time
        arrives, other = timing.arrival(instance, visits, target, time + run)
        target.left = visit.departure
        time, cause = arrives - run, cause if other == NONE else other
    own.unordered, own.waits_for = min(time, visit.departure), cause


@inlined
def _reopening(instance: Instance, visits: Table[Visit], visit: Visit) -> int:
    """The end of the last closure of the way ahead that the train stands through, if any."""
    way, end = instance.ways[visits[visit.next].way], NO_TIME
    for number in range(way.first_restriction, way.end_restriction):
        closure = instance.restrictions[number]
        if closure.kind == CLOSED and start_of_stay(visits, visit) < closure.end <= visit.departure:
            end = max(end, closure.end)
    return end


@inlined
def _is_reopening(instance: Instance, time: int) -> bool:
    for number in range(len(instance.restrictions) if time > instance.rules.now else 0):
        closure = instance.restrictions[number]
        if closure.end == time and closure.kind in (CLOSED, CLOSING):
            return True
    return False


@inlined
def _change_of_time(instance: Instance, book: OrderBook, visits: Table[Visit], row: int) -> int:
    visit, own, now = visits[row], book.marks[row], instance.rules.now
    held = visit.departure - own.unordered
    is_held = held >= NOTICEABLE if book.short_hold == NONE else held > book.short_hold
    is_held &= visit.departure > now + AT_ONCE
    if own.reopens > now and (own.ready < own.reopens or is_held):
        return WAIT
    if NO_TIME < own.ready < max(own.reopens, book.last_reopening - NOTICEABLE):
        return RELEASE if start_of_stay(visits, visit) <= now else 0
    if is_held or instance.units[visit.train].not_before > max(own.ready, now) + AT_ONCE:
        return HOLD
    was_early = visit.previous != NONE and _is_early(instance, visits[visit.previous])
    return LEAVE_EARLY if _is_early(instance, visit) and not was_early else 0


@inlined
def _is_early(instance: Instance, visit: Visit) -> bool:
    if visit.trip == NONE or visit.departure == NO_TIME:
        return False
    return visit.departure <= instance.calls[visit.call].departure - NOTICEABLE


@inlined
def _mark_queue(instance: Instance, book: OrderBook, visits: Table[Visit], row: int) -> None:
    """A train behind one that waits for closed track waits for it too, and no time can be given."""
    own, now, ahead = book.marks[row], instance.rules.now, row
    if own.reopens > now or not (visits[row].is_over or own.unordered - own.ready >= NOTICEABLE):
        return
    for _ in range(len(instance.units)):
        other = book.marks[ahead].waits_for
        if other == NONE:
            return
        ahead = last_of_stay(visits, other)
        if book.marks[ahead].waits_for == NONE and book.marks[ahead].reopens <= now:
            ahead = ahead if visits[other].previous == NONE else visits[other].previous
        if book.marks[ahead].reopens > max(own.ready, now):
            own.reopens = book.marks[ahead].reopens
            if not visits[row].is_over and not own.kinds & (WAIT - 1):
                own.kinds &= ~(HOLD | RELEASE)
                own.kinds |= 0 if _has_waited(book, visits, row) else WAIT
            return


@inlined
def _has_waited(book: OrderBook, visits: Table[Visit], row: int) -> bool:
    """A train that is yet to be authorised to leave the station before moves up with the queue."""
    before = visits[row].previous
    if before == NONE or visits[before].is_over:
        return False
    return book.marks[before].reopens == book.marks[row].reopens


@inlined
def _find_given(instance: Instance, book: OrderBook, visits: Table[Visit], count: int) -> None:
    for number in range(len(book.given)):
        given = book.given[number]
        given.is_found, given.is_kept, given.reached = False, False, NO_TIME
    for row in range(count):
        visit = visits[row]
        train, time = book.trains[visit.train], max(visit.arrival, visit.departure)
        for number in range(train.first_given, train.end_given):
            given = book.given[number]
            given.reached = FOREVER if visit.stabled else max(given.reached, time)
            own = book.marks[row]
            if not given.is_found and _is_for(instance, visits, visit, own, given):
                given.is_found, given.is_kept = True, _keeps(own, visit, given)
                if given.is_kept and _says_enough(instance, own, given):
                    own.given |= given.kind
    for number in range(len(book.given)):
        given = book.given[number]
        # An order for a visit that lies beyond the end of the plan still stands.
        reached = instance.rules.horizon if given.reached == NO_TIME else given.reached
        given.is_kept |= not given.is_found and reached <= given.time
        book.tally.to_take_back += int(not given.is_kept)


@inlined
def _is_for(
    instance: Instance, visits: Table[Visit], visit: Visit, own: Mark, given: Given
) -> bool:
    if visit.is_over or visit.station != given.station:
        return False
    if max(visit.arrival, visit.departure) < given.since:
        return False
    if start_of_stay(visits, visit) > max(given.time + LATER, instance.rules.now):
        return False
    leaves = visit.platform == given.platform and visit.departure != NO_TIME
    return leaves or own.kinds & given.kind != 0


@inlined
def _keeps(own: Mark, visit: Visit, given: Given) -> bool:
    """A train that leaves later than it was told has still obeyed, if signals kept it."""
    if given.kind in (WAIT, RELEASE, WAIT_IN_SECTION):
        # A train that waits to be authorised expects to hear again, but not to be sent elsewhere.
        return own.kinds & given.kind != 0 or not own.kinds & (TURN | CROSS | STABLE)
    if given.departure != NO_TIME:
        is_sooner = visit.departure < given.departure - SAME_TIME
        if is_sooner or visit.departure > max(given.departure, own.unordered) + SAME_TIME:
            return False
    if given.kind == HOLD:
        return True
    return own.kinds & given.kind != 0 and (given.trip == NONE or given.trip == visit.trip)


@inlined
def _says_enough(instance: Instance, own: Mark, given: Given) -> bool:
    """A move is ordered again when it comes to wait for closed track, and when that reopens."""
    return given.kind >= WAIT or (given.departure == NO_TIME) == (own.reopens > instance.rules.now)
