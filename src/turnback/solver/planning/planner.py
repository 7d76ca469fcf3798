"""Turns the dispatcher's runs, and plans that events have overtaken, into checked plans."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

from turnback.solver.checker import check
from turnback.solver.errors import NoPlanError
from turnback.solver.instance import ending
from turnback.solver.instance.copying import copy_of
from turnback.solver.instance.decisions import no_decisions
from turnback.solver.instance.diversions import Diversions
from turnback.solver.instance.ending import Draft
from turnback.solver.instance.problem import Problem
from turnback.solver.instance.scorer import Scorer
from turnback.solver.instance.start import Start
from turnback.solver.instance.tables import Tables
from turnback.solver.instance.visits import link, note_layovers, tabulate, write_times
from turnback.solver.kernel import entries
from turnback.solver.kernel.orders import LONG_WAIT
from turnback.solver.kernel.records import Table, changed
from turnback.solver.kernel.state import Visit
from turnback.solver.model import AMEND, Plan, Score, Snapshot
from turnback.solver.railway.journeys import Journeys, join, listing, rewind
from turnback.solver.search.chain import Found
from turnback.solver.strategy.catalogue import Catalogue
from turnback.solver.strategy.strategy import Strategy

LATER_END = 1800
"""How much longer an amended timetable is made, each time that the later trips cannot follow it."""


class Checked(NamedTuple):
    plan: Plan
    draft: Draft
    visits: Table[Visit]


class Planner:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.snapshot, self.tables = problem, problem.snapshot, Tables(problem)
        self.scorer = Scorer(self.tables)

    @classmethod
    def of(cls, snapshot: Snapshot, *plans: Plan | None) -> Self:
        """`plans` are those that it will be asked to follow."""
        return cls(Problem(snapshot, filter(None, plans)))

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.problem.railway, self.problem.patterns, self.snapshot.now)

    @cached_property
    def diversions(self) -> Diversions:
        return Diversions(self.tables)

    def start(self, journeys: Journeys | None = None) -> Start:
        """`journeys` tell which way a train that is off its planned track means to go on."""
        return Start(self.tables, self.diversions, dict(self._headings(journeys or {})))

    def after(self, journeys: Journeys, time: int) -> "Planner":
        """For the same snapshot, once the journeys have run up to `time`."""
        later = Planner(self.problem.after(journeys, time))
        later.catalogue = self.catalogue
        return later

    def strategy(self, name: str, running: bool = False) -> Strategy:
        """One that is `running` outlives its name, which goes with a disruption or a crossover."""
        catalogue = self.catalogue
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

    def finished(self, found: Found, scorer: Scorer, name: str) -> Checked:
        """A run with its way back. `scorer` is that of the state from which the run was made."""
        # Decisions for later visits have not been priced, so the rule alone takes over.
        run, at_least = copy_of(found.run), self.problem.horizon
        passing = ["early_until", "replatform_until"]
        passing += [] if self.problem.line.is_finely_timed else ["strict_from"]
        ends = {name: min(getattr(run.policy, name), run.progress.clock) for name in passing}
        run = run._replace(
            decisions=no_decisions(found.instance), policy=changed(run.policy, **ends)
        )
        while True:
            draft = ending.to_normal(
                scorer, found.instance, run, at_least, to_end_of_day=name == AMEND
            )
            try:
                return self.checked(draft, name)
            except NoPlanError:
                if name != AMEND or draft.until > min(
                    found.instance.trips["start"].max(), self.problem.horizon + 6 * LATER_END
                ):
                    raise
            at_least = draft.until + LATER_END

    def checked(self, rough: Draft, name: str) -> Checked:
        """The draft made valid. Raises NoPlanError if it cannot be, or the checker objects."""
        return self.passed(rough, self.settled(rough), name)

    def passed(self, valid: Draft, visits: Table[Visit], name: str) -> Checked:
        """Raises NoPlanError if the checker objects."""
        plan = self.plan(valid, name)
        if conflicts := check(self.snapshot, plan):
            raise NoPlanError(f"its plan breaks {conflicts[0].rule}: {conflicts[0].message}")
        return Checked(plan, valid, visits)

    def settled(self, rough: Draft) -> Table[Visit]:
        """Put the draft's events back as little as the rules force, keeping the trains' order.

        Trains wait at platforms if that can be done, and otherwise where the line allows it.
        """
        rewind(rough.journeys, self.problem.history)
        tabulated = tabulate(self.tables, rough.journeys)
        note_layovers(self.tables, tabulated.visits, rough.until)
        link(self.tables, tabulated.visits)
        for visits, wait in self._ways_to_wait(tabulated.visits):
            if entries.settle(self.tables.instance, visits, self.problem.now, wait):
                write_times(tabulated._replace(visits=visits))
                return visits
        raise NoPlanError("the trains would wait for each other for ever")

    def followed(self, plan: Plan) -> tuple[Draft, Table[Visit]] | None:
        """A plan shifted as little as the snapshot forces, if the trains are on its routes."""
        journeys = join(self.snapshot, plan)
        if journeys is None:
            return None
        draft = Draft(journeys, plan.until, stranded=getattr(plan, "stranded", ()))
        try:
            return draft, self.settled(draft)
        except NoPlanError:
            return None

    def plan(self, valid: Draft, strategy: str) -> Plan:
        now = self.snapshot.now
        return Plan(
            strategy=strategy, start=now, until=valid.until, trains=listing(valid.journeys, now)
        )

    def score(self, checked: Checked) -> Score:
        return self.scorer.score(checked.visits, checked.plan.until)

    def _ways_to_wait(self, visits: Table[Visit]) -> Iterator[tuple[Table[Visit], bool]]:
        """Copies to settle, the safest first, each with whether waits in a section may grow.

        The dispatcher sends a train into a section to end a deadlock, and an older plan may have
        it run slowly for a cause that is gone. Often it can wait at the platform after all.
        """
        settings = self.problem.settings
        if settings.extra_running is not None:
            waits = visits["longest_run"] - visits["run"] - settings.extra_running
            if (is_long := (waits >= LONG_WAIT) & ~visits["has_set_out"]).any():
                at_platforms = visits.copy()
                at_platforms["longest_run"][is_long] = visits["run"][is_long]
                yield at_platforms, False
        if settings.extra_running is not None or not settings.wait_between_stations:
            yield visits.copy(), False
        if settings.wait_between_stations:
            yield visits.copy(), True

    def _headings(self, journeys: Journeys) -> Iterator[tuple[str, str]]:
        for state in self.problem.trains:
            reached = len(self.problem.history.get(state.id, ())) + (state.bound_for is not None)
            here, *ahead = [
                v.place.station for v in journeys.get(state.id, [])[reached - 1 : reached + 2]
            ] or [""]
            yield from ((state.id, station) for station in ahead[::-1] if station != here)
