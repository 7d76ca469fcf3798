"""Nodes and links as stations and sections. Every track of a node reaches all of its links."""

from collections import defaultdict
from typing import Literal

from turnback.app.importers.ras.courses import DIRECTIONS, planned_turns
from turnback.app.importers.ras.workbook import Row, Workbook
from turnback.solver.model import Depot, Platform, Section, Station, Timing, Track, Trip

_ACTIVITIES = {"PASS": 0, "STOP": 1}

_Link = tuple[str, str]


def read_sections(book: Workbook) -> tuple[Section, ...]:
    nodes = {row.text(1) for row in book.rows("NODE")}
    runs = _by_activities(book.rows("MINIMUM_RUN_TIME"), 2)
    headways = _by_activities(book.rows("HEADWAY"), 4)
    sections: dict[_Link, Section] = {}
    for row in book.rows("LINK"):
        link = start, end = row.one_of(0, nodes, "node"), row.one_of(1, nodes, "node")
        if len(runs[link]) < 4 or len(headways[link]) < 16 or not all(runs[link].values()):
            raise row.fault("MINIMUM_RUN_TIME or HEADWAY lacks a time for this link")
        timing = Timing(
            towards=end,
            runs=tuple(runs[link][pattern] for pattern in range(4)),
            headways=tuple(headways[link][patterns] for patterns in range(16)),
        )
        name, other = row.one_of(2, (*DIRECTIONS, "BOTH"), "direction"), sections.get((end, start))
        use: Literal["forward", "backward", "both"] = "backward" if other else "forward"
        track = Track(id=name, direction="both" if name == "BOTH" else use, run=timing.runs[-1])
        if other is None:
            sections[link] = Section(start=start, end=end, tracks=(track,), timings=(timing,))
        else:
            tracks = other.tracks if name == "BOTH" else (*other.tracks, track)
            changes = {"tracks": tracks, "timings": (*other.timings, timing)}
            sections[end, start] = other.model_copy(update=changes)
    return tuple(sections.values())


def read_stations(
    book: Workbook, sections: tuple[Section, ...], trips: tuple[Trip, ...]
) -> tuple[Station, ...]:
    used: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    for trip in trips:
        for call in trip.calls:
            used[call.station, trip.direction].add(call.track)
    turns, stations = planned_turns(trips), []
    for row in book.rows("NODE"):
        node = row.text(1)
        adjoining = (section for section in sections if node in (section.start, section.end))
        tracks = tuple(sorted({track.id for section in adjoining for track in section.tracks}))
        allowed: dict[str, list[str]] = defaultdict(list)
        for column, direction in enumerate(DIRECTIONS, 3):
            listed = {name.strip() for name in row.text(column).split(",")} - {""}
            for name in listed | used[node, direction]:
                allowed[name].append(direction)
        if not tracks or not allowed:
            raise row.fault(f"{node} has no link, or no track")
        stations.append(
            Station(
                id=node,
                name=row.text(0).title() or node,
                dwell=0,
                platforms=tuple(
                    Platform(id=name, tracks=tracks, directions=tuple(allowed[name]))
                    for name in sorted(allowed)
                ),
                turns=tuple(
                    direction
                    for column, direction in enumerate(DIRECTIONS, 7)
                    if row.text(column) or (node, direction) in turns
                ),
                latitude=_degrees(row, 5),
                longitude=_degrees(row, 6),
            )
        )
    return tuple(stations)


def read_depots(book: Workbook, trips: tuple[Trip, ...]) -> tuple[Depot, ...]:
    """Reserves enter service as the first course from their node does."""
    reserves: dict[str, list[Row]] = defaultdict(list)
    for row in book.rows("ROLLING_STOCK_DUTY"):
        if row.text(10) == "RESERVE":
            reserves[row.text(8)].append(row)
    firsts = {trip.calls[0].station: trip.calls for trip in reversed(trips)}
    return tuple(
        Depot(
            id=f"RES@{node}",
            station=node,
            track=firsts[node][0].track,
            towards=firsts[node][1].station,
            trains=len(rows),
            ready=max(row.whole(4) for row in rows),
        )
        for node, rows in reserves.items()
        if node in firsts
    )


def _by_activities(rows: list[Row], count: int) -> dict[_Link, dict[int, int]]:
    """Each link's times, by their activities read as a binary number."""
    times: dict[_Link, dict[int, int]] = defaultdict(dict)
    for row in rows:
        index = 0
        for column in range(2, 2 + count):
            index = 2 * index + _ACTIVITIES[row.one_of(column, _ACTIVITIES, "activity")]
        times[row.text(0), row.text(1)][index] = row.whole(2 + count)
    return times


def _degrees(row: Row, column: int) -> float | None:
    try:
        return float(row.text(column))
    except ValueError:
        return None
