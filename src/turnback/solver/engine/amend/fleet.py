"""Where each train is, and what the timetable has left for it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import Visit, is_in_siding, is_on_line
from turnback.solver.model import Place, TrainState, Trip
from turnback.solver.scoring.ledger import Ledger


class Leg(NamedTuple):
    """A trip, or part of one, that one train works from call `first` to call `last`."""

    first: int
    last: int


def joined(legs: Iterable[Leg]) -> tuple[Leg, ...]:
    """A leg that goes on where the one before ends is part of it."""
    found: list[Leg] = []
    for leg in legs:
        found.append(
            Leg(found.pop().first, leg.last) if found and found[-1].last == leg.first else leg
        )
    return tuple(found)


@dataclass(frozen=True, slots=True)
class Unit:
    id: str
    state: Literal["running", "standing", "resting", "unstarted", "reserve"]
    """A train that rests has ended a trip, or has gone into a siding."""
    place: Place
    """Where it is, is bound for, or will enter."""
    duty: str | None = None
    """Whose trips it has been working."""
    visit: Visit | None = None
    """The last call that it has reached."""
    call: int | None = None
    """That call's number, if its trip is unfinished."""
    next_call: int | None = None
    """Where its planned work goes on."""


def fleet(ledger: Ledger) -> list[Unit]:
    problem = ledger.problem
    units = [_on_line(ledger, state) for state in problem.trains if is_on_line(state)]
    worked = {v.trip.train for visits in ledger.history.values() for v in visits if v.trip}
    firsts = {trip.train: trip for trip in reversed(ledger.trips)}
    for name, trip in firsts.items():
        if name not in ledger.history and name not in worked:
            call = trip.calls[0]
            units.append(Unit(name, "unstarted", Place(call.station, call.track), name))
    if problem.settings.backups != "none":
        for name, depot in problem.railway.depot_of.items():
            if name not in ledger.history:
                units.append(Unit(name, "reserve", Place(depot.station, depot.track)))
    firsts_due = ([leg.first for leg in planned_legs(ledger, unit)[:1]] for unit in units)
    return [
        replace(u, next_call=min(n, default=None)) for u, n in zip(units, firsts_due, strict=True)
    ]


def whole(ledger: Ledger, trip: Trip) -> Leg:
    first = ledger.first[trip.id]
    return Leg(first, first + len(trip.calls) - 1)


def rest_of_duty(ledger: Ledger, trip: Trip | None) -> list[Leg]:
    """The trip and those that follow it, as far as they are still to be run."""
    legs = []
    while trip and trip.id in ledger.first:
        legs.append(whole(ledger, trip))
        trip = ledger.next_trip.get(trip.id)
    return legs


def last_trips(ledger: Ledger, units: list[Unit]) -> list[Trip]:
    """The trips after which a train has yet to leave the line."""
    reached = {unit.visit.trip.id for unit in units if unit.visit and unit.visit.trip}
    lasts = (duty[-1] for duty in ledger.duties.values())
    return [trip for trip in lasts if trip.id in ledger.first or trip.id in reached]


def planned_legs(ledger: Ledger, unit: Unit) -> tuple[Leg, ...]:
    trip = unit.visit.trip if unit.visit else None
    if trip is None:
        own = (each for each in ledger.duties.get(unit.id, ()) if each.id in ledger.first)
        return tuple(rest_of_duty(ledger, next(own, None)))
    later = rest_of_duty(ledger, ledger.next_trip.get(trip.id))
    if unit.call is None or unit.call == whole(ledger, trip).last:
        return tuple(later)
    return (Leg(unit.call, whole(ledger, trip).last), *later)


def _on_line(ledger: Ledger, state: TrainState) -> Unit:
    visits = ledger.history[state.id]
    visit = visits[-1] if visits else None
    if visit is None or visit.trip is None:
        raise NoPlanError(f"{state.id} is running outside the timetable")
    call, duty = ledger.number(visit), visit.trip.train
    if state.bound_for:
        ahead = [each.station for each in visit.trip.calls[visit.index + 1 : visit.index + 2]]
        if call is None or ahead != [state.bound_for.station]:
            raise NoPlanError(f"{state.id} has left the route of trip {visit.trip.id}")
        return Unit(state.id, "running", state.bound_for, duty, visit, call)
    rests = call is None or is_in_siding(ledger.problem.line, ledger.history, visit)
    return Unit(state.id, "resting" if rests else "standing", visit.place, duty, visit, call)
