"""Who dispatches the simulated railway: the service's own planner, whole or cut down."""

from dataclasses import dataclass, replace
from typing import Literal

from turnback.app.control.planning.policy import Policy
from turnback.app.solving.requests import Engine

PolicyName = Literal["rolling", "hindsight", "once", "rule", "hold"]

HINDSIGHT_PASSES = 3
"""A yardstick has time to spare, so it spends so many budgets of work on every solve."""


@dataclass(frozen=True)
class Optimiser:
    strategy: str | None = None
    engine: Engine = "default"
    time_limit: float | None = None
    """For Task 1 and all rounds together. Task 1 gets half at most."""
    round_limit: float | None = None
    cores: int | None = None
    rounds: bool = True
    """Without them, the planner hears of nothing until Task 1's plan has run out."""
    hindsight: bool = False
    """Its snapshots hold the real end and the real demand from the start, and it has a long
    budget. Unless it is kept to a strategy it follows `mixed`, so that every round may use all."""
    seed: int = 0

    def named(self, name: PolicyName) -> "Optimiser":
        """This optimiser as one of the policies that are compared."""
        return {
            "rolling": self,
            "hindsight": replace(self, hindsight=True),
            "once": replace(self, rounds=False),
            "rule": replace(self, time_limit=0.0),
            "hold": replace(self, time_limit=0.0, strategy="hold"),
        }[name]

    def policy(self, ends_are_certain: bool = False) -> Policy:
        limit, is_certain = self.time_limit, self.hindsight or ends_are_certain
        return Policy(
            strategy=self.strategy,
            engine=self.engine,
            compare_seconds=limit / 2 if limit and self.rounds else limit,
            round_seconds=self.round_limit if self.rounds else 0.0,
            total_seconds=self.time_limit,
            seed=self.seed,
            # A fresh option can replace only a hedged plan, and would overspend a time limit.
            refreshes_options=self.rounds and limit is None and not is_certain,
            ends_are_certain=is_certain,
            passes=HINDSIGHT_PASSES if self.hindsight else 1,
        )
