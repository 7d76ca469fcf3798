"""A handful of the random disruptions of `benchmarks.robustness`."""

import random

import pytest

from tests import disruptions
from tests.lines import NOW, four_stations, four_stations_timetabled, ring, snapshot


@pytest.mark.parametrize("make", [four_stations, four_stations_timetabled, ring])
@pytest.mark.parametrize("seed", range(8))
def test_any_disruption_gets_a_plan_and_a_round_that_recover(make, seed):
    chance, line = random.Random(seed), make()
    now = NOW - chance.randrange(2700)
    situation = snapshot(line, *disruptions.draw(line, now, chance), now=now)
    options, faults = disruptions.play(situation, chance)
    assert faults == []
    assert [option.normal_at is not None for option in options] == [True, True]
