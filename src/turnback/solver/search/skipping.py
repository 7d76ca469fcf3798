"""Skipped stops that pay only when many trains skip them at once. Annealing would miss them."""

from collections.abc import Iterator

import numpy as np

from turnback.solver.instance.decisions import no_decisions
from turnback.solver.instance.scorer import Scorer
from turnback.solver.kernel.performance import Baseline
from turnback.solver.kernel.records import NONE, Flags, Table
from turnback.solver.kernel.state import Decision
from turnback.solver.kernel.tables import Instance

STOPPING = (2, 3, 4, 10**6)
"""One train in so many still stops at a station where stops take long."""


def with_fewer_stops(instance: Instance, scorer: Scorer) -> Iterator[Table[Decision]]:
    """Trains pass the stations at which every stop is reported to take long."""
    calls, reports = instance.calls[: instance.rules.timetabled_calls], instance.long_stops
    reports = reports[(reports["trip"] == NONE) & (reports["train"] == NONE)]
    may_pass = calls["stops"] & ~calls["reverses"] & ~calls["lays_over"]
    may_pass &= (calls["previous"] != NONE) & (calls["next"] != NONE)
    may_pass &= calls["departure"] >= instance.rules.now
    for every in STOPPING if len(reports) and instance.limits.skips_stops else ():
        decisions = no_decisions(instance)
        for report in reports:
            is_slow = may_pass & (calls["station"] == report.station)
            is_slow &= (report.start < calls["departure"]) & (
                calls["arrival"] < report.end - report.dwell
            )
            for platform in np.unique(calls["platform"][is_slow]):
                slow = np.flatnonzero(is_slow & (calls["platform"] == platform))
                slow = slow[np.argsort(calls["departure"][slow], kind="stable")]
                decisions["changes_stop"][slow] = (np.arange(len(slow)) + 1) % every != 0
        if "skipped_stops" in scorer.term_weights:
            passes = decisions["changes_stop"][: len(calls)]
            for trip in np.unique(calls["trip"][passes]):
                _pass_cheap_stops(scorer.baseline, passes, may_pass & (calls["trip"] == trip))
        yield decisions


def _pass_cheap_stops(baseline: Baseline, passes: Flags, of_trip: Flags) -> None:
    """The penalty's factors fall on a trip's least valuable missed stops, so more can cost less."""
    values, factors = baseline.worth["value"], baseline.skip_factors
    missed, others = np.flatnonzero(of_trip & passes), np.flatnonzero(of_trip & ~passes)
    others = others[np.argsort(values[others], kind="stable")]

    def penalty(more: int) -> float:
        lowest = np.sort(values[[*missed, *others[:more]]])
        return float(lowest.sum() + (lowest[: len(factors)] * (factors[: len(lowest)] - 1)).sum())

    passes[others[: min(range(len(factors) + 1), key=penalty)]] = True
