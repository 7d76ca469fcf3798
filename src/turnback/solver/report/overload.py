"""Whether the planned service is too small for its passengers, even with no disruption."""

from math import ceil

import numpy as np

from turnback.solver.instance.crowds import carry, nobody
from turnback.solver.instance.demand import queues_of
from turnback.solver.instance.planned_visits import planned_visits
from turnback.solver.instance.scorer import EVERY_SAMPLE, Scorer
from turnback.solver.kernel.records import FOREVER, NONE
from turnback.solver.model import Line, clock_time
from turnback.solver.model.crowding import Overload

SPAN = 3600
"""Shorter spans would call a line overloaded for one full train."""

NOTICEABLE = 0.02
"""The times that somebody is left behind, as a share of those that somebody boards."""


def overload(scorer: Scorer) -> Overload | None:
    """In the hour from now."""
    line, start, end = scorer.problem.line, scorer.problem.now, scorer.problem.now + SPAN
    day = scorer.good_day(scorer.real_passengers, EVERY_SAMPLE)
    so_far, boarded, waiting = (
        day.usual[name].reshape(-1, day.rows_a_sample).mean(axis=0)
        for name in ("left_behind_so_far", "boarded", "left_behind")
    )
    usual = day.usual[: day.rows_a_sample]
    before = np.flatnonzero(usual["next"] != NONE)
    times = usual["time"][usual["next"][before]]
    before = before[(start <= times) & (times < end)]
    rows = usual["next"][before]
    left_behind = np.bincount(usual["queue"][rows], so_far[rows] - so_far[before])
    if left_behind.sum() <= NOTICEABLE * boarded[rows].sum() + 1:
        return None
    worst = int(left_behind.argmax())
    rows, (station, towards) = rows[usual["queue"][rows] == worst], queues_of(line)[worst]
    peak, (busiest, load, trains) = waiting[rows].max(), _busiest_section(scorer, start, end)
    return Overload(
        start=start,
        end=end,
        left_behind=round(left_behind.sum(), 1),
        station=station,
        towards=towards,
        peak=round(peak, 1),
        load=round(load, 3),
        text=(
            f"The line is overloaded even on a good day. From {clock_time(start)[:5]} to "
            f"{clock_time(end)[:5]} people are left behind {left_behind.sum():,.0f} times, up to "
            f"{peak:,.0f} at once at {_named(line, worst)}. On the busiest section, demand is "
            f"{load:.0%} of the room in its trains. The options' figures leave all that out."
        ),
        suggestion="For everyday relief, apart from this recovery: "
        + _remedy(line, _named(line, busiest if load > 1 else worst), ceil((load - 1) * trains)),
    )


def _named(line: Line, queue: int) -> str:
    station, towards = (line.station[each].name for each in queues_of(line)[queue])
    return f"{station} towards {towards}"


def _busiest_section(scorer: Scorer, start: int, end: int) -> tuple[int, float, int]:
    """Its queue, its load and its trains, if every train had room for all."""
    demand = scorer.real_passengers.merged(1)[0]
    boundless = demand._replace(capacity=float(FOREVER), boarding_rate=float(FOREVER))
    visits = planned_visits(scorer.tables, int(demand.edges[0]), end)
    stops = carry(boundless, nobody(demand, int(visits["train"].max()) + 1), visits).stops
    times = stops["departure"]
    stops = stops[(start <= times) & (times < end) & (stops["queue"] != NONE)]
    trains = np.bincount(stops["queue"])
    loads = np.bincount(stops["queue"], stops["load"]) / np.maximum(trains, 1) / demand.capacity
    queue = int(loads.argmax())
    return queue, float(loads[queue]), int(trains[queue])


def _remedy(line: Line, where: str, more_trains: int) -> str:
    if more_trains <= 0:
        return f"the trains have room over the hour, so try evener gaps or longer stops at {where}."
    spares = sum(depot.trains for depot in line.depots)
    depots = f", and the depots hold {spares} spare" if spares else ""
    trains = f"{more_trains} more train{'s' * (more_trains > 1)} an hour"
    return f"{trains} from {where} would carry the demand{depots}."
