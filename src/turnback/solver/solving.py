"""One Snapshot in, one Plan out."""

from collections.abc import Iterable
from time import monotonic
from typing import Literal

from turnback.solver.amending import by_amending
from turnback.solver.engine.hybrid import Backend
from turnback.solver.errors import InputError, NoPlanError
from turnback.solver.journeys import Journeys, join
from turnback.solver.model import (
    AMEND,
    Crowding,
    Figures,
    Option,
    Plan,
    Rejection,
    Score,
    Settings,
    Snapshot,
)
from turnback.solver.optimising import Solved, by_hybrid, by_search
from turnback.solver.planner import Planner
from turnback.solver.scoring.changes import changes
from turnback.solver.scoring.description import circuits, diverts, trapped
from turnback.solver.scoring.recovery import normal_at
from turnback.solver.strategy.strategy import Strategy

Engine = Literal["default", "hybrid", "hybrid-highs", "hybrid-scip"]

_BACKENDS: dict[Engine, Backend] = {"hybrid-highs": "highs", "hybrid-scip": "scip"}


def strategies(snapshot: Snapshot) -> tuple[list[str], list[Rejection]]:
    """The strategies that apply, and the others with their reasons."""
    catalogue = Planner(snapshot).problem.catalogue
    return list(catalogue.strategies), catalogue.rejections


def solve(
    snapshot: Snapshot,
    strategy: str,
    *,
    time_limit: float,
    engine: Engine = "default",
    incumbent: Plan | None = None,
) -> Option:
    """The best checked plan found on one core in `time_limit` seconds, or sooner.

    With no time it is the dispatching rule's. Raises NoPlanError if there is none.
    """
    started, planner = monotonic(), Planner(snapshot, incumbent)
    chosen = planner.strategy(strategy, running=bool(incumbent and incumbent.strategy == strategy))
    deadline = started + time_limit
    if planner.keeps_timetable(strategy) and engine != "default":
        raise NoPlanError("the hybrid engine cannot cancel trips or vary their stops")
    if strategy == AMEND:
        solved = Solved(*by_amending(planner, deadline, incumbent))
    elif planner.keeps_timetable(strategy):
        solved = Solved(planner.by_rule(chosen))
    elif engine == "default":
        solved = Solved(by_search(planner, chosen, deadline, incumbent))
    else:
        solved = by_hybrid(planner, chosen, deadline, _BACKENDS.get(engine))
    return _option(planner, chosen, solved, started, engine)


def rank(options: Iterable[Option], settings: Settings) -> list[Option]:
    """Best first. Of equals, `hold` is the simplest to work."""

    def key(option: Option) -> tuple[float, float, bool, str]:
        by_figure = settings.rank_by != "objective"
        first = getattr(option.figures, settings.rank_by) if by_figure else option.objective
        return first, option.objective, option.strategy != "hold", option.strategy

    return sorted(options, key=key)


def score(snapshot: Snapshot, plan: Plan) -> Score:
    return Planner(snapshot).scorer.score(_joined(snapshot, plan), plan.until)


def figures(snapshot: Snapshot, plan: Plan) -> Figures:
    return Planner(snapshot).scorer.figures(_joined(snapshot, plan), plan.until)


def crowding(snapshot: Snapshot) -> Crowding:
    return Planner(snapshot).scorer.crowding()


def _joined(snapshot: Snapshot, plan: Plan) -> Journeys:
    journeys = join(snapshot, plan)
    if journeys is None:
        raise InputError(
            "The plan does not start from where the snapshot's trains are. "
            "Use the snapshot that it was made for."
        )
    return journeys


def _option(
    planner: Planner, strategy: Strategy, solved: Solved, started: float, engine: Engine
) -> Option:
    problem, ((journeys, until, recovers), notes, bound) = planner.problem, solved
    live = problem.reopened > problem.now
    if strategy.diversions and live and not diverts(problem, journeys):
        notes = (*notes, "No train is diverted: waiting for the reopening is better.")
    if not recovers and strategy.name != AMEND:
        notes = (*notes, "The planned service is not back by the end of this plan.")
    return Option(
        **dict(planner.plan(solved.draft, strategy.name)),
        **dict(planner.scorer.score(journeys, until)),
        figures=planner.scorer.figures(journeys, until),
        normal_at=normal_at(problem, journeys, until) if recovers else None,
        pattern=circuits(problem, strategy),
        trapped=trapped(problem, journeys),
        changes=changes(planner.scorer.ledger, journeys, until),
        notes=notes,
        engine=engine,
        bound=bound,
        seconds=round(monotonic() - started, 3),
    )
