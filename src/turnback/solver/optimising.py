"""Runs an engine up to the horizon, and has the dispatching rule plan the way back from there."""

from contextlib import suppress
from time import monotonic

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

FINISHING = 0.0008
"""Roughly the seconds that the way back, the check and the figures take for each planned departure."""


def by_search(
    planner: Planner, strategy: Strategy, deadline: float, incumbent: Plan | None
) -> Draft:
    hard = planner.problem.settings.hard_max_dwell
    if deadline <= monotonic() and not hard:
        return planner.by_rule(strategy)
    followed = planner.followed(incumbent) if incumbent else None
    problem, start = planner.problem, None
    if incumbent and followed:
        # What the trains will do while this runs is left as the incumbent has it.
        problem = problem.after(followed.journeys, problem.now + problem.settings.freeze)
        if incumbent.strategy == strategy.name:
            start = _up_to_horizon(problem, incumbent)
    scorer = planner.scorer if problem is planner.problem else Scorer(problem)
    search = Search(scorer, strategy, deadline - _finishing(scorer))
    search.run(start)
    if found := search.result():
        with suppress(NoPlanError):
            return planner.completed(found, strategy, planner.problem.horizon + 1)
    return planner.by_rule(strategy)


def by_hybrid(
    planner: Planner, strategy: Strategy, deadline: float, backend: Backend
) -> tuple[Draft, float | None]:
    """The MILP starts from the routes of the dispatching rule, and falls back on its times."""
    scorer = planner.scorer
    search = Search(scorer, strategy, deadline=0)
    search.start()
    if search.best is None:
        return planner.by_rule(strategy), None
    graph = search.best.restore()
    bound = solve_hybrid(graph, scorer, deadline - monotonic() - _finishing(scorer), backend)
    if scorer.score(graph.journeys).objective > search.best.objective:
        search.best.restore()
    found = Draft(graph.journeys, graph.until)
    return planner.completed(found, strategy, planner.problem.horizon + 1), bound


def _finishing(scorer: Scorer) -> float:
    return FINISHING * sum(level.departures for level in scorer.levels.values())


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
