"""Fits the model of ends to a log of incidents, by maximum likelihood with SciPy."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.stats import johnsonsu

from turnback.solver.ends.model import USUAL_ESTIMATE, Lengths, TimesLeft, Typical, oldness
from turnback.solver.ends.unknown_end import standard_scale

FEWEST_INCIDENTS = 30
"""With fewer, the fit would be less sure than another railway's."""

FEWEST_OF_A_CAUSE = 8
"""A rarer cause is not listed. Its incidents still count towards any cause."""

HALF_LIFE = 2 * 365 * 86400
"""An incident counts half as much for being this much older, as railways and their logs change."""

_ROUNDING = 30
"""A logged length may be this many seconds out, since most logs keep whole minutes."""

_TOO_SHORT = 0.05
"""The share of incidents that may have slipped in below a log's threshold. They count as at it."""

# How far a cause's log median and log spread are expected to lie from those of the others.
# Smaller values pull a cause with few incidents harder towards the rest.
_MEDIANS_DIFFER, _SPREADS_DIFFER = 0.5, 0.2

Array = NDArray[np.float64]


class Incident(NamedTuple):
    """Times are seconds from any one origin."""

    start: int
    end: int
    cause: str = ""
    estimate: int | None = None
    """The end that was announced. It is after `estimated_at`, and so is the real one."""
    estimated_at: int | None = None


def fit_lengths(log: Sequence[Incident], source: str) -> Lengths:
    lengths = [each.end - each.start for each in log]
    shortest = _threshold(np.array(lengths))
    least = max(0, shortest - _ROUNDING)
    beyond = [max(length, shortest) - least for length in lengths]
    sample = _Sample(log, beyond, np.zeros((len(log), 0)))
    fields, _ = _fit(sample, expected_slopes=[], slope_bounds=[])
    return Lengths(source=source, incidents=len(log), least=_tidy(least / 60), **fields)


def fit_times_left(log: Sequence[Incident], source: str) -> TimesLeft:
    """From those incidents that have an estimate."""
    stated = [
        (each, each.start if each.estimated_at is None else each.estimated_at, each.estimate)
        for each in log
        if each.estimate is not None
    ]
    estimates = np.array([estimate - since for _, since, estimate in stated])
    shortest, longest = np.quantile(estimates, [0.02, 0.98])
    on_record = estimates.clip(shortest, longest)
    ages = [oldness(since - each.start) for each, since, _ in stated]
    sample = _Sample(
        [each for each, _, _ in stated],
        [each.end - since for each, since, _ in stated],
        np.column_stack([np.log(on_record / USUAL_ESTIMATE), ages]),
        np.log(estimates / on_record),
    )
    # Unless the log says otherwise, the time left is in proportion to the estimate at any age.
    fields, (slope, ageing) = _fit(sample, expected_slopes=[1, 0], slope_bounds=[(0, 3), (-1, 1)])
    return TimesLeft(
        source=source,
        incidents=len(stated),
        slope=_tidy(slope),
        ageing=_tidy(ageing),
        shortest=_tidy(shortest / 60),
        longest=_tidy(longest / 60),
        **fields,
    )


def _threshold(lengths: NDArray[np.int_]) -> int:
    """The length at which incidents pile up, if the log leaves out shorter ones. Otherwise 0."""
    shortest = int(np.quantile(lengths, _TOO_SHORT, method="lower"))
    at_it = np.mean(np.abs(lengths - shortest) <= _ROUNDING)
    return shortest if at_it >= 3 * _TOO_SHORT else 0


class _Sample:
    """The incidents as arrays. Those that are alike in all but their date share a row."""

    def __init__(
        self,
        log: Sequence[Incident],
        seconds: Sequence[int],
        features: Array,
        offset: Array | float = 0.0,
    ) -> None:
        counted = Counter(each.cause for each in log if each.cause)
        self.causes = sorted(name for name, n in counted.items() if n >= FEWEST_OF_A_CAUSE)
        number = {name: index for index, name in enumerate(self.causes)}
        cause = [number.get(each.cause, len(number)) for each in log]
        limits = np.add.outer(seconds, [-_ROUNDING, _ROUNDING]).clip(min=1e-3)
        table = np.column_stack([cause, (np.log(limits / 60).T - offset).T, features])
        rows, row_of = np.unique(table, axis=0, return_inverse=True)
        self.cause = rows[:, 0].astype(int)
        """An index into `causes`, or the one after the last for every other cause."""
        self.limits, self.features = rows[:, 1:3].T, rows[:, 3:]
        self.weight = np.bincount(row_of.ravel(), _weights([each.start for each in log]))

    def log_likelihoods(self, centre: Array, log_spread: Array, shape: Array) -> Array:
        """Of each row. `centre` is the log of the median, and `shape` is skew and log tails."""
        skew, tails = shape[0], math.exp(shape[1])
        middle, unit = standard_scale(skew, tails)
        standard = middle + unit * (self.limits - centre) / np.exp(log_spread)
        # The survival function keeps its precision in the upper tail, and by symmetry the lower.
        side = np.where(self.limits[0] > centre, 1, -1)
        lasting = johnsonsu.sf(side * standard, -side * skew, tails)
        return np.asarray(self.weight * np.log(np.abs(lasting[0] - lasting[1]) + 1e-300))


