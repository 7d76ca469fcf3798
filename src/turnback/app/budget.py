"""The cores and the time that solving gets, alike in the service and in the commands."""

import os

from turnback.solver.model import Snapshot

ROUND_SECONDS = 0.55

_AFTER_NEWS = 3


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def round_limit(usual: float, snapshot: Snapshot, *, news: bool) -> float:
    """A usual round adjusts times. News of a disruption in force can call for other routes too."""
    return usual * _AFTER_NEWS if news and snapshot.reopening > snapshot.now else usual
