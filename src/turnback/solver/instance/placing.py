"""Reads from what each train has done which pattern it is on, and how far along."""

from itertools import pairwise
from typing import NamedTuple

from turnback.solver.instance.diversions import Diversions
from turnback.solver.instance.problem import Problem
from turnback.solver.kernel.tables import KEEP_TO_TRACK, PASS_CLOSED_TRACK, REJOIN
from turnback.solver.model import Place, TrainState
from turnback.solver.railway.journeys import Event, Visit, before_station
from turnback.solver.railway.patterns import Position, step_to
from turnback.solver.strategy.detours import WRONG_LINE
from turnback.solver.strategy.strategy import Strategy

CLUES = 40
"""How many past calls tell two routes apart."""

TOO_FAR = 3 * WRONG_LINE
"""A train on the wrong line, with no closed track to pass, goes back rather than run further."""


class Placement(NamedTuple):
    position: Position | None
    """What it arrives as. None if no pattern comes to its station."""
    routing: int = REJOIN
    turns_to: Position | None = None


def with_visit_ahead(problem: Problem, state: TrainState) -> list[Visit]:
    """A train's history, and the visit that it is bound for, which has no real time yet."""
    visits = problem.history[state.id]
    if state.bound_for is None:
        return visits
    last, place = visits[-1], state.bound_for
    visit = Visit(last.train, place, Event(problem.horizon + 1), None)
    failure = problem.railway.failures.get(state.id)
    if failure and failure.first_call(state.calls, problem.now) is not None:
        visit.stops = False
        return [*visits, visit]
    following = last.trip.calls[last.index + 1 : last.index + 2] if last.trip else ()
    if following and following[0].station == place.station:
        visit.trip, visit.index, visit.stops = last.trip, last.index + 1, following[0].stops
    return [*visits, visit]


def place(
    problem: Problem,
    diversions: Diversions,
    pattern: Strategy,
    visits: list[Visit],
    towards: str | None,
) -> Placement:
    """`towards` is the next station in the plan that the train has been following, if any."""
    here, patterns = visits[-1], problem.patterns
    behind, has_set_back, with_traffic = _approach(problem, visits)
    arrived = (
        patterns.of(here.trip).at(here.index) if here.trip else _best_match(problem, visits, behind)
    )
    if arrived is None or arrived.place == here.place or step_to(arrived).lays_over:
        return Placement(arrived)
    move = (visits[-2].place, here.place) if len(visits) > 1 else None
    for shuttle in pattern.shuttles:
        way_back = list(pairwise(shuttle.pattern.places[shuttle.length :]))
        if move in way_back and here.trip is None and towards in (None, arrived.heading):
            return Placement(arrived, KEEP_TO_TRACK)
    back = patterns.leaving_platform(here.place, behind)
    if towards in (behind, arrived.heading) and towards is not None:
        goes_back = towards != arrived.heading
    else:
        is_far = diversions.cost(arrived, here.place) > (
            TOO_FAR if not pattern.diversions else 100 * TOO_FAR
        )
        is_passing = (
            bool(problem.railway.disruptions) and not has_set_back and not pattern.turns_trains
        )
        goes_back = (is_far and not is_passing) or (
            not with_traffic and (pattern.turns_trains or has_set_back)
        )
    if back and (goes_back or diversions.cost(arrived, here.place) > 1000 * TOO_FAR):
        return Placement(arrived, turns_to=back)
    return Placement(arrived, REJOIN if with_traffic else PASS_CLOSED_TRACK)


def _approach(problem: Problem, visits: list[Visit]) -> tuple[str | None, bool, bool]:
    """The station at the train's back, whether it reversed to come here, and on its own track."""
    behind, has_set_back, with_traffic = None, False, True
    for origin, target in pairwise(visits[before_station(visits, max(len(visits) - 4, 0)) :]):
        if origin.departure and target.arrival:
            way = problem.railway.way(origin.place, target.place, behind)
            has_set_back = origin.arrival is not None and target.place.station == behind
            behind = way.behind(target.place) if way else origin.place.station
            with_traffic = way is None or way.normal or way.towards is None
    here = visits[-1]
    if here.trip and here.index and behind is None:
        behind = here.trip.calls[here.index - 1].station
    return behind, has_set_back, with_traffic


def _best_match(problem: Problem, visits: list[Visit], behind: str | None) -> Position | None:
    """The position whose pattern agrees longest with the train's latest calls."""
    here, patterns = visits[-1].place, problem.patterns
    candidates = patterns.arriving(here.station, behind) if behind else []
    if len(visits) > 1 and visits[-2].place.station == here.station and visits[-2].departure:
        candidates = [each for each in candidates if each.place == here] or candidates
    if not candidates:  # Nothing is known of how it came, or the reports make no sense.
        at_station = [each for each in patterns.positions if each.place.station == here.station]
        candidates = [each for each in at_station if each.place == here] or at_station
    if problem.line.trips:  # An extra train should go as far as it can.
        return max(candidates, key=lambda p: (p.place == here, bool(p.next)), default=None)
    places = [visit.place for visit in reversed(visits[-CLUES:])]
    return max(candidates, key=lambda position: _agreement(position, places), default=None)


def _agreement(position: Position | None, places: list[Place]) -> int:
    for count, place in enumerate(places):
        if position is None or position.place != place:
            return count
        position = position.previous
    return CLUES
