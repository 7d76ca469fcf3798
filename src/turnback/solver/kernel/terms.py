"""The terms of the objective that concern the service and its passengers.

Those that stop at the horizon are equations 13 to 15 and 25 of Huang et al., and docs/model.md
explains them. docs/passengers.md explains the others. Each is added to its place in
`Scoring.terms`, and its cost to the visit at which it arises, to tell a search where to look.
"""

from typing import NamedTuple

from turnback.solver.kernel import losses, passengers, rules
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.losses import Counting
from turnback.solver.kernel.passengers import Crowd, Demand, Platform, Stops
from turnback.solver.kernel.records import NO_TIME, NONE, Floats, Record, Table
from turnback.solver.kernel.references import by_reference
from turnback.solver.kernel.state import Visit
from turnback.solver.kernel.tables import Instance

# The places of the terms, in the order of `model.Term`.
LEFT_BEHIND, HEADWAY, HOLDING, LONG_DWELL, TUNNEL_WAIT, LAST_DEPARTURE = range(6)
PASSENGER_MINUTES, TRANSFERS, GAVE_UP = range(16, 19)


class ServiceLevel(Record):
    """What the planned service gives one queue between now and the horizon."""

    departures: int
    headway: int
    """The longest gap that it has."""
    since: int
    """When the first gap is counted from."""
    made: int
    last: int
    """While a plan is scored: its departures so far, and the time of the latest."""


@by_reference
class Scoring(NamedTuple):
    weights: Floats
    terms: Floats
    visit_costs: Floats
    planned_departures: int
    levels: Table[ServiceLevel]
    demand: Demand
    waiting_now: Floats
    counted_now: Floats
    aboard_now: Floats
    changed_by_now: Floats
    platforms_now: Table[Platform]
    """The parts of a Crowd for each sample, as the last realised departures left it."""
    crowd: Crowd
    stops: Stops
    counting: Counting


@compiled
def score_service(instance: Instance, scoring: Scoring, visits: Table[Visit], count: int) -> None:
    weights, horizon = scoring.weights, instance.rules.horizon
    if weights[HOLDING] + weights[LONG_DWELL] + weights[TUNNEL_WAIT] + weights[LAST_DEPARTURE]:
        _standing_and_running(instance, scoring, visits, count)
    if weights[LEFT_BEHIND] + weights[HEADWAY]:
        passengers.find_stops(scoring.demand, visits, count, scoring.stops, False, horizon)
        _headway(instance, scoring)
    for sample in range(len(scoring.waiting_now) if weights[LEFT_BEHIND] else 0):
        _start_from_now(scoring, sample)
        passengers.carry(scoring.demand, sample, visits, scoring.stops, scoring.crowd, horizon)
        _left_behind(scoring)
    if weights[PASSENGER_MINUTES] + weights[TRANSFERS] + weights[GAVE_UP]:
        count_losses(instance, scoring, visits, count)


@compiled
def count_losses(instance: Instance, scoring: Scoring, visits: Table[Visit], count: int) -> None:
    """`scoring.counting` must have been told how far the visits reach."""
    demand, counting, stops, crowd = scoring.demand, scoring.counting, scoring.stops, scoring.crowd
    samples, until = len(scoring.waiting_now), counting.window.until
    price = scoring.weights[PASSENGER_MINUTES] / 60 / samples
    passengers.find_stops(demand, visits, count, stops, False, until)
    losses.begin(counting)
    for sample in range(samples):
        _start_from_now(scoring, sample)
        losses.open_accounts(counting, sample, crowd)
        passengers.carry(demand, sample, visits, stops, crowd, until)
        losses.count(
            counting, instance, demand, sample, visits, stops, crowd, scoring.visit_costs, price
        )
    scoring.terms[PASSENGER_MINUTES] = counting.losses.seconds / 60 / samples
    scoring.terms[TRANSFERS] = counting.losses.transfers / samples
    scoring.terms[GAVE_UP] = counting.losses.gave_up / samples


