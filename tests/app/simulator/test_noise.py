import pytest

from tests.lines import NOW, ring, steady_demand
from turnback.app.simulator.noise import Noise, gate_counts

DEMAND = steady_demand(ring(), people=(80.0, 120.0))


def dwells(noise, visits):
    return {visit: noise.extra_dwell("T01", "3", visit) for visit in visits}


def test_a_stop_meets_the_same_noise_in_whatever_order_it_is_drawn():
    assert dwells(Noise(1), range(50)) == dwells(Noise(1), reversed(range(50)))
    assert dwells(Noise(1), range(50)) != dwells(Noise(2), range(50))


def test_real_demand_is_near_the_samples_and_is_none_of_them():
    real = Noise(1).real_demand(DEMAND)
    people = [count for flow in real.flows for count in flow.arrivals[0]]
    assert sum(people) / len(people) == pytest.approx(100, rel=0.25)
    assert len(set(people)) > 20
    assert real == Noise(1).real_demand(DEMAND) != Noise(2).real_demand(DEMAND)


def test_gates_report_each_five_minutes_once():
    real = Noise(level=0).real_demand(DEMAND)
    parts = [gate_counts(real, 1.5, time, time + 60) for time in range(NOW, NOW + 600, 60)]
    counts = [count for part in parts for count in part if count.station == "1"]
    assert [(count.time - NOW, count.count) for count in counts] == [(300, 300), (600, 300)]
