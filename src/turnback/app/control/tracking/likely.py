"""How long runs and stops are likely to take, learned from running. Rules use the least times."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from pydantic import BaseModel

from turnback.app.linefiles.observed import Observation

Kind = Literal["run", "dwell", "layover", "start", "clearing"]
"""Besides runs and stops: the time between two trips; how long after it was both due and ready
a train began one; and the time from a departure to the next arrival at that platform."""

RECENT = 40
HALF_LIFE = 5
"""A time counts half once this many more trains have passed. Fewer would follow a change
sooner, and chase more noise."""

EARLIER_DAYS = 5.0
"""What earlier days at this hour weigh together, where the latest train weighs 1."""

EACH_HOUR = 12
"""Times kept from the live feed for each leg and hour. More would swell the checkpoint."""

ENOUGH = 3
"""With fewer times than this, the timetable is the better guide."""

OUTLIER = 20
"""In a mean, no time counts as further than this from the median."""

_HOUR = 3600


def key(kind: Kind, station: str, towards: str) -> str:
    return f"{kind}\t{station}\t{towards}"


class Pace(NamedTuple):
    """How a train has lately run against the usual times. Drivers differ, and stay different."""

    lost: float = 0.0
    usual: float = 0.0

    def after(self, seconds: float, usual: float) -> "Pace":
        lost = min(max(seconds - usual, -25), 25)  # more is an incident, which will not recur
        return Pace(0.97 * self.lost + lost, 0.97 * self.usual + usual)

    def halved(self) -> "Pace":
        """The next trip may have another driver."""
        return Pace(self.lost / 2, self.usual / 2)

    @property
    def factor(self) -> float:
        return max(0.5, 1 + 0.9 * self.lost / (self.usual + 200))


class Spread:
    """The weighted times of one leg."""

    def __init__(self, weighted: Iterable[tuple[int, float]]) -> None:
        self._weighted = sorted(weighted)
        self.median = self.quantile(0.5)
        low, high = self.median - OUTLIER, self.median + OUTLIER
        total = sum(min(max(time, low), high) * weight for time, weight in self._weighted)
        self.usual = total / sum(weight for _, weight in self._weighted)
        """Delays are one-sided, so a sum of medians would fall short over several legs."""

    def quantile(self, share: float) -> int:
        return _quantile(self._weighted, share)

    def beyond(self, seconds: float) -> int | None:
        """The median of the times that are longer than this, if there are any."""
        longer = [each for each in self._weighted if each[0] > seconds]
        return _quantile(longer, 0.5) if longer else None


class LikelyTimes(BaseModel):
    recent: dict[str, list[int]] = {}
    today: dict[str, dict[int, list[int]]] = {}
    earlier: dict[str, dict[int, list[int]]] = {}
    """Both by hour. At the end of a day, the one is added to the other."""
    fastest: dict[str, list[int]] = {}
    """The few shortest times that were measured from one report to the next."""
    shares: dict[str, float] = {}
    """How many of the latest trains kept each habit, such as reporting at some platform."""
    early: float = 0.0
    """The share of the latest departures that were ahead of the timetable."""

    def recall(self, observations: Iterable[Observation]) -> None:
        """Use what was imported. It stays in the line's files, and out of the checkpoint."""
        self._imported.clear()
        self._spreads.clear()
        for leg, time, seconds in observations:
            self._imported[key(*leg), time // _HOUR % 24].append(seconds)

    def learn(self, leg: str, time: int, seconds: int, *, measured: bool = False) -> None:
        self.recent[leg] = [*self.recent.get(leg, ())[1 - RECENT :], seconds]
        hours, hour = self.today.setdefault(leg, {}), time // _HOUR % 24
        hours[hour] = [*hours.get(hour, ())[1 - EACH_HOUR :], seconds]
        if measured:
            self.fastest[leg] = sorted([*self.fastest.get(leg, ()), seconds])[:ENOUGH]
        self._spreads.pop(leg, None)

    def spread(self, leg: str, now: int) -> Spread | None:
        hour = (now + _HOUR // 6) // _HOUR % 24  # a forecast is of the minutes to come
        if leg not in self._spreads or self._spreads[leg][0] != hour:
            self._spreads[leg] = hour, self._spread(leg, hour)
        return self._spreads[leg][1]

    def count(self, habit: str, kept: bool) -> None:
        """A habit that the very first train breaks is in more doubt than one that has held."""
        self.shares[habit] = 0.7 * self.shares.get(habit, 1.0 if kept else 0.5) + 0.3 * kept

    def share(self, habit: str, unknown: float = 1.0) -> float:
        return self.shares.get(habit, unknown)

    def note_departure(self, early: bool) -> None:
        self.early += (early - self.early) / 100

    @property
    def trains_wait(self) -> bool:
        """Whether trains wait at stations for their planned time."""
        return self.early < 0.03

    def next_day(self) -> "LikelyTimes":
        earlier = {leg: dict(hours) for leg, hours in self.earlier.items()}
        for leg, hours in self.today.items():
            kept = earlier.setdefault(leg, {})
            for hour, times in hours.items():
                kept[hour] = [*kept.get(hour, ()), *times[::2]][-EACH_HOUR:]
        return LikelyTimes(earlier=earlier, shares=self.shares, early=self.early)

    @cached_property
    def _imported(self) -> dict[tuple[str, int], list[int]]:
        return defaultdict(list)

    @cached_property
    def _spreads(self) -> dict[str, tuple[int, Spread | None]]:
        return {}

    def _spread(self, leg: str, hour: int) -> Spread | None:
        recent = self.recent.get(leg, [])
        before = self._on_earlier_days(leg, hour)
        if len(before) < EACH_HOUR:
            before += self._on_earlier_days(leg, hour - 1) + self._on_earlier_days(leg, hour + 1)
        if len(recent) + len(before) < ENOUGH:
            return None
        weight = min(0.5, EARLIER_DAYS / max(1, len(before)))
        return Spread(
            [(time, 0.5 ** (age / HALF_LIFE)) for age, time in enumerate(reversed(recent))]
            + [(time, weight) for time in before]
        )

    def _on_earlier_days(self, leg: str, hour: int) -> list[int]:
        learned = self.earlier.get(leg, {}).get(hour % 24, [])
        return learned + self._imported.get((leg, hour % 24), [])


def _quantile(weighted: Sequence[tuple[int, float]], share: float) -> int:
    totals = list(accumulate(weight for _, weight in weighted))
    wanted = share * totals[-1]
    return next(time for (time, _), total in zip(weighted, totals, strict=True) if total >= wanted)
