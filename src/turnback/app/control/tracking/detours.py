"""Where a train must have gone when it turns up off the route that it was expected on."""

from collections import deque
from collections.abc import Mapping

from turnback.app.control.tracking.steps import Step, trip_steps
from turnback.solver.model import Line, Place, Trip


def trip_from(trips: Mapping[str, Trip], step: Step) -> list[Step]:
    """The planned steps of the trip that the train was on, from the one that it made as `step`."""
    trip = trips.get(step.trip or "")
    steps = trip_steps(trip) if trip else []
    made = (i for i, each in enumerate(steps) if each.seq == step.seq and each.type == step.type)
    return steps[next(made, len(steps)) :]


def rest_of_trip(trips: Mapping[str, Trip], last: Step) -> list[Step]:
    return trip_from(trips, last)[1:]


def shortest_way(line: Line, last: Step, behind: str | None, station: str) -> list[Step]:
    """From `last` through `station` and on to the next, with no trip and at normal speed."""
    stations = stations_between(line, last.station, station)
    if stations is None:
        return []
    before = [behind, last.station, *stations][-2]
    onward = [other for other in line.neighbours[station] if other != before]
    if not stations:  # with nothing else to go by, the way that its track runs
        tracks = line.tracks_at(last.place)
        onward.sort(
            key=lambda to: all(t.id not in tracks for t in line.section[station, to].towards(to))
        )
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


def stations_between(line: Line, origin: str, target: str) -> list[str] | None:
    """The shortest way, without `origin` and with `target`."""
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
