"""Runs one sample of the demand through a set of visits. Everybody who fits, boards.

These are equations 8 to 12 of Huang et al. People are counted by group: one group where only the
share that gets off at each station is known, and one for each destination where journeys are.
"""

from typing import NamedTuple

from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import (
    FOREVER,
    NO_TIME,
    NONE,
    Flags,
    Floats,
    Integers,
    Record,
    Table,
)
from turnback.solver.kernel.state import Visit

_STOP_BITS = 24
"""An event is a time, then a bit that is set for a departure, then the number of its stop."""


class Stop(Record):
    """All of a train's visits in a row at one station, where its doors open."""

    train: int
    """NONE where a train was due and none came, so that nobody boards."""
    station: int
    first: int = NONE
    last: int = NONE
    """Its visits."""
    came_from: int = NONE
    towards: int = NONE
    queue: int = NONE
    arrival: int = NO_TIME
    departure: int = NO_TIME
    doors_open: int = NO_TIME
    left_behind: float
    load: float
    """As it leaves."""
    came_with: float
    stayed: float
    """The share of those on board who stay."""
    ends: bool
    """The train leaves service here."""
    passes_next: bool
    passed_last: bool


class Demand(NamedTuple):
    """A queue is the people at a station who want to go towards one of its neighbours."""

    capacity: float
    boarding_rate: float
    start: int
    period: int
    dwells: Integers
    queues: Integers
    """For two stations, the queue from one to the other."""
    first_queue: Integers
    """A station's queues are numbered in a row from here."""
    towards: Integers
    """By queue."""
    edges: Integers
    """Between two neighbouring edges, people come at a constant rate."""
    totals: Floats
    rates: Floats
    """By sample, interval and queue: those who have come by its start, and come each second."""
    is_used: Flags
    """By queue: whether anybody may travel that way."""
    alighting: Floats
    """By period and queue."""
    destinations: Floats
    """By period, queue and group."""
    best_queue: Integers
    """For those who came by a queue, or else are at a station: each group's way on."""
    only_queue: Integers
    """The same where there is only one way on."""


class Crowd(NamedTuple):
    """Where everybody of one sample is."""

    waiting: Floats
    """By queue and group."""
    counted: Floats
    """The arrivals that each queue has taken in so far."""
    aboard: Floats
    """By train and group."""
    sums: Floats
    """Indexed by the constants below."""


DELIVERED, DELIVERY_TIME, TRANSFERS, LEFT_BEHIND = range(4)
"""DELIVERY_TIME is the sum of the times at which people reached their station."""


class Stops(NamedTuple):
    stops: Table[Stop]
    events: Integers
    counts: Integers
    """Of the stops and of the events."""
    changing: Floats
    """By stop and by the station's queues, the share of those on board who change. May be empty."""


@compiled
def find_stops(
    demand: Demand, visits: Table[Visit], count: int, found: Stops, past: bool, until: int
) -> None:
    """List the stops that are over, or else those that are not, and their events up to `until`."""
    stops = events = 0
    for row in range(count):
        visit = visits[row]
        if visit.previous != NONE and visits[visit.previous].station == visit.station:
            continue
        last = row
        while visits[last].next != NONE and visits[visits[last].next].station == visit.station:
            last = visits[last].next
        final, stop = visits[last], found.stops[stops]
        if final.next != NONE and last == row and not visit.stops:
            continue
        stop.departure = NO_TIME if final.next == NONE else final.departure
        stop.ends = final.next == NONE and final.stabled
        is_over = (
            final.is_over
            if stop.departure != NO_TIME
            else stop.ends and visit.has_begun and visit.arrival != NO_TIME
        )
        if is_over != past:
            continue
        _describe(demand, visits, stop, row, last)
        if stop.came_from != NONE and NO_TIME < stop.arrival <= until:
            events = _insert(found.events, events, (2 * stop.arrival << _STOP_BITS) + stops)
        if NO_TIME < stop.departure <= until:
            events = _insert(found.events, events, (2 * stop.departure + 1 << _STOP_BITS) + stops)
        stops += 1
    found.counts[0], found.counts[1] = stops, events


@inlined
def _describe(demand: Demand, visits: Table[Visit], stop: Stop, first: int, last: int) -> None:
    visit, final = visits[first], visits[last]
    stop.train, stop.station, stop.first, stop.last = visit.train, visit.station, first, last
    stop.arrival, stop.doors_open = visit.arrival, final.arrival
    stop.came_from = stop.towards = stop.queue = NONE
    stop.passed_last = stop.passes_next = False
    stop.came_with, stop.stayed = 0.0, 1.0
    if visit.previous != NONE:
        stop.came_from = visits[visit.previous].station
        stop.passed_last = _is_pass(visits, visit.previous)
    if final.next != NONE:
        stop.towards, stop.passes_next = visits[final.next].station, _is_pass(visits, final.next)
        stop.queue = demand.queues[stop.station, stop.towards]


