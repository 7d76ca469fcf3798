"""Which train works which trip, and where trains come from and go."""

from collections.abc import Iterator
from itertools import pairwise

from turnback.solver.checker.moves import continues_trip
from turnback.solver.checker.traffic import Breach, Traffic
from turnback.solver.checker.visits import Journey, Visit
from turnback.solver.model import Depot, clock_time


def trips_run_once(traffic: Traffic) -> Iterator[Breach]:
    made: dict[tuple[str | None, int, str], Visit] = {}
    timetabled = [visit for visit in traffic.visits if visit.planned]
    for visit in sorted(timetabled, key=lambda visit: (not visit.departed, not visit.arrived)):
        trip = visit.call.trip
        if visit.planned and visit.planned.station != visit.station and not visit.arrived:
            there = traffic.name(visit.planned.station)
            yield traffic.at_call(visit, f"works seq {visit.call.seq} of {trip}, which is {there}")
        events = ("reach", visit.arrival, visit.arrived), ("leave", visit.departure, visit.departed)
        for verb, time, realised in events:
            if time is None:
                continue
            other = made.setdefault((trip, visit.position, verb), visit)
            if other is not visit and not realised:
                message = f"{other.train} and {visit.train} both {verb} it as trip {trip}."
                yield Breach(
                    (other.train, visit.train), traffic.platform_name(visit), time, message
                )
    yield from _gaps(traffic)


def stock(traffic: Traffic) -> Iterator[Breach]:
    line, policy = traffic.line, traffic.settings.backups
    depots = {train: depot for depot in line.depots for train in depot.train_ids}
    origins = {(trip.train, trip.calls[0].station) for trip in line.trips}
    units = {train for train, _ in origins}
    for train in traffic.journeys:
        first, depot = train.visits[0], depots.pop(train.train, None)
        new = train.state is None
        if new and depot:
            yield from _backup_starts(traffic, train, depot)
        elif new and train.train in units and (train.train, first.station) not in origins:
            yield traffic.at_call(first, "enters the line where none of its trips starts")
        yield from _vanishes(traffic, train.visits[-1])
    if policy == "all":
        for name, depot in depots.items():
            message = f"{name} does not run, and `backups` is all."
            yield Breach((name,), traffic.name(depot.station), traffic.snapshot.now, message)


def _backup_starts(traffic: Traffic, train: Journey, depot: Depot) -> Iterator[Breach]:
    first = train.visits[0]
    if first.place != (depot.station, depot.track):
        home = f"{traffic.name(depot.station)} platform {depot.track}"
        yield traffic.at_call(first, f"must start at its depot, {home}")
    if traffic.settings.backups == "none":
        yield traffic.at_call(first, "is a backup train, and `backups` is none")
    leaves = next((visit.departure for visit in train.visits if visit.departure is not None), None)
    if depot.ready is not None and leaves is not None and leaves < depot.ready:
        yield traffic.at_call(first, f"is not ready until {clock_time(depot.ready)}", leaves)


def _gaps(traffic: Traffic) -> Iterator[Breach]:
    for train in traffic.journeys:
        for one, other in pairwise(train.visits):
            if not (one.planned and other.planned) or one.call.trip != other.call.trip:
                continue
            if not (other.arrived or one.position == other.position or continues_trip(one, other)):
                what = f"goes from seq {one.call.seq} to {other.call.seq} of trip {one.call.trip}"
                yield traffic.at_call(other, what)


def _vanishes(traffic: Traffic, last: Visit) -> Iterator[Breach]:
    runs_off = last.departure is not None and last.departure < traffic.plan.until
    way_out = last.station in traffic.exits or (last.call.stabled and traffic.sidings(last.station))
    if (last.call.stabled or runs_off) and not way_out and not last.departed:
        yield traffic.at_call(last, "leaves the line where it has nowhere to go")
