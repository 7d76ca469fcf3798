"""What a plan costs: its objective, how much it changes, and how far it breaks any limit."""

from math import ceil
from typing import NamedTuple

from turnback.solver.kernel import (
    agenda,
    dispatching,
    losses,
    orders,
    performance,
    roster,
    settling,
    terms,
    timetable_terms,
    timing,
)
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.orders import OrderBook
from turnback.solver.kernel.performance import Baseline
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE, Record, Table
from turnback.solver.kernel.references import by_reference
from turnback.solver.kernel.state import GONE, RESTING, Run, Visit
from turnback.solver.kernel.tables import Instance
from turnback.solver.kernel.terms import Scoring

# What each change adds to `Price.changes`, in minutes of one train's delay. They only decide
# between plans whose objectives are close, in favour of the one that is simpler to work.
DIVERSION, STOP_CHANGE, TAKEOVER, PLATFORM_CHANGE, HOLD = 3.0, 5.0, 0.5, 0.05, 0.05
EXTRA_CALL, TRAIN_OUT_OF_PLACE, LAST_RESORT = 0.5, 15.0, 60.0
ORDER_TAKEN_BACK = 10.0

# The same for `Price.overrun`, in minutes beyond a limit.
STRANDED_TRAIN, MISPLACED_TRAIN, FORBIDDEN_CALL, UNWORKABLE = 6000.0, 600.0, 600.0, 1e6
ORDER_TOO_MANY, PLANNED_WAIT_IN_SECTION = 5.0, 60.0

OVERRUN_STEP = 5.0
"""A limit that is broken in any case is not worth skipping stops for, to save it a minute."""

TO_THE_LETTER = 0.25
"""What the time until every train is on time to the second adds to that until all nearly are."""

SLIGHT = 10
"""A hold of so many seconds mends no gap that anybody would call uneven."""

PUT_AWAY = 8.0
"""In orders: what a search adds for a train that is out of use from now until the stated end,
though that end is in doubt. For a part of that time it adds as much less."""

QUICK_TURN = 600
"""A train that is turned counts as out of use once it has lain over for so long."""

LOST_DUTY_COUNTS_FOR = 4 * 3600

ORDERS = -1
"""The place of the term `orders`, which is the last."""


class Price(Record):
    objective: float
    changes: float
    slow_return: float
    """What a search adds to the objective for a slow way back, and for the risk of one."""
    overrun: float
    """It comes before everything else."""
    is_settled: bool
    """The timetable was back when the run stopped."""


@by_reference
class Pricing(NamedTuple):
    scoring: Scoring
    baseline: Baseline
    orders: OrderBook
    price: Price
    compares_timetable: bool
    run_to: int
    run_at_most_to: int
    return_rate: float = 0.0
    return_price: float = 0.0
    """`Price.slow_return` for each hour after the reopening: a share of the objective, and more."""


@compiled
def score(instance: Instance, pricing: Pricing, visits: Table[Visit], count: int) -> float:
    """The objective. The Baseline must have been told what is made of the timetable."""
    scoring, total = pricing.scoring, 0.0
    for term in range(len(scoring.terms)):
        scoring.terms[term] = 0.0
    for row in range(count):
        scoring.visit_costs[row] = 0.0
    terms.score_service(instance, scoring, visits, count)
    if pricing.compares_timetable:
        timetable_terms.score_timetable(instance, scoring, pricing.baseline)
    if scoring.weights[ORDERS] or pricing.orders.limit != FOREVER or len(pricing.orders.given):
        _score_orders(instance, pricing, visits, count)
    for term in range(len(scoring.terms)):
        total += scoring.weights[term] * scoring.terms[term]
    return total


@inlined
def _score_orders(instance: Instance, pricing: Pricing, visits: Table[Visit], count: int) -> None:
    book, scoring = pricing.orders, pricing.scoring
    orders.mark(instance, book, visits, count)
    scoring.terms[ORDERS] = orders.cost(book)
    for row in range(count):
        if book.marks[row].kinds & ~book.marks[row].given:
            scoring.visit_costs[row] += scoring.weights[ORDERS]