@inlined
def _is_pass(visits: Table[Visit], row: int) -> bool:
    visit = visits[row]
    if visit.stops or visit.next == NONE or visits[visit.next].station == visit.station:
        return False
    return visit.previous == NONE or visits[visit.previous].station != visit.station


@inlined
def _insert(events: Integers, count: int, event: int) -> int:
    """Visits come nearly in order of time, so each event has only a short way to go."""
    place = count
    while place and events[place - 1] > event:
        events[place] = events[place - 1]
        place -= 1
    events[place] = event
    return count + 1


@compiled
def add_missing_train(demand: Demand, found: Stops, station: int, towards: int, time: int) -> None:
    stop = found.stops[found.counts[0]]
    stop.train, stop.station, stop.departure, stop.passes_next = NONE, station, time, False
    stop.queue = demand.queues[station, towards]
    event = (2 * time + 1 << _STOP_BITS) + found.counts[0]
    found.counts[0], found.counts[1] = (
        found.counts[0] + 1,
        _insert(found.events, found.counts[1], event),
    )


@inlined
def event_at(found: Stops, index: int) -> tuple[int, bool, int]:
    """Its time, whether it is a departure, and its stop."""
    event = found.events[index]
    return event >> (_STOP_BITS + 1), event >> _STOP_BITS & 1 == 1, event & ((1 << _STOP_BITS) - 1)


@compiled
def carry(
    demand: Demand, sample: int, visits: Table[Visit], found: Stops, crowd: Crowd, until: int
) -> None:
    """Move the crowd through the events. Then take in those who come by `until`, if it is set."""
    interval, period, period_ends = 0, 0, NO_TIME
    for index in range(found.counts[1]):
        time, departs, number = event_at(found, index)
        if time >= period_ends:
            period = _period(demand, time)
            period_ends = demand.start + (period + 1) * demand.period
        stop = found.stops[number]
        if departs:
            interval = _interval(demand, interval, time)
            # A report that skips stations joins two that are not neighbours. Any queue will do.
            queue = demand.first_queue[stop.station] if stop.queue == NONE else stop.queue
            _take_in(demand, sample, crowd, queue, interval, period, time)
            _board(demand, visits, crowd, stop, queue)
        elif crowd.aboard.shape[1] == 1:
            _alight_by_share(demand, visits, found, crowd, number, period)
        else:
            _alight_by_journey(demand, visits, found, crowd, number)
    if until != FOREVER:
        interval, period = _interval(demand, interval, until), _period(demand, until)
        for queue in range(len(crowd.counted)):
            _take_in(demand, sample, crowd, queue, interval, period, until)


