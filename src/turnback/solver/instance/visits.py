"""Journeys as the kernel's table of visits, and back."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from turnback.solver.instance.tables import Tables
from turnback.solver.kernel import entries
from turnback.solver.kernel.records import BLOCKED, FOREVER, NO_TIME, NONE, Integers, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.railway import journeys as python
from turnback.solver.railway.journeys import Event, Journeys

_COLUMNS = [
    "train",
    "platform",
    "call",
    "trip",
    "previous",
    "way",
    "behind",
    "reverses",
    "arrival",
    "departure",
    "stops",
    "stabled",
    "has_begun",
    "is_over",
]


class Tabulated(NamedTuple):
    visits: Table[Visit]
    sources: list[python.Visit]
    """The same visits, in the same order."""


def tabulate(tables: Tables, journeys: Journeys, whole: bool = False) -> Tabulated:
    """In order of time. Unless `whole`, only as much of the past is kept as can still matter."""
    rows: list[tuple[int, ...]] = []
    sources: list[python.Visit] = []
    withdrawn: set[python.Visit] = set()
    for train, visits in journeys.items():
        recent = visits if whole else visits[_first_to_matter(tables, visits) :]
        _add_rows(tables, tables.train[train], recent, rows)
        sources += recent
        withdrawn.update(tables.withdrawn(visits))
    columns = dict(
        zip(_COLUMNS, np.array(rows, np.int64).reshape(-1, len(_COLUMNS)).T, strict=True)
    )
    times = np.where(columns["arrival"] == NO_TIME, columns["departure"], columns["arrival"])
    order = np.argsort(times, kind="stable")
    table = Visit.table(len(rows), **{name: column[order] for name, column in columns.items()})
    table["previous"] = np.append(np.argsort(order), NONE)[table["previous"]]
    table["station"] = tables.network.platforms["station"][table["platform"]]
    if withdrawn:
        table["is_withdrawn"] = [sources[number] in withdrawn for number in order.tolist()]
    join_up(table)
    _note_barred(tables, table)
    entries.describe_moves(tables.instance, table)
    return Tabulated(table, [sources[number] for number in order.tolist()])


def join_up(table: Table[Visit]) -> None:
    """Fill in what follows from each visit's times and from the visit before it."""
    later = np.flatnonzero(table["previous"] != NONE)
    earlier = table["previous"][later]
    table["next"][earlier] = later
    moved = (table["departure"][earlier] != NO_TIME) & (table["arrival"][later] != NO_TIME)
    table["left"][later[moved]] = table["departure"][earlier[moved]]
    table["has_set_out"][later[moved]] = table["is_over"][earlier[moved]]
    table["cleared"], table["vacated"] = (
        table["arrival"],
        np.maximum(table["arrival"], table["departure"]),
    )


def _note_barred(tables: Tables, table: Table[Visit]) -> None:
    """A train that set out while the station was closed may be later than its reopening."""
    for closure in tables.problem.railway.no_stops:
        times = np.where(table["arrival"] == NO_TIME, table["departure"], table["arrival"])
        since = np.where(table["left"] == NO_TIME, times, table["left"])
        there = ~table["stops"] & (table["station"] == tables.network.station[closure.station])
        table["is_barred"][there & (times >= closure.start) & (since < closure.end)] = True


def _first_to_matter(tables: Tables, visits: list[python.Visit]) -> int:
    """Back to a stop, and to before any rule or regulation could look."""
    rules = tables.instance.rules
    since = rules.now - max(rules.longest_separation, rules.platform_clearing)
    index = next(
        (n for n, v in enumerate(visits) if not v.over or v.last.time >= since), len(visits)
    )
    index = python.before_station(visits, max(index - 3, 0))
    while index and not (visits[index].stops and visits[index].arrival):
        index -= 1
    return index


