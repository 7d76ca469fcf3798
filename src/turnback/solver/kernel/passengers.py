"""Runs one sample of the demand through a set of visits.

These are equations 8 to 12 of Huang et al., in which everybody who fits boards, and nobody leaves.
A Demand may add that people run out of patience, and let trains to another branch go. People are
counted by group: one group where only the share that gets off at each station is known, and one
for each destination where journeys are.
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
from turnback.solver.kernel.references import by_reference
from turnback.solver.kernel.state import Visit

_STOP_BITS = 24
"""An event is a time, then a bit that is set for a departure, then the number of its stop."""


class Stop(Record):
    """All of a train's visits in a row at one station, where its doors open."""

    train: int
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
    bound_for: int = NONE
    """On a branched line, the station at which it next ends or turns."""
    waited: float
    gave_up: float
    changed: float
    """Those of its Platform since the train before."""
    may_wait: float
    """How many more could be waiting before somebody's patience ran out."""
    room: float
    boarded: float
    left_behind: float
    left_waiting: float
    """Those left behind, and those who wait for another train."""
    load: float
    """As it leaves."""
    came_with: float
    stayed: float
    """The share of those on board who stay."""
    ends: bool
    """The train leaves service here."""
    passes_next: bool
    passed_last: bool


class Destination(Record):
    """Where a trip ends."""

    station: int
    runs_on: bool
    """Its train goes on the same way as another trip, so people stay on board."""


@by_reference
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
    total_seconds: Floats
    """The same for the time that they would have waited, had no train come."""
    patience: int
    """FOREVER if nobody leaves."""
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
    lets_go: Flags
    """By station, a train's last station and group: they wait for another. Empty if nobody does."""
    trip_ends: Table[Destination]
    """By trip. Empty if people know nothing of where a train goes."""


class Platform(Record):
    """One queue as a whole. All its fields are floats, so that samples can be averaged."""

    since: float
    last_gap: float
    """When it last took in new arrivals, and how long after the time before."""
    waiting: float
    total_seconds: float
    """The Demand's, at that time."""
    overdue: float
    """How many had joined it by one span of patience before that time."""
    all_changed: float
    last_change: float
    """How many have joined it from a train, and in which step of time the last did."""
    waited: float
    gave_up: float
    changed: float
    """Since the last departure: the seconds that all have waited, those who have left the
    station, and those who have joined from a train."""
    may_wait: float


@by_reference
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
    platforms: Table[Platform]
    changed_by: Floats
    """By queue, and round the latest steps of time: its `all_changed` at the end of that step."""


DELIVERED, GAVE_UP = range(2)

STEPS = 24
"""The columns of `Crowd.changed_by`, which reach a little further back than people's patience."""


@by_reference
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
        if visit.previous != NONE and (
            visits[visit.previous].station == visit.station or visits[visit.previous].is_withdrawn
        ):
            continue
        last = row
        while visits[last].next != NONE and visits[visits[last].next].station == visit.station:
            last = visits[last].next
        final, stop = visits[last], found.stops[stops]
        goes_on = final.next != NONE and not final.is_withdrawn
        if goes_on and (not visit.stops if last == row else visit.is_barred and final.is_barred):
            continue
        stop.departure = final.departure if goes_on else NO_TIME
        # Where a run stops, a train may have been turned and be waiting for its next trip.
        is_turned = final.diversion != NONE and (final.stays_on or final.enters_siding)
        stop.ends = (final.next == NONE and (final.stabled or is_turned)) or final.is_withdrawn
        is_over = (
            final.is_over
            if stop.departure != NO_TIME
            else stop.ends and visit.has_begun and visit.arrival != NO_TIME
        )
        if is_over != past:
            continue
        _describe(demand, visits, stop, row, last)
        if final.next == NONE and NONE < visit.trip < len(demand.trip_ends):
            # What the train does next is not listed, but nobody stays on beyond a trip's end.
            end = demand.trip_ends[visit.trip]
            stop.ends |= end.station == visit.station and not end.runs_on
        if len(demand.lets_go) and stop.towards != NONE:
            stop.bound_for = _bound_for(demand, visits, last, past)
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
    stop.came_from = stop.towards = stop.queue = stop.bound_for = NONE
    stop.passed_last = stop.passes_next = False
    stop.came_with, stop.stayed = 0.0, 1.0
    if visit.previous != NONE:
        stop.came_from = visits[visit.previous].station
        stop.passed_last = is_pass(visits, visit.previous)
    if final.next != NONE and not final.is_withdrawn:
        stop.towards, stop.passes_next = visits[final.next].station, is_pass(visits, final.next)
        stop.queue = demand.queues[stop.station, stop.towards]


