import random

import numpy as np
import pytest

from tests import disruptions
from tests.lines import NOW, blockage, long_line, snapshot
from tests.solver.starts import starts_of
from turnback import solver
from turnback.solver.circulation import room
from turnback.solver.circulation.links import Link
from turnback.solver.circulation.riders import Riders
from turnback.solver.kernel.losses import UsualDeparture
from turnback.solver.kernel.passengers import Stop
from turnback.solver.kernel.state import BY_RULE, STABLE
from turnback.solver.model import Measures
from turnback.solver.planning.planner import Planner
from turnback.solver.search.budget import FREE, Budget


def circulated(situation, strategy="amend", flows=16):
    planner, starts = starts_of(situation, strategy)
    [begun] = starts.by_circulation(flows, Budget(None))
    return planner, starts, begun.found


def test_on_a_good_day_every_train_keeps_its_duty():
    *_, found = circulated(snapshot(long_line("ADIL")))
    assert found.price.objective == pytest.approx(0, abs=1)
    assert (found.run.decisions["turn"] == BY_RULE).all()
    assert not found.run.decisions["is_cancelled"].any()


@pytest.mark.parametrize("strategy", ["amend", "mixed"])
@pytest.mark.parametrize("minutes", [20, 30])
def test_a_circulation_is_valid_and_beats_every_policy_of_the_rule(strategy, minutes):
    situation = snapshot(long_line("ADIL"), blockage("F", "G", both=True, minutes=minutes))
    planner, starts, found = circulated(situation, strategy, FREE.flows)
    assert solver.check(situation, planner.finished(found, planner.scorer, strategy).plan) == []
    assert found.value < min(each.found.value for each in starts.by_policies(starts.patterns))


def test_the_dispatcher_gives_each_train_the_work_that_the_flow_chose():
    *_, found = circulated(snapshot(long_line("ADIL"), blockage("F", "G", both=True, minutes=30)))
    visits = found.run.visits[: found.run.progress.visits]
    chosen = found.run.decisions["next_work"][visits["slot"]]
    is_layover = (visits["enters_siding"] | visits["stays_on"]) & (visits["next"] >= 0)
    rows = np.flatnonzero(is_layover & ~visits["is_over"] & ~np.isin(chosen, (BY_RULE, STABLE)))
    assert (visits["diversion"][rows] >= 0).sum() >= 2
    assert visits["call"][visits["next"][rows]].tolist() == chosen[rows].tolist()


def test_it_is_not_tried_where_trains_must_keep_their_duties():
    line = long_line("ADIL")
    kept = line.settings.model_copy(update={"measures": Measures(swap_trains=False)})
    for each, strategy in ((line, "hold"), (line.replace(settings=kept), "amend")):
        _, starts = starts_of(snapshot(each, blockage("F", "G")), strategy)
        assert list(starts.by_circulation(8, Budget(None))) == []


def test_a_full_siding_goes_to_the_planned_layover_and_then_to_the_first_train():
    instance = Planner.of(snapshot(long_line("ADIL"))).tables.instance
    instance = instance._replace(stations=instance.stations.copy())
    instance.stations["sidings"] = 1
    layovers = [(0, 600, False), (500, 800, True), (900, 1200, False), (1000, 1300, False)]
    links = Link.table(
        len(layovers),
        **dict(zip(("begins", "ends", "is_planned"), zip(*layovers, strict=True), strict=True)),
        before=range(len(layovers)),
        uses_siding=True,
    )
    lacking = room.without_siding(instance, links, np.ones(len(links), bool))
    assert lacking.tolist() == [True, False, False, True]


def test_a_train_is_worth_more_in_a_long_gap_and_more_again_where_people_are_left_behind():
    def worth(times, left_behind=0):
        stops = Stop.table(len(times), queue=0, departure=times, boarded=100, room=100)
        stops["left_behind"][:-1] = left_behind
        riders = Riders(UsualDeparture.table(1), stops, capacity=1000)
        found = riders.worth(np.array([0]), np.array([NOW + 300]))
        return float(found.boarding[0] * found.waiting[0])

    usual = NOW + np.arange(0, 1500, 300)
    assert worth(usual) == 100 * 5
    assert worth(np.delete(usual, 2)) == 100 * 10
    assert worth(usual, left_behind=50) == 100 * 15


@pytest.mark.parametrize("seed", range(12))
def test_any_disruption_at_any_hour_gives_a_valid_circulation(seed):
    chance = random.Random(seed)
    line = long_line(chance.choice(["AL", "ADIL", "ACEGIKL"]))
    now = chance.choice([NOW, NOW + 6 * 3600, NOW + 7 * 3600 + 900, NOW + 9 * 3600])
    situation = snapshot(line, *disruptions.draw(line, now, chance), now=now)
    strategy = chance.choice(["amend", "mixed"])
    planner, _, found = circulated(situation, strategy, flows=4)
    assert solver.check(situation, planner.finished(found, planner.scorer, strategy).plan) == []
