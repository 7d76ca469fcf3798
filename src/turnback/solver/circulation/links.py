"""The ways from the end of one leg to the start of another, after a layover."""

import numpy as np

from turnback.solver.circulation.legs import (
    LATE_START,
    LAYS_OVER,
    LEAVES_DEPOT,
    PRESENT,
    TURNS,
    WINDOW,
    Leg,
)
from turnback.solver.kernel.records import NONE, Integers, Record, Table
from turnback.solver.kernel.roster import ON_TIME
from turnback.solver.kernel.tables import Instance

AT_PLATFORM, IN_SIDING, AT_TERMINUS = 300, 900, 1500
"""How long a train may wait for its next leg. One that is turned before the reopening may stay in
its siding until as long after that."""


class Link(Record):
    before: int
    after: int
    """The legs."""
    is_planned: bool
    late: int
    """How late the train is for the second leg. Below zero, it has to wait for it."""
    station: int
    platform: int = NONE
    """Where the train turns at a platform that others run through."""
    uses_siding: bool
    begins: int
    ends: int
    """Of the layover."""
    late_until: int
    """When the train has made up for a late start."""


def links_of(instance: Instance, legs: Table[Leg], now: int) -> Table[Link]:
    calls, rules = instance.calls, instance.rules
    station, turns = calls["station"][legs["end"]], legs["choice"] == TURNS
    has_sidings = instance.stations["sidings"][station] > 0
    layover = np.maximum(rules.reversal, 2 * instance.stations["dwell"][station])
    is_reserve = legs["choice"] == LEAVES_DEPOT
    ready = np.maximum(legs["arrives"] + ~is_reserve * (layover + turns * rules.emptying), now)
    platform = np.where(is_reserve, calls["platform"][legs["end"]], NONE)
    crosses = turns & ~has_sidings
    platform[crosses] = calls["platform"][instance.diversions["leaves_as"][legs["turn"][crosses]]]
    stays = (legs["platform"] != NONE) & ~has_sidings
    platform[stays], on_line = legs["platform"][stays], crosses | stays
    latest = np.select(
        [is_reserve, on_line, turns & (ready < rules.reopened), turns],
        [ready + WINDOW, ready + AT_PLATFORM, rules.reopened + 2 * IN_SIDING, ready + IN_SIDING],
        np.maximum(ready, rules.reopened) + AT_TERMINUS,
    )
    free = np.flatnonzero(turns | is_reserve | (legs["choice"] == LAYS_OVER))
    rows, after = _starts_between(
        instance, legs, station[free], ready[free] - LATE_START * ~is_reserve[free], latest[free]
    )
    before = free[rows]
    own = _planned_legs(instance, legs)
    fits = (platform[before] == NONE) | (platform[before] == calls["platform"][legs["call"][after]])
    fits &= (after != own[before]) & (after != legs["onward"][before])
    fits &= ~turns[before] | (
        calls["trip"][legs["call"][after]] != calls["trip"][legs["end"][before]]
    )
    planned = np.flatnonzero(own != NONE)
    before, after = np.append(before[fits], planned), np.append(after[fits], own[planned])
    is_planned, call, leaves = after == own[before], legs["call"][after], legs["leaves"][after]

    # The timetable's own layover is long enough, however short.
    came_late = np.maximum(legs["arrives"] - calls["arrival"][legs["end"]], 0)[before]
    late = ready[before] - leaves
    late = np.where(is_planned, np.minimum(late, np.maximum(came_late, now - leaves)), late)
    links = Link.table(
        len(before),
        before=before,
        after=after,
        is_planned=is_planned,
        late=late,
        station=station[before],
        platform=np.where(on_line, platform, NONE)[before],
        uses_siding=(has_sidings & (turns | (legs["choice"] == LAYS_OVER)))[before],
        begins=legs["arrives"][before],
        ends=leaves + np.maximum(late, 0),
        late_until=np.where(
            late > ON_TIME, _made_up_by(instance, calls["trip"][call], late), leaves
        ),
    )
    return links[np.flatnonzero(late <= LATE_START)]


def _starts_between(
    instance: Instance, legs: Table[Leg], stations: Integers, firsts: Integers, lasts: Integers
) -> tuple[Integers, Integers]:
    """Each place in the arguments, paired with every open leg that leaves there in that time."""
    starts = np.flatnonzero(legs["is_open"])
    keys = (instance.calls["station"][legs["call"][starts]] << 32) + legs["leaves"][starts]
    order = np.argsort(keys, kind="stable")
    low, high = (np.searchsorted(keys[order], (stations << 32) + t) for t in (firsts, lasts))
    rows = np.repeat(np.arange(len(low)), high - low)
    return rows, starts[order[low[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)]]


def _planned_legs(instance: Instance, legs: Table[Leg]) -> Integers:
    """For each leg that ends a trip, the one that begins the next of its duty."""
    starts = np.flatnonzero(legs["kind"] != PRESENT)[::-1]
    by_call = np.full(len(instance.calls), NONE)
    by_call[legs["call"][starts]] = starts
    return np.where(
        legs["next_trip"] == NONE,
        legs["resumes"],
        by_call[instance.trips["first"][legs["next_trip"]]],
    )


def _made_up_by(instance: Instance, trip: Integers, late: Integers) -> Integers:
    """The end of the trip after which a layover takes up the delay, of the next few."""
    trips = instance.trips
    for _ in range(3):
        late = late - np.maximum(trips["slack"][trip], 0)
        trip = np.where((late > ON_TIME) & (trips["next"][trip] != NONE), trips["next"][trip], trip)
    return np.asarray(trips["end"][trip])
