"""What every search promises: the same answer each time, and honesty about the clock."""

import subprocess
import sys

import numba
import pytest

from tests.lines import (
    NOW,
    blockage,
    four_stations,
    four_stations_timetabled,
    long_line,
    ring,
    snapshot,
    steady_demand,
)
from turnback import solver
from turnback.app.solving.compare import compare
from turnback.solver.kernel import entries
from turnback.solver.model import Settings
from turnback.solver.planning.planner import Planner
from turnback.solver.search import annealing, budget
from turnback.solver.search.starts import Starts


def crowded(make, stations):
    line = make(capacity=200, lookahead=300)
    return snapshot(line, blockage(*stations), demand=steady_demand(line, (80, 120)))


def untimed(options):
    return [option.model_dump(exclude={"seconds"}) for option in options]


@pytest.fixture(scope="module", params=[(ring, "23"), (four_stations_timetabled, "BC")])
def compared(request):
    situation = crowded(*request.param)
    return situation, compare(situation, cores=2).options


def test_the_answer_does_not_depend_on_the_cores(compared):
    situation, options = compared
    assert untimed(compare(situation, cores=1).options) == untimed(options)
    assert not any(option.cut_short for option in options)


def test_mixed_is_no_worse_than_any_other_strategy(compared):
    _, options = compared
    objectives = {option.strategy: option.objective for option in options}
    assert objectives["mixed"] == min(objectives.values())


def test_another_seed_searches_elsewhere():
    situation = crowded(ring, "23")
    plans = {solver.solve(situation, "mixed", seed=seed).trains for seed in range(3)}
    assert len(plans) > 1


def test_a_search_that_the_clock_stops_says_so_and_gives_a_checked_plan(monkeypatch):
    monkeypatch.setattr(budget, "BACKSTOP", 0.0)
    situation = crowded(ring, "23")
    option = solver.solve(situation, "alternate")
    assert option.cut_short
    assert solver.check(situation, option) == []


@pytest.mark.parametrize("seed", range(3))
def test_a_cold_search_of_a_long_run_only_improves_and_its_decisions_give_its_price(seed):
    """Running early changes a whole trip, and so reaches outside the window that is tried."""
    line = long_line("ADIL").replace(
        settings=Settings(objective="punctuality", max_early=120, lookahead=14400)
    )
    planner = Planner.of(snapshot(line, blockage("F", "G", minutes=60)))
    chain, first, _ = Starts(planner.scorer, planner.start(), planner.strategy("amend")).by_rule()
    assert first.run.progress.visits > annealing.WINDOWS_FROM
    chain.seed(seed)
    values = [chain.rates.value(chain.anneal(100_000, 1e-9, 1e-9)) for _ in range(8)]
    assert first.value > values[-1] == chain.rates.value(chain.price())
    assert values == sorted(values, reverse=True)


@pytest.mark.parametrize(
    ("make", "strategy", "minutes", "chains"),
    [
        (four_stations_timetabled, "mixed", 19, 1),
        (four_stations_timetabled, "mixed", 20, 2),
        (four_stations_timetabled, "amend", 25, 2),
        (four_stations_timetabled, "amend", 26, 1),
        (four_stations_timetabled, "hold", 20, 1),
        (four_stations, "mixed", 20, 1),
    ],
)
def test_only_the_rounds_that_settle_a_timetables_way_back_search_further(
    make, strategy, minutes, chains
):
    line = make(objective="total-cost")
    situation = snapshot(line, blockage("B", "C", minutes=20), now=NOW + 60 * minutes)
    assert budget.effort_for(strategy, Planner.of(situation).scorer, is_round=True).chains == chains


def test_the_rule_alone_is_not_cut_short():
    assert not solver.solve(crowded(ring, "23"), "alternate", time_limit=0).cut_short


def test_preparing_leaves_no_part_of_the_kernel_to_be_compiled_during_a_disruption():
    program = """
from turnback import solver
from turnback.solver.kernel import entries
solver.prepare()
print([name for name, each in vars(entries).items() if getattr(each, "signatures", None) == []])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_no_line_needs_the_kernel_compiled_again(compared):
    """Arrays of another type or layout would compile it a second time, during a disruption."""
    found = [*vars(entries).values(), annealing.anneal]
    ways_in = [each for each in found if isinstance(each, numba.core.dispatcher.Dispatcher)]
    solver.solve(compared[0], "mixed")
    assert max(len(each.signatures) for each in ways_in) == 1
