"""From a strategy's plan for the stated end to its option for an end that is uncertain."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from turnback.solver.errors import NoPlanError
from turnback.solver.hedging.futures import Futures
from turnback.solver.hedging.hedge import Hedge
from turnback.solver.instance.ending import Draft
from turnback.solver.model import MIXED, Option, Plan
from turnback.solver.planning import optimising
from turnback.solver.planning.optimising import Solved
from turnback.solver.planning.planner import Checked, Planner
from turnback.solver.railway.journeys import Journeys, join
from turnback.solver.report.option import option_of
from turnback.solver.search.budget import Budget, effort_for
from turnback.solver.strategy.ranking import faults, rank
from turnback.solver.strategy.strategy import Strategy


def hedged_option(
    planner: Planner,
    strategy: Strategy,
    solved: Solved,
    budget: Budget | None,
    incumbent: Plan | None,
    starts: Sequence[Option],
) -> Option:
    """With a `budget`, a plan that is better on average is sought. A round has no outlook."""
    problem, free, is_round = planner.problem, planner, incumbent is not None
    if is_round and budget is None:
        return option_of(planner, strategy, solved)
    if is_round and problem.settings.freeze:
        free = planner.after(solved.checked.draft.journeys, problem.now + problem.settings.freeze)
    futures, settings, plain = Futures(free), problem.settings, solved.checked
    hedge, checked = Hedge(planner, futures, plain), None
    if budget:
        is_own = incumbent and strategy.name in (incumbent.strategy, MIXED)
        others = [incumbent] if incumbent and is_own else rank(starts, settings)[:2]
        finishing = _Finishing(planner, futures, strategy, plain, budget, is_round)
        if (better := hedge.improve(budget, others)) and not (checked := finishing.of(better)):
            hedge = Hedge(planner, futures, plain)
        checked = checked or finishing.of_plain()
    option = option_of(planner, strategy, solved._replace(checked=checked or plain))
    if checked and any(faults(option, settings)):
        unhedged = option_of(planner, strategy, solved)
        if faults(unhedged, settings) < faults(option, settings):
            option, hedge = unhedged, Hedge(planner, futures, plain)
    return option.model_copy(
        update={"rival": hedge.rival()} if is_round else {"outlook": hedge.outlook}
    )


@dataclass
class _Finishing:
    """Puts off each move that counts on the stated end, and searches again for what follows it."""

    planner: Planner
    futures: Futures
    strategy: Strategy
    plain: Checked
    """The plan for the stated end."""
    budget: Budget
    is_round: bool

    def of_plain(self) -> Checked | None:
        """None also if no train of that plan counts on the end."""
        is_rash = self.futures.anticipating(self.plain.visits)
        journeys = join(self.planner.snapshot, self.plain.plan) if is_rash else None
        return self.of(self.plain.draft._replace(journeys=journeys)) if journeys else None

    def of(self, draft: Draft) -> Checked | None:
        """None if the result fails the checker, or loses the way back."""
        planner, end = self.planner, self.futures.overdue_at
        # On routes the objective stops soon after the end, so a round's work is enough.
        is_brief = self.is_round or not planner.problem.line.trips
        effort = effort_for(self.strategy.name, planner.scorer, is_brief)
        with suppress(NoPlanError):
            if early := self.futures.anticipating(planner.settled(draft)):
                _put_off(draft.journeys, early, end)
                planner.settled(draft)
            safe = optimising.from_then_on(planner, self.strategy, draft, end, effort, self.budget)
            if safe.draft.recovers >= self.plain.draft.recovers:
                return safe
        return None


def _put_off(journeys: Journeys, departures: set[tuple[str, int]], time: int) -> None:
    for train, visits in journeys.items():
        for visit in visits:
            if visit.departure and (train, visit.departure.time) in departures:
                visit.departure.time = time
