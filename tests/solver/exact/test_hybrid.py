"""The default engine against proven optima."""

from time import monotonic

import numpy as np
import pytest

from tests.lines import (
    blockage,
    four_stations,
    four_stations_timetabled,
    ring,
    snapshot,
    steady_demand,
    stored_snapshot,
)
from turnback import solver
from turnback.app.linefiles import load_line
from turnback.solver.exact import hybrid as milp
from turnback.solver.exact.programme import Programme

SMALL = [(four_stations, "BC"), (four_stations_timetabled, "BC"), (ring, "23")]


def small(make, stations, crowded):
    line = make(capacity=200 if crowded else 1200, lookahead=300)
    demand = steady_demand(line, (80, 120))
    return snapshot(line, blockage(*stations, minutes=12), demand=demand)


@pytest.mark.parametrize("crowded", [False, True])
@pytest.mark.parametrize(("make", "stations"), SMALL)
def test_it_is_within_one_percent_of_the_milp_optimum(make, stations, crowded):
    situation = small(make, stations, crowded)
    for strategy in set(solver.strategies(situation)[0]) - {"amend", "mixed"}:
        default = solver.solve(situation, strategy)
        hybrid = solver.solve(situation, strategy, time_limit=120, engine="hybrid")
        assert solver.check(situation, default) == solver.check(situation, hybrid) == []
        assert hybrid.bound <= hybrid.objective + 0.01
        assert default.objective <= 1.01 * hybrid.bound, strategy


def test_scip_and_highs_prove_the_same_bound():
    situation = small(four_stations, "BC", crowded=True)
    scip, highs = (
        solver.solve(situation, "short-turn:ab", time_limit=120, engine=engine).bound
        for engine in ("hybrid-scip", "hybrid-highs")
    )
    assert highs == pytest.approx(scip, rel=1e-3)


def test_a_small_milp_that_highs_cannot_finish_still_has_a_solution():
    # Splitting weights evenly, six ways at once: any choice is a solution, and none can be proved.
    weights, programme = np.random.default_rng(0).integers(100, size=(6, 50)), Programme()
    chosen = programme.columns(np.zeros(50), 1, integer=True)
    over, under = programme.columns(np.zeros((2, 6)), np.inf)
    halves = weights.sum(axis=1) // 2
    rows = programme.rows((over, -1), (under, 1), lower=halves, upper=halves)
    programme.extend(rows[:, None], chosen, weights)
    programme.cost([over, under], 1)
    solution = milp._solved(programme, {}, None, monotonic() + 3)
    assert not solution.optimal
    assert solution.objective == pytest.approx(
        abs(weights @ solution.values[chosen] - halves).sum()
    )


def test_a_milp_without_time_says_that_the_plan_is_the_rules():
    situation = small(ring, "23", crowded=True)
    option = solver.solve(situation, "alternate", time_limit=0, engine="hybrid")
    assert option.bound is None
    assert "dispatching rule" in option.notes[0]
    assert solver.check(situation, option) == []


@pytest.mark.parametrize(
    ("headway", "optimum"), [(90, 1440), (150, 1830), (180, 2130), (200, 2430), (240, 2850)]
)
def test_backup_trains_reaches_the_optimum(headway, optimum):
    files = load_line("backup-trains", [f"min_headway={headway}"])
    situation = stored_snapshot(files)
    option = solver.solve(situation, "hold")
    proof = solver.solve(situation, "hold", time_limit=60, engine="hybrid")
    assert solver.check(situation, option) == []
    assert option.objective == optimum == pytest.approx(proof.bound, abs=0.5)
