"""A disruption seldom ends when it was first expected to."""

from collections.abc import Sequence
from typing import NamedTuple

from turnback.solver.errors import InputError
from turnback.solver.model import Disruption, clock_time

_NOTICE = 600


class Revision(NamedTuple):
    """When a disruption really ends, and when the control room learns of it."""

    end: int
    told: int


def revise(disruption: Disruption, end: int, told: int | None = None) -> Revision:
    """By default an early end comes without warning, and a late one with ten minutes' notice."""
    start, latest = disruption.start, min(disruption.end, end)
    if end <= start:
        raise InputError(
            f"The real end, {clock_time(end)}, is not after the start, {clock_time(start)}. "
            "Give a later one."
        )
    if told is None:
        late = end > disruption.end
        told = max(latest - _NOTICE, (start + latest + 1) // 2) if late else latest
    if not start < told <= latest:
        raise InputError(
            f"The control room cannot learn the real end at {clock_time(told)}. "
            f"Give a time after {clock_time(start)} and no later than {clock_time(latest)}."
        )
    return Revision(end, told)


def as_known(
    estimates: Sequence[Disruption], revisions: Sequence[Revision], now: float
) -> tuple[Disruption, ...]:
    """The disruptions as the control room knows them at a time."""
    return tuple(
        estimate.model_copy(update={"end": revision.end}) if revision.told <= now else estimate
        for estimate, revision in zip(estimates, revisions, strict=True)
    )
