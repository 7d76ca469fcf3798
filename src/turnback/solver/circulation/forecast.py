"""When each train would come to its next calls, if it kept to its way and waited its turn."""

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from turnback.solver.instance.diversions import restricted_ways
from turnback.solver.kernel import rules
from turnback.solver.kernel.records import NO_TIME, NONE, Integers
from turnback.solver.kernel.roster import ON_TIME
from turnback.solver.kernel.state import ARRIVING, RESTING, RUNNING, STANDING, Run
from turnback.solver.kernel.tables import CLOSED, Instance


class UnderWay(NamedTuple):
    train: int
    call: int
    arrives: int
    leaves: int
    """At the soonest."""
    last_call: int
    """Where another train has taken over its trip, or NONE."""


class Hold(NamedTuple):
    until: int
    closed: int
    """The call from which the closed track leads."""
    is_too_long: bool


def trains_under_way(instance: Instance, run: Run) -> list[UnderWay]:
    """Failed trains are left out. They have a way of their own."""
    trains, now = run.trains, run.progress.earliest
    is_about = np.isin(trains["state"], (RUNNING, ARRIVING, STANDING)) & ~trains["is_faulty"]
    numbers = np.flatnonzero(is_about)
    visits, calls = run.visits[trains["visit"][numbers]], trains["call"][numbers]
    due = np.maximum(visits["left"] + visits["run"], now)
    arrives = np.where(visits["arrival"] == NO_TIME, due, visits["arrival"])
    free = np.maximum(instance.units["not_before"][numbers], now)
    leaves = np.maximum(arrives + instance.calls["dwell"][calls], free)
    last = trains["last_call"][numbers]
    last = np.where(last < instance.rules.timetabled_calls, last, NONE)
    return list(map(UnderWay, *(a.tolist() for a in (numbers, calls, arrives, leaves, last))))


def by_trip(instance: Instance, under_way: list[UnderWay]) -> dict[int, UnderWay]:
    """Of two trains on one trip, the one that is to finish it."""
    in_order = sorted(under_way, key=lambda each: each.last_call == NONE)
    return {int(instance.calls[each.call].trip): each for each in in_order}


def could_run_on(instance: Instance, run: Run) -> Integers:
    """The trains that lie over after a turn, while nobody has taken up the rest of their trips."""
    numbers = np.flatnonzero(run.trains["state"] == RESTING)
    visits = run.visits[run.trains["visit"][numbers]]
    is_turned = (visits["diversion"] != NONE) & (visits["trip"] != NONE)
    numbers, visits = numbers[is_turned], visits[is_turned]
    is_free = run.trips["left"][visits["trip"]] < visits["call"]
    return np.asarray(numbers[is_free & (instance.calls["next"][visits["call"]] != NONE)])


def holds(
    instance: Instance,
    run: Run,
    under_way: list[UnderWay],
    turning: Container[int],
    longest: int,
) -> dict[int, Hold]:
    """By call, the waits for closed track. Each train queues a station behind the one before.

    A train that could be turned at one of the `turning` positions, or has yet to start, is not
    expected to join the queue for more than the `longest` time.
    """
    calls, now, found = instance.calls, run.progress.earliest, {}
    timetabled = calls[: instance.rules.timetabled_calls]
    on_trip = by_trip(instance, under_way)
    for number in np.flatnonzero(restricted_ways(instance, (CLOSED,), now)).tolist():
        way, due = instance.ways[number], []
        for call in np.flatnonzero(timetabled["way"] == number).tolist():
            trip, time = calls[call].trip, calls[call].departure
            train, first = on_trip.get(trip), instance.trips[trip].first
            if train and train.call <= call:
                time += max(train.leaves - calls[train.call].departure, 0)
                due.append((time, call, train.call, False))
            elif time >= now and run.trips[trip].left < first:
                due.append((time, call, first, True))
        queue, free = 0, NO_TIME
        for time, call, first, may_stay_away in sorted(due):
            opens = rules.when_open(instance, way, time, way.run)
            if (passes := max(opens, free)) <= time + ON_TIME:
                queue = 0
                continue
            waits_at = max(call - queue, first) if opens > time else call
            places = calls["position"][first + 1 : waits_at + 1].tolist()
            has_choice = may_stay_away or any(place in turning for place in places)
            is_too_long = bool(has_choice and opens - time > longest)
            until = passes - (calls[call].departure - calls[waits_at].departure)
            found[waits_at] = Hold(int(max(until, opens)), call, is_too_long)
            if not is_too_long:
                queue += 1
                free = passes + max(instance.rules.min_headway, way.run + calls[call].dwell)
    return found
