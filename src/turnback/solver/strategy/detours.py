"""Ways along a pattern's stations on other platforms: round a blockage, or back to normal."""

from turnback.solver.model import Blockage, Closure, Place
from turnback.solver.railway import Railway, Way
from turnback.solver.strategy.patterns import Position, Step, step_to

Obstruction = Blockage | Closure
Steps = tuple[Step, ...]


def rejoin(
    railway: Railway, start: Position, place: Place, avoid: list[Obstruction], at_least: int = 1
) -> Steps | None:
    """The fewest steps, `at_least` or more, that take a train at `place` back to its pattern.

    A siding counts as being back, since it leads to every platform.
    """
    routes: dict[Place, tuple[int, Steps]] = {place: (0, ())}
    position = start.next
    for count in range(1, len(start.pattern.places)):
        if position is None:
            break
        routes = _extend(railway, routes, position, avoid)
        lays_over = step_to(position).lays_over
        if count >= at_least and routes:
            if position.place in routes:
                return routes[position.place][1]
            if lays_over and railway.sidings(position.place.station):
                return min(routes.values(), key=lambda route: route[0])[1]
        if lays_over:
            break
        position = position.next
    return None


def detour(
    railway: Railway, blocked: Position, length: int, avoid: list[Obstruction]
) -> tuple[Position, Place, Steps] | None:
    """The shortest way round the `length` moves from `blocked` on, and where it begins."""
    start = blocked
    for before in range(len(blocked.pattern.places) - length):
        previous = start.previous
        from_siding = previous is None or previous.place.station == start.place.station
        places = [start.place]
        if from_siding and railway.sidings(start.place.station):
            places += railway.platforms(start.place.station)
        for place in places:
            if steps := rejoin(railway, start, place, avoid, before + length):
                return start, place, steps
        if previous is None or from_siding:
            break
        start = previous
    return None


def is_open(way: Way | None, avoid: list[Obstruction]) -> bool:
    return bool(way and not way.forbidden and not any(d in avoid for d in way.closed_by))


def _extend(
    railway: Railway,
    routes: dict[Place, tuple[int, Steps]],
    position: Position,
    avoid: list[Obstruction],
) -> dict[Place, tuple[int, Steps]]:
    longer: dict[Place, tuple[int, Steps]] = {}
    for target in railway.platforms(position.place.station):
        for origin, (cost, steps) in routes.items():
            way = railway.way(origin, target)
            if way and is_open(way, avoid):
                total = cost + (target != position.place) + (not way.normal)
                if target not in longer or total < longer[target][0]:
                    longer[target] = (total, (*steps, step_to(position, target)))
    return longer
