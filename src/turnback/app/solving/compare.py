"""Task 1: every strategy that applies is solved, and the options are ranked."""

import time
from collections import deque
from contextlib import closing
from math import ceil
from typing import NamedTuple

from turnback import solver
from turnback.app.solving.forked import ForkedSolves
from turnback.app.solving.requests import Engine, Request, Solves, by_rule
from turnback.solver.errors import InputError
from turnback.solver.model import AMEND, MIXED, Option, Rejection, Snapshot
from turnback.state.progress import Progress

__all__ = ["Comparing", "Comparison", "Engine", "candidates", "compare"]

FAMILIES = ("hold", "alternate", "short-turn", AMEND, MIXED)

_BEFORE_MIXED = 0.55
"""The others' share of a time limit. More gives `mixed` a better start, and less time to use it."""


class Comparison(NamedTuple):
    options: list[Option]
    """Best first."""
    rejected: list[Rejection]


def compare(
    snapshot: Snapshot,
    *,
    strategy: str | None = None,
    engine: Engine = "default",
    time_limit: float | None = None,
    cores: int | None = None,
    seed: int = 0,
) -> Comparison:
    """Solve the strategies that `strategy` names, or all that apply, on this machine's cores."""
    solves = ForkedSolves(cores)
    with closing(Comparing(snapshot, solves, strategy, engine, time_limit, seed)) as comparing:
        comparing.step()
        while not comparing.done:
            solves.wait()
            comparing.step()
    return comparing.result()


def candidates(snapshot: Snapshot, wanted: str | None) -> tuple[list[str], list[Rejection]]:
    """The strategies that apply and those that do not, of one name or family if one is wanted."""
    names, rejected = solver.strategies(snapshot)
    if wanted is None:
        return list(names), list(rejected)
    wanted = wanted.strip().casefold()

    def matches(name: str) -> bool:
        return wanted in (name.casefold(), name.partition(":")[0])

    chosen = [name for name in names if matches(name)]
    refused = [rejection for rejection in rejected if matches(rejection.strategy)]
    if chosen or refused:
        return chosen, refused
    if wanted in FAMILIES:
        return [], [Rejection(strategy=wanted, reason="it does not apply to this situation")]
    known = ", ".join([*names, *(rejection.strategy for rejection in rejected)])
    raise InputError(f'There is no strategy "{wanted}" here. Use one of {known}.')


class Comparing:
    """A comparison under way. Call `step` until it is `done`.

    With no time limit each strategy has the solver's budget of work, so the result is the same
    wherever and in whatever order they run. A time limit is for all of them together. `mixed`
    comes last, and goes on from the others.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        solves: Solves,
        strategy: str | None = None,
        engine: Engine = "default",
        time_limit: float | None = None,
        seed: int = 0,
        passes: int = 1,
    ) -> None:
        self.snapshot, self._solves, self._engine, self._seed = snapshot, solves, engine, seed
        self._passes = passes
        names, self.inapplicable = candidates(snapshot, strategy)
        self.progress = dict.fromkeys(names, Progress(status="queued"))
        self.requests: dict[str, Request] = {}
        """What each strategy's option was solved for."""
        self.faults: list[str] = []
        """Why the dispatching rule had to stand in for a solver, each time that it did."""
        self.began = time.monotonic()
        self._limit = snapshot.line.settings.time_limit if time_limit is None else time_limit
        # `amend` takes longest, and gains most from time.
        self._waiting = deque(sorted(names, key=lambda name: (name == MIXED, name != AMEND)))
        self._jobs: dict[int, str] = {}
        self._amend_keeps_a_process = False

    @property
    def done(self) -> bool:
        return all(each.finished for each in self.progress.values())

    def step(self) -> None:
        for job, progress in self._solves.progress(list(self._jobs)).items():
            name = self._jobs[job]
            self.progress[name] = progress
            if progress.finished:
                self._solves.drop([job])
                del self._jobs[job]
            if progress.status == "failed":
                self._stand_in(name, progress)
                break  # That took time here, and the caller may have more pressing work.
        while self._waiting and self._may_start(self._waiting[0]):
            limit, name = self._share(), self._waiting.popleft()
            starts = tuple(self.result().options) if name == MIXED else ()
            request = Request(
                self.snapshot, name, limit, None, self._engine, self._seed, starts, self._passes
            )
            self.requests[name], self._jobs[self._solves.start(request)] = request, name

    def result(self) -> Comparison:
        """Of the strategies that have finished."""
        options = [each.option for each in self.progress.values() if each.option]
        failed = [
            Rejection(strategy=name, reason=each.reason)
            for name, each in self.progress.items()
            if each.reason
        ]
        ranked = solver.rank(options, self.snapshot.line.settings)
        return Comparison(ranked, self.inapplicable + failed)

    def close(self) -> None:
        self._solves.drop(list(self._jobs))
        self._jobs.clear()

    def _may_start(self, name: str) -> bool:
        if name == MIXED:
            return not self._jobs
        # Under a time limit a strategy starts when a process is free, with its share of the rest.
        return not self._limit or len(self._jobs) < self._solves.processes

    def _share(self) -> float | None:
        """The time limit of the next strategy."""
        if self._limit is None:
            return None
        name, processes = self._waiting[0], self._solves.processes
        before_mixed = name != MIXED and MIXED in self._waiting
        ends = self.began + self._limit * (_BEFORE_MIXED if before_mixed else 1)
        left, waiting = max(0.0, ends - time.monotonic()), len(self._waiting) - before_mixed
        if name == AMEND and 1 < processes >= waiting / 2:
            self._amend_keeps_a_process = True
            return left
        kept = processes > 1 and self._amend_keeps_a_process and AMEND in self._jobs.values()
        return left / ceil(waiting / (processes - kept))

    def _stand_in(self, name: str, failure: Progress) -> None:
        assert failure.reason
        self.faults.append(failure.reason)
        if option := by_rule(self.snapshot, name).option:
            cause = failure.reason[0].upper() + failure.reason[1:]
            notes = (*option.notes, f"{cause}, so this is the dispatching rule's plan.")
            option = option.model_copy(update={"notes": notes})
            self.progress[name] = Progress(status="solved", option=option)
            self.requests[name] = Request(self.snapshot, name, 0.0)