@compiled
def price_run(instance: Instance, pricing: Pricing, run: Run, until: int) -> None:
    """Take a run on to `until`, or as far as its price can change, and fill in `pricing.price`."""
    price, rules, progress = pricing.price, instance.rules, run.progress
    at_least, at_most = min(pricing.run_to, until), min(pricing.run_at_most_to, until)
    price.is_settled = dispatching.dispatch(instance, run, at_least, at_most)
    price.changes = DIVERSION * progress.diversions + LAST_RESORT * progress.last_resorts
    price.overrun, count = 0.0, progress.visits
    passes_may_wait = rules.wait_between_stations or not rules.full_dwell
    if progress.needs_settling or rules.hard_max_dwell or not passes_may_wait:
        progress.steps += 4 * count
        if not settling.settle(instance, run.visits, count, progress.earliest, False):
            price.overrun = UNWORKABLE
    deadline = instance.limits.recovery_deadline
    keeps_every_trip = instance.limits.amends and not instance.limits.cancels
    if pricing.compares_timetable or deadline != FOREVER or keeps_every_trip:
        performance.record(
            instance, pricing.baseline, run.visits, count, _last_to_count(instance, run)
        )
        performance.carry_on(instance, pricing.baseline, run)
    losses.stop_with(pricing.scoring.counting, instance, run, at_least)
    price.objective = score(instance, pricing, run.visits, count)
    _price_visits(instance, price, run)
    _price_way_back(instance, price, run)
    # A run that is followed for hours must not escape this by never getting back.
    is_final = price.is_settled or (until == FOREVER and pricing.return_rate > 0)
    if is_final and instance.limits.keeps_stabling:
        for station in range(len(instance.stations)):
            price.overrun += MISPLACED_TRAIN * misplaced(instance, run, station)
    if until == FOREVER and not price.is_settled and instance.limits.keeps_stabling:
        price.overrun += MISPLACED_TRAIN * _left_without_work(instance, run)
    price.changes += ORDER_TAKEN_BACK * pricing.orders.tally.to_take_back
    price.slow_return = 0.0
    if pricing.return_rate:
        each_hour = pricing.return_rate * abs(price.objective) + pricing.return_price
        if rules.has_routes:
            price.slow_return = each_hour * _hours_to_even_gaps(instance, run)
        else:
            price.slow_return = each_hour * _hours_to_timetable(instance, price, run)
            price.slow_return += pricing.scoring.weights[ORDERS] * _trains_put_away(instance, run)
    price.overrun += ORDER_TOO_MANY * orders.beyond_limit(pricing.orders)
    if keeps_every_trip:
        price.overrun += FORBIDDEN_CALL * performance.calls_missed(instance, pricing.baseline)
    if deadline != FOREVER:
        back = performance.last_deviation(instance, pricing.baseline, run.visits, count, FOREVER, 0)
        price.overrun += max(back - deadline, 0) / 60
    price.overrun = OVERRUN_STEP * ceil(price.overrun / OVERRUN_STEP)


