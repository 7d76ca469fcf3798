"""Reads from what each train has done which pattern it is on, and how far along."""

from itertools import pairwise

from turnback.solver import rules
from turnback.solver.engine.construct.runner import Runner
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import Event, Visit
from turnback.solver.model import Place, TrainState
from turnback.solver.problem import Problem
from turnback.solver.strategy.detours import rejoin
from turnback.solver.strategy.patterns import Position, Step, step_to
from turnback.solver.strategy.strategy import Strategy

CLUES = 40
"""How many past calls tell two routes apart."""


def place(problem: Problem, strategy: Strategy, state: TrainState, visits: list[Visit]) -> Runner:
    """A train that is on the line. One that is under way gains the visit that it is bound for."""
    if state.bound_for:
        visits.append(_visit_ahead(visits[-1], state.bound_for, problem.now))
    here = visits[-1]
    train = Runner(state.id, visits, here.place, "running" if state.bound_for else "standing")
    with_the_flow = True
    for origin, target in pairwise(visits[-4:]):
        if origin.departure and target.arrival:
            way = problem.railway.way(origin.place, target.place, train.behind)
            train.behind = rules.behind_after(way, target.place) if way else origin.place.station
            with_the_flow = way is None or way.normal or way.towards is None
    if here.trip and here.index and train.behind is None:
        train.behind = here.trip.calls[here.index - 1].station
    step = _step_here(problem, strategy, train, with_the_flow)
    train.position, train.lays_over, train.trip = step.leaves_as, step.lays_over, here.trip
    return train


def find_shuttles(strategy: Strategy, runners: list[Runner], now: int) -> None:
    """Each shuttle is the train that is on its way back, or else the last to have set out."""
    for shuttle in strategy.shuttles:
        places, out = shuttle.pattern.places, shuttle.length
        numbers = [*range(len(places), out, -1)]
        if shuttle.begins <= now < shuttle.ends and not _is_coming(strategy, runners, places):
            numbers += range(1, out + 1)
        latest_first = sorted(runners, key=lambda train: -train.visits[-1].first.time)
        moves = {
            (train.visits[-2].place, train.place): train
            for train in reversed(latest_first)
            if len(train.visits) > 1 and not (train.lays_over and train.position is None)
        }
        for position in map(shuttle.pattern.at, numbers):
            if train := moves.get((places[position.number - 1], position.place)):
                train.position, train.lays_over = position, False
                break


def _is_coming(strategy: Strategy, runners: list[Runner], places: tuple[Place, ...]) -> bool:
    """Whether a train has passed its last turn, and so has to follow into a shuttle's stretch."""
    return any(
        train.position
        and (train.place, train.position.heading) == (places[0], places[1].station)
        and train.position not in strategy.diversions
        and not train.lays_over
        and train.behind != places[1].station
        for train in runners
    )


def _visit_ahead(last: Visit, place: Place, now: int) -> Visit:
    visit = Visit(last.train, place, Event(now, booked=False), None)
    following = last.trip.calls[last.index + 1 : last.index + 2] if last.trip else ()
    if following and following[0].station == place.station:
        visit.trip, visit.index, visit.stops = last.trip, last.index + 1, following[0].stops
    return visit


def _step_here(problem: Problem, strategy: Strategy, train: Runner, with_the_flow: bool) -> Step:
    here, patterns = train.visits[-1], problem.patterns
    arrived = patterns.of(here.trip).at(here.index) if here.trip else _best_match(problem, train)
    onward = step_to(arrived, here.place) if arrived else None
    if arrived and onward and (arrived.place == here.place or onward.lays_over):
        return onward
    back = patterns.leaving_platform(here.place, train.behind)
    turning = not with_the_flow and strategy.turns_trains
    can_go_on = arrived and rejoin(problem.railway, arrived, here.place, []) is not None
    if back and (turning or not can_go_on):
        return Step(here.place, back, back, lays_over=here.trip is not None)
    if onward is None:
        name = problem.line.station[here.place.station].name
        raise NoPlanError(
            f"no route leads on from {train.id}, at {name} platform {here.place.track}"
        )
    return onward


def _best_match(problem: Problem, train: Runner) -> Position | None:
    """The position whose pattern agrees longest with the train's latest calls."""
    station, patterns = train.place.station, problem.patterns
    candidates = patterns.arriving(station, train.behind) if train.behind else []
    if not candidates:  # Nothing is known of how it came, or the reports make no sense.
        candidates = [
            pattern.at(number)
            for pattern in patterns.all
            for number, place in enumerate(pattern.places)
            if place == train.place
        ]

    def agreement(position: Position) -> int:
        earlier: Position | None = position
        for count, visit in enumerate(reversed(train.visits[-CLUES:])):
            if earlier is None or earlier.place != visit.place:
                return count
            earlier = earlier.previous
        return CLUES

    if problem.line.trips:  # An extra train should go as far as it can.
        return max(candidates, key=lambda p: (p.place == train.place, bool(p.next)), default=None)
    return max(candidates, key=agreement, default=None)
