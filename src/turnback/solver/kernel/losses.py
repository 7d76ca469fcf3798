"""What a plan costs passengers, beyond what they bear on a good day.

Waiting is compared platform by platform, and riding train by train. What people gain in one place
is not set against what others lose elsewhere or much later, so no plan costs less than nothing.
docs/passengers.md explains the method.
"""

from typing import NamedTuple

from turnback.solver.kernel import passengers, roster
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.passengers import Crowd, Demand, Stop, Stops
from turnback.solver.kernel.records import (
    FOREVER,
    NO_TIME,
    NONE,
    Floats,
    Integers,
    Record,
    Table,
)
from turnback.solver.kernel.references import by_reference
from turnback.solver.kernel.state import GONE, Run, Visit
from turnback.solver.kernel.tables import Instance

OFFSET_TIME = 600
"""For about this long, a gain at a platform offsets a loss there. A late train leaves a long gap
ahead of it and a short one behind, and only the two together say what it cost."""

AFTER_LAST_TRAIN = 3600
"""What somebody loses who would wait for ever, and for whom no train is left."""


class UsualDeparture(Record):
    """A departure of the planned service, with the passengers of one sample.

    The first rows stand for the start of the day's count at each queue, and the rest are in order
    of time.
    """

    time: int
    queue: int
    train: int = NONE
    next: int = NONE
    """The next departure for the same queue."""
    boarded: float
    left_behind: float
    left_waiting: float
    room: float
    stayed: float
    gave_up: float
    may_wait: float
    """These are the Stop's."""
    departures_so_far: float
    waited_so_far: float
    gave_up_so_far: float
    left_behind_so_far: float
    changed_so_far: float
    """These add up everything at the queue until now."""


class Account(Record):
    """One queue, while a plan is compared with a good day."""

    time: int
    """How far the comparison has come."""
    usual: int
    """The last planned departure by then."""
    backlog: float
    """How many more people wait than on a good day."""
    departures_so_far: float
    waited_so_far: float
    gave_up_so_far: float
    left_behind_so_far: float
    changed_so_far: float
    """Those of the planned service."""
    waited: float
    gave_up: float
    left_behind: float
    changed: float
    """The plan's excess over it, as far as a later gain may still offset that."""


class Losses(Record):
    """Sums over the samples."""

    seconds: float
    gave_up: float
    left_behind: float
    transfers: float
    seconds_gained: float


class Window(Record):
    until: int
    """The plan's visits count up to here. After that the planned service runs."""


@by_reference
class Counting(NamedTuple):
    window: Window
    losses: Losses
    usual: Table[UsualDeparture]
    """One sample after another."""
    rows_a_sample: int
    usual_runs: Integers
    usual_dwells: Integers
    """By queue, for trains that are on no trip of a timetable."""
    accounts: Table[Account]
    riders_delay: Floats
    """By train: the seconds that those on board have lost on it, all together."""
    extra_riders: Floats
    missing_until: Integers
    """By planned train, after the window: how many more it carries, and how long it is missing."""


@inlined
def stop_before(counting: Counting, time: int) -> None:
    """A plan need not list a trip that starts at its very end."""
    counting.window.until = time - 1


@compiled
def stop_with(counting: Counting, instance: Instance, run: Run, booked_until: int) -> None:
    """Count as far as a run has come. A duty that has no train by then goes on without one."""
    if len(instance.trips):
        booked_until = max(booked_until, run.progress.clock - roster.BOOKING_LAG)
        booked_until = _first_unbooked(instance, run, booked_until)
    stop_before(counting, booked_until)
    for duty in range(min(len(instance.duties), len(counting.missing_until))):
        counting.missing_until[duty] = roster.unworked_until(instance, run, duty)


@inlined
def _first_unbooked(instance: Instance, run: Run, time: int) -> int:
    """A punctual train may still wait for its turn to be booked. That leaves no real gap."""
    first = time
    for number in range(len(run.trains)):
        train = run.trains[number]
        if train.state == GONE or roster.lateness(instance, run, number) > 0:
            continue
        due = NO_TIME if train.next_trip == NONE else instance.trips[train.next_trip].start
        if NONE < train.call < instance.rules.timetabled_calls:
            leaves = instance.calls[train.call].departure
            due = due if leaves == NO_TIME else leaves
        if due >= time - 2 * roster.BOOKING_LAG:
            first = min(first, due)
    return first


