"""Joining what a train has done to a trip that it was not expected on."""

from collections.abc import Mapping

from turnback.app.control.tracking.detours import trip_from
from turnback.app.control.tracking.steps import Step, shifted, trip_steps
from turnback.app.control.tracking.trail import Match, Sighting, Trail, afresh
from turnback.solver.model import Trip

UNSEEN = 6
"""The most steps that a train is taken to have made unseen between two trips, however quickly."""


def take_up(trail: Trail, trip: Trip, seen: Sighting, trips: Mapping[str, Trip]) -> None:
    """Put the train on the trip where it was seen."""
    steps = trip_steps(trip)
    match = afresh(seen._replace(trip=trip.id), [steps])
    stands = _stands_at(trail, seen) and not _has_been_round(trail, seen, trips)
    # Seen again on the other track, it may have been to the end of the line and back.
    has_moved = not stands or seen.track not in (None, trail.done[trail.firm - 1].track)
    spliced = _spliced(trail, steps, match.at, seen, trips) if match and has_moved else None
    if match and (spliced or not stands):
        trail.advance(spliced or match, seen)
    else:
        _await_departure(trail, steps, seen, trips)


def _stands_at(trail: Trail, seen: Sighting) -> bool:
    last = trail.done[: trail.firm][-1:]
    return seen.type == "arrival" and any(seen._replace(trip=None).fits(step) for step in last)


def _has_been_round(trail: Trail, seen: Sighting, trips: Mapping[str, Trip]) -> bool:
    """The train was assumed to go on while it was unheard, and had time to finish its trip."""
    last = trail.done[trail.firm - 1]
    rest = trip_from(trips, last)
    went_on = trail.assumed and trail.firm < len(trail.done) and len(rest) > 1
    return went_on and seen.time - last.time >= 2 * (rest[-1].time - rest[0].time)


def _await_departure(
    trail: Trail, steps: list[Step], seen: Sighting, trips: Mapping[str, Trip]
) -> None:
    """The train is at the station where it will begin the trip."""
    arrival = seen._replace(type="arrival", trip=None, track=None)
    first = next((i for i, step in enumerate(steps) if step.station == seen.station), 0)
    onward = steps[first + (steps[first].type == "arrival") :]
    old = trip_from(trips, trail.done[trail.firm - 1])[1:] if trail.firm else []
    at = next((index for index, step in enumerate(old) if arrival.fits(step)), None)
    if _stands_at(trail, arrival):
        trail.done = [
            *trail.done[: trail.firm - 1],
            trail.done[trail.firm - 1]._replace(stabled=False),
        ]
        trail.heard(seen.time)
    elif at is not None:
        trail.advance(Match(trail.firm, old, at), arrival)
    else:
        place = seen.station, seen.track or steps[first].track
        trail.restart(Step("arrival", seen.time, *place, reported=True))
    trail.ahead = [onward[0]._replace(begins=True), *onward[1:]] if onward else []


def _spliced(
    trail: Trail, steps: list[Step], at: int, seen: Sighting, trips: Mapping[str, Trip]
) -> Match | None:
    """The train ran on to a station of the new trip, by choice its first, and changed there."""
    kept = trail.firm
    if not kept:
        return None
    last = trail.done[kept - 1]
    planned = trip_from(trips, last) or [last]
    old = shifted(planned, last.time - planned[0].time)
    new = shifted(steps, seen.time - steps[at].time)
    departures = {step.station: j for j, step in enumerate(new[: at + 1]) if step.type != "arrival"}
    joins = [
        (i, departures[step.station])
        for i, step in enumerate(old)
        if step.type == "arrival" and step.station in departures
    ]

    def is_possible(i: int, j: int) -> bool:
        needed = old[i].time - last.time + seen.time - new[j].time
        return i + at - j <= 1 or (seen.time - last.time >= needed / 2 and i + at - j <= UNSEEN)

    possible = [join for join in joins if is_possible(*join)]
    if not possible:
        return None
    i, j = min(possible, key=lambda join: (join[1] != 0, join[0] - join[1]))
    before = shifted(old[1 : i + 1], min(0, new[j].time - old[i].time))
    route = [*before, new[j]._replace(begins=True), *new[j + 1 :]]
    return Match(kept, route, i + at - j)
