"""From a strategy's plan for the stated end to its option for an end that is uncertain."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from turnback.solver.errors import NoPlanError
from turnback.solver.hedging.futures import Futures
from turnback.solver.hedging.hedge import LEAST_GAIN, Hedge
from turnback.solver.hedging.likely_end import by_likely_end
from turnback.solver.instance.ending import Draft
from turnback.solver.model import AMEND, MIXED, Option, Plan
from turnback.solver.planning import optimising
from turnback.solver.planning.optimising import Solved
from turnback.solver.planning.planner import Checked, Planner
from turnback.solver.railway.journeys import Journeys, join
from turnback.solver.report.option import option_of
from turnback.solver.search.budget import Budget, effort_for
from turnback.solver.strategy.ranking import faults, rank
from turnback.solver.strategy.strategy import Strategy

LONG_TO_GO = 1800
"""With no more than this left, a round makes one search and varies no routes. With more, its work
would be spread too thinly to do without that."""

_LIKELY_END_SHARE, _STATED_END_SHARE, _QUICK_SHARE = 0.35, 0.6, 0.8
"""Of the time that is left: what the search for each end gets, and a round's only search."""

LATER_RETURN = 3600
"""Hedging may put off the end of a plan by so much, if the disruption ends as stated."""

FLOWS = 4
"""Circulations that Task 1 tries as a way back from each end. A round has no time for any."""


def searched_option(
    planner: Planner,
    strategy: Strategy,
    budget: Budget,
    incumbent: Plan | None,
    starts: Sequence[Option],
) -> Option:
    """The plan with the least mean that is found. A round has no outlook."""
    problem, settings, is_round = planner.problem, planner.problem.settings, incumbent is not None
    is_quick, likely = is_round and problem.reopened - problem.now <= LONG_TO_GO, None
    if is_quick or not is_round:
        with budget.share(_QUICK_SHARE if is_quick else _LIKELY_END_SHARE) as part:
            likely = by_likely_end(planner, strategy, part, incumbent, starts)
    with budget.share(_QUICK_SHARE if is_quick else _STATED_END_SHARE) as part:
        first = likely if is_quick else None
        first = first or optimising.by_search(planner, strategy, part, incumbent, starts)
    free = planner
    if is_round and settings.freeze:
        free = planner.after(first.checked.draft.journeys, problem.now + settings.freeze)
    hedge_of = partial(Hedge, planner, futures := Futures(free), flows=0 if is_round else FLOWS)
    hedge, checked = hedge_of(first.checked), None
    if likely and not is_round and likely.checked.draft.recovers >= first.checked.draft.recovers:
        other = hedge_of(likely.checked)
        if other.mean * (1 - LEAST_GAIN) <= hedge.mean:
            first, hedge = likely, other
    finishing = _Finishing(planner, futures, strategy, first.checked, budget, is_round)
    if not is_quick:
        is_own = incumbent and strategy.name in (incumbent.strategy, MIXED)
        others = [incumbent] if incumbent and is_own else rank(starts, settings)[:2]
        if (better := hedge.improve(budget, others)) and not (checked := finishing.of(better)):
            hedge = hedge_of(first.checked)
    checked = checked or finishing.of_plain()
    option = option_of(planner, strategy, first._replace(checked=checked or first.checked))
    if checked and any(faults(option, settings)):
        unhedged = option_of(planner, strategy, first)
        if faults(unhedged, settings) < faults(option, settings):
            option, hedge = unhedged, hedge_of(first.checked)
    return option.model_copy(
        update={"rival": hedge.rival()} if is_round else {"outlook": hedge.outlook}
    )


def with_outlook(planner: Planner, strategy: Strategy, solved: Solved) -> Option:
    """For a plan that was made for the stated end alone."""
    outlook = Hedge(planner, Futures(planner), solved.checked).outlook
    return option_of(planner, strategy, solved).model_copy(update={"outlook": outlook})


def with_any_way_back(planner: Planner, mixed: Strategy, leader: Option, budget: Budget) -> Option:
    """Another strategy's option, as `mixed` would go on from it once the track has reopened.

    The trains do the same for as long as it is closed, so the outlook holds for both.
    """
    journeys, settings = join(planner.snapshot, leader), planner.problem.settings
    if journeys and planner.scorer.looks_to_the_end and leader.strategy not in (AMEND, MIXED):
        effort, end = effort_for(MIXED, planner.scorer, False), planner.problem.reopened
        draft = Draft(journeys, leader.until)
        with suppress(NoPlanError):
            checked = optimising.from_then_on(planner, mixed, draft, end, effort, budget)
            option = option_of(planner, mixed, Solved(checked))
            option = option.model_copy(update={"outlook": leader.outlook})
            leader = rank([leader, option], settings)[0]
    return leader.model_copy(update={"strategy": MIXED})


@dataclass
class _Finishing:
    """Puts off each move that counts on the stated end, and searches again for what follows it."""

    planner: Planner
    futures: Futures
    strategy: Strategy
    plain: Checked
    """The plan before its routes were varied."""
    budget: Budget
    is_round: bool

    def of_plain(self) -> Checked | None:
        """None also if no train of that plan counts on the end."""
        is_rash = self.futures.anticipating(self.plain.visits)
        journeys = join(self.planner.snapshot, self.plain.plan) if is_rash else None
        return self.of(self.plain.draft._replace(journeys=journeys), True) if journeys else None

    def of(self, draft: Draft, has_way_back: bool = False) -> Checked | None:
        """None if the result fails the checker, or loses the way back or much delays it."""
        planner, end = self.planner, self.futures.overdue_at
        # On routes the objective stops soon after the end, so a round's work is enough.
        is_brief = self.is_round or has_way_back or not planner.problem.line.trips
        effort = effort_for(self.strategy.name, planner.scorer, is_brief)
        with suppress(NoPlanError):
            if early := self.futures.anticipating(planner.settled(draft)):
                _put_off(draft.journeys, early, end)
                planner.settled(draft)
            safe = optimising.from_then_on(planner, self.strategy, draft, end, effort, self.budget)
            is_in_time = safe.plan.until <= self.plain.plan.until + LATER_RETURN
            if is_in_time and safe.draft.recovers >= self.plain.draft.recovers:
                return safe
        return None


def _put_off(journeys: Journeys, departures: set[tuple[str, int]], time: int) -> None:
    for train, visits in journeys.items():
        for visit in visits:
            if visit.departure and (train, visit.departure.time) in departures:
                visit.departure.time = time