@inlined
def _bound_for(demand: Demand, visits: Table[Visit], row: int, past: bool) -> int:
    """Where the visits stop short of that, or were not known at the time, the timetable says."""
    behind, trip = NONE, visits[row].trip
    for _ in range(2 * len(demand.dwells)):
        visit = visits[row]
        trip = trip if visit.arrival == NO_TIME else visit.trip
        if visit.next == NONE or (past and not visit.is_over):
            goes_on = trip != NONE and not visit.stabled
            return demand.trip_ends[trip].station if goes_on else visit.station
        onward = visits[visit.next].station
        if onward == behind:
            break
        row, behind = visit.next, behind if onward == visit.station else visit.station
    return visits[row].station


@inlined
def is_pass(visits: Table[Visit], row: int) -> bool:
    visit = visits[row]
    if visit.is_barred and visit.next != NONE:
        return True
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
    interval, earlier, period, period_ends = 0, 0, 0, NO_TIME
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
            if demand.patience != FOREVER:
                earlier = _interval(demand, earlier, time - demand.patience)
                _give_up(demand, sample, crowd, queue, earlier, period, time)
            _board(demand, visits, crowd, stop, queue)
        elif crowd.aboard.shape[1] == 1:
            _alight_by_share(demand, visits, found, crowd, number, period)
        else:
            _alight_by_journey(demand, visits, found, crowd, number)
    if until != FOREVER:
        interval, period = _interval(demand, interval, until), _period(demand, until)
        earlier = _interval(demand, earlier, until - demand.patience)
        for queue in range(len(crowd.counted)):
            _take_in(demand, sample, crowd, queue, interval, period, until)
            if demand.patience != FOREVER:
                _give_up(demand, sample, crowd, queue, earlier, period, until)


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
    new, platform = max(come - crowd.counted[queue], 0.0), crowd.platforms[queue]
    seconds = demand.total_seconds[sample, interval, queue]
    seconds += (demand.totals[sample, interval, queue] + come) / 2 * elapsed
    if time > platform.since:
        gone = crowd.counted[queue] - platform.waiting
        platform.waited += seconds - platform.total_seconds - gone * (time - platform.since)
        platform.total_seconds, platform.last_gap = seconds, time - platform.since
        platform.since = time
    platform.waiting += new
    crowd.counted[queue] += new
    if crowd.waiting.shape[1] == 1:
        crowd.waiting[queue, 0] += new
        return
    waiting, shares = crowd.waiting[queue], demand.destinations[period, queue]
    for group in range(len(waiting)):
        waiting[group] += new * shares[group]


@inlined
def _give_up(
    demand: Demand, sample: int, crowd: Crowd, queue: int, earlier: int, period: int, time: int
) -> None:
    """The first to come are the first to board, so only the latest to have come can still wait."""
    platform, waiting, then = crowd.platforms[queue], crowd.waiting[queue], time - demand.patience
    come = demand.totals[sample, earlier, queue]
    come += demand.rates[sample, earlier, queue] * max(then - demand.edges[earlier], 0)
    step, changed = _step(demand, then), platform.all_changed
    if changed and step < platform.last_change:
        changed = crowd.changed_by[queue, step % STEPS]
    new, new_changers = crowd.counted[queue] - come, platform.all_changed - changed
    before, overdue = platform.waiting, come + changed - platform.overdue
    platform.overdue = come + changed
    if before > new + new_changers + 1e-6:
        platform.waiting = max(new + new_changers, 0.0)
        for group in range(len(waiting)):
            waiting[group] *= platform.waiting / before
    # Those for a branch that has no trains are the first to have come, while others board.
    for group in range(len(waiting) if len(demand.lets_go) and platform.waiting > 1e-6 else 0):
        share = demand.destinations[period, queue, group]
        share = max(share, demand.destinations[_period(demand, then), queue, group])
        too_many = max(waiting[group] - new * share - new_changers, 0.0)
        waiting[group], platform.waiting = waiting[group] - too_many, platform.waiting - too_many
    platform.may_wait, gone = new + new_changers - platform.waiting, before - platform.waiting
    if gone > 0:
        # They left one by one, towards the end of the gap.
        platform.waited -= gone * platform.last_gap * gone / max(overdue, gone) / 2
        platform.gave_up += gone
        crowd.sums[GAVE_UP] += gone


@inlined
def _step(demand: Demand, time: int) -> int:
    """Steps count from before the first time that `_give_up` looks back to."""
    return int(time - demand.edges[0]) // (demand.patience // (STEPS - 2) + 1) + STEPS


