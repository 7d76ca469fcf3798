"""Which train is in turn for each trip to come, and which trips no train has taken up."""

from bisect import insort
from collections import defaultdict
from typing import NamedTuple

from turnback.app.control.calendar.days import ServiceDay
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


class _Free(NamedTuple):
    """A train at the end of its present trip."""

    time: int
    train: str
    station: str
    trip: Trip | None


def allot_trips(fleet: Fleet, record: TripRecord, day: ServiceDay, now: int) -> None:
    """By the planned duties, unless the feed has shown that its vehicles do not keep to them."""
    gone = {step.trip for trail in fleet.trails.values() for step in trail.done if step.begins}
    gone |= {trail.done[-1].trip for trail in fleet.trails.values() if trail.done}
    gone |= record.taken.keys() | record.cancelled | record.untaken
    to_come = {t.id: t for t in day.by_start if t.id not in gone}
    free = sorted(filter(None, (_free(trail, record, day, now) for trail in fleet.trails.values())))
    out = {trail.id for trail in fleet.trails.values() if trail.done}
    if record.keeps_duties:
        # A unit that is out on other work cannot also begin what is left of its own duty.
        record.in_turn = {
            trip.id: trip.train + RELIEF
            for trip in to_come.values()
            if trip.train in out and trip.start > now - COVERED
        } | _by_duty(free, to_come, fleet, record, day)
    else:
        record.in_turn = _first_in_first_out(free, to_come, out, day, now)
    record.worked_by = record.in_turn | record.taken


def _by_duty(
    free: list[_Free], to_come: dict[str, Trip], fleet: Fleet, record: TripRecord, day: ServiceDay
) -> dict[str, str]:
    """A train goes on with the duty of its trip. Those left over take over other duties."""
    turns: dict[str, str] = {}
    cancelled, spare = record.cancelled, []

    def following(trip: Trip | None) -> Trip | None:
        trip = day.next_trip.get(trip.id) if trip else None
        return following(trip) if trip and trip.id in cancelled else trip

    def is_open(trip: Trip) -> bool:
        return trip.id in to_come and trip.id not in turns

    for each in sorted(free, key=lambda each: fleet.trails[each.train].last_report is None):
        own, is_unit = following(each.trip), each.train in day.trains
        here = own is not None and own.calls[0].station == each.station
        if own and here and is_open(own) and (is_unit or _is_in_time(each, own)):
            turns[own.id] = each.train
        elif fleet.trails[each.train].firm and not (is_unit and each.trip and not own):
            spare.append(each)
    for each in spare:
        starting = (trip for trip, index in day.calling[each.station] if not (index or trip.empty))
        if trip := next((t for t in starting if is_open(t) and _is_in_time(each, t)), None):
            turns[trip.id] = each.train
    for first, train in list(turns.items()):
        later = following(to_come[first])
        while later and is_open(later):
            turns[later.id], later = train, following(later)
    return turns


def _first_in_first_out(
    free: list[_Free], to_come: dict[str, Trip], out: set[str], day: ServiceDay, now: int
) -> dict[str, str]:
    """Each trip takes the train that has waited longest there, or else one from a depot."""
    waiting: dict[str, list[_Free]] = defaultdict(list)
    for each in free:
        waiting[each.station].append(each)
    turns, used, reversal = {}, set(out), day.line.settings.reversal
    for trip in to_come.values():
        station = day.line.station[trip.calls[0].station]
        queue = waiting[station.id]
        # A train that would be too late even if it ran to time is not meant for this trip.
        able = [
            each
            for each in queue
            if _is_in_time(each, trip)
            and min(each.time, each.trip.end if each.trip else each.time) + reversal <= trip.start
        ]
        surplus = _beyond_room(queue, trip, station.sidings or len(station.platforms), now)
        queue[:] = [each for each in queue if each not in surplus]
        if first := next((each for each in able if each not in surplus), None):
            queue.remove(first)
            train, late = first.train, max(0, first.time + reversal - trip.start)
        elif trip.start > now - COVERED:
            train, late = trip.train, 0
            while train in used:
                train += RELIEF
            used.add(train)
        else:
            continue
        turns[trip.id], end = train, trip.calls[-1].station
        insort(waiting[end], _Free(trip.end + late, train, end, trip))
    return turns


def _beyond_room(queue: list[_Free], trip: Trip, room: int, now: int) -> list[_Free]:
    """The trains that must go to a depot on arrival, so that the rest can wait until `trip`."""
    there = [each for each in queue if each.time < trip.start and _is_in_time(each, trip)]
    return [each for each in there if each.time > now][: max(0, len(there) - room)]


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


def _free(trail: Trail, record: TripRecord, day: ServiceDay, now: int) -> _Free | None:
    lost = trail.assumed and trail.last_report is not None and trail.id not in day.trains
    if not trail.done or trail.has_left or (lost and trail.firm < len(trail.done)):
        return None
    last, trips = trail.done[-1], record.by_id(day.line)
    if trip := trail.awaited(trips):
        return _Free(trip.end + max(0, now - trip.start), trail.id, trip.calls[-1].station, trip)
    rest = trip_from(trips, last) or [last]
    time = last.time + rest[-1].time - rest[0].time
    trip = trips.get(last.trip or "")
    return _Free(max(time, now) if rest[1:] else time, trail.id, rest[-1].station, trip)


def _is_in_time(train: _Free, trip: Trip) -> bool:
    return -LATE_START <= trip.start - train.time <= LONGEST_LAYOVER
