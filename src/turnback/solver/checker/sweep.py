"""Finds trains that use one thing too soon after each other, without trying every pair."""

from collections.abc import Callable, Iterator
from math import inf
from operator import attrgetter
from typing import NamedTuple


class Use(NamedTuple):
    """One train's use of a platform, track or crossover. An event has `start` equal to `end`."""

    start: int
    end: float
    train: str
    begun: bool
    planned_start: int | None
    planned_end: int | None
    towards: str | None = None
    planned_last: int | None = None
    """For a stay of two calls, when the second is planned. That decides who is planned first."""
    calls: tuple[tuple[str | None, int | None], ...] = ()
    """A stay's trips and `seq`s. Two trains that share a planned call have no planned gap."""


class Clash(NamedTuple):
    earlier: Use
    later: Use
    needed: int


def clashes(
    uses: list[Use], gap: int, concerns: Callable[[Use, Use], bool] | None = None
) -> Iterator[Clash]:
    """Each use that starts less than `gap` after the end of another train's, reported once."""
    recent: list[Use] = []
    clear = -inf
    for later in sorted(uses, key=attrgetter("start", "end")):
        alone, clear = later.start >= clear, max(clear, later.end + gap)
        if alone:
            recent = [later]
            continue
        recent = [use for use in recent if use.end + gap > later.start]
        for earlier in reversed(recent):
            if earlier.train == later.train or (earlier.begun and later.begun):
                continue
            needed = _needed(earlier, later, gap)
            if later.start < earlier.end + needed and (not concerns or concerns(earlier, later)):
                yield Clash(earlier, later, needed)
                break
        recent.append(later)


def _needed(earlier: Use, later: Use, gap: int) -> int:
    """The setting, or the planned gap where that is shorter and the two keep their order."""
    if earlier.planned_end is None or later.planned_start is None:
        return gap
    first = earlier.planned_end if earlier.planned_start is None else earlier.planned_start
    if later.planned_start < (first if earlier.planned_last is None else earlier.planned_last):
        return gap
    if any(call in later.calls for call in earlier.calls):
        return gap
    return min(gap, max(0, later.planned_start - earlier.planned_end))


def describe(clash: Clash, does: str, did: str) -> str:
    """For instance: T2 arrives 10 s after T1 leaves; 30 s are needed."""
    earlier, later, needed = clash
    if later.start < earlier.end:
        return f"{later.train} {does} before {earlier.train} {did}."
    apart = int(later.start - earlier.end)
    return f"{later.train} {does} {apart} s after {earlier.train} {did}; {needed} s are needed."
