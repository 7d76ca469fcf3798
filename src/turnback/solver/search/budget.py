"""How much a search may do. It is counted in work, so that no result depends on the machine."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple, Self

from turnback.solver.instance.scorer import Scorer
from turnback.solver.model import AMEND, MIXED

BACKSTOP = 240.0
"""Seconds after which the clock stops a search that was given no limit."""

WORK_A_SECOND = 4_000_000
"""What a modest core does. It only shapes a search that has a time limit."""


class Effort(NamedTuple):
    """More of any of these gives better plans, later. docs/benchmarks.md has what they cost."""

    chains: int
    """Searches that run side by side, each from a start of its own."""
    cycles: int
    """Of annealing and then large steps."""
    trials: int
    """In one cycle, counted as if each were a whole run."""
    heat: float
    """The first temperature, as a share of the objective."""
    longest_run: int = 10**6
    """In visits. Where a run has more, there are fewer trials."""
    flows: int = 40
    """Circulations that are tried for a start, where the strategy can use one."""

    def work(self, visits: int) -> int:
        """Of one cycle. Setting up a trial costs as much as a hundred visits."""
        return self.trials * (min(visits, self.longest_run) + 100)


PATTERN = Effort(chains=1, cycles=1, trials=500, heat=2e-3)
"""For a strategy that is one pattern."""

FREE = Effort(chains=2, cycles=3, trials=1400, heat=2e-3)
"""For `amend` and `mixed`."""

FREE_ROUTES = Effort(chains=2, cycles=1, trials=6000, heat=3.2e-3, longest_run=500)
"""For them where holds are left to GLOP. One slow cooling finds better routes than several."""

FREE_HOLDS = Effort(chains=2, cycles=1, trials=4000, heat=2e-3)
"""For them where spacing counts and the holds are too many for GLOP, which then runs only once."""

ROUND = Effort(chains=1, cycles=1, trials=400, heat=5e-4, flows=8)
"""For Task 2, which starts from a good plan."""

FREE_ROUND = Effort(chains=2, cycles=1, trials=2800, heat=2e-3, flows=24)
"""For `amend` and `mixed` on a timetable, in the first rounds after a reopening."""

AFTER_REOPENING = 300
"""For how many seconds those rounds go on. Earlier and later ones find little more."""

WAY_BACK = Effort(chains=2, cycles=1, trials=700, heat=2e-3, longest_run=1100, flows=16)
"""For `mixed` on a timetable, where it goes on from another plan near the reopening."""

WITHOUT_SPACING = 3
"""Where the objective is not about spacing, GLOP gains little, so annealing gets more trials."""

LONGEST_WITH_SPACING = 900
"""Beyond this, annealing the holds of a long disruption gains a few per cent for many seconds."""

WITH_LOSSES, LONGEST_WITH_LOSSES = 0.5, 1100
"""A trial that follows passengers until the timetable is back costs several times as much."""


RETIMED, REORDERED = 1500, 450
"""The most departures in a large step. The solvers' time grows much faster than their number."""

FIRST_OF_MANY = 500
"""Where spacing counts and GLOP cannot take every departure, more than these gain very little."""


def leaves_holds(scorer: Scorer) -> bool:
    """Whether GLOP can choose every hold that counts, so that annealing need not."""
    return scorer.counts_service and int(scorer.levels["departures"].sum()) < RETIMED


def retimed_departures(scorer: Scorer) -> int:
    return FIRST_OF_MANY if scorer.counts_service and not leaves_holds(scorer) else RETIMED


def effort_for(strategy: str, scorer: Scorer, is_round: bool) -> Effort:
    free = FREE_ROUTES if leaves_holds(scorer) else FREE_HOLDS if scorer.counts_service else FREE
    effort = ROUND if is_round else free if strategy in (AMEND, MIXED) else PATTERN
    if is_round and strategy in (AMEND, MIXED) and _settles_way_back(scorer):
        effort = FREE_ROUND
    if scorer.counts_losses:
        cycles, trials = min(effort.cycles, 2), int(effort.trials * WITH_LOSSES)
        return effort._replace(cycles=cycles, trials=trials, longest_run=LONGEST_WITH_LOSSES)
    if scorer.counts_service:
        return effort._replace(longest_run=min(effort.longest_run, LONGEST_WITH_SPACING))
    return effort._replace(trials=effort.trials * WITHOUT_SPACING)


def _settles_way_back(scorer: Scorer) -> bool:
    problem = scorer.problem
    has_reopened = 0 <= problem.now - problem.reopened <= AFTER_REOPENING
    is_free = scorer.counts_losses and scorer.looks_to_the_end
    return bool(problem.snapshot.disruptions) and has_reopened and is_free


@dataclass
class Budget:
    """With `seconds`, a search goes on after its work is done, for as long as that pays."""

    seconds: float | None
    seed: int = 0
    is_stopped: bool = False
    is_reduced: bool = False
    """Some of the work was left out, since it would not have fitted into the time."""

    def __post_init__(self) -> None:
        self._began = monotonic()
        self._deadline = self._began + (BACKSTOP if self.seconds is None else self.seconds)

    @property
    def left(self) -> float:
        return self._deadline - monotonic()

    @property
    def cut_short(self) -> bool:
        return self.is_stopped or self.is_reduced

    def keep_back(self) -> None:
        """The way back, the checker and the figures take about twice as long as the set-up has."""
        self._deadline -= min(2 * (monotonic() - self._began), max(self.left, 0) / 2)

    @contextmanager
    def share(self, share: float) -> Iterator["Budget"]:
        """So much of the time that is left, for one part of the work."""
        part = Budget(self.seconds and share * max(self.left, 0), self.seed)
        yield part
        self.is_reduced |= part.cut_short

    def for_extra_work(self) -> Self:
        """The same time, for work whose being stopped cuts nothing short."""
        return copy(self)

    def affordable(self, work: int) -> int:
        """Annealing has to cool before the time is up, and leave some for the large steps."""
        fits = int(0.6 * self.left * WORK_A_SECOND)
        if self.seconds is None or work < fits:
            return work
        self.is_reduced = True
        return max(fits, 1)

    def is_over(self) -> bool:
        """Ask only before a piece of work."""
        self.is_stopped |= self.left <= 0
        return self.is_stopped
