"""Ways along a pattern's stations on other platforms: round a blockage, or back to normal."""

from collections.abc import Sequence

from turnback.solver.model import Place
from turnback.solver.railway.patterns import Pattern, Position, Step, step_to
from turnback.solver.railway.ways import Obstruction, Railway

# What a way on costs. One crossing, loop or other terminal platform stays below one wrong-line run.
OTHER_PLATFORM, CROSSING, OTHER_TERMINAL, WRONG_LINE, CLOSED = 1, 1, 3, 10, 10_000

WaysOn = dict[Place, tuple[int, Place | None]]
"""For each platform from which a train can go on: the least cost, and the next platform."""


def ways_on(railway: Railway, pattern: Pattern, avoid: Sequence[Obstruction]) -> list[WaysOn]:
    """For each position of a pattern, the cheapest way to go on and to get back to the plan."""
    places = (
        [*pattern.places, *pattern.places, pattern.places[0]] if pattern.cyclic else pattern.places
    )
    ahead = _at_end(railway, pattern, places[-1], terminal=not pattern.cyclic, passing=bool(avoid))
    found = [ahead]
    for here, there in zip(places[-2::-1], places[:0:-1], strict=True):
        if here.station == there.station:  # A siding leads to every platform.
            least = min((cost for cost, _ in ahead.values()), default=CLOSED)
            ahead = dict.fromkeys(_platforms(railway, pattern, here), (least, None))
        else:
            ahead = _one_back(railway, pattern, (here, there), ahead, avoid)
        found.append(ahead)
    return found[::-1][: len(pattern.places)]


def detour(
    railway: Railway, blocked: Position, avoid: Sequence[Obstruction]
) -> tuple[Position, Place, tuple[Step, ...]] | None:
    """The shortest way round closed track that lies ahead of `blocked`, and where it begins."""
    table, start = ways_on(railway, blocked.pattern, avoid), blocked
    for before in range(len(blocked.pattern.places)):
        previous, options = start.previous, table[start.number]
        at_start = previous is None or previous.place.station == start.place.station
        places = options if at_start and railway.sidings(start.place.station) else [start.place]
        for place in sorted(places, key=lambda place: options.get(place, (CLOSED,))[0]):
            if len(steps := _steps(railway, table, start, place, avoid)) > before:
                return start, place, steps
        if previous is None or at_start:
            break
        start = previous
    return None


def _steps(
    railway: Railway,
    table: list[WaysOn],
    start: Position,
    place: Place,
    avoid: Sequence[Obstruction],
) -> tuple[Step, ...]:
    """Up to the planned platform or a layover. None if that way is closed, or as planned."""
    steps: list[Step] = []
    position, left_plan = start, place != start.place
    while (onward := position.next) and len(steps) < len(table):
        _, target = table[position.number].get(place, (0, None))
        if target is None or not railway.is_open(place, target, avoid):
            return ()
        steps.append(step_to(onward, target))
        if target == onward.place or steps[-1].lays_over:
            return tuple(steps) if left_plan or target != onward.place else ()
        position, place, left_plan = onward, target, True
    return ()


def _at_end(
    railway: Railway, pattern: Pattern, planned: Place, terminal: bool, passing: bool
) -> WaysOn:
    ends: WaysOn = {}
    if terminal and (railway.sidings(planned.station) or not passing):
        extra = 0 if railway.sidings(planned.station) else OTHER_TERMINAL
        ends = dict.fromkeys(_platforms(railway, pattern, planned), (extra, None))
    return ends | {planned: (0, None)}


def _one_back(
    railway: Railway,
    pattern: Pattern,
    planned: tuple[Place, Place],
    ahead: WaysOn,
    avoid: Sequence[Obstruction],
) -> WaysOn:
    found: WaysOn = {}
    for origin in _platforms(railway, pattern, planned[0]):
        for target, (cost, _) in ahead.items():
            way = railway.way(origin, target)
            if way is None or way.forbidden:
                continue
            cost += OTHER_PLATFORM * (target != planned[1])
            if not way.normal and (origin, target) != planned:
                cost += CROSSING if way.crossover else WRONG_LINE
            if way.closed_by and not way.is_open(avoid):
                cost += CLOSED
            if origin not in found or cost < found[origin][0]:
                found[origin] = (cost, target)
    return found


def _platforms(railway: Railway, pattern: Pattern, planned: Place) -> list[Place]:
    """Those of a station that the pattern's direction may use."""
    return [
        Place(planned.station, platform.id)
        for platform in railway.line.station[planned.station].platforms
        if not platform.directions or pattern.direction in (None, *platform.directions)
    ]
