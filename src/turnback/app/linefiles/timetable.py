"""timetables/NAME.csv: one row for each call of one day's trips."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from pathlib import Path

from turnback.app.linefiles.clock import parse_clock
from turnback.app.linefiles.layout import section_between
from turnback.app.linefiles.mistakes import at, require_known
from turnback.app.tables import read_table
from turnback.solver.errors import InputError
from turnback.solver.model import Line, Place, PlannedCall, Trip, clock_time

_REQUIRED = ("trip", "station", "platform", "arrival", "departure")
_OPTIONAL = ("train", "route", "seq", "stops")
_STOPS = {"": True, "yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def read_timetable(path: Path, line: Line) -> tuple[Trip, ...]:
    table = read_table(path, _REQUIRED)
    reader = _CallReader(line)
    calls: dict[str, list[PlannedCall]] = defaultdict(list)
    workings: dict[str, tuple[str, str]] = {}
    for number, row in table.numbered(*_REQUIRED, *_OPTIONAL):
        trip, station, platform, arrival, departure, train, route, seq, stops = row
        try:
            if not trip:
                raise InputError("The trip is empty. Name it on every row.")
            first_train, _ = workings.setdefault(trip, (train or trip, route))
            if train and train != first_train:
                raise InputError(f"Trip {trip} began with train {first_train}. Keep to one train.")
            reader.extend(calls[trip], seq, station, platform, arrival, departure, stops)
        except InputError as error:
            raise InputError(f"{path}: row {number}: {error}") from None
    with at(path):
        trips = tuple(_trip(trip, *workings[trip], listed) for trip, listed in calls.items())
        _require_duties(trips, line)
    return trips


def write_timetable(path: Path, trips: Iterable[Trip]) -> None:
    clock = cache(lambda time: "" if time is None else clock_time(time))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("trip", "train", "route", "seq", *_REQUIRED[1:], "stops"))
        for trip in trips:
            working = (trip.id, trip.train, trip.route)
            for call in trip.calls:
                times = (clock(call.arrival), clock(call.departure))
                stops = "yes" if call.stops else "no"
                writer.writerow((*working, call.seq, call.station, call.track, *times, stops))


class _CallReader:
    """A day has thousands of calls but few places and moves, so each is examined once."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._clock = cache(lambda text: parse_clock(text) if text else None)
        self._require_place = cache(self._place)
        self._require_move = cache(self._move)

    def extend(self, calls: list[PlannedCall], *cells: str) -> None:
        seq, station, platform, arrival, departure, stops = cells
        self._require_place(station, platform)
        if seq and not seq.isdecimal():
            raise InputError(f'seq "{seq}" is not a whole number. Count the calls 1, 2, 3…')
        if stops.casefold() not in _STOPS:
            raise InputError(f'stops is "{stops}". Write yes or no.')
        call = PlannedCall(
            seq=int(seq) if seq else calls[-1].seq + 1 if calls else 1,
            station=station,
            track=platform,
            arrival=self._clock(arrival),
            departure=self._clock(departure),
            stops=_STOPS[stops.casefold()],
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

    def _place(self, station: str, platform: str) -> None:
        require_known("station", station, self._line.station)
        with at(station):
            platforms = self._line.station[station].platforms
            require_known("platform", platform, [each.id for each in platforms])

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


def _trip(trip: str, train: str, route: str, calls: list[PlannedCall]) -> Trip:
    if len(calls) < 2:
        raise InputError(f"Trip {trip} has one call. Add the next, or remove it.")
    return Trip(id=trip, train=train, route=route or None, calls=tuple(calls))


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
