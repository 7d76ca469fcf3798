"""timetables/NAME.csv: one row for each call of one day's trips."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

from turnback.app.linefiles.cells import amount, clock_cell, flag, time_of, whole_number
from turnback.app.linefiles.layout import find_place, section_between
from turnback.app.linefiles.mistakes import at
from turnback.app.tables import read_table
from turnback.solver.errors import InputError
from turnback.solver.model import Line, Place, PlannedCall, Trip, clock_time

_REQUIRED = ("trip", "station", "platform", "arrival", "departure")
_OF_A_CALL = ("seq", "stops", "value")
_OF_A_TRIP = ("train", "route", "direction", "empty")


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
    return trips


def write_timetable(path: Path, trips: Iterable[Trip]) -> None:
    """The last three columns are written only for a timetable that uses them."""
    trips = list(trips)
    columns = ["trip", "train", "route", "seq", *_REQUIRED[1:], "stops"]
    if any(t.direction or t.empty or any(c.value is not None for c in t.calls) for t in trips):
        columns += ["value", "direction", "empty"]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for trip in trips:
            for call in trip.calls:
                row = (
                    *(trip.id, trip.train, trip.route, call.seq, call.station, call.track),
                    *(clock_cell(call.arrival), clock_cell(call.departure)),
                    "yes" if call.stops else "no",
                    *(call.value, trip.direction, "yes" if trip.empty else ""),
                )
                writer.writerow(row[: len(columns)])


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
        station, platform, arrival, departure, seq, stops, value = cells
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
    train, route, direction, empty = working
    if len(calls) < 2:
        raise InputError(f"Trip {trip} has one call. Add the next, or remove it.")
    with at(f"Trip {trip}"):
        return Trip(
            id=trip,
            train=train or trip,
            calls=tuple(calls),
            route=route or None,
            direction=direction or None,
            empty=flag("empty", empty, default=False),
        )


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
