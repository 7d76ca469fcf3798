"""Who dispatches the simulated railway."""

import time
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

from turnback import solver
from turnback.app import budget
from turnback.app.compare import Comparison, Engine, compare, default_time_limit
from turnback.solver.model import Option, Snapshot

PolicyName = Literal["rolling", "hindsight", "once", "rule", "hold"]


class Policy(Protocol):
    @property
    def hindsight(self) -> bool:
        """Whether its snapshots hold the real end and the real demand from the start."""

    def compare(self, snapshot: Snapshot) -> Comparison:
        """Task 1. The first option is adopted."""

    def resolve(self, snapshot: Snapshot, incumbent: Option, *, revised: bool) -> Option | None:
        """Task 2: a rival to the incumbent, or None for no round. May raise NoPlanError."""


@dataclass
class Optimiser:
    """Turnback's own two tasks, with either of them cut down for comparison."""

    strategy: str | None = None
    engine: Engine = "default"
    time_limit: float | None = None
    """For Task 1 and all rounds together. Task 1 gets half at most."""
    round_limit: float = budget.ROUND_SECONDS
    cores: int | None = None
    rounds: bool = True
    hindsight: bool = False
    _spent: float = field(default=0.0, init=False)

    def named(self, name: PolicyName) -> "Optimiser":
        """This optimiser as one of the policies that are compared."""
        return {
            "rolling": self,
            "hindsight": replace(self, hindsight=True),
            "once": replace(self, rounds=False),
            "rule": replace(self, time_limit=0.0),
            "hold": replace(self, time_limit=0.0, strategy="hold"),
        }[name]

    def compare(self, snapshot: Snapshot) -> Comparison:
        limit = self.time_limit
        if limit is not None and self.rounds:
            share = limit / 2
            limit = share if self.engine == "hybrid" else min(share, default_time_limit(snapshot))
        began = time.monotonic()
        comparison = compare(
            snapshot, strategy=self.strategy, engine=self.engine, time_limit=limit, cores=self.cores
        )
        self._spent = time.monotonic() - began
        return comparison

    def resolve(self, snapshot: Snapshot, incumbent: Option, *, revised: bool) -> Option | None:
        if not self.rounds:
            return None
        limit = budget.round_limit(self.round_limit, snapshot, news=revised)
        if self.time_limit is not None:
            to_go = max(incumbent.normal_at or incumbent.until, snapshot.reopening) - snapshot.now
            rounds_left = 1 + to_go // snapshot.line.settings.interval
            limit = min(limit, max(self.time_limit - self._spent, 0.0) / rounds_left)
        began = time.monotonic()
        try:
            return solver.solve(
                snapshot,
                incumbent.strategy,
                time_limit=limit,
                engine=self.engine,
                incumbent=incumbent,
            )
        finally:
            self._spent += time.monotonic() - began
