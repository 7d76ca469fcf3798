"""One Snapshot in, one Plan out."""

from collections.abc import Iterable
from time import monotonic
from typing import Literal

from turnback.solver.amending import by_amending
from turnback.solver.engine.construct.drafts import Draft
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
from turnback.solver.optimising import by_hybrid, by_search
from turnback.solver.planner import Planner
from turnback.solver.scoring.changes import changes
from turnback.solver.scoring.description import circuits, trapped
from turnback.solver.scoring.recovery import normal_at
from turnback.solver.strategy.strategy import Strategy

Engine = Literal["default", "hybrid", "hybrid-scip"]

_BACKENDS: dict[Engine, Backend] = {"hybrid": "highs", "hybrid-scip": "scip"}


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
    started, planner = monotonic(), Planner(snapshot)
    chosen = planner.strategy(strategy)
    deadline = started + time_limit
    if planner.keeps_timetable(strategy):
        if engine != "default":
            raise NoPlanError("the hybrid engine cannot cancel trips or vary their stops")
        if strategy != AMEND:
            return _option(planner, chosen, planner.by_rule(chosen), started, engine, None)
        valid, notes = by_amending(planner, deadline, incumbent)
        option = _option(planner, chosen, valid, started, engine, None)
        return option.model_copy(update={"notes": notes})
    if engine != "default":
        valid, bound = by_hybrid(planner, chosen, deadline, _BACKENDS[engine])
        return _option(planner, chosen, valid, started, engine, bound)
    valid = by_search(planner, chosen, deadline, incumbent)
    return _option(planner, chosen, valid, started, engine, None)


def rank(options: Iterable[Option], settings: Settings) -> list[Option]:
    """Best first."""

    def key(option: Option) -> tuple[float, float, str]:
        by_figure = settings.rank_by != "objective"
        first = getattr(option.figures, settings.rank_by) if by_figure else option.objective
        return first, option.objective, option.strategy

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
    planner: Planner,
    strategy: Strategy,
    valid: Draft,
    started: float,
    engine: Engine,
    bound: float | None,
) -> Option:
    problem, (journeys, until, recovers) = planner.problem, valid
    return Option(
        **dict(planner.plan(valid, strategy.name)),
        **dict(planner.scorer.score(journeys, until)),
        figures=planner.scorer.figures(journeys, until),
        normal_at=normal_at(problem, journeys, until) if recovers else None,
        pattern=circuits(problem, strategy),
        trapped=trapped(problem, journeys),
        changes=changes(planner.scorer.ledger, journeys, until),
        engine=engine,
        bound=bound,
        seconds=round(monotonic() - started, 3),
    )