@inlined
def _change(demand: Demand, crowd: Crowd, queue: int, group: int, people: float, time: int) -> None:
    """People leave a train and join a queue, where their patience starts anew."""
    platform = crowd.platforms[queue]
    if demand.patience != FOREVER:
        step = _step(demand, time)
        for passed in range(max(int(platform.last_change), step - STEPS), step):
            crowd.changed_by[queue, passed % STEPS] = platform.all_changed
        platform.last_change = max(platform.last_change, step)
    crowd.waiting[queue, group] += people
    platform.waiting += people
    platform.changed += people
    platform.all_changed += people
    platform.waited -= people * (time - platform.since)


@inlined
def _board(demand: Demand, visits: Table[Visit], crowd: Crowd, stop: Stop, queue: int) -> None:
    waiting, platform = crowd.waiting[queue], crowd.platforms[queue]
    aboard, not_served = crowd.aboard[stop.train], 0.0
    if stop.passes_next and len(aboard) > 1:
        crowd.sums[DELIVERED] += _walk_on(visits, stop, waiting)
        not_served = _set_aside(visits, stop, waiting)
    for group in range(0 if stop.bound_for == NONE else len(waiting)):
        if demand.lets_go[stop.station, stop.bound_for, group] and waiting[group] > 0:
            not_served, waiting[group] = not_served + waiting[group], -waiting[group]
    wanting, load = total(waiting) + not_served, total(aboard)
    room = 0.0 if visits[stop.last].is_barred else max(demand.capacity - load, 0.0)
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
    stop.room, stop.boarded, stop.may_wait = room, board, platform.may_wait
    stop.waited, stop.gave_up, stop.changed = platform.waited, platform.gave_up, platform.changed
    stop.left_waiting = platform.waiting = max(stop.left_behind + not_served, 0.0)
    platform.waited = platform.gave_up = platform.changed = 0.0


@inlined
def _walk_on(visits: Table[Visit], stop: Stop, people: Floats) -> float:
    """Those for a closed station end their journey at the stop before. Returns how many."""
    row, count = visits[stop.last].next, 0.0
    while is_pass(visits, row):
        if visits[row].is_barred:
            station = visits[row].station
            count, people[station] = count + people[station], 0.0
        row = visits[row].next
    return count


@inlined
def _set_aside(visits: Table[Visit], stop: Stop, people: Floats) -> float:
    """Negate the groups whose station the train passes next. Returns how many they are."""
    row, count = visits[stop.last].next, 0.0
    while is_pass(visits, row):
        station = visits[row].station
        count += max(people[station], 0.0)
        people[station], row = -abs(people[station]), visits[row].next
    return count


@inlined
def total(people: Floats) -> float:
    if len(people) == 1:
        return float(people[0])
    count = 0.0
    for group in range(len(people)):
        count += people[group]
    return count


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
    while row != NONE and is_pass(visits, row):
        passed = demand.queues[visits[row].station, visits[visits[row].next].station]
        remain *= 1.0 if passed == NONE else 1.0 - demand.alighting[period, passed]
        row = visits[row].previous
    stop.came_with = came = crowd.aboard[stop.train, 0]
    stays = carries_on or (stop.towards == NONE and not stop.ends)
    stop.stayed = remain if stays else 0.0
    crowd.aboard[stop.train, 0] = came * stop.stayed
    for queue in range(first, first if stays else end):
        if demand.is_used[queue] and demand.towards[queue] != stop.came_from:
            _change(demand, crowd, queue, 0, came * remain / ways, stop.arrival)
            if len(found.changing):
                found.changing[number, queue - first] = remain / ways
    crowd.sums[DELIVERED] += came * (1.0 - remain)


@inlined
def _alight_by_journey(
    demand: Demand, visits: Table[Visit], found: Stops, crowd: Crowd, number: int
) -> None:
    """People take the quickest way that does not lead back, changing trains where they must."""
    stop = found.stops[number]
    aboard, came_by = crowd.aboard[stop.train], demand.queues[stop.came_from, stop.station]
    came_by = len(demand.towards) + stop.station if came_by == NONE else came_by
    stop.came_with = came = total(aboard)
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
            _change(demand, crowd, queue, group, people, stop.arrival)
            changed, aboard[group] = changed + people, 0.0
            if len(found.changing):
                found.changing[number, queue - demand.first_queue[stop.station]] += people / max(
                    came, 1e-9
                )
    stop.stayed = 1.0 - (delivered + changed) / max(came, 1e-9)
    crowd.sums[DELIVERED] += delivered
