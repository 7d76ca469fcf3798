"""The cores and the time that solving gets, alike in the service and in the commands."""

import os

from turnback.solver.model import Snapshot
from turnback.solver.planned import planned_trains

ROUND_SECONDS = 0.55

_AFTER_NEWS = 3

_CALLS_A_SECOND, _EASY_CALLS = 48, 170
_HYBRID_FACTOR = 30


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def default_time_limit(snapshot: Snapshot, engine: str = "default") -> float | None:
    """From 2.5 to 50 s, in step with the number of calls that a plan has to cover."""
    factor = _HYBRID_FACTOR if engine == "hybrid" else 1
    if snapshot.line.settings.time_limit is not None:
        return factor * snapshot.line.settings.time_limit
    now, horizon = snapshot.now, snapshot.horizon
    calls = sum(
        call.departure is not None and now <= call.departure < horizon
        for train in planned_trains(snapshot.line, now, horizon)
        for call in train.calls
    )
    return factor * min(max((calls - _EASY_CALLS) / _CALLS_A_SECOND, 2.5), 50.0)


def round_limit(usual: float | None, snapshot: Snapshot, *, news: bool) -> float | None:
    """A usual round adjusts times. News of a disruption in force can call for other routes too."""
    return usual * _AFTER_NEWS if usual and news and snapshot.reopening > snapshot.now else usual
