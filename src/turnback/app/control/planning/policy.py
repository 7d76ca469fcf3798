"""What the two tasks may spend and try. The service and a simulation differ in nothing else."""

from dataclasses import dataclass

from turnback.app.solving.requests import Engine
from turnback.solver.model import Snapshot

_AFTER_NEWS = 3
"""A usual round adjusts times. News of a disruption in force can call for other routes too, so
the round that follows it gets this many times a round's time limit."""


@dataclass(frozen=True)
class Policy:
    """A time limit of None is the solver's budget of work, and 0 is the dispatching rule."""

    strategy: str | None = None
    """Task 1 is kept to this strategy or family."""
    engine: Engine = "default"
    compare_seconds: float | None = None
    round_seconds: float | None = None
    total_seconds: float | None = None
    """For Task 1 and all rounds together."""
    seed: int = 0
    refreshes_options: bool = True
    """Whether to compare again when the facts have changed, though a strategy is in force."""
    ends_are_certain: bool = False
    """A stated end is known to be the real one, so there is nothing to hedge."""
    passes: int = 1
    """How many times over each solve spends a budget of work."""

    def round_limit(
        self, snapshot: Snapshot, *, news: bool, spent: float, until: int
    ) -> float | None:
        """`spent` is the time that solving has taken so far, and rounds go on `until` then."""
        limit = self.round_seconds
        if limit and news and snapshot.reopening > snapshot.now:
            limit *= _AFTER_NEWS
        if self.total_seconds is None:
            return limit
        to_go = max(until, snapshot.reopening) - snapshot.now
        share = max(self.total_seconds - spent, 0.0) / (
            1 + to_go // snapshot.line.settings.interval
        )
        return share if limit is None else min(limit, share)
