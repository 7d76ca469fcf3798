"""A plan that is the best for the likely end until shortly before that, and then goes on.

Most disruptions end sooner than stated, and later rounds plan for those that do not. The shorter
search also finds better moves for the same work.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

from turnback.solver.errors import NoPlanError
from turnback.solver.hedging.futures import problem_ending
from turnback.solver.model import Option, Plan, Snapshot
from turnback.solver.planning import optimising
from turnback.solver.planning.optimising import Solved
from turnback.solver.planning.planner import Planner
from turnback.solver.search.budget import Budget, effort_for
from turnback.solver.strategy.strategy import Strategy

SOONEST = 420
"""The likely end is taken to be at least this far off, so that there is something to plan."""

DROPPED = 120
"""How much of the plan before the likely end is not kept, since it counts on that end."""

FIRST_SHARE = 0.7
"""Of a time limit, what the search for the likely end gets. The rest is for going on from it."""

MUCH_SOONER = 180
"""A likely end that is nearer to the stated one is not worth a search of its own."""


def by_likely_end(
    planner: Planner,
    strategy: Strategy,
    budget: Budget,
    incumbent: Plan | None,
    given: Sequence[Option],
) -> Solved | None:
    """None where it does not apply. On a timetable, a second search would take too long."""
    problem, snapshot = planner.problem, planner.snapshot
    ends = _likely_ends(snapshot)
    if not (problem.line.routes and ends) or problem.settings.max_orders is not None:
        return None
    sooner = Planner(problem_ending(problem, ends, snapshot.endings))
    effort, until = effort_for(strategy.name, planner.scorer, True), min(ends.values()) - DROPPED
    with suppress(NoPlanError):
        own = sooner.strategy(strategy.name, running=True)
        with budget.share(FIRST_SHARE) as part:
            draft = optimising.draft_until(sooner, own, part, incumbent, given, until)
        return Solved(optimising.from_then_on(planner, strategy, draft, until, effort, budget))
    return None


def _likely_ends(snapshot: Snapshot) -> dict[int, int]:
    """Those of the median ending that are much sooner than stated."""
    endings = sorted(snapshot.endings, key=lambda ending: ending.last)
    shares = accumulate(ending.chance for ending in endings)
    sooner = min(sum(share < 0.5 for share in shares), len(endings) - 1)
    ends = {n: max(end, snapshot.now + SOONEST) for n, end in endings[sooner].ends.items()}
    return {n: end for n, end in ends.items() if end <= snapshot.disruptions[n].end - MUCH_SOONER}