def _add_rows(
    tables: Tables, train: int, visits: list[python.Visit], rows: list[tuple[int, ...]]
) -> None:
    network, service = tables.network, tables.service
    before, platform_before, behind = None, NONE, NONE
    for visit, onward in zip(visits, [*visits[1:], None], strict=True):
        platform = network.platform.get(visit.place, NONE)
        if platform == NONE:  # A report has named a platform that the line does not have.
            platform = network.platform[tables.problem.railway.platforms(visit.place.station)[0]]
        trip, way = service.trip[visit.trip.id] if visit.trip else NONE, NONE
        if before and before.departure and visit.arrival:
            beyond = before.ends_trip and visit.trip and visit.index == 0
            way = NONE if beyond else network.way(platform_before, platform, behind)
            behind = network.station[before.place.station] if way == NONE else network.behind[way]
        elif before is None and visit.trip and visit.index and visit.arrival:
            behind = network.station[visit.trip.calls[visit.index - 1].station]
        rows.append(
            (
                train,
                platform,
                NONE if trip == NONE else service.firsts[trip] + visit.index,
                trip,
                len(rows) - 1 if before else NONE,
                way,
                behind,
                onward is not None and network.station[onward.place.station] == behind,
                visit.arrival.time if visit.arrival else NO_TIME,
                visit.departure.time if visit.departure else NO_TIME,
                visit.stops,
                visit.stabled,
                visit.first.realised,
                visit.over is not None,
            )
        )
        before, platform_before = visit, platform


def note_layovers(tables: Tables, visits: Table[Visit], until: int | None) -> None:
    """Where each train stands that has arrived and not left, in a plan that ends at `until`.

    Without `until` there is no plan yet, and the last visits are left open.
    """
    instance, onward = tables.instance, visits["next"]
    standing = (visits["departure"] == NO_TIME) & ~visits["stabled"]
    has_sidings = instance.stations["sidings"][visits["station"]] > 0
    lays_over = standing & (onward != NONE) & (visits["arrival"][onward] == NO_TIME)
    visits["stays_on"] = (
        lays_over & ~has_sidings & (visits["platform"][onward] == visits["platform"])
    )
    visits["enters_siding"] = lays_over & has_sidings
    last = standing & (onward == NONE)
    ends_trip = (visits["trip"] != NONE) & (instance.calls["next"][visits["call"]] == NONE)
    if until is None:
        visits["vacated"][last] = FOREVER
        return
    visits["vacated"][last & ~ends_trip] = FOREVER
    rests = last & ends_trip & ~has_sidings
    visits["vacated"][rests] = np.maximum(
        visits["arrival"][rests], until - instance.rules.platform_clearing
    )


def link(tables: Tables, visits: Table[Visit]) -> tuple[Integers, Integers]:
    """Chain the users of each platform, track and siding in the order of their times.

    Returns the last visit to each platform, and the last that each track leads to.
    """
    ways, onward = tables.instance.ways, visits["next"]
    second = (visits["previous"] != NONE) & visits["stays_on"][visits["previous"]]
    begins = np.where(visits["arrival"] == NO_TIME, visits["departure"], visits["arrival"])
    rows = np.flatnonzero(~second & (begins != NO_TIME))
    lasts = np.where(visits["stays_on"][rows] & (onward[rows] != NONE), onward[rows], rows)
    vacated = visits["vacated"][lasts]
    is_over = visits["is_over"][lasts] | (visits["has_begun"][rows] & visits["enters_siding"][rows])
    stage = np.where(is_over, 0, np.where(visits["has_begun"][rows], 1, 2))
    # Two trains that both stand at one platform leave it in the order that they are planned to.
    keys: tuple[Integers, ...] = (
        visits["planned_start"][rows],
        begins[rows],
        vacated,
        np.where(stage == 2, begins[rows], vacated),
        stage,
    )
    visits["before_on_platform"] = NONE
    visits["before_on_platform"][rows], platforms = _chain(
        rows, visits["platform"][rows], keys, len(tables.network.places)
    )

    moves = np.flatnonzero(visits["way"] != NONE)
    crossings = moves[ways["other_track"][visits["way"][moves]] != NONE]
    rows = np.concatenate([moves, crossings])
    used = np.concatenate(
        [ways["track"][visits["way"][moves]], ways["other_track"][visits["way"][crossings]]]
    )
    is_over, cleared = visits["has_begun"][rows], visits["cleared"][rows]
    stage = np.where(is_over, 0, np.where(visits["has_set_out"][rows], 1, 2))
    keys = (begins[rows], cleared, np.where(is_over, cleared, visits["left"][rows]), stage)
    before, tracks = _chain(rows, used, keys, tables.network.track_count)
    visits["before_on_track"][moves], visits["before_on_other_track"][crossings] = np.split(
        before, [len(moves)]
    )
    _link_sidings(tables, visits)
    return platforms, tracks


