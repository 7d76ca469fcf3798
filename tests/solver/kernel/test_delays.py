"""Every strategy allows for the four kinds of delay."""

import pytest

from tests.lines import NOW, blockage, four_stations, four_stations_timetabled, snapshot
from turnback import solver
from turnback.solver.model import LateDeparture, SlowSection, StationDwell, TrainDwell

WINDOW = {"start": NOW + 100, "end": NOW + 1500}


def delays(train):
    return {
        "slow_section": SlowSection(stations=("A", "B"), run=300, **WINDOW),
        "station_dwell": StationDwell(station="B", dwell=200, **WINDOW),
        "train_dwell": TrainDwell(train=train, station="B", dwell=400, **WINDOW),
        "late_departure": LateDeparture(train=train, delay=400, **WINDOW),
    }


@pytest.mark.parametrize("rule", delays("any"))
@pytest.mark.parametrize(
    ("line", "train"), [(four_stations, "T01"), (four_stations_timetabled, "up-13")]
)
def test_a_plan_that_ignores_a_delay_is_refused_and_every_strategy_heeds_it(line, train, rule):
    delayed = delays(train)[rule]
    unaware = solver.solve(snapshot(line()), "hold", time_limit=0)
    assert {conflict.rule for conflict in solver.check(snapshot(line(), delayed), unaware)} == {
        rule
    }

    situation = snapshot(line(), delayed, blockage("C", "D", minutes=10))
    names, _ = solver.strategies(situation)
    assert len(names) >= 3
    for name in names:
        assert solver.check(situation, solver.solve(situation, name)) == []