@compiled
def _start_from_now(scoring: Scoring, sample: int) -> None:
    crowd, queues = scoring.crowd, len(scoring.levels)
    _copy(crowd.waiting, scoring.waiting_now[sample])
    _copy(crowd.aboard, scoring.aboard_now[sample])
    _copy(crowd.changed_by, scoring.changed_by_now[sample])
    for queue in range(queues):
        crowd.counted[queue] = scoring.counted_now[sample, queue]
        crowd.platforms[queue] = scoring.platforms_now[sample * queues + queue]


@inlined
def _add(scoring: Scoring, term: int, row: int, amount: float) -> None:
    if amount > 0:
        amount /= scoring.planned_departures
        scoring.terms[term] += amount
        if row != NONE:
            scoring.visit_costs[row] += scoring.weights[term] * amount


@inlined
def _excess(instance: Instance, earlier: int, later: int, free: int) -> int:
    """The seconds between now and the horizon by which two events are over `free` apart."""
    return min(later, instance.rules.horizon) - max(earlier + free, instance.rules.now)


@inlined
def _standing_and_running(
    instance: Instance, scoring: Scoring, visits: Table[Visit], count: int
) -> None:
    last = 0
    for row in range(count):
        visit = visits[row]
        came, leaves = visit.arrival, visit.departure
        last = max(last, came, leaves)
        if came == NO_TIME or visit.is_over:
            continue
        if leaves - came > 0:
            # Without `holding`, slowing every train to suit those on the platforms would be free.
            held = _excess(instance, came, leaves, rules.usual_dwell(instance, visit))
            _add(scoring, HOLDING, row, held)
            _add(
                scoring,
                LONG_DWELL,
                row,
                _excess(instance, came, leaves, rules.free_dwell(instance, visit)),
            )
        if visit.left != NO_TIME and not visit.has_begun:
            usual = 0 if visit.way == NONE else rules.usual_run(instance, visit)
            if came > visit.left + usual and visit.way != NONE:
                usual = rules.slowed_arrival(instance, visit, visit.left + usual) - visit.left
            _add(scoring, TUNNEL_WAIT, row, _excess(instance, visit.left, came, usual))
    scoring.terms[LAST_DEPARTURE] = last


@inlined
def _headway(instance: Instance, scoring: Scoring) -> None:
    levels, found = scoring.levels, scoring.stops
    for queue in range(len(levels)):
        levels[queue].last = levels[queue].since
    for index in range(found.counts[1]):
        time, departs, number = passengers.event_at(found, index)
        stop = found.stops[number]
        if departs and stop.queue != NONE and levels[stop.queue].departures:
            level = levels[stop.queue]
            _add(scoring, HEADWAY, stop.last, _excess(instance, level.last, time, level.headway))
            level.last = time
    for queue in range(len(levels)):
        level, horizon = levels[queue], instance.rules.horizon
        if level.departures:
            _add(scoring, HEADWAY, NONE, _excess(instance, level.last, horizon, level.headway))


@inlined
def _left_behind(scoring: Scoring) -> None:
    """People who cannot board. Those waiting at the horizon count, once more for each train missed.

    Departures beyond the planned number are free, so that running more never costs.
    """
    levels, found, share = scoring.levels, scoring.stops, 1 / len(scoring.waiting_now)
    for queue in range(len(levels)):
        levels[queue].made = 0
    for index in range(found.counts[1]):
        _, departs, number = passengers.event_at(found, index)
        stop = found.stops[number]
        if (
            departs
            and stop.queue != NONE
            and levels[stop.queue].made < levels[stop.queue].departures
        ):
            levels[stop.queue].made += 1
            _add(scoring, LEFT_BEHIND, stop.last, share * stop.left_behind)
    for queue in range(len(levels)):
        level, waiting = levels[queue], 0.0
        for group in range(scoring.crowd.waiting.shape[1] if level.departures else 0):
            waiting += scoring.crowd.waiting[queue, group]
        _add(scoring, LEFT_BEHIND, NONE, share * waiting * (1 + level.departures - level.made))


@inlined
def _copy(target: Floats, source: Floats) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
