"""Courses and duties as trips, and the frequency that is promised to passengers."""

from collections import defaultdict
from itertools import pairwise

from turnback.app.importers.ras.workbook import Row, Workbook
from turnback.app.linefiles.syntax.clock import DAY
from turnback.solver.errors import InputError
from turnback.solver.model import Band, Frequency, PlannedCall, Trip

DIRECTIONS = ("EB", "WB")

_FREQUENCY = "PADTLL_WCHAPXR_TARGET_FREQUENCY"
_MEASURED_AT = (("PADTLL", "WB"), ("WCHAPXR", "EB"))
"""The sheet's name gives the stations, and the competition's rules their directions."""

_Values = dict[tuple[str, str], list[tuple[int, int, int]]]


def read_trips(book: Workbook) -> tuple[Trip, ...]:
    nodes = {row.text(1) for row in book.rows("NODE")}
    headers = {row.text(0): row for row in book.rows("TRAIN_HEADER")}
    units = {
        row.one_of(11, headers, "course"): row.text(0)
        for row in book.rows("ROLLING_STOCK_DUTY")
        if row.text(10) == "TRAIN"
    }
    schedule: dict[str, list[Row]] = defaultdict(list)
    for row in book.rows("TRAIN_SCHEDULE"):
        row.one_of(3, nodes, "node")
        schedule[row.one_of(0, headers, "course")].append(row)
    values: _Values = defaultdict(list)
    for row in book.rows("BASE_STATION_VALUE"):
        values[row.text(0), row.text(1)].append((row.whole(3), row.whole(4), row.whole(5)))
    trips = []
    for course, header in headers.items():
        rows = sorted(schedule[course], key=lambda row: row.whole(1))
        if len(rows) < 2 or course not in units:
            raise header.fault(f"Course {course} needs a duty, and two calls or more")
        direction, empty = header.one_of(1, DIRECTIONS, "direction"), header.text(2) != "OO"
        calls = tuple(_call(row, rows, direction, {} if empty else values) for row in rows)
        trips.append(
            Trip(id=course, train=units[course], calls=calls, direction=direction, empty=empty)
        )
    if not trips:
        raise InputError(f"{book.path}: TRAIN_HEADER lists no course. Give the base workbook.")
    return tuple(sorted(trips, key=lambda trip: trip.start))


def duties(trips: tuple[Trip, ...]) -> dict[str, list[Trip]]:
    found = defaultdict(list)
    for trip in trips:
        found[trip.train].append(trip)
    return found


def planned_turns(trips: tuple[Trip, ...]) -> set[tuple[str, str | None]]:
    """The stations at which a duty changes direction, each with the direction of arrival."""
    pairs = (pair for duty in duties(trips).values() for pair in pairwise(duty))
    return {(a.calls[-1].station, a.direction) for a, b in pairs if a.direction != b.direction}


def read_frequencies(book: Workbook) -> tuple[Frequency, ...]:
    rows = book.optional_rows(_FREQUENCY)
    bands = tuple(Band(start=r.whole(0), end=r.whole(1), gap=r.whole(4)) for r in rows)
    measured = _MEASURED_AT if bands else ()
    return tuple(Frequency(station=s, direction=d, bands=bands) for s, d in measured)


def _call(row: Row, course: list[Row], direction: str, values: _Values) -> PlannedCall:
    arrival = None if row is course[0] else row.whole(4)
    departure = None if row is course[-1] else row.whole(6)
    stops, time = row.text(9) == "STOP", (row.whole(6) if arrival is None else arrival) % DAY
    bands = values.get((row.text(3), direction), []) if stops else []
    return PlannedCall(
        seq=row.whole(1),
        station=row.text(3),
        track=row.text(8),
        arrival=arrival,
        departure=departure,
        stops=stops,
        value=next((value for start, end, value in bands if start <= time < end), None),
    )