@inlined
def _hours_to_even_gaps(instance: Instance, run: Run) -> float:
    """From the reopening to the last hold or diversion. Trains on the wrong route need more."""
    last = instance.rules.reopened
    for row in range(run.progress.visits):
        visit = run.visits[row]
        if visit.diversion != NONE or (visit.is_held and visit.departure > visit.ready + SLIGHT):
            last = max(last, visit.arrival, visit.departure)
    for route in range(len(instance.routes)):
        if run.routes[route] > instance.routes[route].trains:
            last = max(last, run.progress.clock + instance.routes[route].period // 2)
    return (last - instance.rules.reopened) / 3600


@inlined
def _hours_to_timetable(instance: Instance, price: Price, run: Run) -> float:
    """From the reopening. The last minute of a delay, which nobody notices, counts for less."""
    reopened, exact = instance.rules.reopened, run.progress.clock
    near = roster.last_unworked(instance, run) if price.is_settled else exact
    for row in range(run.progress.visits if price.is_settled else 0):
        visit = run.visits[row]
        time = max(visit.arrival, visit.departure)
        if time > near and not visit.is_over and _is_out_of_step(instance, run, visit):
            near = time
    return (TO_THE_LETTER * max(exact - reopened, 0) + max(near - reopened, 0)) / 3600


@inlined
def _trains_put_away(instance: Instance, run: Run) -> float:
    """In orders. A train that is stabled or left in a siding is missed if the end comes early."""
    now, end, seconds = instance.rules.now, instance.rules.doubtful_end, 0
    for row in range(run.progress.visits if end > now else 0):
        visit = run.visits[row]
        if visit.is_over or visit.arrival >= end or run.trains[visit.train].is_faulty:
            continue
        if visit.stabled and not orders.ends_duty(instance, visit):
            seconds += end - max(visit.arrival, now)
        elif visit.enters_siding and visit.diversion != NONE:
            leaves = end if visit.next == NONE else min(run.visits[visit.next].departure, end)
            seconds += max(leaves - max(visit.arrival + QUICK_TURN, now), 0)
    return PUT_AWAY * seconds / max(end - now, 1)


@inlined
def _is_out_of_step(instance: Instance, run: Run, visit: Visit) -> bool:
    if performance.deviates(instance, run.visits, visit, roster.ON_TIME):
        return True
    # A train that takes up another duty's trip may end a row of cancelled ones.
    if visit.arrival != NO_TIME or visit.previous == NONE:
        return False
    ended = run.visits[visit.previous].trip
    return ended == NONE or instance.trips[ended].next != visit.trip


@inlined
def _last_to_count(instance: Instance, run: Run) -> int:
    """A duty that has no train goes on losing its trips after the run has stopped."""
    last = run.progress.clock
    for duty in range(len(instance.duties)):
        if run.duties[duty] == NONE:
            last = max(last, instance.duties[duty].last_start)
    return min(last, run.progress.clock + LOST_DUTY_COUNTS_FOR)


@inlined
def _price_visits(instance: Instance, price: Price, run: Run) -> None:
    for row in range(run.progress.visits):
        visit = run.visits[row]
        if visit.is_over or visit.call == NONE:
            continue
        price.changes += HOLD * int(visit.is_held)
        price.overrun += PLANNED_WAIT_IN_SECTION * int(_is_sent_to_wait(instance, visit))
        if len(instance.trips) == 0 or visit.is_withdrawn:
            continue
        if visit.trip == NONE:
            price.changes += EXTRA_CALL
            price.overrun += (
                0.0 if instance.limits.runs_extras or visit.has_set_out else FORBIDDEN_CALL
            )
            continue
        call, trip = instance.calls[visit.call], instance.trips[visit.trip]
        is_chosen = not (visit.has_begun or visit.is_barred)
        price.changes += STOP_CHANGE * int(visit.stops != call.stops and is_chosen)
        price.changes += PLATFORM_CHANGE * int(visit.platform != call.platform)
        if visit.arrival != NO_TIME and call.arrival != NO_TIME:
            late, share = visit.arrival - call.arrival, 1 / (trip.last - trip.first) / 60
            price.changes += share * (late if late > 0 else -0.1 * late)
            if late > instance.limits.max_delay and trip.start >= instance.rules.now:
                price.overrun += share * (late - instance.limits.max_delay)
        elif visit.previous != NONE and run.visits[visit.previous].trip != NONE:
            price.changes += TAKEOVER * int(
                instance.trips[run.visits[visit.previous].trip].next != visit.trip
            )


@inlined
def _is_sent_to_wait(instance: Instance, visit: Visit) -> bool:
    """Whether a train that could stay at a platform is to wait long between stations instead."""
    allowed = instance.limits.extra_running + orders.LONG_WAIT
    if visit.way == NONE or visit.has_set_out or visit.arrival - visit.left - visit.run < allowed:
        return False
    return visit.arrival >= timing.unhindered_arrival(instance, visit) + allowed


@inlined
def _price_way_back(instance: Instance, price: Price, run: Run) -> None:
    """What is left to put right where the run stopped."""
    for route in range(len(instance.routes)):
        price.changes += TRAIN_OUT_OF_PLACE * max(
            run.routes[route] - instance.routes[route].trains, 0
        )
    for number in range(len(run.trains)):
        train = run.trains[number]
        if train.state != GONE and is_stranded(run, number):
            price.overrun += STRANDED_TRAIN
        elif train.state != GONE and train.duty != NONE:
            price.changes += max(min(roster.lateness(instance, run, number), 3600), 0) / 60
    for duty in range(len(instance.duties)):
        if run.duties[duty] == NONE and instance.duties[duty].last_start >= run.progress.clock:
            price.changes += TRAIN_OUT_OF_PLACE


@inlined
def is_stranded(run: Run, number: int) -> bool:
    """Whether the train has no turn to come, nor waits for one that has."""
    for _ in range(len(run.trains)):
        if run.trains[number].waits_for == NONE:
            return agenda.is_idle(run, number)
        number = run.trains[number].waits_for
    return True


@inlined
def _left_without_work(instance: Instance, run: Run) -> int:
    """Trains that have long had no trip in sight where they cannot be stabled."""
    left = 0
    for number in range(len(run.trains)):
        train = run.trains[number]
        if train.state == RESTING and train.duty == NONE and train.visit != NONE:
            visit = run.visits[train.visit]
            is_long = visit.arrival < run.progress.clock - roster.LOOK_AHEAD
            left += int(is_long and not instance.stations[visit.station].is_exit)
    return left


@inlined
def misplaced(instance: Instance, run: Run, station: int) -> int:
    """Once the timetable is back: how many more trains end the day at a station than planned."""
    surplus = run.stations[station].stabled
    for duty in range(len(instance.duties) if surplus > 0 else 0):
        planned = instance.duties[duty]
        surplus -= int(
            planned.is_open and planned.last_station == station and run.duties[duty] == NONE
        )
    return max(surplus, 0)
