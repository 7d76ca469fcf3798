"""timetables/NAME.csv: one row for each call of one day's trips."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

from turnback.app.linefiles.layout import find_place, section_between
from turnback.app.linefiles.syntax.cells import amount, clock_cell, flag, time_of, whole_number
from turnback.app.linefiles.syntax.mistakes import at, find_known
from turnback.app.tables import read_table
from turnback.solver.errors import InputError
from turnback.solver.model import Line, Place, PlannedCall, Trip, clock_time

_REQUIRED = ("trip", "station", "platform", "arrival", "departure")
_OF_A_CALL = ("seq", "stops", "value", "pickup", "drop_off", "stop_id", "stop_sequence")
_OF_A_TRIP = ("train", "route", "direction", "empty", "direction_id", "exact_times")
_ALWAYS_WRITTEN = ("trip", "train", "route", "seq", *_REQUIRED[1:], "stops")


def read_timetable(path: Path, line: Line) -> tuple[Trip, ...]:
    table = read_table(path, _REQUIRED)
    reader = _CallReader(line)
    calls: dict[str, list[PlannedCall]] = defaultdict(list)
    workings: dict[str, list[str]] = {}
    for number, (trip, *cells) in table.numbered(*_REQUIRED, *_OF_A_CALL, *_OF_A_TRIP):
        call, working = cells[: -len(_OF_A_TRIP)], cells[-len(_OF_A_TRIP) :]
        try:
            if not trip:
                raise InputError("The trip is empty. Name it on every row.")
            if (began := workings.setdefault(trip, working)) != working:
                workings[trip] = _agreed(trip, began, working)
            reader.extend(calls[trip], *call)
        except InputError as error:
            raise InputError(f"{path}: row {number}: {error}") from None
    with at(path):
        trips = tuple(_trip(trip, listed, *workings[trip]) for trip, listed in calls.items())
        _require_duties(trips, line)
    imported_without_numbers = tuple(table.headings) == _ALWAYS_WRITTEN
    return tuple(map(_with_gtfs_sequence, trips)) if imported_without_numbers else trips


def write_timetable(path: Path, trips: Iterable[Trip]) -> None:
    """An optional column is written only for a timetable that uses it."""
    rows = [_row(trip, call) for trip in trips for call in trip.calls]
    used = {column for row in rows for column, cell in row.items() if cell is not None}
    if any(row["stops"] == "no" for row in rows):
        used.add("stop_sequence")  # even if empty, it shows that no number has been lost
    columns = dict.fromkeys([*_ALWAYS_WRITTEN, *(c for c in _OF_A_CALL + _OF_A_TRIP if c in used)])
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([row[column] for column in columns] for row in rows)


def _row(trip: Trip, call: PlannedCall) -> dict[str, object]:
    return {
        "trip": trip.id,
        "train": trip.train,
        "route": trip.route,
        "direction": trip.direction,
        "empty": "yes" if trip.empty else None,
        "direction_id": trip.direction_id,
        "exact_times": None if trip.exact_times else "no",
        "seq": call.seq,
        "station": call.station,
        "platform": call.track,
        "arrival": clock_cell(call.arrival),
        "departure": clock_cell(call.departure),
        "stops": "yes" if call.stops else "no",
        "value": call.value,
        "pickup": None if call.pickup else "no",
        "drop_off": None if call.drop_off else "no",
        "stop_id": call.stop_id,
        "stop_sequence": call.stop_sequence,
    }


def _agreed(trip: str, began: list[str], working: list[str]) -> list[str]:
    """What holds for a whole trip may be given on any of its rows, but not in two ways."""
    for column, first, later in zip(_OF_A_TRIP, began, working, strict=True):
        if first and later and first != later:
            raise InputError(f"Trip {trip} began with {column} {first}. Keep to one {column}.")
    return [first or later for first, later in zip(began, working, strict=True)]


class _CallReader:
    """A day has thousands of calls but few places and moves, so each is examined once."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._place = cache(partial(find_place, line))
        self._require_move = cache(self._move)

    def extend(self, calls: list[PlannedCall], *cells: str) -> None:
        station, platform, arrival, departure, seq, stops, value, *of_gtfs = cells
        pickup, drop_off, stop_id, stop_sequence = of_gtfs
        station, platform = self._place(station, platform)
        number = whole_number("seq", seq)
        call = PlannedCall(
            seq=(calls[-1].seq + 1 if calls else 1) if number is None else number,
            station=station,
            track=platform,
            arrival=time_of(arrival),
            departure=time_of(departure),
            stops=flag("stops", stops, default=True),
            value=amount("value", value),
            pickup=flag("pickup", pickup, default=True),
            drop_off=flag("drop_off", drop_off, default=True),
            stop_id=self._stop(station, stop_id) if stop_id else None,
            stop_sequence=whole_number("stop_sequence", stop_sequence),
        )
        if None not in (call.arrival, call.departure) and (call.departure or 0) < (
            call.arrival or 0
        ):
            raise InputError(f"It leaves at {departure}, before it arrives. Correct one time.")
        if calls:
            self._require_after(calls[-1], call)
        calls.append(call)

    def _require_after(self, before: PlannedCall, call: PlannedCall) -> None:
        self._require_move(before.station, before.track, call.station, call.track)
        if before.departure is None or call.arrival is None:
            raise InputError(
                f"Give both the departure from {before.station} and the arrival at {call.station}."
            )
        if call.arrival <= before.departure:
            raise InputError(
                f"It reaches {call.station} at {clock_time(call.arrival)}, no later than it "
                f"leaves {before.station}. Correct one time; after midnight, count on from 24:00."
            )
        if call.seq <= before.seq:
            raise InputError(f"seq {call.seq} follows {before.seq}. List a trip's calls in order.")

    def _stop(self, station: str, cell: str) -> str | None:
        """At a station with no `stops`, the column is only the planner's own note."""
        stops = [stop.id for stop in self._line.station[station].stops]
        with at(station):
            return find_known("stop", cell, stops) if stops else None

    def _move(self, here: str, leaving: str, there: str, reaching: str) -> None:
        line = self._line
        with at("List the stations that a trip passes too, with stops = no"):
            tracks = {track.id for track in section_between(line, here, there).tracks}
        first = tracks.intersection(line.tracks_at(Place(here, leaving)))
        second = tracks.intersection(line.tracks_at(Place(there, reaching)))
        links = [each.tracks for each in line.crossovers if set(each.between) == {here, there}]
        if not first & second and not any(first & {*ends} and second & {*ends} for ends in links):
            raise InputError(
                f"No track or crossover leads from platform {leaving} at {here} to platform "
                f"{reaching} at {there}. Change a platform, or add the crossover to line.yaml."
            )


