"""What a dispatcher is told about an option besides its figures."""

from itertools import pairwise

from turnback.solver.instance.problem import Problem
from turnback.solver.model import Circuit, Place
from turnback.solver.railway.journeys import Journeys, Visit
from turnback.solver.railway.patterns import Position, step_to
from turnback.solver.strategy.strategy import Strategy


def circuits(problem: Problem, strategy: Strategy) -> tuple[Circuit, ...]:
    """The rounds that trains make while every diversion is in force."""
    if not strategy.diversions:
        return ()
    rounds: dict[frozenset[Place], tuple[Place, ...]] = {}
    rings = [pattern.at(0) for pattern in problem.patterns.all if pattern.is_ring]
    for start in (*strategy.diversions, *(() if strategy.turns_trains else rings)):
        if places := _round(problem, strategy, start):
            rounds.setdefault(frozenset(places), places)
    found = [Circuit(name=_name(problem, places), places=places) for places in rounds.values()]
    found += [Circuit(name="shuttle", places=each.pattern.places) for each in strategy.shuttles]
    return tuple(found)


def trapped(problem: Problem, journeys: Journeys) -> tuple[str, ...]:
    """Trains with no crossover or siding between them and the disruption that they wait for."""
    return tuple(sorted(t for t, visits in journeys.items() if _is_trapped(problem, visits)))


def diverts(problem: Problem, journeys: Journeys) -> bool:
    """Whether any train leaves its normal way while a disruption lasts."""
    usual = {
        move
        for pattern in problem.patterns.all
        for move in pairwise((*pattern.places, *pattern.places[: pattern.cyclic]))
    }
    return any(
        (origin.place, target.place) not in usual and not origin.ends_trip
        for visits in journeys.values()
        for origin, target in pairwise(visits)
        if origin.last.time < problem.reopened
    )


def _is_trapped(problem: Problem, visits: list[Visit]) -> bool:
    railway, ahead = problem.railway, [visit for visit in visits if not visit.over]
    if not (ahead and visits[0].first.realised):
        return False
    time = ahead[0].first.time
    for origin, target in pairwise(ahead):
        time = max(problem.now, time + problem.line.station[origin.place.station].dwell)
        way = railway.way(origin.place, target.place)
        if way is None or railway.sidings(origin.place.station):
            return False
        if any(each.start <= time < each.end for each in way.closed_by):
            return True
        crossovers = (c for c in problem.line.crossovers if c.id not in railway.forbidden)
        if any(set(crossover.between) == set(way.section) for crossover in crossovers):
            return False
        time += way.run
    return False


def _round(problem: Problem, strategy: Strategy, start: Position) -> tuple[Place, ...]:
    seen: dict[Position, int] = {}
    places: list[Place] = []
    position: Position | None = start
    while position and position not in seen:
        seen[position] = len(places)
        diversions = strategy.diversions.get(position)
        steps = diversions[0].steps if diversions else (step_to(position.next or position),)
        places += [step.place for step in steps]
        here, leaving = steps[-1].place, steps[-1].leaves_as
        if leaving is None:
            starts = (p.at(0) for p in problem.patterns.all if p.places[0].station == here.station)
            same_way = position.pattern.at(0) if position.pattern.is_ring else None
            leaving = same_way or next(starts, None)
        if leaving and leaving.place != here and steps[-1].lays_over:
            places.append(leaving.place)
        position = leaving
    return tuple(places[seen[position] :]) if position else ()


def _name(problem: Problem, places: tuple[Place, ...]) -> str:
    stations = [a.station for a, b in pairwise((*places, places[0])) if a.station != b.station]
    ends = [
        s for n, s in enumerate(stations) if stations[n - 1] == stations[(n + 1) % len(stations)]
    ]
    if not ends:
        tracks = [place.track for place in places]
        return f"{max(set(tracks), key=tracks.count)} ring"
    return "–".join(problem.line.station[station].name for station in ends)
