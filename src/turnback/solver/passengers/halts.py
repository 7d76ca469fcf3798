"""Journeys as passengers see them: one halt at each station where the doors open."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from turnback.solver.journeys import Event, Journeys, Visit


@dataclass(slots=True, eq=False)
class Halt:
    """All of a train's calls in a row at one station."""

    train: str
    station: str
    came_from: str | None
    towards: str | None
    arrival: Event | None
    departure: Event | None
    doors_open: Event | None
    """When boarding starts; None for a train that starts its trip here."""
    passed: tuple[tuple[str, str], ...]
    """The stations passed since the last halt, each with the one after it."""
    passes: tuple[str, ...] = ()
    """The stations passed before the next halt."""
    ends: bool = False
    """The train leaves service here."""
    missing: bool = False
    """A train was due and none came, so nobody boards."""

    @property
    def is_over(self) -> bool:
        event = self.departure or (self.arrival if self.ends else None)
        return event is not None and event.realised


def halts_of(journeys: Journeys) -> list[Halt]:
    """Train by train, each in order."""
    return [halt for visits in journeys.values() for halt in _halts(visits)]


def _halts(visits: list[Visit]) -> Iterator[Halt]:
    groups = [list(group) for _, group in groupby(visits, key=lambda visit: visit.place.station)]
    stations = [None, *(group[0].place.station for group in groups), None]
    passed: list[tuple[str, str]] = []
    previous: Halt | None = None
    for group, came_from, towards in zip(groups, stations, stations[2:], strict=False):
        first, last, station = group[0], group[-1], group[0].place.station
        if towards and len(group) == 1 and not first.stops:
            passed.append((station, towards))
            continue
        if previous and passed:
            previous.passes = tuple(station for station, _ in passed)
        previous = Halt(
            first.train,
            station,
            came_from,
            towards,
            first.arrival,
            last.departure if towards else None,
            last.arrival,
            tuple(passed),
            ends=towards is None and last.stabled,
        )
        passed = []
        yield previous