def _weights(starts: Sequence[int]) -> Array:
    """They add up to the effective size of the sample. One mistyped year does not age the rest."""
    ages = np.quantile(starts, 0.95) - np.array(starts, dtype=float)
    weights = 0.5 ** (ages.clip(min=0) / HALF_LIFE)
    return np.asarray(weights * weights.sum() / (weights**2).sum())


_SHAPE_BOUNDS = [(-4.0, 4.0), (math.log(0.5), math.log(20))]
_TYPICAL_BOUNDS = [(math.log(0.1), math.log(10_000)), (math.log(0.03), math.log(4))]


def _fit(
    sample: _Sample, expected_slopes: list[float], slope_bounds: list[tuple[float, float]]
) -> tuple[dict[str, Any], Array]:
    """The fields that every fit has, and the slope of each feature."""
    groups, slopes = len(sample.causes) + 1, len(expected_slopes)
    middle = np.average(sample.limits[1], weights=sample.weight)
    # Shape, the overall log median and log spread, slopes, and each cause's two departures.
    expected = np.array([0, 1, middle, 0, *expected_slopes, *np.zeros(2 * groups)])
    leeway = np.array(
        [1, 1, 10, 10, *[0.5] * slopes, *[_MEDIANS_DIFFER] * groups, *[_SPREADS_DIFFER] * groups]
    )
    sections = np.cumsum([2, 2, slopes, groups])

    def cost(values: Array) -> tuple[float, Array]:
        shape, overall, slope, centres, spreads = np.split(values, sections)
        centre = overall[0] + sample.features @ slope + centres[sample.cause]
        spread = overall[1] + spreads[sample.cause]
        fit, step = sample.log_likelihoods(centre, spread, shape), 1e-6
        # A row depends on four numbers only, so four differences give the whole gradient.
        by_centre = (sample.log_likelihoods(centre + step, spread, shape) - fit) / step
        by_spread = (sample.log_likelihoods(centre, spread + step, shape) - fit) / step
        by_shape = [
            (sample.log_likelihoods(centre, spread, shape + nudge) - fit).sum() / step
            for nudge in step * np.eye(2)
        ]
        gradient = np.concatenate(
            [
                [*by_shape, by_centre.sum(), by_spread.sum()],
                by_centre @ sample.features,
                np.bincount(sample.cause, by_centre, groups),
                np.bincount(sample.cause, by_spread, groups),
            ]
        )
        surprise = (values - expected) / leeway
        # Student's t with three degrees of freedom lets a well attested cause stand far apart.
        penalty, pull = 2 * np.log1p(surprise**2 / 3).sum(), 4 * surprise / (3 + surprise**2)
        return penalty - fit.sum(), pull / leeway - gradient

    bounds = [
        *_SHAPE_BOUNDS,
        *_TYPICAL_BOUNDS,
        *slope_bounds,
        *[(-4, 4)] * groups,
        *[(-3, 0.9)] * groups,
    ]
    best = minimize(cost, expected, jac=True, bounds=bounds, method="L-BFGS-B").x
    shape, overall, slope, centres, spreads = np.split(best, sections)

    # Not knowing the cause leaves a wider distribution than any one cause has.
    def cost_of_any_cause(values: Array) -> float:
        return -float(
            sample.log_likelihoods(values[0] + sample.features @ slope, values[1], shape).sum()
        )

    any_cause = minimize(cost_of_any_cause, overall, bounds=_TYPICAL_BOUNDS, method="L-BFGS-B").x
    fields = {
        "skew": _tidy(shape[0]),
        "tails": _tidy(math.exp(shape[1])),
        "any_cause": _typical(*any_cause),
        "causes": {
            name: _typical(overall[0] + centres[index], overall[1] + spreads[index])
            for index, name in enumerate(sample.causes)
        },
    }
    return fields, slope


def _typical(centre: float, log_spread: float) -> Typical:
    minutes, spread = np.exp([centre, log_spread]).clip(0.01, [100_000, 10])
    return Typical(minutes=_tidy(minutes), spread=_tidy(spread))


def _tidy(value: float) -> float:
    """No log pins a parameter down to more than three digits."""
    return float(f"{round(value, 3):.3g}")
