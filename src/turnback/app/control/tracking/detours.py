"""Where a train must have gone when it turns up off the route that it was expected on."""

from collections import deque

from turnback.app.control.tracking.steps import Step, trip_steps
from turnback.solver.model import Line, Place


def rest_of_trip(line: Line, last: Step) -> list[Step]:
    """The planned steps of the trip that the train was on, after `last`."""
    trip = line.trip.get(last.trip or "")
    steps = trip_steps(trip) if trip else []
    done = [i for i, step in enumerate(steps) if (step.seq, step.type) == (last.seq, last.type)]
    return steps[done[0] + 1 :] if done else []


def shortest_way(line: Line, last: Step, behind: str | None, station: str) -> list[Step]:
    """From `last` through `station` and on to the next, with no trip and at normal speed."""
    stations = _stations_between(line, last.station, station)
    if stations is None:
        return []
    before = [behind, last.station, *stations][-2]
    onward = [other for other in line.neighbours[station] if other != before]
    steps: list[Step] = []
    place, time = last.place, last.time
    for name in [*stations, (onward or line.neighbours[station])[0]]:
        if steps or last.type == "arrival":
            time += line.station[place.station].dwell
            steps.append(Step("departure", time, *place))
        target = _next_platform(line, place, name)
        time += line.running_time(place, target)
        steps.append(Step("arrival", time, *target))
        place = target
    return steps


def arrival_at(line: Line, left: Step, station: str, track: str | None) -> Step:
    """The end of the move that a train is reported to have begun."""
    if station == left.station:
        return Step("arrival", left.time + line.settings.reversal, station, track or left.track)
    target = Place(station, track) if track else _next_platform(line, left.place, station)
    return Step("arrival", left.time + line.running_time(left.place, target), *target)


def _stations_between(line: Line, origin: str, target: str) -> list[str] | None:
    ways: dict[str, list[str]] = {origin: []}
    queue = deque([origin])
    while queue and target not in ways:
        here = queue.popleft()
        for there in line.neighbours[here]:
            if there not in ways:
                ways[there] = [*ways[here], there]
                queue.append(there)
    return ways.get(target)


def _next_platform(line: Line, origin: Place, station: str) -> Place:
    """On the same track if that runs this way, else on the track that does."""
    usual = {track.id for track in line.section[origin.station, station].towards(station)}
    places = [Place(station, platform.id) for platform in line.station[station].platforms]
    return min(
        places,
        key=lambda place: (
            line.normal_track(origin, place) is None,
            usual.isdisjoint(line.tracks_at(place)),
        ),
    )
