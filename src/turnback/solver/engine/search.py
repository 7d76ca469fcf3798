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

PLAIN = Policy(regulate=False)

MARGINS = (200, 450)
"""Besides at the reopening, diversions are tried that end this many seconds before it."""

QUICK = (Pass(1800, 1, spill=3), Pass(600, 1, pull=30))
"""Enough to tell a good order from a bad one."""

REFINE = (
    (Pass(600, 1, spill=8, pull=60), Pass(300, 1, pull=30)),
    (Pass(1800, 1, spill=2, pull=1800), Pass(600, 1, pull=30)),
    (Pass(300, 3),),
)
"""Each starts from the best plan so far. No one price for spilling suits every demand."""

POLISH = (Pass(60, 10),)
"""Telling the samples apart costs most and gains least, so it comes last."""

EFFORTS = (0.05, 0.4)
"""CP-SAT only approximates the objective, so its first good orders are as useful as its best."""

WORTH_REPEATING = 0.002

FINISHING_ROUTES, FINISHING_TIMETABLE = 5, 16
"""The way back, the check and the figures take about as long as this many drafts."""

OUTDATED = 0.75
"""A round may have time to retime only one plan. It is a new draft, and not the incumbent, unless
the incumbent's objective is below this share of the draft's: retiming gains about that much."""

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
        self._drafted: set[int] = set()
        self._orders: set[int] = set()
        """The orders that have been retimed, each known by its earliest times."""
        self._tried: set[Policy] = set()
        self._best_draft, self._retimed = inf, False
        self._drafts: list[Candidate] = []
        """Those that wait to be retimed."""
        self.finishing = 0.0
        """The time kept back for what follows the search."""
        self.best: Candidate | None = None

    def run(self, incumbent: Draft | None = None) -> None:
        budget = self._time_left()
        self._start(incumbent)
        refined = None
        for variations, effort in zip((self._backups(), self._unlikely()), EFFORTS, strict=True):
            for policy in variations:
                if self._time_left() > 0.15 * budget or self.best is None:
                    self._draft(policy)
                    self._retime_drafts()
            while self._reorder(effort):
                pass
            if self.best is not refined:
                for passes in REFINE:
                    self._refine(passes)
                refined = self.best
        self._refine(POLISH)

    def result(self) -> Draft | None:
        return Draft(self.best.restore().journeys, self.best.graph.until) if self.best else None

    def _start(self, incumbent: Draft | None) -> None:
        """The incumbent, the rule's first plan, and that with diversions that end sooner.

        Drafts cost less than programmes and rank routes well, so they all come first.
        """
        graph = self._made_valid(incumbent) if incumbent else None
        kept = self._offer(graph, PLAIN) if graph else None
        for policy in rule_policies(self._problem):
            if self._draft(first := replace(policy, regulate=False)):
                break
        if kept:
            if kept.objective > OUTDATED * self._best_draft:
                self._retime_drafts()
            self._retime(kept.graph, QUICK, PLAIN)
        for margin in MARGINS if self._diverts() else ():
            if self._time_left() <= 0:
                break
            self._draft(replace(first, margin=margin))
            if self._drafts and not self._is_promising(self._drafts[-1]):
                break
        self._retime_drafts()

    def _backups(self) -> Iterator[Policy]:
        """One more backup train at a time, added to the best policy so far."""
        problem = self._problem
        optional = idle_backups(problem) if problem.settings.backups == "optional" else []
        for backup in optional:
            sent = self._best_policy()
            for time in sorted({problem.now, max(problem.now, problem.reopened - 600)}):
                yield replace(sent, backups=(*sent.backups, (backup, time)))

    def _unlikely(self) -> Iterator[Policy]:
        """The changes that seldom pay, for when the order has had its turn."""
        if self._diverts():
            beyond = {0: (450, -120), 200: (450, 320)}.get(self._best_policy().margin, (600,))
            yield from (replace(self._best_policy(), margin=margin) for margin in beyond)
            if not self._strategy.turns_trains:
                yield replace(self._best_policy(), patience=400)

    def _best_policy(self) -> Policy:
        return self.best.policy if self.best else PLAIN

    def _diverts(self) -> bool:
        return bool(self._strategy.diversions) and self._problem.reopened > self._problem.now

    def _draft(self, policy: Policy) -> bool:
        """Whether it gives a new valid plan, which then waits to be retimed."""
        if policy in self._tried:
            return False
        self._tried.add(policy)
        began = monotonic()
        try:
            rough = draft(self._problem, self._strategy, policy, self._until)
        except NoPlanError:
            return False
        drafts = FINISHING_TIMETABLE if self._problem.line.trips else FINISHING_ROUTES
        self.finishing = self.finishing or drafts * (monotonic() - began)
        graph = self._made_valid(rough) if _is_new(rough.journeys, self._drafted) else None
        if graph:
            self._drafts.append(self._offer(graph, policy))
            self._best_draft = min(self._best_draft, self._drafts[-1].objective)
        return graph is not None

    def _is_promising(self, drafted: Candidate) -> bool:
        return drafted.objective <= PROMISING * self._best_draft

    def _retime_drafts(self) -> None:
        for drafted in sorted(self._drafts, key=lambda each: each.objective):
            if self._is_promising(drafted):
                drafted.graph.settle()
                if _is_new(drafted.graph.journeys, self._orders):
                    self._retime(drafted.graph, QUICK, drafted.policy)
        self._drafts.clear()

    def _made_valid(self, rough: Draft) -> EventGraph | None:
        railway, now = self._problem.railway, self._problem.now
        with suppress(NoPlanError):
            return settled(railway, rough.journeys, now, rough.until)
        if self._problem.settings.hard_max_dwell:
            # The rule knows nothing of hard limits on dwell; another order may keep them.
            with suppress(NoPlanError):
                graph = EventGraph(railway, rough.journeys, now, rough.until)
                if choose(graph, self._scorer, max(self._time_left(), 1), reach=12):
                    return graph
        return None

    def _reorder(self, effort: float) -> bool:
        """Whether it gained enough to be worth repeating."""
        if self.best is None or self._time_left() <= 0:
            return False
        graph, policy, before = self.best.restore(), self.best.policy, self.best.objective
        small = max(map(len, graph.claims.values()), default=0) <= 12
        with suppress(NoPlanError):
            chosen = choose(graph, self._scorer, self._time_left() / 2, 12 if small else 3, effort)
            if chosen and _is_new(graph.journeys, self._orders):
                self._offer(graph, policy)
                self._retime(graph, QUICK, policy)
        return self.best.objective < before * (1 - WORTH_REPEATING)

    def _refine(self, passes: tuple[Pass, ...]) -> None:
        if self.best and self._time_left() > 0:
            self._retime(self.best.restore(), passes, self.best.policy)

    def _retime(self, graph: EventGraph, passes: tuple[Pass, ...], policy: Policy) -> None:
        # The first time gains most by far, so it may use the time kept back for finishing.
        borrowed, self._retimed = 0 if self._retimed else self.finishing, True
        with suppress(NoPlanError):
            for step in passes:
                seconds = self._time_left() + borrowed
                if seconds <= 0 or not retime(graph, self._scorer, step, seconds):
                    return
                self._offer(graph, policy)

    def _offer(self, graph: EventGraph, policy: Policy) -> Candidate:
        objective = self._scorer.score(graph.journeys).objective
        offered = Candidate(graph, graph.times(), objective, policy)
        if self.best is None or objective < self.best.objective:
            self.best = offered
        return offered

    def _time_left(self) -> float:
        return self._deadline - self.finishing - monotonic()


def _is_new(journeys: Journeys, seen: set[int]) -> bool:
    times = hash(tuple(visit.last.time for visits in journeys.values() for visit in visits))
    known = times in seen
    seen.add(times)
    return not known
