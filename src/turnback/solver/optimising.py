"""Runs an engine up to the horizon, and has the dispatching rule plan the way back from there."""

from contextlib import suppress
from time import monotonic
from typing import NamedTuple

from turnback.solver.engine.construct.drafts import Draft
from turnback.solver.engine.hybrid import Backend, solve_hybrid
from turnback.solver.engine.search import BEYOND_HORIZON, Search
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import join
from turnback.solver.model import Plan
from turnback.solver.planner import Planner
from turnback.solver.problem import Problem
from turnback.solver.scoring.scorer import Scorer
from turnback.solver.strategy.strategy import Strategy

ROUTING = 4.0
"""The most seconds in which the hybrid engine has the default one choose routes for it."""


class Solved(NamedTuple):
    draft: Draft
    notes: tuple[str, ...] = ()
    bound: float | None = None


def by_search(
    planner: Planner, strategy: Strategy, deadline: float, incumbent: Plan | None
) -> Draft:
    settings = planner.problem.settings
    # The horizon moves on with the clock, so a search in every round would put off the way back.
    on_way_back = planner.problem.now >= planner.problem.reopened + settings.lookahead
    if (deadline <= monotonic() or on_way_back) and not settings.hard_max_dwell:
        return planner.by_rule(strategy)
    followed = planner.followed(incumbent) if incumbent else None
    problem, start = planner.problem, None
    if incumbent and followed:
        # What the trains will do while this runs is left as the incumbent has it.
        problem = problem.after(followed.journeys, problem.now + problem.settings.freeze)
        if incumbent.strategy == strategy.name:
            start = _up_to_horizon(problem, incumbent)
    scorer = planner.scorer if problem is planner.problem else Scorer(problem)
    search = Search(scorer, strategy, deadline)
    search.run(start)
    if found := search.result():
        with suppress(NoPlanError):
            return planner.completed(found, strategy, found.until)
    return planner.by_rule(strategy)


def by_hybrid(
    planner: Planner, strategy: Strategy, deadline: float, backend: Backend | None
) -> Solved:
    """The MILP works on the default engine's routes, and its bound holds for those alone.

    It is told nothing of that engine's times.
    """
    started = monotonic()
    search = Search(planner.scorer, strategy, started + min((deadline - started) / 2, ROUTING))
    search.run()
    if search.best:
        graph = search.best.restore()
        seconds = deadline - monotonic() - search.finishing
        with suppress(NoPlanError):
            bound = solve_hybrid(graph, planner.scorer, seconds, backend)
            found = Draft(graph.journeys, graph.until)
            return Solved(planner.completed(found, strategy, found.until), bound=bound)
    note = "The MILP found no plan in the time, so this is the dispatching rule's."
    return Solved(planner.by_rule(strategy), (note,))


def _up_to_horizon(problem: Problem, incumbent: Plan) -> Draft | None:
    until = problem.horizon + BEYOND_HORIZON
    snapshot = problem.snapshot.model_copy(update={"now": problem.now, "trains": problem.trains})
    journeys = join(snapshot, incumbent)
    if journeys is None or incumbent.until < problem.horizon:
        return None
    until = min(until, incumbent.until)
    for train, visits in list(journeys.items()):
        later = (n for n, v in enumerate(visits) if v.departure and v.departure.time >= until)
        del visits[next(later, len(visits)) + 1 :]
        if visits[0].first.time >= until:
            del journeys[train]
    return Draft(journeys, until)