def _chain(
    rows: Integers, resources: Integers, keys: tuple[Integers, ...], size: int
) -> tuple[Integers, Integers]:
    order = np.lexsort((*keys, resources))
    before, lasts = np.full(len(rows), NONE), np.full(size, NONE)
    same = np.flatnonzero(np.diff(resources[order]) == 0)
    before[order[same + 1]], lasts[resources[order]] = rows[order[same]], rows[order]
    return before, lasts


def _link_sidings(tables: Tables, visits: Table[Visit]) -> None:
    """Each train takes the siding that has been free longest."""
    rows, room = np.flatnonzero(visits["enters_siding"]), tables.instance.stations["sidings"]
    exits, leaves = visits["next"], visits["departure"]
    inside: dict[int, list[tuple[int, int]]] = defaultdict(list)
    visits["before_in_siding"] = NONE
    for row in rows[np.argsort(visits["arrival"][rows], kind="stable")].tolist():
        station = int(visits["station"][row])
        others = inside[station]
        if len(others) >= room[station] and not visits["has_begun"][row]:
            others.sort(reverse=True)
            visits["before_in_siding"][row] = others[room[station] - 1][1]
            del others[room[station] - 1 :]
        others.append(
            (FOREVER, NONE) if exits[row] == NONE else (int(leaves[exits[row]]), int(exits[row]))
        )


def write_times(tabulated: Tabulated) -> None:
    """Give the journeys the times that their table now has."""
    times = (tabulated.visits[name].tolist() for name in ("arrival", "departure"))
    for visit, arrival, departure in zip(tabulated.sources, *times, strict=True):
        if visit.arrival and not visit.arrival.realised:
            visit.arrival.time = arrival
        if visit.departure and not visit.departure.realised:
            visit.departure.time = departure


def journeys_of(tables: Tables, visits: Table[Visit]) -> Journeys:
    """What has happened, and then the visits of a run. One not yet reached is at BLOCKED."""
    service, places = tables.service, tables.network.places
    journeys = {
        train: [visit for visit in done if visit.over]
        for train, done in tables.problem.history.items()
    }
    names = [
        "train",
        "platform",
        "trip",
        "call",
        "arrival",
        "departure",
        "stops",
        "stabled",
        "has_begun",
    ]
    # The dispatcher books each train's visits in order.
    rows = np.flatnonzero(~visits["is_over"])
    for train, platform, trip, call, came, left, stops, stabled, begun in zip(
        *(visits[name][rows].tolist() for name in names), strict=True
    ):
        name, came = tables.train_ids[train], BLOCKED if came == left == NO_TIME else came
        journeys.setdefault(name, []).append(
            python.Visit(
                name,
                places[platform],
                None if came == NO_TIME else Event(came, begun),
                None if left == NO_TIME else Event(left),
                None if trip == NONE else service.trip_list[trip],
                0 if trip == NONE else call - service.firsts[trip],
                stops,
                stabled,
            )
        )
    return journeys
