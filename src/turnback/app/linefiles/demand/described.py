"""demand.yaml: synthetic samples from each station's peak rate and the shape of the day."""

import datetime
from pathlib import Path

import numpy as np
from pydantic import Field, NonNegativeFloat

from turnback.app.linefiles.demand.day import DayOfDemand
from turnback.app.linefiles.demand.paths import Array, Paths
from turnback.app.linefiles.syntax.clock import DAY, Clock
from turnback.app.linefiles.syntax.documents import read_document
from turnback.app.linefiles.syntax.mistakes import at
from turnback.solver.model import Frozen, Line

PERIOD = 300

Shape = dict[Clock, NonNegativeFloat]


class Description(Frozen):
    source: str = "Synthetic demand from demand.yaml"
    samples: int = Field(10, gt=0, le=100)
    seed: int = Field(0, ge=0, lt=2**32)
    spread: float = Field(0.1, ge=0, le=1)
    ride: int = Field(1800, gt=0)
    peak: dict[str, NonNegativeFloat] = Field(min_length=1)
    weekday: Shape = Field(min_length=1)
    weekend: Shape = Field(default_factory=dict)


class DescribedDemand:
    def __init__(self, path: Path, layout: Line) -> None:
        description = read_document(path, Description)
        paths = Paths(layout)
        peak = np.zeros(len(paths.stations))
        with at(f"{path}: peak"):
            for station, rate in description.peak.items():
                peak[paths.index[layout.find_station(station).id]] = rate * PERIOD / 60
        bound_for = paths.gravity(peak + 1e-9, description.ride)
        self._weekday, self._weekend = (
            DayOfDemand(
                source=description.source,
                synthetic=True,
                paths=paths,
                period=PERIOD,
                entries=scatter(
                    np.outer(through_the_day(shape), peak),
                    description.samples,
                    description.spread,
                    description.seed,
                ),
                bound_for=np.broadcast_to(bound_for, (DAY // PERIOD, *bound_for.shape)),
            )
            for shape in (description.weekday, description.weekend or description.weekday)
        )

    def on(self, line: Line, day: datetime.date) -> DayOfDemand:
        return self._weekend if day.weekday() >= 5 else self._weekday


def through_the_day(shape: dict[int, float]) -> Array:
    """The level in each period, on straight lines between the given times."""
    middles = np.arange(PERIOD // 2, DAY, PERIOD)
    return np.asarray(np.interp(middles, list(shape), list(shape.values()), period=DAY))


def scatter(mean: Array, samples: int, spread: float, seed: int) -> Array:
    """Samples in which each day, each station and each period is up to `spread` off the mean."""
    # RandomState's stream, unlike Generator's, is the same in every version of numpy.
    random = np.random.RandomState(seed)
    entries = np.tile(mean, (samples, 1, 1))
    for shape in ((samples, 1, 1), (samples, 1, mean.shape[1]), entries.shape):
        entries *= random.uniform(1 - spread, 1 + spread, shape)
    return entries