@inlined
def begin(counting: Counting) -> None:
    losses = counting.losses
    losses.seconds = losses.gave_up = losses.left_behind = 0.0
    losses.transfers = losses.seconds_gained = 0.0


@compiled
def open_accounts(counting: Counting, sample: int, crowd: Crowd) -> None:
    """From each queue's last realised departure. The crowd must be as that left it."""
    for queue in range(len(counting.accounts)):
        account, platform = counting.accounts[queue], crowd.platforms[queue]
        account.usual = sample * counting.rows_a_sample + queue
        usually_left = _move_on(counting.usual, account, int(platform.since))
        account.backlog = platform.waiting - platform.changed - usually_left
        account.waited = account.gave_up = account.left_behind = account.changed = 0.0


@compiled
def count(
    counting: Counting,
    instance: Instance,
    demand: Demand,
    sample: int,
    visits: Table[Visit],
    found: Stops,
    crowd: Crowd,
    visit_costs: Floats,
    price: float,
) -> None:
    """Add the losses of a crowd that has been carried to the end of the window.

    Each second lost adds `price` to the cost of the visit at which it arises.
    """
    for train in range(len(counting.riders_delay)):
        counting.riders_delay[train] = 0.0
    for index in range(found.counts[1]):
        _, departs, number = passengers.event_at(found, index)
        stop, lost = found.stops[number], 0.0
        if not departs:
            lost = _ride(counting, instance, demand, visits, stop)
        elif stop.queue != NONE:
            lost = _wait(counting, stop)
        visit_costs[stop.last] += price * max(lost, 0.0)
    _finish_rides(counting, instance, demand, visits, found, crowd)
    for queue in range(len(counting.accounts)):
        _finish_waiting(counting, crowd, queue)
    _clear_backlog(counting, demand, sample)
    for queue in range(len(counting.accounts)):
        account = counting.accounts[queue]
        if account.backlog > 0 and demand.patience == FOREVER:
            account.waited += account.backlog * AFTER_LAST_TRAIN
        elif account.backlog > 0:
            account.gave_up += account.backlog
        _book(counting.losses, account, 1.0)
        counting.losses.transfers += max(account.changed, 0.0)


@inlined
def _move_on(usual: Table[UsualDeparture], account: Account, time: int) -> float:
    """Returns how many people a train would leave on the platform at that time on a good day.

    Between two planned departures everything is taken to grow evenly, so that an even service
    costs the same whenever its trains come.
    """
    while usual[account.usual].next != NONE and usual[usual[account.usual].next].time <= time:
        account.usual = usual[account.usual].next
    before = usual[account.usual]
    after = usual[account.usual if before.next == NONE else before.next]
    share = max(time - before.time, 0) / max(after.time - before.time, 1)
    account.time = time
    account.departures_so_far = _between(before.departures_so_far, after.departures_so_far, share)
    account.waited_so_far = _between(before.waited_so_far, after.waited_so_far, share)
    account.gave_up_so_far = _between(before.gave_up_so_far, after.gave_up_so_far, share)
    account.changed_so_far = _between(before.changed_so_far, after.changed_so_far, share)
    account.left_behind_so_far = _between(
        before.left_behind_so_far, after.left_behind_so_far, share
    )
    return _between(before.left_waiting, after.left_waiting, share)


@inlined
def _between(first: float, second: float, share: float) -> float:
    return first + (second - first) * share


