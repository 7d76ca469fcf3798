"""The planned service with its passengers, which every plan's losses are counted against."""

from typing import NamedTuple

import numpy as np

from turnback.solver.instance.crowds import carry, nobody
from turnback.solver.instance.demand import queues_of
from turnback.solver.instance.planned_visits import planned_visits
from turnback.solver.instance.tables import Tables
from turnback.solver.kernel.losses import Account, Counting, Losses, UsualDeparture, Window
from turnback.solver.kernel.passengers import Demand, Stop
from turnback.solver.kernel.records import NO_TIME, NONE, Floats, Integers, Table, joined
from turnback.solver.kernel.state import Visit

_AS_THEY_ARE = ("boarded", "left_behind", "left_waiting", "room", "stayed", "gave_up", "may_wait")
_ADDED_UP = ("waited", "gave_up", "left_behind", "changed")


class GoodDay(NamedTuple):
    usual: Table[UsualDeparture]
    rows_a_sample: int
    runs: Integers
    dwells: Integers
    """The usual ones, by queue."""
    trains: int


NO_GOOD_DAY = GoodDay(UsualDeparture.table(0), 0, np.zeros(0, np.int64), np.zeros(0, np.int64), 0)
"""For an objective that needs none."""


def good_day(tables: Tables, demand: Demand, until: int) -> GoodDay:
    """From the same empty start as the snapshot's history."""
    since, now, queues = int(demand.edges[0]), tables.problem.now, len(demand.towards)
    visits = planned_visits(tables, since, until)
    trains = int(visits["train"].max(initial=0)) + 1
    kept = tuple({*_AS_THEY_ARE, *_ADDED_UP})
    # The past is run apart, as the snapshot's is, so that people know as much of each train.
    visits["has_begun"] = visits["arrival"] < now
    visits["is_over"] = np.maximum(visits["arrival"], visits["departure"]) < now
    known = visits.copy()
    known["next"][~visits["is_over"]] = NONE
    past = carry(demand, nobody(demand, trains), known, past=True, shares=kept)
    ahead = carry(demand, past.crowds, visits, until=until, shares=kept)
    stops = joined(past.stops, ahead.stops)
    times = stops["departure"]
    rows = np.flatnonzero((since < times) & (times <= until) & (stops["queue"] != NONE))
    rows = rows[np.argsort(times[rows], kind="stable")]

    def column(name: str) -> Floats:
        values = np.hstack([past.shares[name], ahead.shares[name]])[:, rows]
        return np.pad(values, ((0, 0), (queues, 0)))

    queue = np.concatenate([np.arange(queues), stops["queue"][rows]])
    by_queue, samples = np.argsort(queue, kind="stable"), len(demand.rates)
    starts = np.searchsorted(queue[by_queue], queue[by_queue])

    def so_far(values: Floats) -> Floats:
        sums, result = values[:, by_queue].cumsum(axis=1), np.empty_like(values)
        result[:, by_queue] = sums - sums[:, starts]
        return result

    following, same = np.full(len(queue), NONE), np.flatnonzero(np.diff(queue[by_queue]) == 0)
    following[by_queue[same]] = by_queue[same + 1]
    columns: dict[str, Floats | Integers] = {
        "time": np.concatenate([np.full(queues, since), times[rows]]),
        "queue": queue,
        "train": np.concatenate([np.full(queues, NONE), stops["train"][rows]]),
        "next": np.where(
            following == NONE, NONE, following + len(queue) * np.arange(samples)[:, None]
        ),
        "departures_so_far": so_far(np.ones((1, len(queue)))),
        **{name: column(name) for name in _AS_THEY_ARE},
        **{f"{name}_so_far": so_far(column(name)) for name in _ADDED_UP},
    }
    usual = UsualDeparture.unset(samples * len(queue))
    for name, values in columns.items():
        usual[name].reshape(samples, -1)[:] = values
    return GoodDay(usual, len(queue), *_usual_times(tables, demand, visits, stops), trains)


def counting(day: GoodDay, trains: int) -> Counting:
    """With work space of its own."""
    return Counting(
        window=Window.single(),
        losses=Losses.single(),
        usual=day.usual,
        rows_a_sample=day.rows_a_sample,
        usual_runs=day.runs,
        usual_dwells=day.dwells,
        accounts=Account.table(len(day.runs)),
        riders_delay=np.zeros(trains),
        extra_riders=np.zeros(day.trains),
        missing_until=np.full(day.trains, NO_TIME),
    )


def _usual_times(
    tables: Tables, demand: Demand, visits: Table[Visit], stops: Table[Stop]
) -> tuple[Integers, Integers]:
    """The mean run and dwell of planned trains, or else the track's and the station's."""
    line = tables.problem.line
    runs = np.array([max(t.run for t in line.section[each].tracks) for each in queues_of(line)])
    dwells = np.repeat(demand.dwells, np.diff(demand.first_queue))
    moved = visits[visits["left"] != NO_TIME]
    ways = demand.queues[visits["station"][moved["previous"]], moved["station"]]
    stood = stops[(stops["came_from"] != NONE) & (stops["came_from"] != stops["towards"])]
    for times, queues, seconds in (
        (runs, ways, moved["arrival"] - moved["left"]),
        (dwells, stood["queue"], stood["departure"] - stood["arrival"]),
    ):
        counts = np.bincount(queues[queues != NONE], minlength=len(times))
        sums = np.bincount(queues[queues != NONE], seconds[queues != NONE], len(times))
        times[counts > 0] = np.rint(sums[counts > 0] / counts[counts > 0])
    return runs, dwells
