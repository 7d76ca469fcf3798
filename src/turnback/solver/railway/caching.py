"""Keeps what depends on a line alone, since round after round is solved for the same one."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from turnback.solver.model import Line

KEPT = 12
"""Lines. More would serve a larger service, and hold more memory."""

Value = TypeVar("Value")
More = ParamSpec("More")


def once_a_line(
    derive: Callable[Concatenate[Line, More], Value],
) -> Callable[Concatenate[Line, More], Value]:
    """A line is known by its identity, because comparing two whole timetables is slow.

    Any further arguments must make no difference to the result.
    """
    kept: dict[int, tuple[Line, Value]] = {}

    @wraps(derive)
    def cached(line: Line, /, *more: Any, **named: Any) -> Value:
        entry = kept.pop(id(line), None) or (line, derive(line, *more, **named))
        kept[id(line)] = entry
        for oldest in list(kept)[:-KEPT]:
            kept.pop(oldest, None)
        return entry[1]

    return cached
