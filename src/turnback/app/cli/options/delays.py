"""The four delays, from the values of their options."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from turnback.app.linefiles.situation import ended
from turnback.app.linefiles.syntax.mistakes import at
from turnback.solver.errors import InputError
from turnback.solver.model import (
    Disruption,
    LateDeparture,
    Line,
    SlowSection,
    StationDwell,
    TrainDwell,
)
from turnback.solver.model.disruption import LONGEST_DISRUPTION


class Delays(NamedTuple):
    slow_sections: Sequence[tuple[str, str, str]] | None = None
    station_dwells: Sequence[tuple[str, str]] | None = None
    train_dwells: Sequence[tuple[str, str, str]] | None = None
    late_departures: Sequence[tuple[str, str]] | None = None

    def of_places(
        self,
        now: int,
        end: Callable[[], int],
        way: Callable[[str, str], tuple[str, ...]],
        *,
        both: bool,
    ) -> list[Disruption]:
        """Each lasts until the next `end`, and a slow section covers the `way` between its two."""
        with at("--slow-section"):
            slow = [
                SlowSection(
                    stations=way(*pair), both=both, run=seconds_of(run), start=now, end=end()
                )
                for *pair, run in self.slow_sections or ()
            ]
        with at("--station-dwell"):
            long = [
                StationDwell(station=station, dwell=seconds_of(dwell), start=now, end=end())
                for station, dwell in self.station_dwells or ()
            ]
        return [*slow, *long]

    def of_trains(self, line: Line, now: int) -> list[Disruption]:
        with at("--train-dwell"):
            held = [
                ended(line, TrainDwell(train=t, station=s, dwell=seconds_of(d), start=now, end=now))
                for t, s, d in self.train_dwells or ()
            ]
        with at("--late-departure"):
            late = [
                ended(line, LateDeparture(train=train, delay=seconds_of(delay), start=now, end=now))
                for train, delay in self.late_departures or ()
            ]
        return [*held, *late]


def seconds_of(text: str) -> int:
    if not (text.isdecimal() and len(text) < 10 and 0 < int(text) <= LONGEST_DISRUPTION):
        raise InputError(
            f'"{text}" is not a duration. Give seconds, from 1 to {LONGEST_DISRUPTION}.'
        )
    return int(text)
