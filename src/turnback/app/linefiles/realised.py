"""realised.csv: what the trains have done up to the moment of situation.yaml."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from turnback.app.linefiles.layout import find_place, section_between
from turnback.app.linefiles.syntax.cells import clock_cell, flag, time_of, whole_number
from turnback.app.linefiles.syntax.mistakes import at, find_known
from turnback.app.tables import read_table
from turnback.solver.errors import InputError
from turnback.solver.model import Call, Line, Place, TrainState, clock_time
from turnback.solver.railway.planned import planned_trains

CLOCK_SKEW = 5
"""How far ahead of `now` the clock that recorded a call may be."""

_REQUIRED = ("train", "station", "platform", "arrival", "departure")
_OPTIONAL = ("trip", "seq", "stops", "stabled")


def read_realised(path: Path, line: Line, now: int) -> tuple[TrainState, ...]:
    """A train's last row may have no times: it is then under way to that platform."""
    known = {trip.train for trip in line.trips} or {t.id for t in planned_trains(line, now, now)}
    names = sorted(known.union(*(depot.train_ids for depot in line.depots)))
    courses: dict[str, list[Call]] = defaultdict(list)
    for number, (train, *cells) in read_table(path, _REQUIRED).numbered(*_REQUIRED, *_OPTIONAL):
        with at(f"{path}: row {number}"):
            train = find_known("train", train, names)
            call, course = _call(line, *cells), courses[train]
            _require_past(call, course[-1] if course else None, line, now)
            course.append(call)
    with at(path):
        return tuple(_state(train, calls, line) for train, calls in courses.items())


def write_realised(path: Path, trains: Iterable[TrainState]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow((*_REQUIRED, *_OPTIONAL))
        for train in trains:
            for call in train.calls:
                times = (clock_cell(call.arrival), clock_cell(call.departure))
                flags = ("yes" if call.stops else "no", "yes" if call.stabled else "")
                writer.writerow((train.id, *call.place, *times, call.trip, call.seq, *flags))
            if train.bound_for:
                writer.writerow((train.id, *train.bound_for, *[""] * (2 + len(_OPTIONAL))))


def _call(line: Line, *cells: str) -> Call:
    station, platform, arrival, departure, trip, seq, stops, stabled = cells
    station, platform = find_place(line, station, platform)
    trip = trip and find_known("trip", trip, line.trip)
    call = Call(
        trip=trip or None,
        seq=whole_number("seq", seq),
        station=station,
        track=platform,
        arrival=time_of(arrival),
        departure=time_of(departure),
        stops=flag("stops", stops, default=True),
        stabled=flag("stabled", stabled, default=False),
    )
    if not trip:
        return call
    planned = [each.seq for each in line.trip[trip].calls if each.station == station]
    if not planned:
        raise InputError(f"Trip {trip} does not go through {station}. Correct one of the two.")
    if call.seq is None and len(planned) == 1:
        return call.model_copy(update={"seq": planned[0]})
    if call.seq not in planned:
        raise InputError(f"Trip {trip} is at {station} with seq {planned}. Give that as seq.")
    return call


def _times(call: Call) -> list[int]:
    return [time for time in (call.arrival, call.departure) if time is not None]


def _require_past(call: Call, before: Call | None, line: Line, now: int) -> None:
    if before and not _times(before):
        raise InputError("The train's row before this one has no times. Give them.")
    if not _times(call) and (before is None or before.departure is None):
        raise InputError("It has no times, and follows no departure. Give one, or remove it.")
    if before and before.station != call.station:
        with at("List the stations that a train passes too, with stops = no"):
            section_between(line, before.station, call.station)
    times = [*(_times(before) if before else ()), *_times(call)]
    if times != sorted(times):
        raise InputError("Its times run backwards. List a train's calls in order.")
    if times[-1] > now + CLOCK_SKEW:
        raise InputError(
            f"{clock_time(times[-1])} is later than `now`, {clock_time(now)}. "
            "List only what has happened."
        )


def _state(train: str, calls: list[Call], line: Line) -> TrainState:
    last = calls[-1]
    if not _times(last):
        return TrainState(id=train, calls=tuple(calls[:-1]), bound_for=last.place)
    if last.departure is None or last.stabled:
        return TrainState(id=train, calls=tuple(calls))
    if last.trip is None or last.seq is None:
        raise InputError(
            f"{train} has left {last.station}. Add a row without times for where it is going."
        )
    ahead = (Place(c.station, c.track) for c in line.trip[last.trip].calls if c.seq > last.seq)
    return TrainState(id=train, calls=tuple(calls), bound_for=next(ahead, None))
