"""Runs the dispatching rule far enough, and cuts its journeys off where a plan should end."""

from typing import NamedTuple

from turnback.solver.engine.construct.dispatcher import Dispatcher
from turnback.solver.engine.construct.policy import Policy
from turnback.solver.engine.construct.runner import Runner
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import Journeys, Visit
from turnback.solver.model import OUTLOOK
from turnback.solver.problem import Problem
from turnback.solver.scoring.recovery import last_deviation, quiet_spell
from turnback.solver.strategy.strategy import Strategy

STRIDE = 300


class Draft(NamedTuple):
    journeys: Journeys
    until: int
    recovers: bool = False
    """The planned service is back by `until`."""


def draft(
    problem: Problem, strategy: Strategy, policy: Policy, until: int, whole_trips: bool = False
) -> Draft:
    """The journeys up to `until`."""
    return _cut(problem, Dispatcher(problem, strategy, policy), until, whole_trips)


def draft_to_normal(problem: Problem, strategy: Strategy, policy: Policy) -> Draft:
    """The journeys up to the horizon, and on until the planned service is back."""
    dispatcher, quiet = Dispatcher(problem, strategy, policy), quiet_spell(problem)
    longest = problem.snapshot.reopening + OUTLOOK - 3600 + quiet
    until = reached = problem.horizon
    while True:
        # Nothing can be normal for a quiet spell until one has passed since the last deviation.
        reached = max(reached + STRIDE, until + quiet)
        dispatcher.run(reached)
        deviated = last_deviation(problem, dispatcher.journeys, reached, delay=0)
        until = max(problem.horizon, deviated + 1)
        if until + quiet <= reached:
            recovers = True
            break
        recovers = last_deviation(problem, dispatcher.journeys, reached) + 2 * quiet <= reached
        if recovers or reached >= longest:
            until = max(problem.horizon, reached - quiet)
            break
    until += quiet if problem.line.routes else 0
    return _cut(problem, dispatcher, until, whole_trips=True)._replace(recovers=recovers)


def _cut(problem: Problem, dispatcher: Dispatcher, until: int, whole_trips: bool) -> Draft:
    lengths: dict[str, int | None] = {}
    for limit in range(until, until + 2 * OUTLOOK, STRIDE):
        dispatcher.run(limit)
        lengths = {train.id: _length(train, until, whole_trips) for train in dispatcher.runners}
        if None not in lengths.values():
            kept = {t: visits[: lengths.get(t)] for t, visits in dispatcher.journeys.items()}
            return Draft({train: visits for train, visits in kept.items() if visits}, until)
    stuck = ", ".join(train for train, length in lengths.items() if length is None)
    raise NoPlanError(f"{stuck} cannot be moved on {problem.line.id}")


def _length(train: Runner, until: int, whole_trips: bool) -> int | None:
    """How many of a train's visits the plan needs, or None if it has to run further."""
    visits = train.visits
    for index, visit in enumerate(visits):
        if visit.over:
            continue
        if _starts_later(visit, until) and (index == 0 or visits[index - 1].ends_trip):
            return index
        leaves = visit.departure and visit.departure.booked and visit.departure.time >= until
        if leaves and not (whole_trips and visit.trip):
            return index + 1
    if train.state == "gone":
        return len(visits)
    between_trips = train.state == "entering" or (train.state != "running" and visits[-1].ends_trip)
    start = train.trip.start if train.trip else train.due
    resting = between_trips and train.state != "standing" and start >= until
    return len(visits) if resting else None


def _starts_later(visit: Visit, until: int) -> bool:
    if visit.trip is None or visit.index or visit.first.realised:
        return False
    return visit.trip.start >= until
