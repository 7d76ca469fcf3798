"""A run as journeys, and a plan as the decisions that would run it again."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise

from turnback.solver.engine.amend.decisions import Decisions, Duties
from turnback.solver.engine.amend.fleet import Leg, Unit, joined, rest_of_duty
from turnback.solver.engine.amend.running import Operation, Run
from turnback.solver.engine.construct.drafts import Draft
from turnback.solver.journeys import Event, Journeys, Visit
from turnback.solver.model import Plan
from turnback.solver.scoring.ledger import NONE


def draft_of(operation: Operation, run: Run, until: int | None = None) -> Draft:
    """Every trip that starts before the timetable is back, or before `until`, listed whole."""
    until = until or max(operation.problem.horizon, run.recovery + 1)
    journeys: Journeys = {t: visits[:] for t, visits in operation.ledger.history.items() if visits}
    for unit, legs in zip(operation.units, run.decisions.duties.legs, strict=True):
        if visits := _journey(operation, run, unit, legs, until):
            journeys[unit.id] = visits
    return Draft(journeys, until, recovers=True)


def _journey(
    operation: Operation, run: Run, unit: Unit, legs: tuple[Leg, ...], until: int
) -> list[Visit]:
    ledger, network, record, made = operation.ledger, operation.network, run.record, run.performance
    visits = ledger.history.get(unit.id, [])[:]
    if visits and unit.state != "running":
        visits[-1] = replace(visits[-1])
    for leg in legs:
        goes_on = leg is legs[0] and leg.first == unit.call and unit.state != "resting"
        if ledger.starts[network.trip_number[leg.first]] >= until and not goes_on:
            return visits
        for call in range(leg.first, leg.last + 1):
            if goes_on and call == leg.first:
                visit = visits.pop()
            else:
                platform = record.origins[call] if call < leg.last else record.targets[call - 1]
                visit = network.visit(call, platform, bool(made.stops[call]))
                visit.train, visit.departure = unit.id, None
                if call > leg.first or (visit.index == 0 and made.arrival[call] != NONE):
                    visit.arrival = Event(int(made.arrival[call]))
            if call < leg.last and not visit.over:
                visit.departure = Event(record.departures[call])
            visits.append(visit)
    if visits:
        last, number = visits[-1], ledger.number(visits[-1])
        last.stabled = True
        if last.ends_trip and number is not None and made.departure[number] != NONE:
            last.departure = Event(int(made.departure[number]))
    return visits


def decisions_of(operation: Operation, plan: Plan, exact: bool) -> Decisions | None:
    """What is left of a plan. With `exact`, no event is earlier or out of the plan's order.

    None if a train is where the plan does not take it.
    """
    ledger, network = operation.ledger, operation.network
    listed = {train.id: train.calls for train in plan.trains}
    duties, flipped = [], defaultdict(frozenset[int], operation.realised_flips)
    holds, platforms, early, ways = {}, {}, dict[int, int](), []
    for unit in operation.units:
        calls = [
            (_number(operation, call.trip, call.seq), call) for call in listed.get(unit.id, ())
        ]
        moves = [
            (number, here, there)
            for (number, here), (onward, there) in pairwise(calls)
            if number is not None and onward == number + 1 and here.departure is not None
            if there.arrival is not None and ledger.past.arrival[onward] == NONE
        ]
        for number, here, there in moves:
            trip, leaves, arrives = (
                network.trip_number[number],
                here.departure or 0,
                there.arrival or 0,
            )
            holds[number], platforms[number] = (leaves, arrives), network.number[there.place]
            ahead = (
                ledger.planned.departure[number] - leaves,
                ledger.planned.arrival[number + 1] - arrives,
            )
            if max(ahead) > 0:
                early[trip] = min(
                    max(early.get(trip, 0), *map(int, ahead)), network.settings.max_early
                )
            if there.stops != ledger.planned.stops[number + 1]:
                flipped[trip] |= {number + 1}
            ways.append((number, network.number[here.place], platforms[number], leaves, arrives))
        legs = list(joined(Leg(number, number + 1) for number, _, _ in moves))
        if calls and not calls[-1][1].stabled and (trip_id := calls[-1][1].trip):
            legs += rest_of_duty(ledger, ledger.next_trip.get(trip_id))
        duties.append(tuple(legs))
    chosen = _with_later_units(operation, plan, duties)
    if not can_be_worked(operation, chosen):
        return None
    if not exact:
        planned = network.planned_platform
        platforms = {move: p for move, p in platforms.items() if p != planned[move + 1]}
        return Decisions(chosen, 0, dict(flipped), early, platforms)
    return Decisions(chosen, 0, dict(flipped), early, platforms, in_order(operation, ways), holds)


def _with_later_units(operation: Operation, plan: Plan, duties: list[tuple[Leg, ...]]) -> Duties:
    """A unit that a plan does not list keeps those of its trips that the plan leaves alone."""
    ledger, listed = operation.ledger, {train.id for train in plan.trains}
    taken = {leg for legs in duties for leg in legs}

    def is_left(leg: Leg) -> bool:
        return leg not in taken and ledger.starts[ledger.trip_number[leg.first]] >= plan.until

    units = zip(operation.units, duties, operation.planned.legs, strict=True)
    legs = [own if u.id in listed else tuple(filter(is_left, planned)) for u, own, planned in units]
    return Duties(ledger, operation.units, legs)


def can_be_worked(operation: Operation, duties: Duties) -> bool:
    """Whether every train can get from each leg to the next, and off the line after its last."""
    routes, calls = operation.routes, operation.ledger.calls
    for unit, legs, planned in zip(
        operation.units, duties.legs, operation.planned.legs, strict=True
    ):
        if legs == planned:
            continue
        if not (routes.can_begin(unit, legs[0]) if legs else unit.state != "running"):
            return False
        links = (
            pair
            for pair in pairwise(legs)
            if operation.ledger.following.get(pair[0].last) != pair[1].first
        )
        if not all(routes.joins(one.last, other.first) for one, other in links):
            return False
        station = calls[legs[-1].last].station if legs else unit.place.station
        if station not in operation.problem.railway.exits and (legs or unit.visit):
            return False
    return int(duties.workings.max(initial=0)) <= 1


def in_order(
    operation: Operation, moves: Iterable[tuple[int, int, int, int, int]]
) -> Mapping[int, tuple[int, ...]]:
    """Each move after those before it on its track and platform, given its platforms and times."""
    network, users = operation.network, defaultdict(list)
    for move, origin, target, leaves, arrives in moves:
        way = network.railway.way(network.places[origin], network.places[target])
        for track in way.tracks if way else ():
            users[way and way.section, track].append((leaves, move))
        users[None, str(target)].append((arrives, move))
    after: dict[int, tuple[int, ...]] = defaultdict(tuple)
    for queue in users.values():
        order = [move for _, move in sorted(queue)]
        for position, move in enumerate(order[1:], 1):
            # Several, since any of them may yet be cancelled.
            before = order[max(position - 4, 0) : position][::-1]
            after[move] += tuple(each for each in before if each not in after[move])
    return dict(after)


def _number(operation: Operation, trip: str | None, seq: int | None) -> int | None:
    first = operation.ledger.first.get(trip or "")
    if first is None or seq is None:
        return None
    calls = operation.problem.line.trip[trip or ""].calls
    index = seq - calls[0].seq
    if not (0 <= index < len(calls) and calls[index].seq == seq):
        index = next((n for n, call in enumerate(calls) if call.seq == seq), -1)
    return first + index if index >= 0 else None
