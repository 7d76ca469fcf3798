"""The dispatching rule's few free choices. The engine tries several."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from turnback.solver.problem import Problem


@dataclass(frozen=True)
class Policy:
    patience: int = 0
    """How long trains wait at a shared track before those coming the other way must yield."""
    margin: int = 0
    """How much sooner trains stop being diverted, to wait for the reopening instead."""
    regulate: bool = True
    """Whether trains are spaced at the planned headway from the reopening, or only later."""
    backups: tuple[tuple[str, int], ...] = ()
    """The backup trains that run, each with the time at which it is sent for."""


def rule_policies(problem: Problem) -> Iterator[Policy]:
    """The plain rule, and what to try if it finds no plan."""
    required = idle_backups(problem) if problem.settings.backups == "all" else []
    plain = Policy(backups=tuple((train, problem.now) for train in required))
    yield plain
    yield replace(plain, patience=600)
    for margin in (300, 900, problem.reopened - problem.now + 3600):
        yield replace(plain, margin=margin)


def idle_backups(problem: Problem) -> list[str]:
    used = {state.id for state in problem.trains}
    return [train for train in problem.railway.depot_of if train not in used]
