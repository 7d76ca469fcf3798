"""The solver: a pure library with no I/O. One Snapshot in, one Plan out."""

from turnback.solver.checker import check
from turnback.solver.rolling import follow, forecast, judge
from turnback.solver.solving import crowding, figures, rank, score, solve, strategies

__all__ = [
    "check",
    "crowding",
    "figures",
    "follow",
    "forecast",
    "judge",
    "rank",
    "score",
    "solve",
    "strategies",
]
