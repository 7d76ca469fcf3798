"""The end of one disruption, as a distribution that narrows to what is still possible."""

import math
from collections import Counter
from statistics import NormalDist, fmean
from typing import NamedTuple

from pydantic import Field

from turnback.solver.model.base import Frozen
from turnback.solver.model.disruption import LONGEST_DISRUPTION

SHORTEST_EXTENSION = 120
"""Seconds. Moving an overdue end by less would have the orders change with every round."""

_POINTS_IN_A_MEAN = 8
"""Quantiles that are averaged for one possible end. More would reach further into the tail."""

_NORMAL = NormalDist()


class PossibleEnd(NamedTuple):
    end: int
    chance: float


class UnknownEnd(Frozen):
    """The logarithm of the time to the end, beyond the least, has Johnson's SU distribution.

    Times are seconds from any one origin. Each answer takes it as known that the disruption still
    lasts at `now`, and is later than that.
    """

    start: int
    estimate: int | None = None
    """The end that somebody has stated."""
    since: int
    """When they stated it; else the start."""
    least: float = Field(0, ge=0)
    """Seconds after `since` before which it does not end."""
    median: float = Field(gt=0)
    """Seconds beyond those."""
    spread: float = Field(gt=0)
    skew: float
    tails: float = Field(gt=0)

    def quantile(self, share: float, now: int) -> int:
        """The time by which it is over with this chance."""
        if not 0 < share < 1:
            raise ValueError(f"A share is between 0 and 1, and {share} is not.")
        # Far beyond every incident on record, all that is known is that it is not over.
        lasting = min(max((1 - share) * self._chance_of_lasting(now), 1e-300), 1 - 1e-12)
        standard = math.sinh((self.skew - _NORMAL.inv_cdf(lasting)) / self.tails)
        middle, unit = standard_scale(self.skew, self.tails)
        exponent = self.spread * (standard - middle) / unit
        end = self.since + self.least + self.median * math.exp(min(exponent, 50))
        return max(now + 1, min(round(end), self._latest(now)))

    def interval(self, now: int, share: float = 0.8) -> tuple[int, int]:
        """The central range that holds the end with this chance."""
        return self.quantile((1 - share) / 2, now), self.quantile((1 + share) / 2, now)

    def chance_over_by(self, time: int, now: int) -> float:
        if time >= self._latest(now):
            return 1.0
        lasting = self._chance_of_lasting(now)
        return 1 - self._chance_of_lasting(max(time, now)) / lasting if lasting else 0.0

    def possible_ends(self, now: int, count: int = 3) -> tuple[PossibleEnd, ...]:
        """A few ends to plan for, earliest first, each on a whole minute.

        The distribution is cut into `count` equal shares, and each end is the mean of its share.
        Unlike a median, that lets a rare long disruption weigh on the plan.
        """
        points = count * _POINTS_IN_A_MEAN
        times = [self.quantile((point + 0.5) / points, now) for point in range(points)]
        means = (
            fmean(times[first : first + _POINTS_IN_A_MEAN])
            for first in range(0, points, _POINTS_IN_A_MEAN)
        )
        ends = Counter(_next_minute(mean) for mean in means)
        return tuple(PossibleEnd(end, shares / count) for end, shares in ends.items())

    def planned(self, now: int) -> int:
        """The one end that a timetable is made for: the estimate, if it has not passed.

        Otherwise it is the median of the time left. That is taken afresh only when it too has
        passed, so the end stays put from one round to the next.
        """
        end = self.since if self.estimate is None else self.estimate
        while end <= max(now, self.since):
            end = _next_minute(max(self.quantile(0.5, end), end + SHORTEST_EXTENSION))
        return end

    def counted_from(self, origin: int) -> "UnknownEnd":
        """The same end, in seconds from `origin`."""
        times = {name: getattr(self, name) for name in ("start", "estimate", "since")}
        return self.model_copy(update={n: t - origin for n, t in times.items() if t is not None})

    def _chance_of_lasting(self, time: int) -> float:
        if (beyond := time - self.since - self.least) <= 0:
            return 1.0
        middle, unit = standard_scale(self.skew, self.tails)
        standard = middle + unit * math.log(beyond / self.median) / self.spread
        normal = self.tails * math.asinh(standard) - self.skew
        return math.erfc(normal / math.sqrt(2)) / 2

    def _latest(self, now: int) -> int:
        """No answer is past the longest disruption that can be planned, until that draws near."""
        return max(self.start + LONGEST_DISRUPTION, now + 3600)


def standard_scale(skew: float, tails: float) -> tuple[float, float]:
    """The median of the standard SU distribution, and its slope there against the normal one."""
    return math.sinh(skew / tails), math.cosh(skew / tails) / tails


def _next_minute(time: float) -> int:
    return math.ceil(time / 60) * 60
