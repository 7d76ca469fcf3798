"""When the planned service is back."""

from collections.abc import Iterator

import numpy as np

from turnback.solver.instance.scorer import Scorer
from turnback.solver.instance.tables import Tables
from turnback.solver.kernel import entries
from turnback.solver.kernel.records import NO_TIME, NONE, Integers, Table
from turnback.solver.kernel.roster import ON_TIME
from turnback.solver.kernel.state import Visit
from turnback.solver.railway.failures import refuges

HEADWAY_TOLERANCE = 0.1

_ORDINARY_DELAY, _ORDINARY_SPREAD = 180, 1 / 3
"""How far from plan trains get on an ordinary day, by slow stops alone."""

_LAST_TRIPS = 5
"""So many of the last trips that fail show where a depot is wanted."""


def normal_at(scorer: Scorer, visits: Table[Visit], end: int) -> int:
    """When the planned service is back: now, if nothing ahead is out of the ordinary."""
    problem = scorer.problem
    if problem.reopened <= problem.now:
        unusual = last_deviation(scorer, visits, end, _ORDINARY_DELAY, _ORDINARY_SPREAD)
        if unusual <= problem.now:
            return problem.now
    return last_deviation(scorer, visits, end)


def last_deviation(
    scorer: Scorer,
    visits: Table[Visit],
    end: int,
    delay: int = ON_TIME,
    spread: float = HEADWAY_TOLERANCE,
) -> int:
    """The last time up to `end` at which the service is not as planned."""
    tables = scorer.tables
    if tables.problem.line.routes:
        last = max(_off_route(tables, visits, end), _uneven(tables, visits, end, spread))
    else:
        last = entries.last_deviation(tables.instance, scorer.baseline, visits, end, delay)
    return min(end, max(tables.problem.snapshot.reopening, last))


def what_is_lacking(scorer: Scorer, until: int, surplus: Integers) -> Iterator[str]:
    """For a timetable that is not back. `surplus` is the trains too many at each station.

    The Baseline must have been told what the plan makes of the timetable.
    """
    trips, calls = scorer.tables.instance.trips, scorer.tables.instance.calls
    stations, since = scorer.problem.line.stations, scorer.problem.snapshot.reopening
    trips = trips[scorer.baseline.is_open & (since <= trips["start"]) & (trips["start"] < until)]
    leaves = scorer.baseline.made["departure"][trips["first"]]
    failing = trips[(leaves == NO_TIME) | (leaves > trips["start"] + ON_TIME)]
    if len(failing):
        origins = calls["station"][failing["first"][-_LAST_TRIPS:]]
        name = stations[int(np.bincount(origins).argmax())].name
        yield f"The line lacks a depot with a spare train at {name}, where trips still want one."
    if len(failing) and surplus.max() > 0:
        name = stations[int(surplus.argmax())].name
        yield f"It lacks a siding at {name}, where trains leave the line for want of one."


def _off_route(tables: Tables, visits: Table[Visit], end: int) -> int:
    """A reserve counts until it is back in its depot, and a failed train until it is stabled."""
    times = np.maximum(visits["arrival"], visits["left"])
    moved = (visits["way"] != NONE) & (visits["left"] <= end)
    off_route = times[moved & ~np.isin(visits["way"], tables.instance.calls["way"])]
    units = tables.instance.units[visits["train"]]
    reserves = (units["depot_call"] != NONE) & ~units["is_spare"]
    if refuges(tables.problem.line):
        reserves |= visits["is_withdrawn"]
    reserves &= visits["next"] == NONE
    returns = np.where(visits["stabled"][reserves], times[reserves], end)
    return int(np.concatenate([off_route, returns]).max(initial=NO_TIME))


def _uneven(tables: Tables, visits: Table[Visit], end: int, spread: float) -> int:
    calls, routes, size = tables.instance.calls, tables.instance.routes, len(tables.network.places)
    leaving = calls["way"] != NONE
    headways = (routes["period"] / routes["trains"])[tables.service.positions["route"][leaving]]
    planned = np.full(size, np.inf)
    np.minimum.at(planned, calls["platform"][leaving], headways)
    is_shared = np.bincount(calls["platform"][leaving], minlength=size) > 1
    longest, shortest = planned * (1 + spread), np.where(is_shared, 0, planned * (1 - spread))
    made = (
        (visits["departure"] != NO_TIME)
        & (visits["departure"] <= end)
        & np.isfinite(planned[visits["platform"]])
    )
    order = np.lexsort((visits["departure"][made], visits["platform"][made]))
    platforms, times = visits["platform"][made][order], visits["departure"][made][order]
    is_last = np.diff(platforms, append=NONE) != 0
    onward = np.where(is_last, end, np.roll(times, -1))
    gaps = onward - times
    uneven = (gaps > longest[platforms]) | (~is_last & (gaps < shortest[platforms]))
    return int(onward[uneven].max(initial=NO_TIME))