@inlined
def _compare(
    counting: Counting, account: Account, time: int, waited: float, gave_up: float, changed: float
) -> float:
    """Enter what happened at a queue up to `time`. Returns what `_move_on` does."""
    gap, trains_due = max(time - account.time, 1), -account.departures_so_far
    account.waited += waited + account.waited_so_far
    account.gave_up += gave_up + account.gave_up_so_far
    account.changed += changed + account.changed_so_far
    account.left_behind += account.left_behind_so_far
    usually_left = _move_on(counting.usual, account, time)
    account.waited -= account.waited_so_far
    account.gave_up -= account.gave_up_so_far
    account.changed -= account.changed_so_far
    account.left_behind -= account.left_behind_so_far
    # A train that is late by less than half a headway is not missing.
    missing = max(int(trains_due + account.departures_so_far + 0.5) - 1, 0)
    account.left_behind += missing * waited / gap
    return usually_left


@inlined
def _wait(counting: Counting, stop: Stop) -> float:
    account = counting.accounts[stop.queue]
    gap, before = stop.departure - account.time, account.waited
    usually_left = _compare(
        counting, account, stop.departure, stop.waited, stop.gave_up, stop.changed
    )
    account.left_behind += stop.left_behind
    account.backlog, lost = stop.left_waiting - usually_left, account.waited - before
    _book(counting.losses, account, gap / (gap + OFFSET_TIME))
    return lost


@inlined
def _book(losses: Losses, account: Account, share: float) -> None:
    """So much of the account's excess is final."""
    _book_seconds(losses, share * account.waited)
    losses.gave_up += share * max(account.gave_up, 0.0)
    losses.left_behind += share * max(account.left_behind, 0.0)
    account.waited *= 1 - share
    account.gave_up *= 1 - share
    account.left_behind *= 1 - share


@inlined
def _book_seconds(losses: Losses, seconds: float) -> None:
    losses.seconds += max(seconds, 0.0)
    losses.seconds_gained += max(-seconds, 0.0)


@inlined
def _ride(
    counting: Counting, instance: Instance, demand: Demand, visits: Table[Visit], stop: Stop
) -> float:
    """The run to a stop, and the stop itself. Those who get off take their share of the delay."""
    if stop.came_with <= 0:
        return 0.0
    delay, until = counting.riders_delay, counting.window.until
    running = _excess(instance, _due(counting, instance, demand, visits, stop), stop.arrival, until)
    delay[stop.train] += stop.came_with * running
    _book_seconds(counting.losses, (1 - stop.stayed) * delay[stop.train])
    leaves = FOREVER if stop.departure == NO_TIME else stop.departure
    due = stop.arrival + _usual_dwell(counting, instance, demand, visits, stop)
    standing = stop.stayed * _excess(instance, due, leaves, until)
    delay[stop.train] = stop.stayed * delay[stop.train] + stop.came_with * standing
    return stop.came_with * (running + standing)


@inlined
def _excess(instance: Instance, due: int, time: int, until: int) -> int:
    """How much later than it is due an event is, counted between now and `until`."""
    now = instance.rules.now
    return max(min(time, until), now) - max(min(due, until), now)


@inlined
def _due(
    counting: Counting, instance: Instance, demand: Demand, visits: Table[Visit], stop: Stop
) -> int:
    """When the train would reach the stop if it ran from its last one as planned."""
    row, planned = stop.first, 0
    while True:
        visit, before = visits[row], visits[visits[row].previous]
        queue = demand.queues[before.station, visit.station]
        if before.departure == NO_TIME or queue == NONE:
            return stop.arrival
        if visit.trip != NONE and before.trip == visit.trip and before.call == visit.call - 1:
            planned += instance.calls[visit.call].arrival - instance.calls[before.call].departure
        else:
            planned += counting.usual_runs[queue]
        if before.previous == NONE or not passengers.is_pass(visits, visit.previous):
            return before.departure + planned
        row = visit.previous
        if before.trip != NONE:
            call = instance.calls[before.call]
            planned += call.departure - call.arrival if call.arrival != NO_TIME else 0


@inlined
def _usual_dwell(
    counting: Counting, instance: Instance, demand: Demand, visits: Table[Visit], stop: Stop
) -> int:
    first, last = visits[stop.first], visits[stop.last]
    if min(first.trip, last.trip) != NONE and last.trip in (
        first.trip,
        instance.trips[first.trip].next,
    ):
        came, leaves = instance.calls[first.call].arrival, instance.calls[last.call].departure
        if leaves == NO_TIME and last.next == NONE and instance.trips[last.trip].next != NONE:
            leaves = instance.trips[instance.trips[last.trip].next].start
        if min(came, leaves) != NO_TIME:
            return leaves - came
    if stop.queue == NONE:
        return int(demand.dwells[stop.station]) + roster.BOOKING_LAG
    return int(counting.usual_dwells[stop.queue])


