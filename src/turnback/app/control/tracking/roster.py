"""Which train is in turn for each trip to come, and which trips no train has taken up."""

from turnback.app.control.days import ServiceDay
from turnback.app.control.tracking.detours import trip_from
from turnback.app.control.tracking.fleet import COVERED, Fleet
from turnback.app.control.tracking.trail import Trail
from turnback.app.control.tracking.trips import TripRecord
from turnback.solver.model import Trip

LATE_START = 900
"""How late a vehicle is still expected to take up a trip, rather than wait for the next."""

LONGEST_LAYOVER = 3600
"""A vehicle that has been silent this long between trips has gone to a depot."""

SPARE = 1200
"""So has one that has been silent this long with no trip to wait for."""

RELIEF = "+"
"""Added to a unit's id, it names the train that must take over what is left of its duty."""


def allot_trips(fleet: Fleet, record: TripRecord, day: ServiceDay, now: int) -> None:
    """A train goes on with the duty of its trip. Those left over take trips in turn."""
    gone = {step.trip for trail in fleet.trails.values() for step in trail.done if step.begins}
    gone |= {trail.done[-1].trip for trail in fleet.trails.values() if trail.done}
    gone |= record.taken.keys() | record.cancelled | record.untaken
    turns: dict[str, Trail] = {}
    ends = [
        (trail, *end) for trail in fleet.trails.values() if (end := _end(trail, record, day, now))
    ]
    ends.sort(key=lambda each: (each[0].last_report is None, each[3], each[0].id))
    spare = []
    for trail, present, station, time in ends:
        own = day.next_trip.get(present or "")
        while own and own.id in record.cancelled:
            own = day.next_trip.get(own.id)
        is_unit = trail.id in day.trains
        free = own is not None and own.id not in gone and own.id not in turns
        if own and free and _can_work(own, station, time, patient=is_unit):
            turns[own.id] = trail
        elif trail.last_report is not None and not (is_unit and present and not own):
            spare.append((trail, station, time))
    for trail, station, time in spare:
        starting = (trip for trip, index in day.calling[station] if index == 0 and not trip.empty)
        for trip in starting:
            if trip.id not in gone and trip.id not in turns and _can_work(trip, station, time):
                turns[trip.id] = trail
                break
    duties = _duties({trip: trail.id for trip, trail in turns.items()}, gone, day)
    # A unit that is out on other work cannot also begin what is left of its own duty.
    out = {trail.id for trail in fleet.trails.values() if trail.done}
    record.in_turn = {
        trip.id: trip.train + RELIEF
        for trip in day.line.trips
        if trip.train in out and trip.start > now - COVERED and trip.id not in gone
    } | duties
    record.worked_by = record.in_turn | record.taken


def retire_trains(fleet: Fleet, record: TripRecord, day: ServiceDay, now: int) -> None:
    """On a live feed, take off the line the trains that are evidently not on it."""
    if fleet.fed_since is None:
        return
    working = set(record.in_turn.values())
    for trail in fleet.reporting():
        last, silence = trail.done[-1], now - (trail.last_report or 0)
        waiting = trail.trip not in (None, last.trip)
        ended = last.type == "arrival" and len(trip_from(record.by_id(day.line), last)) <= 1
        has_work = trail.id in working or (waiting and trail.trip in day.line.trip)
        limit = LONGEST_LAYOVER if has_work or waiting else 0 if trail.assumed else SPARE
        if day.line.trips and ended and silence > limit and trail.id not in day.trains:
            trail.stable()


def drop_phantoms(fleet: Fleet, record: TripRecord, day: ServiceDay, *, planned: bool) -> None:
    """A feed that covers the line shows which planned units and trips are not running."""
    if not fleet.is_covered or fleet.fed_since is None:
        return
    # With no timetable, a feed that uses the planned ids may simply lack some of the trains.
    if day.line.routes and fleet.trails.keys() <= day.trains:
        return
    for unit in fleet.unreported():
        if unit.done and not unit.has_left:
            del fleet.trails[unit.id]
    overdue = (fleet.last_report or 0) - COVERED
    if planned:
        # The plan may yet run any other trip late, or in part.
        waiting = [unit for unit in fleet.unreported() if unit.ahead and not unit.done]
        firsts = (unit.ahead[0].trip for unit in waiting if (unit.due or 0) < overdue)
        trips = [day.line.trip[trip] for trip in firsts if trip in day.line.trip]
    else:
        reporting = {trail.id for trail in fleet.reporting()}
        running = {trail.done[-1].trip for trail in fleet.trails.values() if trail.done}
        trips = [
            trip
            for trip in day.line.trips
            if trip.start < overdue
            and trip.id not in running
            and record.in_turn.get(trip.id) not in reporting
        ]
    for trip in trips:
        if trip.start < overdue and trip.end > fleet.fed_since and trip.id not in record.taken:
            record.untaken.add(trip.id)


def _end(
    trail: Trail, record: TripRecord, day: ServiceDay, now: int
) -> tuple[str | None, str, int] | None:
    """The train's present trip, and where and when it will be free."""
    lost = trail.assumed and trail.last_report is not None and trail.id not in day.trains
    if not trail.done or trail.has_left or (lost and trail.firm < len(trail.done)):
        return None
    last, trips = trail.done[-1], record.by_id(day.line)
    if trip := trail.awaited(trips):
        return trip.id, trip.calls[-1].station, trip.end + max(0, now - trip.start)
    rest = trip_from(trips, last) or [last]
    return last.trip, rest[-1].station, max(now, last.time + rest[-1].time - rest[0].time)


def _can_work(trip: Trip, station: str, time: int, *, patient: bool = False) -> bool:
    in_time = -LATE_START <= trip.start - time <= LONGEST_LAYOVER
    return trip.calls[0].station == station and (patient or in_time)


def _duties(firsts: dict[str, str], gone: set[str | None], day: ServiceDay) -> dict[str, str]:
    """Each train's next trip, with the rest of that trip's duty."""
    turns = dict(firsts)
    for trip, train in firsts.items():
        while (own := day.next_trip.get(trip)) and own.id not in gone and own.id not in turns:
            trip, turns[own.id] = own.id, train
    return turns
