"""Demand from real counts: each counted day is one sample."""

import datetime
import math
from functools import partial
from pathlib import Path

import numpy as np

from turnback.app.linefiles.demand.counts import (
    ANY_DAY,
    KINDS,
    WEEKDAY,
    WEEKEND,
    Counts,
    Kind,
    Sources,
    impossible_figure,
    kind_of_day,
    read_counts,
)
from turnback.app.linefiles.demand.day import DayOfDemand
from turnback.app.linefiles.demand.default import RIDE
from turnback.app.linefiles.demand.paths import Array, Paths, ratio, shares
from turnback.app.linefiles.syntax.clock import DAY
from turnback.app.linefiles.syntax.documents import read_document
from turnback.app.linefiles.syntax.mistakes import listing
from turnback.solver.errors import InputError
from turnback.solver.model import Line

MOST_SAMPLES = 60
"""The latest days of each kind are used."""

_BALANCING_ROUNDS = 20


class CountedDemand:
    def __init__(self, folder: Path, layout: Line) -> None:
        self._folder, self._layout, self._paths = folder, layout, Paths(layout)
        self._days: dict[str, DayOfDemand] = {}

    def on(self, line: Line, day: datetime.date) -> DayOfDemand:
        kind = kind_of_day(day.isoformat())
        if kind not in self._days:
            self._days[kind] = self._derive(kind)
        return self._days[kind]

    def _derive(self, day_kind: str) -> DayOfDemand:
        counts = self._read(day_kind)
        period = math.gcd(*(each.period for each in counts.values()))
        arrays = {kind: self._array(each.in_periods_of(period)) for kind, each in counts.items()}
        journeys, exits = arrays.get("journeys"), arrays.get("exits")
        basis = next(kind for kind in ("entries", "journeys", "exits") if kind in counts)
        entries = arrays[basis]
        if basis == "journeys":
            entries = entries.sum(axis=3)
        elif basis == "exits":
            # Over a day, about as many enter at a station as leave there.
            entries = entries.sum(axis=2, keepdims=True) * shares(
                entries.sum(axis=1, keepdims=True)
            )
        elif "transfers" in arrays:
            entries = entries + arrays["transfers"].mean(axis=0)
        bound_for = self._estimate(
            entries.mean(axis=0), None if exits is None else exits.mean(axis=0)
        )
        if journeys is not None:
            bound_for = self._observe(journeys.sum(axis=0), bound_for)
        return DayOfDemand(
            source=self._source(counts, counts[basis].days, day_kind),
            synthetic=False,
            paths=self._paths,
            period=period,
            entries=entries,
            bound_for=bound_for,
            real_journeys=journeys is not None,
        )

    def _read(self, day_kind: str) -> dict[Kind, Counts]:
        files = {kind: self._folder / f"{kind}.csv" for kind in KINDS}
        found = {
            kind: read_counts(path, kind, self._layout, partial(_days_like, day_kind))
            for kind, path in files.items()
            if path.exists()
        }
        counts = {kind: each for kind, each in found.items() if each.rows}
        if not counts.keys() - {"transfers"}:
            raise InputError(
                f"{self._folder}: It has no entries, exits or journeys. "
                "Run `turnback import counts` again, or remove the folder."
            )
        return counts

    def _array(self, counts: Counts) -> Array:
        """By day, period, station and, for journeys, destination."""
        days = {day: index for index, day in enumerate(counts.days)}
        places = (len(self._paths.stations),) * (len(next(iter(counts.rows))) - 1)
        people = np.zeros((len(days), *places, DAY // counts.period))
        counted = np.zeros((len(days), *places, 1), dtype=bool)
        for (day, *stations), row in counts.rows.items():
            cell = (days[day], *(self._paths.index[station] for station in stations))
            people[cell], counted[cell] = row, True
        if len(places) == 1:
            # Silence is not zero: a station that is missing on one day takes its usual figures.
            usual = ratio(people.sum(axis=0), counted.sum(axis=0))
            people = np.where(counted, people, usual)
        return np.moveaxis(people, -1, 1)

    def _estimate(self, entries: Array, exits: Array | None) -> Array:
        """Destinations by a gravity model, balanced to the exits where they are known."""
        seed = self._paths.gravity(entries.sum(axis=0) + 1e-6, RIDE)
        bound_for = np.tile(seed, (len(entries), 1, 1))
        if exits is None:
            return bound_for
        # People leave about a quarter of an hour after they enter.
        ahead, part = divmod(900 * len(exits) / DAY, 1)
        later = [np.roll(exits, -int(ahead) - step, axis=0) for step in (0, 1)]
        wanted = shares((1 - part) * later[0] + part * later[1] + 1e-6)
        uncounted = exits.sum(axis=0) == 0
        for _ in range(_BALANCING_ROUNDS):
            arriving = shares((entries[:, :, np.newaxis] * bound_for).sum(axis=1))
            pull = np.where(uncounted | (arriving == 0), 1, ratio(wanted, arriving))
            bound_for = shares(bound_for * np.clip(pull, 0.01, 100)[:, np.newaxis, :])
        return bound_for

    def _observe(self, journeys: Array, estimate: Array) -> Array:
        """Real destinations: the period's, else the day's, else the estimate."""
        journeys = journeys * np.isfinite(self._paths.seconds)
        for known in (journeys.sum(axis=0), journeys):
            estimate = np.where(known.sum(axis=-1, keepdims=True) > 0, shares(known), estimate)
        return estimate

    def _source(self, counts: dict[Kind, Counts], days: list[str], day_kind: str) -> str:
        path = self._folder / "sources.yaml"
        files = read_document(path, Sources).files if path.exists() else ()
        span = days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}"
        parts = [
            f"Counted {listing(counts)}",
            f"{len(days)} sample{'s' * (len(days) > 1)} ({span})",
        ]
        if kind_of_day(days[0]) not in (day_kind, ANY_DAY):
            parts.append(f"no {day_kind} was counted, so other days stand in")
        if not counts.keys() & {"entries", "journeys"}:
            parts.append("entries are estimated")
        if "journeys" not in counts:
            parts.append("destinations are estimated")
        excess = (impossible_figure(each, kind, self._layout) for kind, each in counts.items())
        if figure := next(filter(None, excess), None):
            parts.append(f"check them, as no line could carry {figure}")
        return "; ".join([*parts, *([f"from {listing(files, 4)}"] if files else [])])


def _days_like(day_kind: str, days: list[str]) -> list[str]:
    for kind in (day_kind, ANY_DAY, WEEKDAY, WEEKEND):
        if alike := [day for day in days if kind_of_day(day) == kind]:
            return alike[-MOST_SAMPLES:]
    return []
