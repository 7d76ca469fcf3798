"""Random disruptions, and what must hold for each. The tests take a few, and a benchmark many."""

from itertools import pairwise

from turnback import solver
from turnback.solver.errors import NoPlanError
from turnback.solver.model import Blockage, Closure, SlowSection, StationDwell, Train
from turnback.solver.railway.planned import state_at

SEARCHED = 0.1
"""The share of cases that get a search. The rest get the rule's plan, which costs far less."""


def draw(line, now, chance):
    """One disruption, or now and then two."""
    return [_one(line, now, chance) for _ in range(1 + (chance.random() < 0.15))]


def _one(line, now, chance):
    times, kind = {"start": now, "end": now + 60 * chance.randint(5, 35)}, chance.random()
    calls = chance.choice(line.routes).places if line.routes else chance.choice(line.trips).calls
    stations = [a.station for a, b in pairwise(calls) if a.station != b.station]
    stations = list(dict.fromkeys([*stations, calls[-1].station]))
    first = chance.randrange(len(stations) - 1)
    if kind < 0.15:
        return Closure(station=stations[first + 1], **times)
    if kind < 0.2:
        return StationDwell(station=stations[first + 1], dwell=chance.randint(60, 300), **times)
    if kind < 0.25:
        return SlowSection(stations=stations[first : first + 2], run=900, **times)
    stretch = stations[first : first + chance.choice((2, 2, 2, 3))]
    return Blockage(stations=stretch, both=kind > 0.7, **times)


def play(snapshot, chance):
    """Task 1 for one strategy, however poor. Then the ends move, and a round follows.

    Returns the two options and their faults. The round is missing if Task 1 has one.
    """
    strategy = chance.choice(solver.strategies(snapshot)[0])
    limit = None if chance.random() < SEARCHED and strategy != "mixed" else 0
    try:
        option = solver.solve(snapshot, strategy, time_limit=limit)
    except NoPlanError as error:
        return [], [f"{strategy} has no plan: {error}"]
    if faults := _faults(snapshot, option):
        return [option], faults
    later = _later(snapshot, option, chance)
    try:
        again = solver.solve(later, strategy, time_limit=limit, incumbent=option)
    except NoPlanError as error:
        return [option], [f"a round of {strategy} has no plan: {error}"]
    return [option, again], _faults(later, again)


def _later(snapshot, plan, chance):
    now = chance.randint(snapshot.now, snapshot.reopening)
    moved = [
        each.model_copy(update={"end": max(now, each.end + chance.randint(-600, 900))})
        if each.end > now
        else each
        for each in snapshot.disruptions
    ]
    done = {state.id: state for state in snapshot.trains}
    for train in plan.trains:
        before = done[train.id].calls if train.id in done else ()
        first = train.calls[0]
        known = [
            index
            for index, call in enumerate(before)
            if (call.place, call.arrival) == (first.place, first.arrival)
            and call.departure in (None, first.departure)
        ]
        calls = (*before[: known[-1] if known else None], *train.calls)
        if state := state_at(Train(id=train.id, calls=calls), now):
            done[train.id] = state
    facts = {"now": now, "disruptions": tuple(moved), "trains": tuple(done.values())}
    return snapshot.model_copy(update=facts)


def _faults(snapshot, option):
    faults = [conflict.message for conflict in solver.check(snapshot, option)]
    return faults + [f"{', '.join(option.stranded)} are in a deadlock"] * bool(option.stranded)
