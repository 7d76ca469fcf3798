"""`mixed` on a timetable, for an end that is uncertain.

The other strategies have found what trains can do while the track is closed. What they lack is a
good way back, and a circulation finds a far better one from near the reopening than from the start.
"""

from collections.abc import Sequence
from contextlib import suppress

from turnback.solver.errors import NoPlanError
from turnback.solver.hedging.futures import Futures
from turnback.solver.hedging.hedge import FLOWS, Hedge
from turnback.solver.instance.ending import Draft
from turnback.solver.model import MIXED, Option, Settings
from turnback.solver.planning import optimising
from turnback.solver.planning.optimising import Solved
from turnback.solver.planning.planner import Planner
from turnback.solver.railway.journeys import join
from turnback.solver.report.option import option_of
from turnback.solver.search.budget import WAY_BACK, Budget
from turnback.solver.strategy.ranking import faults, rank, ranked_figure, with_return
from turnback.solver.strategy.strategy import Strategy

LEADERS = 2
"""So many of the best other options are gone on from."""

LEAD = 600
"""How long before the stated end they are left, so that the last trains to turn can meet a trip."""

AS_STATED = 0.3
"""The weight of a plan's own figures beside its mean, which rests on rougher ways back."""

_SHARE = 0.35
"""Of the time that is left, what each search gets."""


def mixed_option(
    planner: Planner, mixed: Strategy, budget: Budget, others: Sequence[Option]
) -> Option:
    """Its mean is no higher than that of the best of the `others`."""
    settings, futures = planner.problem.settings, Futures(planner)
    leaders, end = rank(others, settings)[:LEADERS], futures.overdue_at

    def with_own_outlook(solved: Solved) -> Option:
        outlook = Hedge(planner, futures, solved.checked, FLOWS).outlook
        return option_of(planner, mixed, solved).model_copy(update={"outlook": outlook})

    with budget.share(_SHARE) as part:
        own = list(map(with_own_outlook, optimising.alternatives(planner, mixed, part, others)))
    continued = list[Option]()
    for leader in leaders if end - LEAD > planner.problem.now else ():
        with budget.share(_SHARE) as part:
            continued += map(with_own_outlook, _going_on(planner, mixed, leader, end - LEAD, part))
    best = _best([*own, *continued, leaders[0]], leaders[0], settings)
    if best not in continued:
        for solved in _going_on(planner, mixed, best, end, budget):
            # The trains do the same for as long as the track is closed, so the outlook holds.
            other = option_of(planner, mixed, solved).model_copy(update={"outlook": best.outlook})
            best = rank([best, other], settings)[0]
    return best.model_copy(update={"strategy": MIXED})


def _going_on(
    planner: Planner, mixed: Strategy, option: Option, time: int, budget: Budget
) -> list[Solved]:
    """The option until `time` and the best that is found from there, unless nothing is."""
    with suppress(NoPlanError):
        if not budget.is_over() and (journeys := join(planner.snapshot, option)):
            draft = Draft(journeys, option.until)
            return [Solved(optimising.from_then_on(planner, mixed, draft, time, WAY_BACK, budget))]
    return []


def _best(options: Sequence[Option], leader: Option, settings: Settings) -> Option:
    """Of those that would not rank below the `leader`."""

    def standing(option: Option) -> tuple[tuple[int, int], float]:
        return faults(option, settings), ranked_figure(option, settings)

    def merit(option: Option) -> tuple[tuple[int, int], float]:
        wrongs, mean = standing(option)
        return wrongs, (1 - AS_STATED) * mean + AS_STATED * with_return(option, settings)

    return min((each for each in options if standing(each) <= standing(leader)), key=merit)
