"""Turns drafts into checked, scored plans for one snapshot."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from turnback.solver.checker import check
from turnback.solver.engine.amend.amender import Amended, Amender
from turnback.solver.engine.construct.drafts import Draft, draft, draft_to_normal
from turnback.solver.engine.construct.policy import Policy, rule_policies
from turnback.solver.engine.graph import settled
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import join, listing
from turnback.solver.model import AMEND, Plan, Snapshot
from turnback.solver.problem import Problem
from turnback.solver.scoring.scorer import Scorer
from turnback.solver.strategy.strategy import Strategy


class Planner:
    def __init__(self, snapshot: Snapshot, *plans: Plan | None) -> None:
        """`plans` are those that it will be asked to follow."""
        self.snapshot, self.problem = snapshot, Problem(snapshot, filter(None, plans))

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.problem)

    @cached_property
    def amender(self) -> Amender:
        return Amender(self.scorer)

    def keeps_timetable(self, strategy: str) -> bool:
        """Whether its times come from running the timetable, and not from the event graph."""
        return strategy == AMEND or self.problem.line.is_finely_timed

    def strategy(self, name: str, running: bool = False) -> Strategy:
        """One that is `running` outlives its name, which goes with a disruption or a crossover."""
        catalogue = self.problem.catalogue
        if name in catalogue.strategies:
            return catalogue.strategies[name]
        if self.problem.reopened <= self.problem.now and name != AMEND:
            return Strategy(name)  # Nothing is left to divert for: all ways back are the same.
        if running and name != AMEND:
            family = name.partition(":")[0]
            alike = (s for other, s in catalogue.strategies.items() if other.startswith(family))
            return replace(next(alike, Strategy(name)), name=name)
        reasons = (r.reason for r in catalogue.rejections if name.startswith(r.strategy))
        raise NoPlanError(next(reasons, f"choose one of {', '.join(catalogue.strategies)}"))

    def by_rule(self, strategy: Strategy) -> Draft:
        """The dispatching rule's plan, all the way back to normal."""
        if strategy.name == AMEND:
            return self.first_checked(self.amender.search(deadline=0)).draft
        if self.keeps_timetable(strategy.name):
            return self.checked(self.amender.as_they_come(), strategy.name)
        failures = []
        for policy in rule_policies(self.problem):
            try:
                return self.checked(draft_to_normal(self.problem, strategy, policy), strategy.name)
            except NoPlanError as error:
                failures.append(error)
        raise failures[0]

    def first_checked(self, drafts: Iterable[Amended]) -> Amended:
        failures = []
        for each in drafts:
            try:
                return each._replace(draft=self.checked(each.draft, AMEND))
            except NoPlanError as error:
                failures.append(error)
        raise next(iter(failures), NoPlanError("the trains would wait for each other for ever"))

    def completed(
        self, start: Draft, strategy: Strategy, cut: int, to_normal: bool = True
    ) -> Draft:
        """A draft up to `cut`, and from there the dispatching rule's."""
        later = self.problem.after(start.journeys, cut)
        if to_normal:
            rest = draft_to_normal(later, strategy, Policy())
        else:
            rest = draft(later, strategy, Policy(), self.problem.horizon + 1, whole_trips=True)
        return self.checked(rest, strategy.name)

    def checked(self, rough: Draft, strategy: str) -> Draft:
        """The draft made valid. Raises NoPlanError if it cannot be, or the checker objects."""
        valid = rough if self.keeps_timetable(strategy) else self.settled(rough)
        return self.passed(valid, strategy)

    def passed(self, valid: Draft, strategy: str) -> Draft:
        """Raises NoPlanError if the checker objects."""
        if conflicts := check(self.snapshot, self.plan(valid, strategy)):
            raise NoPlanError(f"its plan breaks {conflicts[0].rule}: {conflicts[0].message}")
        return valid

    def settled(self, rough: Draft) -> Draft:
        self.problem.rewind(rough.journeys)
        settled(self.problem.railway, rough.journeys, self.problem.now, rough.until)
        return rough

    def followed(self, plan: Plan) -> Draft | None:
        """A plan shifted as little as the snapshot forces."""
        try:
            if self.keeps_timetable(plan.strategy):
                return self.amender.followed(plan)
            journeys = join(self.snapshot, plan)
            return None if journeys is None else self.settled(Draft(journeys, plan.until))
        except NoPlanError:
            return None

    def plan(self, valid: Draft, strategy: str) -> Plan:
        now = self.snapshot.now
        trains = listing(valid.journeys, now)
        return Plan(strategy=strategy, start=now, until=valid.until, trains=trains)
