"""What a plan means for passengers, beside its objective."""

import numpy as np

from turnback.solver.instance.crowds import Crowds, carry, departure_times
from turnback.solver.instance.demand import queues_of
from turnback.solver.instance.planned_visits import planned_visits
from turnback.solver.instance.scorer import Scorer
from turnback.solver.kernel.passengers import DELIVERED, DELIVERY_TIME, LEFT_BEHIND, TRANSFERS
from turnback.solver.kernel.records import NO_TIME, Integers, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.model import Crowding, Figures, Queue

_NO_TIMES = np.zeros(0, np.int64)


def figures(scorer: Scorer, visits: Table[Visit], until: int) -> Figures:
    """Compared with the planned service, run from the same empty start."""
    now, passengers = scorer.problem.now, scorer.passengers
    demand, planned = passengers.demand, planned_visits(scorer.tables, passengers.since, until)
    due, made = departure_times(demand, planned), departure_times(demand, visits)
    for queue, times in departure_times(demand, passengers.history, past=True).items():
        made[queue] = np.concatenate([times, made.get(queue, _NO_TIMES)])
    planned["has_begun"] = planned["arrival"] < now
    planned["is_over"] = np.maximum(planned["arrival"], planned["departure"]) < now
    start = carry(
        demand, passengers.empty(int(planned["train"].max(initial=0)) + 1), planned, past=True
    ).crowds
    normal = carry(demand, start, planned, until=until).crowds
    missing = _missing_trains(scorer, due, made, until)
    crowd = carry(demand, passengers.present, visits, until=until, missing=missing).crowds

    def time_saved(before: Crowds, after: Crowds) -> float:
        """Everybody's time from their arrival at their station, or from now, to `until`."""
        early, later = before.sums.mean(axis=0), after.sums.mean(axis=0)
        return float(
            early[DELIVERED] * (until - now) + later[DELIVERED] * until - later[DELIVERY_TIME]
        )

    lost = time_saved(start, normal) - time_saved(passengers.present, crowd)
    transfers = crowd.sums[:, TRANSFERS].mean() - normal.sums[:, TRANSFERS].mean()
    return Figures(
        left_behind=round(float(crowd.sums[:, LEFT_BEHIND].mean()), 1),
        passenger_minutes=round(lost / 60, 1),
        transfers=round(max(float(transfers), 0), 1),
        longest_gap=_longest_gap(scorer, made, until),
    )


def crowding(scorer: Scorer) -> Crowding:
    problem, passengers = scorer.problem, scorer.passengers
    crowds = carry(
        passengers.demand, passengers.present, passengers.history, until=problem.now
    ).crowds
    waiting, loads = (
        part.sum(axis=2).mean(axis=0).tolist() for part in (crowds.waiting, crowds.aboard)
    )
    return Crowding(
        queues=tuple(
            Queue(station=station, towards=towards, waiting=round(max(people, 0), 1))
            for (station, towards), people in zip(queues_of(problem.line), waiting, strict=True)
            if problem.line.section[station, towards].towards(towards)
        ),
        loads={train: round(loads[scorer.tables.train[train]], 1) for train in problem.history},
    )


def _missing_trains(
    scorer: Scorer, due: dict[int, Integers], made: dict[int, Integers], until: int
) -> Integers:
    """One for each planned headway in which no train leaves, as `find_stops` takes them."""
    demand, found = scorer.passengers.demand, [np.zeros((0, 3), np.int64)]
    for queue, planned in due.items():
        times, earlier, later = made.get(queue, _NO_TIMES), planned[:-1], planned[1:]
        # A train that is late by less than half a headway is not missing.
        grace = later + (later - earlier) // 2
        none_left = np.searchsorted(times, earlier, "right") == np.searchsorted(
            times, grace, "right"
        )
        missed = later[none_left & (later >= scorer.problem.now) & (grace < until)]
        station = np.searchsorted(demand.first_queue, queue, "right") - 1
        found.append(np.column_stack(np.broadcast_arrays(station, demand.towards[queue], missed)))
    return np.concatenate(found)


def _longest_gap(scorer: Scorer, made: dict[int, Integers], until: int) -> int:
    problem, longest = scorer.problem, 0
    for queue in np.flatnonzero(scorer.levels["departures"]).tolist():
        level, times = scorer.levels[queue], made.get(queue, _NO_TIMES)
        times = np.concatenate([[level.since], times[(times >= problem.now) & (times < until)]])
        # A service that ends for the day leaves no gap.
        runs_on = (
            times[-1] < problem.horizon - level.headway or made.get(queue, [NO_TIME])[-1] > until
        )
        longest = max(longest, int(np.diff(times, append=until if runs_on else times[-1]).max()))
    return longest
