"""From the best plan for the stated end to the best on average over the endings."""

from collections.abc import Iterable
from functools import cached_property

from turnback.solver.hedging.courses import CourseSearch
from turnback.solver.hedging.futures import Futures
from turnback.solver.hedging.rehearsal import Course, Rehearsal, merit
from turnback.solver.instance import ending
from turnback.solver.instance.copying import copy_of
from turnback.solver.instance.ending import Draft
from turnback.solver.model import MIXED, Plan, Snapshot
from turnback.solver.model.outlook import Outcome
from turnback.solver.planning.planner import Checked, Planner
from turnback.solver.search.budget import Budget
from turnback.solver.search.chain import Found, Rates
from turnback.solver.search.large_steps import retimed
from turnback.solver.search.search import PASSES
from turnback.solver.strategy.ranking import CLEARLY_BETTER

SIMPLICITY = 0.01
"""The share of the mean that all of a plan's changes are worth. A few ends give a rough mean, so
this is more than in a search for one end."""

LEAST_GAIN, LEAST_GAIN_IN_LOSSES = 0.05, 0.15
"""Other routes must lower the mean by this share, and by more where passengers are followed to the
end. Ways back differ by about as much by chance, so with less a good plan would be given up for
nothing."""

GAIN_FROM_HOLDS = 0.1
"""Routes that are worse than a plan by more than this share are not given to GLOP."""

FLOWS = 4
"""Circulations that are tried as a way back from each end. A round's search has time for none."""


def is_uncertain(snapshot: Snapshot) -> bool:
    return bool(snapshot.endings) and snapshot.line.settings.hedge


class Hedge:
    """It starts with the course of a checked plan, and values the best that it has found."""

    def __init__(
        self, planner: Planner, futures: Futures, checked: Checked, flows: int = 0
    ) -> None:
        """`futures` may set out later than `planner` does. Up to then the plan is kept."""
        self._planner, self._futures = planner, futures
        self._name, self._journeys = checked.plan.strategy, checked.draft.journeys
        self._visits = checked.visits
        if futures.planner is not planner and (later := futures.visits_of(checked.plan)):
            self._journeys, self._visits = later
        self._flows = flows

    @property
    def mean(self) -> float:
        return float(self._rehearsal.price(self._course, closely=True).objective)

    @property
    def outlook(self) -> tuple[Outcome, ...]:
        return self._rehearsal.outlook(self._course)

    def improve(self, budget: Budget, others: Iterable[Plan] = ()) -> Draft | None:
        """Journeys that are better on average, if any are found. `others` offer their routes."""
        rehearsal = self._rehearsal
        if not any(pattern.diversions for pattern in rehearsal.patterns) or budget.is_over():
            return None
        price = rehearsal.price(self._course, closely=True)
        scale = max(abs(price.objective), 1e-3)
        rates = Rates(SIMPLICITY * scale / max(price.changes, 30), 10 * max(scale, 10))
        given = [self._routes]
        for _, visits in filter(None, map(self._futures.visits_of, others)):
            given.append(rehearsal.course_of(visits, False)._replace(pattern=self._course.pattern))
        other = CourseSearch(rehearsal, rates, budget).best(given).course
        counts_losses = self._planner.scorer.counts_losses
        if counts_losses and any(other is each for each in given):
            return None  # Those plans have had a search of their own, and GLOP adds little to it.
        known = [rehearsal.price(each, closely=True) for each in (self._course, *given[1:])]
        gain = scale * (LEAST_GAIN_IN_LOSSES if counts_losses else LEAST_GAIN)
        # A limit that is broken by less after one late end must not pass for that gain.
        enough = min(each.objective for each in known) - gain
        found, least = None, min(map(rates.value, known))
        # The plan's own routes have had their holds already.
        from_holds = 0 if other is self._routes or counts_losses else GAIN_FROM_HOLDS * scale
        if rehearsal.price(other, closely=True).objective >= enough + from_holds:
            return None
        for each in self._as_stated(other, budget):
            visits = each.run.visits[: each.run.progress.visits]
            course = rehearsal.course_of(visits)._replace(pattern=other.pattern)
            mean = rehearsal.price(course, closely=True)
            is_better = rates.value(mean) < least and mean.objective < enough
            if is_better and self._keeps_limits(each):
                found, best, least = each, course, rates.value(mean)
        if found:
            self._course, self._routes = best, other
            run = copy_of(found.run)._replace(decisions=rehearsal.undecided)
            scorer, until = self._futures.planner.scorer, self._planner.problem.horizon
            return ending.up_to(scorer, found.instance, run, until)
        return None

    def rival(self) -> str | None:
        """A strategy whose plain pattern does clearly better than this plan's routes."""
        if self._name == MIXED:
            return None
        every = Rehearsal(self._futures, MIXED, self._journeys)
        merits = {
            pattern.name: merit(every.price(Course(every.undecided, number)))
            for number, pattern in enumerate(every.patterns)
        }
        own = merit(self._rehearsal.price(self._routes))
        overrun, mean = min(own, merits.pop(self._name, own))
        # Solving a strategy gains it about as much as this asks, so the comparison settles it.
        enough = (overrun, mean - (1 - CLEARLY_BETTER) * abs(mean))
        return min((n for n in merits if merits[n] < enough), key=merits.__getitem__, default=None)

    @cached_property
    def _rehearsal(self) -> Rehearsal:
        return Rehearsal(self._futures, self._name, self._journeys, self._flows)

    @cached_property
    def _course(self) -> Course:
        return self._rehearsal.with_best_pattern(self._rehearsal.course_of(self._visits))

    @cached_property
    def _routes(self) -> Course:
        course = self._rehearsal.course_of(self._visits, times=False)
        return course._replace(pattern=self._course.pattern)

    def _keeps_limits(self, found: Found) -> bool:
        """No worse than the plan does, if the end comes as stated."""
        if not found.price.overrun:
            return True
        _, own = self._rehearsal.as_stated(self._course)
        return found.price.overrun <= own.price.overrun

    def _as_stated(self, course: Course, budget: Budget) -> list[Found]:
        """The course's run for the stated end, without holds and with GLOP's."""
        chain, plain = self._rehearsal.as_stated(course)
        held = plain
        for step in PASSES if chain.scorer.counts_service else PASSES[-1:]:
            if not budget.is_over():
                held = retimed(chain, held, step, budget) or held
        return [plain] if held is plain else [held, plain]
