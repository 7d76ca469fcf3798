import random

import numpy as np
import pytest

from tests.checker.cases import plan, states, train
from tests.lines import (
    NOW,
    blockage,
    four_stations,
    four_stations_timetabled,
    ring,
    snapshot,
    steady_demand,
)
from turnback import solver
from turnback.solver.instance.crowds import carry
from turnback.solver.instance.journeys import join
from turnback.solver.instance.visits import tabulate
from turnback.solver.kernel.passengers import DELIVERED
from turnback.solver.model import Demand, Flow, GateCount
from turnback.solver.planner import Planner


def with_journeys(line, demand, chance):
    """The same people, each bound for some other station."""

    def destinations(flow):
        ahead = [s for s in line.station if (s > flow.station) == (flow.towards > flow.station)]
        others = [station for station in ahead if station != flow.station] or [flow.towards]
        return {station: (chance.random(),) * len(flow.alighting) for station in others}

    flows = tuple(f.model_copy(update={"destinations": destinations(f)}) for f in demand.flows)
    return demand.model_copy(update={"flows": flows})


@pytest.mark.parametrize("seed", range(24))
def test_nobody_is_lost_or_invented(seed):
    chance = random.Random(seed)
    line = (four_stations, four_stations_timetabled, ring)[seed % 3](capacity=150, lookahead=300)
    demand = steady_demand(line, [chance.uniform(0, 300) for _ in range(3)])
    demand = with_journeys(line, demand, chance) if seed % 2 else demand
    now, stations = NOW + chance.randrange(600), chance.choice(list(line.section))
    closed = blockage(*stations, start=now, minutes=chance.randint(5, 25), both=seed % 5 == 0)
    situation = snapshot(line, closed, now=now, demand=demand)
    strategy = chance.choice(solver.strategies(situation)[0])
    option = solver.solve(situation, strategy, time_limit=0.3)

    planner = Planner.of(situation)
    people, visits = (
        planner.scorer.passengers,
        tabulate(planner.tables, join(situation, option)).visits,
    )
    crowds, _, shares = carry(
        people.demand, people.present, visits, until=situation.horizon, shares=True
    )
    came = np.sum([[sample[0] for sample in flow.arrivals] for flow in demand.flows], axis=0)
    delivered = people.present.sums[:, DELIVERED] + crowds.sums[:, DELIVERED]
    found = delivered + crowds.aboard.sum(axis=(1, 2)) + crowds.waiting.sum(axis=(1, 2))
    assert found == pytest.approx(came * (situation.horizon - people.since) / 300)
    assert crowds.waiting.min() > -1e-6
    assert shares["load"].max() <= 150 + 1e-6


def one_queue(people, **settings):
    """`people` a second reach B for C from NOW on, and one train leaves B at NOW + 100."""
    flow = Flow(station="B", towards="C", arrivals=[[300 * people] * 12], alighting=[0] * 12)
    demand = Demand(source="test", synthetic=True, start=NOW, flows=[flow])
    only = train("T01", ("A up", -80, -50), ("B up", 70, 100), ("C up", 220))
    situation = snapshot(four_stations(**settings), trains=states(only), demand=demand)
    return situation, plan(only, until=900)


def boarded(situation, planned):
    planner = Planner.of(situation)
    people, visits = (
        planner.scorer.passengers,
        tabulate(planner.tables, join(situation, planned)).visits,
    )
    [at_b] = [
        stop for stop in carry(people.demand, people.present, visits).stops if stop.queue >= 0
    ]
    return at_b.load, at_b.left_behind


def test_a_full_train_leaves_the_rest_behind():
    assert boarded(*one_queue(2, capacity=150)) == pytest.approx((150, 50))


def test_the_doors_limit_boarding():
    # 30 s at 4 a second.
    assert boarded(*one_queue(2, boarding_rate=4)) == pytest.approx((120, 80))


def test_gate_counts_replace_the_forecast_and_silence_does_not():
    situation = snapshot(four_stations(capacity=1))

    def waiting(*counts):
        queues = solver.crowding(situation.model_copy(update={"gate_counts": counts})).queues
        return sum(queue.waiting for queue in queues if queue.station == "B")

    # B expects 200 people in 300 s, 100 each way.
    assert waiting(GateCount(station="B", time=NOW, seconds=300, count=0)) == pytest.approx(
        waiting() - 200, abs=0.2
    )
    assert waiting(GateCount(station="C", time=NOW, seconds=300, count=0)) == waiting()


def test_a_platform_without_trains_counts_against_a_plan():
    situation = snapshot(ring(), blockage("2", "3", both=True, minutes=30))
    option = solver.solve(situation, "hold", time_limit=0)
    assert option.figures.left_behind > 1000
    assert option.figures.longest_gap >= 1800
    normal = solver.solve(snapshot(ring()), "hold", time_limit=0)
    assert normal.figures.left_behind == normal.figures.passenger_minutes == 0
    assert normal.terms["headway"] == 0 < option.terms["headway"]
