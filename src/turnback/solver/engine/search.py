"""The default engine: construct, choose and retime, in the order that pays, while time lasts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf
from time import monotonic

from turnback.solver.engine.choose import choose
from turnback.solver.engine.construct.drafts import Draft, draft
from turnback.solver.engine.construct.policy import Policy, idle_backups, rule_policies
from turnback.solver.engine.graph import EventGraph, settled
from turnback.solver.engine.retime import Pass, retime
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import Journeys
from turnback.solver.scoring.scorer import Scorer
from turnback.solver.strategy.strategy import Strategy

BEYOND_HORIZON = 240
"""Drafts run a little further than is scored, so that trains can be pulled forward into it."""

QUICK = (Pass(1800, 1, spill=2), Pass(600, 1))
"""Enough to tell a good order from a bad one."""

REFINE = (Pass(600, 1, spill=4), Pass(300, 1))

POLISH = (Pass(300, 3), Pass(60, 1000))
"""Telling the samples apart costs most and gains least, so it comes last."""

EFFORTS = (0.05, 0.4)
"""CP-SAT only approximates the objective, so its first good orders are as useful as its best."""

WORTH_REPEATING = 0.002

FINISHING_ROUTES, FINISHING_TIMETABLE = 5, 16
"""The way back, the check and the figures take about as long as this many drafts."""

PROMISING = 1.15
"""Other routes are retimed only if, as drafted, they are within this of the best so drafted."""


@dataclass
class Candidate:
    graph: EventGraph
    times: list[int]
    objective: float
    policy: Policy

    def restore(self) -> EventGraph:
        self.graph.move_to(self.times)
        self.graph.reorder()
        return self.graph


class Search:
    """Every step is judged by the exact score, and the best is kept."""

    def __init__(self, scorer: Scorer, strategy: Strategy, deadline: float) -> None:
        self._scorer, self._strategy, self._deadline = scorer, strategy, deadline
        self._problem = scorer.problem
        self._until = self._problem.horizon + BEYOND_HORIZON
        self._seen: set[int] = set()
        self._tried: set[Policy] = set()
        self._best_draft, self._retimed = inf, False
        self._promising = True
        """Whether the last policy that was tried came close to the best."""
        self.finishing = 0.0
        """The time kept back for what follows the search."""
        self.best: Candidate | None = None

    def run(self, incumbent: Draft | None = None) -> None:
        budget = self._time_left()
        if incumbent:
            self._improve(incumbent, Policy(regulate=False), fresh=False)
        self._start()
        refined = None
        for variations, effort in zip((self._likely(), self._unlikely()), EFFORTS, strict=True):
            for policy in variations:
                worth_it = self._time_left() > 0.15 * budget or self.best is None
                if worth_it and policy not in self._tried:
                    self._try(policy)
            while self._reorder(effort):
                pass
            if self.best is not refined:
                self._refine(REFINE)
                refined = self.best
        self._refine(POLISH)

    def _start(self) -> None:
        """The first plan that the dispatching rule finds, retimed."""
        for policy in rule_policies(self._problem):
            if self._try(replace(policy, regulate=False)):
                return

    def result(self) -> Draft | None:
        return Draft(self.best.restore().journeys, self.best.graph.until) if self.best else None

    def _likely(self) -> Iterator[Policy]:
        """One change at a time to the best policy so far."""
        problem = self._problem
        optional = idle_backups(problem) if problem.settings.backups == "optional" else []
        for backup in optional:
            sent = self._best_policy()
            for time in sorted({problem.now, max(problem.now, problem.reopened - 600)}):
                yield replace(sent, backups=(*sent.backups, (backup, time)))
        if self._diverts():
            yield replace(self._best_policy(), margin=200)
            if self._promising:
                yield replace(self._best_policy(), margin=450)

    def _unlikely(self) -> Iterator[Policy]:
        """The changes that seldom pay, for when the order has had its turn."""
        if self._diverts():
            beyond = {0: (450, -120), 200: (450, 320)}.get(self._best_policy().margin, (600,))
            yield from (replace(self._best_policy(), margin=margin) for margin in beyond)
            if not self._strategy.turns_trains:
                yield replace(self._best_policy(), patience=400)

    def _best_policy(self) -> Policy:
        return self.best.policy if self.best else Policy(regulate=False)

    def _diverts(self) -> bool:
        return bool(self._strategy.diversions) and self._problem.reopened > self._problem.now

    def _try(self, policy: Policy) -> bool:
        self._tried.add(policy)
        began, self._promising = monotonic(), True
        try:
            rough = draft(self._problem, self._strategy, policy, self._until)
        except NoPlanError:
            return False
        drafts = FINISHING_TIMETABLE if self._problem.line.trips else FINISHING_ROUTES
        self.finishing = self.finishing or drafts * (monotonic() - began)
        return self._is_new(rough.journeys) and self._improve(rough, policy, fresh=True)

    def _is_new(self, journeys: Journeys) -> bool:
        times = hash(tuple(visit.last.time for visits in journeys.values() for visit in visits))
        known = times in self._seen
        self._seen.add(times)
        return not known

    def _improve(self, rough: Draft, policy: Policy, fresh: bool) -> bool:
        railway, now = self._problem.railway, self._problem.now
        try:
            graph = settled(railway, rough.journeys, now, rough.until)
        except NoPlanError:
            # The rule knows nothing of hard limits on dwell; another order may keep them.
            graph = EventGraph(railway, rough.journeys, now, rough.until)
            try:
                hard = self._problem.settings.hard_max_dwell
                if not (hard and choose(graph, self._scorer, max(self._time_left(), 1), reach=12)):
                    return False
            except NoPlanError:
                return False
        objective = self._offer(graph, policy)
        if fresh:
            self._best_draft = min(self._best_draft, objective)
            self._promising = objective <= PROMISING * self._best_draft
            if not self._promising:
                return True
            graph.settle()
        self._retime(graph, QUICK, policy)
        return True

    def _reorder(self, effort: float) -> bool:
        """Whether it gained enough to be worth repeating."""
        if self.best is None or self._time_left() <= 0:
            return False
        graph, policy, before = self.best.restore(), self.best.policy, self.best.objective
        small = max(map(len, graph.claims.values()), default=0) <= 12
        with suppress(NoPlanError):
            chosen = choose(graph, self._scorer, self._time_left() / 2, 12 if small else 3, effort)
            if chosen and self._is_new(graph.journeys):
                self._offer(graph, policy)
                self._retime(graph, QUICK, policy)
        return self.best.objective < before * (1 - WORTH_REPEATING)

    def _refine(self, passes: tuple[Pass, ...]) -> None:
        if self.best and self._time_left() > 0:
            self._retime(self.best.restore(), passes, self.best.policy)

    def _retime(self, graph: EventGraph, passes: tuple[Pass, ...], policy: Policy) -> None:
        with suppress(NoPlanError):
            for step in passes:
                # The first gains most by far, so it may use the time kept back for finishing.
                seconds = self._time_left() + (0 if self._retimed else self.finishing)
                if seconds <= 0 or not retime(graph, self._scorer, step, seconds):
                    return
                self._retimed = True
                self._offer(graph, policy)

    def _offer(self, graph: EventGraph, policy: Policy) -> float:
        objective = self._scorer.score(graph.journeys).objective
        if self.best is None or objective < self.best.objective:
            self.best = Candidate(graph, graph.times(), objective, policy)
        return objective

    def _time_left(self) -> float:
        return self._deadline - self.finishing - monotonic()
