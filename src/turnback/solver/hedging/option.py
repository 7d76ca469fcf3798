"""From a strategy's plan for the stated end to its option for an end that is uncertain."""

from collections.abc import Sequence

from turnback.solver.hedging.finishing import Finishing
from turnback.solver.hedging.futures import Futures
from turnback.solver.hedging.hedge import FLOWS, LEAST_GAIN, Hedge
from turnback.solver.hedging.likely_end import by_likely_end
from turnback.solver.instance.ending import Draft
from turnback.solver.model import MIXED, Option, Plan
from turnback.solver.planning import optimising
from turnback.solver.planning.optimising import Solved
from turnback.solver.planning.planner import Planner
from turnback.solver.report.option import option_of
from turnback.solver.search.budget import Budget
from turnback.solver.strategy.ranking import faults, rank
from turnback.solver.strategy.strategy import Strategy

LONG_TO_GO = 1800
"""With no more than this left, a round makes one search and varies no routes. With more, its work
would be spread too thinly to do without that."""

_LIKELY_END_SHARE, _STATED_END_SHARE, _QUICK_SHARE = 0.35, 0.6, 0.8
"""Of the time that is left: what the search for each end gets, and a round's only search."""


def first_option(
    planner: Planner, strategy: Strategy, budget: Budget, starts: Sequence[Option]
) -> Option:
    """Task 1: the plan with the least mean that is found, and its outlook."""
    with budget.share(_LIKELY_END_SHARE) as part:
        likely = by_likely_end(planner, strategy, part, None, starts)
    with budget.share(_STATED_END_SHARE) as part:
        if planner.scorer.looks_to_the_end:
            found = optimising.alternatives(planner, strategy, part, starts)
        else:
            found = [optimising.by_search(planner, strategy, part, None, starts)]
    futures = Futures(planner)
    hedges = [(each, Hedge(planner, futures, each.checked, FLOWS)) for each in found]
    plain, hedge = min(hedges, key=lambda pair: pair[1].mean) if hedges[1:] else hedges[0]
    if likely and likely.checked.draft.recovers >= plain.checked.draft.recovers:
        other = Hedge(planner, futures, likely.checked, FLOWS)
        if other.mean * (1 - LEAST_GAIN) <= hedge.mean:
            plain, hedge = likely, other
    finishing = Finishing(planner, futures, strategy, plain.checked, budget, is_round=False)
    better = hedge.improve(budget, rank(starts, planner.problem.settings)[:2])
    option, is_varied = _finished(finishing, plain, better)
    if better and not is_varied:
        hedge = Hedge(planner, futures, plain.checked, FLOWS)
    return option.model_copy(update={"outlook": hedge.outlook})


def next_option(
    planner: Planner, strategy: Strategy, budget: Budget, incumbent: Plan, starts: Sequence[Option]
) -> Option:
    """Task 2. In place of an outlook it names a rival strategy, if there is one."""
    problem, settings = planner.problem, planner.problem.settings
    is_quick, plain = problem.reopened - problem.now <= LONG_TO_GO, None
    if is_quick:
        with budget.share(_QUICK_SHARE) as part:
            plain = by_likely_end(planner, strategy, part, incumbent, starts)
    with budget.share(_QUICK_SHARE if is_quick else _STATED_END_SHARE) as part:
        plain = plain or optimising.by_search(planner, strategy, part, incumbent, starts)
    free = planner
    if settings.freeze:
        free = planner.after(plain.checked.draft.journeys, problem.now + settings.freeze)
    hedge = Hedge(planner, futures := Futures(free), plain.checked)
    finishing = Finishing(planner, futures, strategy, plain.checked, budget, is_round=True)
    is_own = strategy.name in (incumbent.strategy, MIXED)
    others = [incumbent] if is_own else rank(starts, settings)[:2]
    better = None if is_quick else hedge.improve(budget, others)
    option, is_varied = _finished(finishing, plain, better)
    if better and not is_varied:
        hedge = Hedge(planner, futures, plain.checked)
    return option.model_copy(update={"rival": hedge.rival()})


def with_outlook(planner: Planner, strategy: Strategy, solved: Solved) -> Option:
    """For a plan that was made for the stated end alone."""
    outlook = Hedge(planner, Futures(planner), solved.checked).outlook
    return option_of(planner, strategy, solved).model_copy(update={"outlook": outlook})


def _finished(finishing: Finishing, plain: Solved, better: Draft | None) -> tuple[Option, bool]:
    """The option, and whether it is that of the `better` routes.

    It is the plain plan's if those cannot be finished, or have faults that the plain plan lacks.
    """
    planner, strategy = finishing.planner, finishing.strategy
    varied = finishing.of(better) if better else None
    finished, settings = varied or finishing.of_plain(), planner.problem.settings
    option = option_of(planner, strategy, plain._replace(checked=finished or plain.checked))
    if finished and any(faults(option, settings)):
        unhedged = option_of(planner, strategy, plain)
        if faults(unhedged, settings) < faults(option, settings):
            return unhedged, False
    return option, varied is not None
