"""Task 1 without the service: every strategy solved on this machine's cores, in one time limit."""

import multiprocessing
import os
import signal
import sys
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil
from multiprocessing.connection import Connection, wait
from typing import Literal, NamedTuple

from turnback import solver
from turnback.app.budget import usable_cores
from turnback.solver.errors import InputError, NoPlanError
from turnback.solver.model import AMEND, Option, Rejection, Snapshot
from turnback.solver.planned import planned_trains

Engine = Literal["default", "hybrid"]

FAMILIES = ("hold", "alternate", "short-turn", "amend")

GRACE = 30.0
"""How long a solver may overrun before it is taken to have hung."""

_CALLS_A_SECOND, _EASY_CALLS = 48, 170
_HYBRID_FACTOR = 30
_WORTH_RESUMING = 1.0

_LEADERS = 0.35
"""Where strategies are many, this share of the time is kept for the best of them to go on."""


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
) -> Comparison:
    """Solve the strategies that `strategy` names, or all that apply."""
    names, rejected = candidates(snapshot, strategy)
    usual = default_time_limit(snapshot) * (_HYBRID_FACTOR if engine == "hybrid" else 1)
    limit = usual if time_limit is None else time_limit
    contest = _Contest(snapshot, engine, time.monotonic() + limit, cores or usable_cores())
    contest.run(names)
    failed = [name for name in names if name not in contest.options]
    rejected += [Rejection(strategy=name, reason=contest.failures[name]) for name in failed]
    options = [contest.options[name] for name in names if name in contest.options]
    return Comparison(solver.rank(options, snapshot.line.settings), rejected)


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


def default_time_limit(snapshot: Snapshot) -> float:
    """From 2.5 to 50 s, in step with the number of calls that a plan has to cover."""
    if snapshot.line.settings.time_limit is not None:
        return snapshot.line.settings.time_limit
    now, horizon = snapshot.now, snapshot.horizon
    calls = sum(
        call.departure is not None and now <= call.departure < horizon
        for train in planned_trains(snapshot.line, now, horizon)
        for call in train.calls
    )
    return min(max((calls - _EASY_CALLS) / _CALLS_A_SECOND, 2.5), 50.0)


class _Job(NamedTuple):
    strategy: str
    limit: float
    incumbent: Option | None = None
    note: str | None = None
    """Set where this is the dispatching rule, standing in for a solver that failed."""


class _Crash(NamedTuple):
    what: str


_Outcome = Option | NoPlanError | InputError | _Crash


class _Solving:
    """One solve in a process of its own, because OR-Tools can overrun its limit or abort."""

    def __init__(self, snapshot: Snapshot, engine: Engine, job: _Job) -> None:
        # A forked process starts in milliseconds, with the solver and the snapshot loaded.
        start = multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing
        self.job, self.began = job, time.monotonic()
        self.hung_at = self.began + job.limit + GRACE
        self.pipe: Connection
        self.pipe, far_end = multiprocessing.Pipe(duplex=False)
        self._process = start.Process(target=_solve, args=(snapshot, engine, job, far_end))
        self._process.start()
        far_end.close()

    def outcome(self) -> _Outcome:
        try:
            outcome: _Outcome = self.pipe.recv() if self.pipe.poll() else _Crash("hung")
        except (EOFError, OSError):
            outcome = _Crash("crashed")
        self.stop()
        return outcome

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _solve(snapshot: Snapshot, engine: Engine, job: _Job, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Native solvers print banners and warnings, and standard output may be carrying JSON.
    os.dup2(2, 1)
    outcome: _Outcome
    try:
        outcome = solver.solve(
            snapshot, job.strategy, time_limit=job.limit, engine=engine, incumbent=job.incumbent
        )
    except (NoPlanError, InputError) as error:
        outcome = error
    except Exception as error:
        outcome = _Crash(f"failed ({type(error).__name__}: {error})")
    pipe.send(outcome)


@dataclass
class _Contest:
    """Shares the time among the strategies. What one does not use goes to those still open."""

    snapshot: Snapshot
    engine: Engine
    deadline: float
    cores: int
    options: dict[str, Option] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    _running: list[_Solving] = field(default_factory=list)
    _cut_short: list[Option] = field(default_factory=list)
    _for_leaders: float = 0.0

    def run(self, names: Sequence[str]) -> None:
        waiting = deque(sorted(names, key=lambda name: name != AMEND))
        if len(names) > 2 * self.cores and self.engine == "default":
            self._for_leaders = _LEADERS * (self.deadline - time.monotonic())
        try:
            while True:
                while len(self._running) < self.cores and (job := self._next(waiting)):
                    self._running.append(_Solving(self.snapshot, self.engine, job))
                if not self._running:
                    return
                self._collect()
        finally:
            for solving in self._running:
                solving.stop()

    def _next(self, waiting: deque[str]) -> _Job | None:
        left = max(0.0, self.deadline - time.monotonic())
        if waiting:
            # `amend` gains most from time, so it keeps a core if there is one for the others too.
            if waiting[0] == AMEND and 1 < self.cores >= len(waiting) / 2:
                return _Job(waiting.popleft(), left)
            kept = self.cores > 1 and any(each.job.strategy == AMEND for each in self._running)
            turns = ceil(len(waiting) / (self.cores - kept))
            return _Job(waiting.popleft(), max(left - self._for_leaders, 0.0) / turns)
        # The hybrid engine cannot take up a search where it stopped.
        if self._cut_short and left >= _WORTH_RESUMING and self.engine == "default":
            best = solver.rank(self._cut_short, self.snapshot.line.settings)[0]
            self._cut_short = [each for each in self._cut_short if each.strategy != best.strategy]
            return _Job(best.strategy, left, incumbent=best)
        return None

    def _collect(self) -> None:
        patience = min(solving.hung_at for solving in self._running) - time.monotonic()
        ready = wait([solving.pipe for solving in self._running], min(max(patience, 0.0), 3600))
        for solving in list(self._running):
            if solving.pipe in ready or time.monotonic() >= solving.hung_at:
                self._running.remove(solving)
                self._take(solving.job, solving.outcome(), time.monotonic() - solving.began)

    def _take(self, job: _Job, outcome: _Outcome, seconds: float) -> None:
        if isinstance(outcome, InputError):
            raise outcome
        if job.incumbent:
            both = [job.incumbent, *([outcome] if isinstance(outcome, Option) else [])]
            better = solver.rank(both, self.snapshot.line.settings)[0]
            spent = {"seconds": job.incumbent.seconds + seconds}
            self.options[job.strategy] = better.model_copy(update=spent)
        elif isinstance(outcome, Option):
            notes = (*outcome.notes, job.note) if job.note else outcome.notes
            self.options[job.strategy] = option = outcome.model_copy(update={"notes": notes})
            if job.limit and seconds > 0.6 * job.limit:
                self._cut_short.append(option)
        elif isinstance(outcome, NoPlanError):
            self.failures[job.strategy] = str(outcome)
        elif job.limit:
            note = f"The solver {outcome.what}, so this is the dispatching rule's plan."
            fallback = _Job(job.strategy, 0.0, note=note)
            self._running.append(_Solving(self.snapshot, "default", fallback))
        else:
            self.failures[job.strategy] = f"the solver {outcome.what}"
