"""What a plan means for passengers, beside its objective."""

import numpy as np

from turnback.solver.instance.crowds import carry, departure_times
from turnback.solver.instance.demand import queues_of
from turnback.solver.instance.scorer import Scorer
from turnback.solver.kernel.records import NO_TIME, Integers, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.model import Crowding, Figures, Queue

_NO_TIMES = np.zeros(0, np.int64)


def figures(scorer: Scorer, visits: Table[Visit], until: int) -> Figures:
    """Beyond a good day's. After `until` the planned service carries whoever is left."""
    lost, made = scorer.losses(visits, until), departure_times(scorer.passengers.demand, visits)
    return Figures(
        left_behind=round(lost.left_behind, 1),
        passenger_minutes=round(lost.seconds / 60, 1),
        transfers=round(lost.transfers, 1),
        longest_gap=_longest_gap(scorer, made, until),
        gave_up=round(lost.gave_up, 1),
        minutes_gained=round(lost.seconds_gained / 60, 1),
    )


def crowding(scorer: Scorer) -> Crowding:
    problem, passengers = scorer.problem, scorer.real_passengers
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
