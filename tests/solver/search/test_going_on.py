"""Rounds, the outlook and `mixed` all set out from a plan that has been read back as decisions."""

import random

import pytest

from tests.lines import NOW, blockage, long_line, snapshot
from turnback import solver
from turnback.solver.instance.ending import Draft
from turnback.solver.instance.visits import tabulate
from turnback.solver.model import MIXED
from turnback.solver.planning import optimising
from turnback.solver.planning.planner import Planner
from turnback.solver.railway.journeys import join
from turnback.solver.search.budget import ROUND, Budget
from turnback.solver.search.starts import Starts


def drawn(seed):
    chance = random.Random(seed)
    line, first = long_line(chance.choice(["ADIL", "ACEGIKL"])), chance.randrange(2, 9)
    stations = list(line.station)[first : first + 2][:: chance.choice([1, -1])]
    situation = snapshot(line, blockage(*stations, both=chance.random() < 0.3, minutes=30))
    names = [name for name in solver.strategies(situation)[0] if name not in ("hold", MIXED)]
    return situation, solver.solve(situation, chance.choice(names))


def ways_until(visits, time):
    """The stations that each train comes to, of those for which it sets out before then."""
    begun = visits[(visits["left"] >= NOW) & (visits["left"] < time)]
    return {
        train: begun["station"][begun["train"] == train].tolist() for train in set(begun["train"])
    }


@pytest.mark.parametrize("seed", range(24))
def test_a_plan_that_is_read_back_sends_every_train_the_same_way(seed):
    situation, option = drawn(seed)
    planner, journeys = Planner.of(situation), join(situation, option)
    mixed = planner.strategy(MIXED)
    starts = Starts(planner.scorer, planner.start(), mixed)
    run = starts.from_plan(journeys, option.until, mixed.starts[0], times=True).found.run
    planned = ways_until(tabulate(planner.tables, journeys).visits, option.until - 1800)
    replayed = ways_until(run.visits[: run.progress.visits], option.until)
    assert {train: replayed[train][: len(way)] for train, way in planned.items()} == planned


@pytest.mark.parametrize("seed", range(6))
def test_mixed_can_go_on_from_any_time_within_a_plan(seed):
    situation, option = drawn(seed)
    planner, time = Planner.of(situation), min(NOW + 600 * (seed + 1), option.until)
    draft, mixed = Draft(join(situation, option), option.until), planner.strategy(MIXED)
    checked = optimising.from_then_on(planner, mixed, draft, time, ROUND, Budget(None))
    assert solver.check(situation, checked.plan) == []
