"""The solver: a pure library. One Snapshot in, one Plan out.

The functions that need the compiled kernel are loaded on first use, so that a program which only
reads lines or checks plans does not wait for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from turnback.solver.checker import check
from turnback.solver.strategy.ranking import rank, strategies

if TYPE_CHECKING:
    from turnback.solver.preparing import prepare
    from turnback.solver.report.orders import orders
    from turnback.solver.rolling import follow, forecast, judge
    from turnback.solver.solving import crowding, figures, score, solve

__all__ = [
    "check",
    "crowding",
    "figures",
    "follow",
    "forecast",
    "judge",
    "orders",
    "prepare",
    "rank",
    "score",
    "solve",
    "strategies",
]

_MODULES = {
    "preparing": ("prepare",),
    "report.orders": ("orders",),
    "rolling": ("follow", "forecast", "judge"),
    "solving": ("crowding", "figures", "score", "solve"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            import_module(f"{__name__}.preparing").compile_if_new()
            globals()[name] = function = getattr(import_module(f"{__name__}.{module}"), name)
            return function
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