@inlined
def _period(demand: Demand, time: int) -> int:
    return max(0, min((time - demand.start) // demand.period, len(demand.alighting) - 1))


@inlined
def _interval(demand: Demand, interval: int, time: int) -> int:
    while interval + 2 < len(demand.edges) and demand.edges[interval + 1] < time:
        interval += 1
    return interval


@inlined
def _take_in(
    demand: Demand, sample: int, crowd: Crowd, queue: int, interval: int, period: int, time: int
) -> None:
    elapsed = max(time - demand.edges[interval], 0)
    come = demand.totals[sample, interval, queue] + demand.rates[sample, interval, queue] * elapsed
    new = max(come - crowd.counted[queue], 0.0)
    crowd.counted[queue] += new
    if crowd.waiting.shape[1] == 1:
        crowd.waiting[queue, 0] += new
        return
    waiting, shares = crowd.waiting[queue], demand.destinations[period, queue]
    for group in range(len(waiting)):
        waiting[group] += new * shares[group]


@inlined
def _board(demand: Demand, visits: Table[Visit], crowd: Crowd, stop: Stop, queue: int) -> None:
    waiting = crowd.waiting[queue]
    if stop.train == NONE:
        stop.left_behind = _total(waiting)
        crowd.sums[LEFT_BEHIND] += stop.left_behind
        return
    aboard, not_served = crowd.aboard[stop.train], 0.0
    if stop.passes_next and len(aboard) > 1:
        not_served = _set_aside(visits, stop, waiting)
    wanting, load = _total(waiting) + not_served, _total(aboard)
    room = max(demand.capacity - load, 0.0)
    if stop.doors_open != NO_TIME:
        seconds = max(stop.departure - stop.doors_open, demand.dwells[stop.station])
        room = min(room, demand.boarding_rate * seconds)
    board = min(wanting, room)
    if len(aboard) == 1:
        waiting[0], aboard[0] = wanting - board, load + board
    else:
        share = board / max(wanting, 1e-12)
        for group in range(len(aboard)):
            boarding = max(waiting[group], 0.0) * share
            waiting[group], aboard[group] = abs(waiting[group]) - boarding, aboard[group] + boarding
    stop.left_behind, stop.load = wanting - board, load + board
    crowd.sums[LEFT_BEHIND] += stop.left_behind


@inlined
def _set_aside(visits: Table[Visit], stop: Stop, people: Floats) -> float:
    """Negate the groups whose station the train passes next. Returns how many they are."""
    row, total = visits[stop.last].next, 0.0
    while _is_pass(visits, row):
        station = visits[row].station
        total += max(people[station], 0.0)
        people[station], row = -abs(people[station]), visits[row].next
    return total


@inlined
def _total(people: Floats) -> float:
    if len(people) == 1:
        return float(people[0])
    total = 0.0
    for group in range(len(people)):
        total += people[group]
    return total


@inlined
def _alight_by_share(
    demand: Demand, visits: Table[Visit], found: Stops, crowd: Crowd, number: int, period: int
) -> None:
    stop = found.stops[number]
    first, end = demand.first_queue[stop.station], demand.first_queue[stop.station + 1]
    way = stop.queue
    carries_on = way != NONE and demand.is_used[way] and stop.towards != stop.came_from
    ways = int(carries_on)
    for queue in range(end - 1, first - 1 if not carries_on else end - 1, -1):
        if demand.is_used[queue] and demand.towards[queue] != stop.came_from:
            way, ways = queue, ways + 1
    remain = 1.0 - demand.alighting[period, way] if ways else 0.0
    row = visits[stop.first].previous if stop.passed_last else NONE
    while row != NONE and _is_pass(visits, row):
        passed = demand.queues[visits[row].station, visits[visits[row].next].station]
        remain *= 1.0 if passed == NONE else 1.0 - demand.alighting[period, passed]
        row = visits[row].previous
    stop.came_with = came = crowd.aboard[stop.train, 0]
    stays = carries_on or (stop.towards == NONE and not stop.ends)
    stop.stayed = remain if stays else 0.0
    crowd.aboard[stop.train, 0] = came * stop.stayed
    for queue in range(first, first if stays else end):
        if demand.is_used[queue] and demand.towards[queue] != stop.came_from:
            crowd.waiting[queue, 0] += came * remain / ways
            crowd.sums[TRANSFERS] += came * remain / ways
            if len(found.changing):
                found.changing[number, queue - first] = remain / ways
    _deliver(crowd, came * (1.0 - remain), stop.arrival)


@inlined
def _alight_by_journey(
    demand: Demand, visits: Table[Visit], found: Stops, crowd: Crowd, number: int
) -> None:
    """People take the quickest way that does not lead back, changing trains where they must."""
    stop = found.stops[number]
    aboard, came_by = crowd.aboard[stop.train], demand.queues[stop.came_from, stop.station]
    came_by = len(demand.towards) + stop.station if came_by == NONE else came_by
    stop.came_with = came = _total(aboard)
    delivered, changed = aboard[stop.station], 0.0
    aboard[stop.station] = 0.0
    best, waits = demand.best_queue[came_by], stop.towards == NONE and not stop.ends
    if stop.passes_next:
        _set_aside(visits, stop, aboard)
    all_go_on = stop.queue != NONE and demand.only_queue[came_by] == stop.queue
    for group in range(0 if all_go_on and not stop.passes_next else len(aboard)):
        people, queue = abs(aboard[group]), best[group]
        if queue == NONE:
            delivered, aboard[group] = delivered + people, 0.0
        elif not waits and (queue != stop.queue or aboard[group] < 0):
            crowd.waiting[queue, group] += people
            changed, aboard[group] = changed + people, 0.0
            if len(found.changing):
                found.changing[number, queue - demand.first_queue[stop.station]] += people / max(
                    came, 1e-9
                )
    stop.stayed = 1.0 - (delivered + changed) / max(came, 1e-9)
    crowd.sums[TRANSFERS] += changed
    _deliver(crowd, delivered, stop.arrival)


@inlined
def _deliver(crowd: Crowd, people: float, time: int) -> None:
    crowd.sums[DELIVERED] += people
    crowd.sums[DELIVERY_TIME] += people * time
