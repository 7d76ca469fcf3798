"""Puts off each move that counts on the stated end, and searches again for what follows it."""

from contextlib import suppress
from dataclasses import dataclass

from turnback.solver.errors import NoPlanError
from turnback.solver.hedging.futures import Futures
from turnback.solver.instance.ending import Draft
from turnback.solver.planning import optimising
from turnback.solver.planning.planner import Checked, Planner
from turnback.solver.railway.journeys import Journeys, join
from turnback.solver.search.budget import Budget, effort_for
from turnback.solver.strategy.strategy import Strategy

LATER_RETURN = 3600
"""Hedging may put off the end of a plan by so much, if the disruption ends as stated."""


@dataclass
class Finishing:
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
