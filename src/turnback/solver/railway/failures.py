"""Where a failed train stands, or is going to."""

from collections.abc import Iterator
from dataclasses import dataclass

from turnback.solver.errors import InputError
from turnback.solver.model import Line, Place, Snapshot, TrainState, clock_time
from turnback.solver.model.disruption import FailedTrain
from turnback.solver.railway.journeys import is_on_line
from turnback.solver.railway.patterns import Position, patterns_of

FURTHEST = 1800
"""How long a train may still have to run to the station at which it is said to have failed."""


@dataclass(frozen=True)
class BlockedPlatform:
    """The platform on which a failed train stands from `start` up to `end`."""

    train: str
    place: Place
    behind: str | None
    """The station that it comes from."""
    start: int
    end: int
    is_foreseen: bool = False
    """The train has yet to set out for it, so the trains in front may still pass."""
    has_follower: bool = False
    """Another train is caught in the section behind, and blocks that track too."""

    @property
    def station(self) -> str:
        return self.place.station


def blocked_platform(snapshot: Snapshot, failure: FailedTrain) -> BlockedPlatform | None:
    """None if the train is not on the line, or does not come to the station."""
    state = next((each for each in snapshot.trains if each.id == failure.train), None)
    if state is None:
        return None
    index, end = failure.first_call(state.calls, snapshot.now), failure.end
    if index is not None:
        place, before = state.calls[index].place, state.calls[:index]
        left = next((c.departure for c in state.calls[index:] if c.departure is not None), end)
        end = min(end, left, end if _is_at_platform(snapshot, state) else snapshot.now)
        behind = before[-1].station if before else None
    elif state.bound_for and state.bound_for.station == failure.station:
        place, behind = state.bound_for, state.calls[-1].station
    else:
        for place, behind, time in _way_ahead(snapshot, state) if is_on_line(state) else ():
            if place.station == failure.station:
                return BlockedPlatform(state.id, place, behind, time, end, is_foreseen=True)
        return None
    followed = any(each.bound_for == place and each is not state for each in snapshot.trains)
    start = min(failure.start, snapshot.now, end - 1)
    return BlockedPlatform(state.id, place, behind, start, end, has_follower=followed)


def require_at_station(snapshot: Snapshot, failure: FailedTrain) -> None:
    """A slip in the train or the station would take a sound train out of service."""
    line, blocked = snapshot.line, blocked_platform(snapshot, failure)
    state = next((s for s in snapshot.trains if s.id == failure.train and is_on_line(s)), None)
    if state and blocked and blocked.start <= max(failure.end, snapshot.now + FURTHEST):
        return
    station = line.station[failure.station].name
    near = [s.id for s in snapshot.trains if is_on_line(s) and _place(s).station == failure.station]
    hint = f" At {station}, or bound for it: {', '.join(near)}." if near else ""
    if state is None:
        raise InputError(
            f"{failure.train} is not on the line at {clock_time(snapshot.now)}. "
            f"Check the train and the time.{hint}"
        )
    where = "is bound for" if state.bound_for else "is at"
    raise InputError(
        f"{failure.train} {where} {line.station[_place(state).station].name} at "
        f"{clock_time(snapshot.now)}, and does not come to {station} within {FURTHEST // 60} "
        f"minutes. Give the station at which it stands, or will.{hint}"
    )


def refuges(line: Line) -> set[str]:
    """The stations with a depot, or with a siding beyond the one that a route needs to turn."""
    turning = {
        place.station
        for route in line.routes
        for index, place in enumerate(route.places)
        if route.places[index - 1].station == place.station
    }
    sidings = {each.id for each in line.stations if each.sidings > (each.id in turning)}
    return sidings | {depot.station for depot in line.depots}


def _place(state: TrainState) -> Place:
    return state.bound_for or state.calls[-1].place


def _is_at_platform(snapshot: Snapshot, state: TrainState) -> bool:
    """It must be in a siding if another train has used its platform since it came."""
    last = state.calls[-1]
    if last.stabled or not snapshot.line.station[last.station].sidings:
        return not last.stabled
    return not any(
        call.place == last.place and (call.arrival or call.departure or 0) > (last.arrival or 0)
        for other in snapshot.trains
        for call in (other.calls if other is not state else ())
    )


def _way_ahead(snapshot: Snapshot, state: TrainState) -> Iterator[tuple[Place, str, int]]:
    """Each platform that it would come to, with the station before and the time, roughly."""
    line, patterns, time = snapshot.line, patterns_of(snapshot.line), snapshot.now
    position = _position(line, state)
    for _ in range(4 * len(line.stations)):
        if position and position.next is None:
            starts = (each.at(0) for each in patterns.all)
            station, time = position.place.station, time + line.settings.reversal
            position = next((each for each in starts if each.place.station == station), None)
        if position is None or (onward := position.next) is None:
            return
        here, there = position.place, onward.place
        if here.station != there.station:
            time += line.station[here.station].dwell + line.running_time(here, there)
            yield there, here.station, time
        position = onward


def _position(line: Line, state: TrainState) -> Position | None:
    """Of the last call that the train has reached."""
    patterns, last = patterns_of(line), state.calls[-1]
    if trip := line.trip.get(last.trip or ""):
        index = next((n for n, call in enumerate(trip.calls) if call.seq == last.seq), None)
        if index is not None:
            return patterns.of(trip).at(index)
    if state.bound_for:
        found = patterns.leaving(last.station, state.bound_for.station)
    else:
        found = patterns.arriving(last.station, state.calls[-2:][0].station)
        found = found or [each for each in patterns.positions if each.place == last.place]
    return max(found, key=lambda position: position.place == last.place, default=None)