@inlined
def _finish_rides(
    counting: Counting,
    instance: Instance,
    demand: Demand,
    visits: Table[Visit],
    found: Stops,
    crowd: Crowd,
) -> None:
    """Those who are between two stops at the end of the window may be overdue already."""
    until = counting.window.until
    for number in range(found.counts[0]):
        stop = found.stops[number]
        if stop.came_from != NONE and NO_TIME < visits[stop.first].left <= until < stop.arrival:
            due = _due(counting, instance, demand, visits, stop)
            aboard = passengers.total(crowd.aboard[stop.train])
            counting.riders_delay[stop.train] += aboard * _excess(instance, due, until, until)
    for train in range(len(counting.riders_delay)):
        _book_seconds(counting.losses, counting.riders_delay[train])


@inlined
def _finish_waiting(counting: Counting, crowd: Crowd, queue: int) -> None:
    """From a queue's last departure to the end of the window."""
    account, platform, usual = counting.accounts[queue], crowd.platforms[queue], counting.usual
    before, until = usual[account.usual], counting.window.until
    if before.next == NONE:
        return
    if until - account.time < usual[before.next].time - before.time:
        account.waited += account.backlog * (until - account.time)
        _move_on(usual, account, until)
        return
    # Its next train is overdue. Those who come after the day's last train never had one.
    last = before
    while last.next != NONE and last.time < until:
        last = usual[last.next]
    served = (min(last.time, until) - account.time) / max(until - account.time, 1)
    earlier, waited = account.waited, served**2 * platform.waited
    _compare(counting, account, until, waited, served * platform.gave_up, platform.changed)
    account.waited = max(account.waited, earlier)
    usually_waiting = last.left_waiting + (last.boarded if last.time > until else 0.0)
    account.backlog = max(account.backlog, served * platform.waiting - usually_waiting)


@compiled
def _clear_backlog(counting: Counting, demand: Demand, sample: int) -> None:
    """The planned trains take on those who still wait, where they have room.

    They take room that people further down the line would have had, so a backlog moves on.
    """
    usual, extra = counting.usual, counting.extra_riders
    for train in range(len(extra)):
        extra[train] = 0.0
    first, end = (sample + 1) * counting.rows_a_sample, (sample + 1) * counting.rows_a_sample
    for queue in range(len(counting.accounts)):
        following = usual[counting.accounts[queue].usual].next
        first = first if following == NONE else min(first, following)
    for row in range(first, end):
        due = usual[row]
        if (row - first) % 256 == 0 and _is_as_usual(counting, due.time):
            return
        account = counting.accounts[due.queue]
        gap, backlog = max(due.time - account.time, 0), account.backlog
        gave_up = max(backlog - due.may_wait, 0.0) if backlog > 0 else max(backlog, -due.gave_up)
        account.waited += (backlog - gave_up / 2) * gap
        account.gave_up += gave_up
        riders = extra[due.train] * due.stayed
        wanting = max(due.boarded + due.left_behind + backlog - gave_up, 0.0)
        is_missing = due.time < counting.missing_until[due.train]
        room = 0.0 if is_missing else max(due.room - riders, 0.0)
        boarded = min(wanting, room)
        extra[due.train] = riders + boarded - due.boarded
        account.time, account.backlog = due.time, wanting - boarded - due.left_behind
        account.left_behind += account.backlog
        _book(counting.losses, account, gap / (gap + OFFSET_TIME))


@inlined
def _is_as_usual(counting: Counting, time: int) -> bool:
    people = 0.0
    for queue in range(len(counting.accounts)):
        people += abs(counting.accounts[queue].backlog)
    for train in range(len(counting.extra_riders)):
        people += abs(counting.extra_riders[train]) + (time < counting.missing_until[train])
    return people < 1e-3
