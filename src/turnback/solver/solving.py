"""One Snapshot in, one Plan out."""

from collections.abc import Sequence
from contextlib import suppress
from time import monotonic

from turnback.solver.errors import InputError, NoPlanError
from turnback.solver.exact.hybrid import Backend
from turnback.solver.hedging.hedge import is_uncertain
from turnback.solver.hedging.mixing import mixed_option
from turnback.solver.hedging.option import first_option, next_option, with_outlook
from turnback.solver.instance.visits import tabulate
from turnback.solver.kernel.records import Table
from turnback.solver.kernel.state import Visit
from turnback.solver.model import AMEND, MIXED, Crowding, Figures, Option, Plan, Score, Snapshot
from turnback.solver.planning import optimising
from turnback.solver.planning.planner import Planner
from turnback.solver.railway.journeys import join
from turnback.solver.report import figures as passengers
from turnback.solver.report.option import option_of
from turnback.solver.search.budget import Budget
from turnback.solver.strategy.ranking import Engine, rank
from turnback.solver.strategy.strategy import Strategy

HYBRID_SECONDS = 150.0
"""The paper's limit, for a MILP that is given none."""

_BACKENDS: dict[Engine, Backend] = {"hybrid-highs": "highs", "hybrid-scip": "scip"}

_OTHERS_SHARE = 0.5
"""Of its time limit, what `mixed` gives to the other strategies if it has to solve them itself."""


def solve(
    snapshot: Snapshot,
    strategy: str,
    *,
    time_limit: float | None = None,
    engine: Engine = "default",
    incumbent: Plan | None = None,
    seed: int = 0,
    starts: Sequence[Option] = (),
) -> Option:
    """The best checked plan that is found. Raises NoPlanError if there is none.

    With no `time_limit` the search does a fixed amount of work, and its plan depends on the
    snapshot and the `seed` alone. With a limit of zero the plan is the dispatching rule's.

    `mixed` goes on from `starts`, the other strategies' options for the same snapshot, and is no
    worse than any of them. Given neither those nor an `incumbent`, it first solves them itself.

    If the snapshot has `endings` and `hedge` is on, best means on average over them.
    """
    budget = Budget(
        HYBRID_SECONDS if time_limit is None and engine != "default" else time_limit, seed
    )
    started, planner = monotonic(), Planner.of(snapshot, incumbent, *starts)
    chosen = planner.strategy(strategy, running=bool(incumbent and incumbent.strategy == strategy))
    if strategy == MIXED and not (starts or incumbent or time_limit == 0) and engine == "default":
        starts = _other_options(planner, time_limit, seed)
    starts = sorted(starts if strategy == MIXED else (), key=lambda option: option.objective)
    searches = engine == "default" and time_limit != 0
    if searches and is_uncertain(snapshot):
        option = _hedged(planner, chosen, budget, incumbent, starts)
    else:
        if searches:
            solved = optimising.by_search(planner, chosen, budget, incumbent, starts)
        elif engine == "default":
            solved = optimising.by_rule(planner, chosen, incumbent)
        elif strategy in (AMEND, MIXED) or planner.scorer.compares_timetable:
            raise NoPlanError("the hybrid engine cannot cancel trips or vary their stops")
        else:
            solved = optimising.by_hybrid(planner, chosen, budget, _BACKENDS.get(engine))
        describe = with_outlook if is_uncertain(snapshot) and not incumbent else option_of
        option = describe(planner, chosen, solved)
    if starts and (best := rank([option, *starts], snapshot.line.settings)[0]) is not option:
        option = best.model_copy(update={"strategy": MIXED})
    seconds = round(monotonic() - started, 3)
    return option.model_copy(
        update={
            "engine": engine,
            "cut_short": budget.cut_short,
            "seconds": seconds,
        }
    )


def _hedged(
    planner: Planner,
    strategy: Strategy,
    budget: Budget,
    incumbent: Plan | None,
    starts: Sequence[Option],
) -> Option:
    if incumbent:
        return next_option(planner, strategy, budget, incumbent, starts)
    if starts and planner.scorer.looks_to_the_end:
        return mixed_option(planner, strategy, budget, starts)
    return first_option(planner, strategy, budget, starts)


def _other_options(planner: Planner, time_limit: float | None, seed: int) -> list[Option]:
    names, options = [name for name in planner.catalogue.strategies if name != MIXED], []
    each = time_limit and _OTHERS_SHARE * time_limit / len(names)
    for name in names:
        with suppress(NoPlanError):
            options.append(solve(planner.snapshot, name, time_limit=each, seed=seed))
    # In the order that a comparison gives, so that ties fall the same way when it is replayed.
    return rank(options, planner.problem.settings)


def score(snapshot: Snapshot, plan: Plan) -> Score:
    planner = Planner.of(snapshot)
    return planner.scorer.score(_visits(planner, plan), plan.until)


def figures(snapshot: Snapshot, plan: Plan) -> Figures:
    planner = Planner.of(snapshot)
    return passengers.figures(planner.scorer, _visits(planner, plan), plan.until)


def crowding(snapshot: Snapshot) -> Crowding:
    return passengers.crowding(Planner.of(snapshot).scorer)


def _visits(planner: Planner, plan: Plan) -> Table[Visit]:
    journeys = join(planner.snapshot, plan)
    if journeys is None:
        raise InputError(
            "The plan does not start from where the snapshot's trains are. "
            "Use the snapshot that it was made for."
        )
    return tabulate(planner.tables, journeys).visits