def _trip(trip: str, calls: list[PlannedCall], *working: str) -> Trip:
    train, route, direction, empty, way, exact_times = working
    if len(calls) < 2:
        raise InputError(f"Trip {trip} has one call. Add the next, or remove it.")
    numbers = [call.gtfs_sequence for call in calls if call.stops]
    if numbers != sorted(set(numbers)):
        raise InputError(f"Trip {trip}: stop_sequence must rise from stop to stop. Correct it.")
    with at(f"Trip {trip}"):
        if (direction_id := whole_number("direction_id", way)) not in (None, 0, 1):
            raise InputError(f'direction_id is "{way}". Write 0 or 1.')
        return Trip(
            id=trip,
            train=train or trip,
            calls=tuple(calls),
            route=route or None,
            direction=direction or None,
            empty=flag("empty", empty, default=False),
            direction_id=direction_id,
            exact_times=flag("exact_times", exact_times, default=True),
        )


def _with_gtfs_sequence(trip: Trip) -> Trip:
    """The first release's import did not keep the numbers that it raised for passed stations.

    A number that follows straight on from a pass was raised, so the feed counted on by one.
    """
    if all(call.stops for call in trip.calls):
        return trip
    calls, number = [trip.calls[0]], trip.calls[0].seq
    for before, call in pairwise(trip.calls):
        if call.stops:
            number = number + 1 if call.seq == before.seq + 1 else call.seq
        raised = call.stops and number != call.seq
        calls.append(call.model_copy(update={"stop_sequence": number}) if raised else call)
    return trip.model_copy(update={"calls": tuple(calls)})


def _require_duties(trips: tuple[Trip, ...], line: Line) -> None:
    for before, trip in pairwise(sorted(trips, key=lambda trip: (trip.train, trip.start))):
        if before.train != trip.train:
            continue
        last, first = before.calls[-1], trip.calls[0]
        joint = f"Train {trip.train} ends trip {before.id} and then works {trip.id}"
        if last.station != first.station:
            raise InputError(
                f"{joint}, but one ends at {last.station} and the other starts at "
                f"{first.station}. Give {trip.id} another train, or add the trip between."
            )
        if trip.start < before.end:
            raise InputError(f"{joint}, but the two overlap. Give {trip.id} another train.")
        if last.departure is not None or first.arrival is not None:
            raise InputError(f"{joint}. Leave the last departure and the first arrival empty.")
        if last.track != first.track and not line.station[last.station].sidings:
            raise InputError(
                f"{joint} from another platform of {last.station}, which has no sidings. "
                "Use one platform, or give the station `sidings` in line.yaml."
            )
