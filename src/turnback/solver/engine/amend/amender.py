"""What the rest of the solver asks of `amend`: to search, to follow a plan, or just to run."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

import numpy as np

from turnback.solver.engine.amend import starts
from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.drafting import decisions_of, draft_of
from turnback.solver.engine.amend.pricing import Pricer
from turnback.solver.engine.amend.running import Operation, Run
from turnback.solver.engine.amend.search import Search
from turnback.solver.engine.amend.workshop import Workshop
from turnback.solver.engine.construct.drafts import Draft
from turnback.solver.errors import NoPlanError
from turnback.solver.model import Plan, clock_time
from turnback.solver.scoring.scorer import Scorer

FINISHING = 2.5e-4
"""Roughly the seconds that the last run, the check and the figures take for each move."""


class Amended(NamedTuple):
    draft: Draft
    notes: tuple[str, ...] = ()


class Amender:
    def __init__(self, scorer: Scorer) -> None:
        self._scorer, self._operation = scorer, Operation(scorer.ledger)
        self._problem = scorer.problem

    def search(self, deadline: float, incumbent: Plan | None = None) -> Iterator[Amended]:
        """Unchecked drafts, the best first. With no time, they are the first that can be run."""
        operation, problem = self._operation, self._problem
        due = operation.ledger.planned.departure
        moves = np.count_nonzero((due >= problem.now) & (due < problem.horizon + 3 * 3600))
        pricer = Pricer(operation, self._scorer)
        reserve = min(FINISHING * moves, (deadline - monotonic()) / 3)
        given = (decisions_of(operation, incumbent, exact) for exact in (True, False) if incumbent)
        search = Search(Workshop(operation, pricer, deadline - reserve), list(filter(None, given)))
        with _without_collection():
            search.run(problem.settings.measures)
        for candidate in search.results():
            with suppress(NoPlanError):
                run = operation.run(candidate.run.decisions, to_the_end=True)
                yield Amended(draft_of(operation, run), tuple(self._notes(pricer, run)))

    def followed(self, plan: Plan) -> Draft | None:
        """The plan with its routes and order, and no event sooner than it had it."""
        decisions = decisions_of(self._operation, plan, exact=True)
        return self._drafted(decisions) if decisions else None

    def as_they_come(self) -> Draft:
        """Every trip with its own train, first come, first served."""
        plain = starts.as_planned(self._operation, keep_order=False)
        drafts = (self._drafted(replace(plain, calm=calm)) for calm in (0, self._problem.horizon))
        found = next(filter(None, drafts), None)
        if found := found or self._drafted(starts.as_planned(self._operation, keep_order=True)):
            return found
        raise NoPlanError("the trains would wait for each other for ever")

    def _drafted(self, decisions: Decisions) -> Draft | None:
        try:
            return draft_of(self._operation, self._operation.run(decisions, to_the_end=True))
        except NoPlanError:
            return None

    def _notes(self, pricer: Pricer, run: Run) -> Iterator[str]:
        recovery, late = pricer.overruns(run)
        if recovery:
            wanted, reached = clock_time(run.recovery - recovery), clock_time(run.recovery)
            yield (
                f"No way was found to be back on the timetable by {wanted}, "
                f"so the recovery time is extended to {reached}."
            )
        for station, trains in run.decisions.duties.misplaced.items():
            name = self._problem.line.station[station].name
            yield f"The day ends with more trains at {name} than planned: {trains} too many."
        if late.any():
            trips = [self._operation.ledger.trips[number].id for number in np.flatnonzero(late)]
            more = f" and {len(trips) - 3} more" if len(trips) > 3 else ""
            yield (
                f"No way was found to keep {', '.join(trips[:3])}{more} within the limit on delay. "
                f"It is exceeded by up to {late.max()} s."
            )


@contextmanager
def _without_collection() -> Iterator[None]:
    """Runs make many objects and no cycles. Looking for cycles would take a quarter of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
