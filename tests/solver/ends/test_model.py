"""The distribution of a disruption's end, and its fit."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import ends as benchmark
from turnback.app.importers.incidents.importing import fitted
from turnback.solver.ends import DEFAULT_END_MODEL, UnknownEnd
from turnback.solver.ends.fitting import Incident, fit_lengths

MODEL = DEFAULT_END_MODEL
HOUR = 3600


def test_a_log_normal_end_has_the_quantiles_of_the_textbook():
    end = UnknownEnd(start=0, since=0, median=1000, spread=1, skew=0, tails=1e6)
    assert end.interval(0) == (278, 3602)  # 1000 exp(±1.2816)
    # Having outlasted the median, half of what is left lies below the third quartile.
    assert end.quantile(0.5, 1000) == 1963
    assert end.chance_over_by(1963, 1000) == pytest.approx(0.5, abs=0.001)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    cause=st.sampled_from(["", *MODEL.causes]),
    estimate=st.none() | st.integers(1, 12 * HOUR),
    estimated_at=st.none() | st.integers(-HOUR, 13 * HOUR),
    now=st.integers(-HOUR, 100 * HOUR),
    count=st.integers(1, 7),
)
def test_every_answer_lies_ahead_and_in_order(cause, estimate, estimated_at, now, count):
    end = MODEL.end(0, cause, estimate, estimated_at)
    quantiles = [end.quantile(share, now) for share in (0.001, 0.1, 0.5, 0.9, 0.999)]
    assert max(0, now) < quantiles[0] + (now < 0)
    assert quantiles == sorted(quantiles)
    assert end.chance_over_by(now, now) == 0
    assert end.chance_over_by(quantiles[2] + 1, now) >= 0.5
    times, chances = zip(*end.possible_ends(now, count), strict=True)
    assert now < times[0]
    assert list(times) == sorted(set(times))
    assert sum(chances) == pytest.approx(1)
    assert end.planned(now) > now


def test_the_planned_end_is_the_estimate_and_then_moves_only_when_it_passes():
    end = MODEL.end(0, estimate=1800)
    assert end.planned(0) == end.planned(1799) == 1800
    extended = end.planned(1800)
    assert 0 <= extended - end.quantile(0.5, 1800) < 60
    assert end.planned(extended - 1) == extended < end.planned(extended)
    assert 0 <= MODEL.end(0).planned(0) - MODEL.end(0).quantile(0.5, 0) < 60


def test_a_new_estimate_counts_from_when_it_was_made():
    soon, late = (MODEL.end(0, None, HOUR + 300, made) for made in (HOUR, 0))
    assert HOUR < soon.quantile(0.5, HOUR) < late.quantile(0.5, HOUR)


def test_an_estimate_beyond_those_on_record_is_scaled_not_shrunk():
    four, eight = (MODEL.end(0, estimate=hours * HOUR).quantile(0.5, 0) for hours in (4, 8))
    assert eight == pytest.approx(2 * four, abs=2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("Signalling problem at Bank", "signal failure"),
        ("PANNE ELECTRIQUE", "power failure"),
        ("track circuit failure", "signal failure"),
        ("failed-train", "train failure"),
        ("spillage", None),
        ("", None),
    ],
)
def test_a_cause_is_recognised_among_other_words(words, cause):
    assert MODEL.cause_named(words) == cause
    assert MODEL.end(0, words) == MODEL.end(0, cause)


def test_the_fit_finds_the_parameters_that_made_the_log():
    draw = random.Random(1)
    truth = {"doors": (5, 0.4), "signals": (30, 0.9)}
    log = []
    for cause, (minutes, spread) in list(truth.items()) * 1000:
        estimate = draw.uniform(10, 60)
        length = minutes * math.sqrt(estimate / 30) * draw.lognormvariate(0, spread)
        log.append(Incident(0, 60 * max(1, round(length)), cause, round(60 * estimate)))
    model = fitted(log, "made up", {})
    assert model.with_estimate.slope == pytest.approx(0.5, abs=0.06)
    for cause, (minutes, spread) in truth.items():
        low, high = model.end(0, cause, 1800).interval(0)
        expected = [60 * minutes * math.exp(z * spread) for z in (-1.2816, 1.2816)]
        assert [low, high] == pytest.approx(expected, rel=0.1)
        alone = model.end(0, cause).interval(0)
        held = [alone[0] <= each.end <= alone[1] for each in log if each.cause == cause]
        assert 0.72 < sum(held) / len(held) < 0.88


def test_recent_incidents_count_for_more():
    draw, year = random.Random(2), 365 * 86400
    log = [
        Incident(start, start + round(minutes * 60 * draw.lognormvariate(0, 0.3)))
        for start, minutes in [(0, 40), (10 * year, 10)] * 100
    ]
    lengths = fit_lengths(log, "made up")
    assert lengths.least + lengths.any_cause.minutes == pytest.approx(10, rel=0.15)


def test_a_log_of_equal_lengths_still_fits():
    end = fitted([Incident(0, 600, "same", 600)] * 40, "made up", {}).end
    for each in (end(0), end(0, "same", 600)):
        assert each.interval(0) == pytest.approx((600, 600), abs=45)
        assert each.planned(5 * HOUR) > 5 * HOUR


def test_the_default_is_the_fit_to_paris_and_holds_on_a_year_it_has_not_seen(shared_data):
    again = fitted(benchmark.paris(shared_data / "incidents"), "Paris", MODEL.aliases)
    assert again.causes == MODEL.causes
    for cause in ("", *MODEL.causes):
        for estimate in (None, 600, HOUR):
            expected = MODEL.end(0, cause, estimate).interval(0)
            assert again.end(0, cause, estimate).interval(0) == pytest.approx(expected, rel=0.03)
    assert all(met for _, met in benchmark.on_paris(shared_data / "incidents"))
