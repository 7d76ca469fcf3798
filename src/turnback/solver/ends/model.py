"""How long disruptions last, by their cause and by what was estimated."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache

from pydantic import Field

from turnback.solver.ends.unknown_end import UnknownEnd
from turnback.solver.model.base import Frozen

USUAL_ESTIMATE = 30 * 60
"""The estimate for which `minutes` are given, so that a person can read them."""


class Typical(Frozen):
    """The lengths of one cause's disruptions."""

    minutes: float = Field(ge=0.01, le=100_000)
    """The median, beyond the `least`."""
    spread: float = Field(ge=0.01, le=10)
    """Near the median, their logarithm has this standard deviation."""


class Lengths(Frozen):
    """The time from the start to the end. All causes share one shape of distribution."""

    source: str
    incidents: int = Field(ge=0)
    skew: float = Field(ge=-5, le=5)
    """Above 0, long disruptions lie further from the median than short ones, on a log scale."""
    tails: float = Field(ge=0.3, le=100)
    """The smaller, the more often a length is extreme. A large one gives a log-normal."""
    least: float = Field(0, ge=0, le=720)
    """Minutes that every disruption lasts, as a log leaves out what is too short to matter."""
    any_cause: Typical
    """For a cause that is not given, or not listed."""
    causes: dict[str, Typical] = Field(default_factory=dict)


class TimesLeft(Lengths):
    """The time from an estimate to the end. `minutes` are for an estimate of half an hour."""

    slope: float = Field(ge=0, le=3)
    """The time left goes as the estimate to this power. Below 1, short estimates overrun most."""
    ageing: float = Field(ge=-3, le=3)
    """Above 0, more is left if the disruption was already old when the estimate was made."""
    shortest: float = Field(gt=0)
    longest: float = Field(gt=0)
    """Minutes. Outside the estimates on record, the time left is in proportion to the estimate."""

    def factor(self, estimated: float, age: float) -> float:
        """What `minutes` are multiplied by, for an estimate and an age in seconds."""
        on_record = min(max(estimated, 60 * self.shortest), 60 * self.longest)
        exponent = self.slope * math.log(on_record / USUAL_ESTIMATE) + self.ageing * oldness(age)
        return math.exp(exponent) * estimated / on_record


class EndModel(Frozen):
    """An accelerated failure time model: cause and estimate stretch one distribution of lengths."""

    without_estimate: Lengths
    with_estimate: TimesLeft
    aliases: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """Other words for each cause."""

    def end(
        self,
        start: int,
        cause: str | None = None,
        estimate: int | None = None,
        estimated_at: int | None = None,
    ) -> UnknownEnd:
        """`estimate` is the end that was last stated, at `estimated_at` or else at the start."""
        lengths, since, factor = self.without_estimate, start, 1.0
        if estimate is not None:
            # An estimate that was given ahead of the start, or too late, counts from the start.
            if estimated_at is not None and start < estimated_at < estimate:
                since = estimated_at
            lengths = self.with_estimate
            factor = self.with_estimate.factor(max(1, estimate - since), since - start)
        name = match_cause(cause or "", lengths.causes, self.aliases)
        typical = lengths.any_cause if name is None else lengths.causes[name]
        return UnknownEnd(
            start=start,
            estimate=estimate,
            since=since,
            least=60 * lengths.least,
            median=60 * typical.minutes * factor,
            spread=typical.spread,
            skew=lengths.skew,
            tails=lengths.tails,
        )

    @property
    def causes(self) -> list[str]:
        return sorted({*self.without_estimate.causes, *self.with_estimate.causes})

    def cause_named(self, words: str) -> str | None:
        """The listed cause that these words are taken for, if any."""
        return match_cause(words, self.causes, self.aliases)


def oldness(age: float) -> float:
    """It is 0 at the start, and stops growing at two hours, past which logs have few estimates."""
    return math.log1p(min(age, 7200) / 600)


def match_cause(
    words: str, causes: Collection[str], aliases: Mapping[str, Collection[str]]
) -> str | None:
    """The cause whose name or alias is the longest phrase among the words."""
    if words in causes:
        return words
    text = f" {plain_cause(words)} "
    found = [
        (len(phrase), cause)
        for cause in causes
        for phrase in map(plain_cause, (cause, *aliases.get(cause, ())))
        if phrase and f" {phrase} " in text
    ]
    return max(found)[1] if found else None


@lru_cache(maxsize=4096)
def plain_cause(words: str) -> str:
    """Without letter case, accents and punctuation."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", words.casefold()))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", letters)))
