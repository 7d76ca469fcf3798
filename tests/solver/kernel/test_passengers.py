import random

import numpy as np
import pytest

from tests.lines import (
    NOW,
    blockage,
    four_stations,
    four_stations_timetabled,
    ring,
    snapshot,
    steady_demand,
    trip,
)
from tests.solver.checker.cases import plan, states, train, with_station
from turnback import solver
from turnback.solver.instance.crowds import as_platforms, carry
from turnback.solver.instance.visits import tabulate
from turnback.solver.kernel.passengers import DELIVERED, GAVE_UP
from turnback.solver.model import Demand, Flow, GateCount, Plan, Section, SlowSection, TrainDwell
from turnback.solver.planning.planner import Planner
from turnback.solver.railway.journeys import join
from turnback.solver.railway.planned import planned_trains


def with_journeys(line, demand, chance):
    """The same people, each bound for some other station."""

    def destinations(flow):
        ahead = [s for s in line.station if (s > flow.station) == (flow.towards > flow.station)]
        others = [station for station in ahead if station != flow.station] or [flow.towards]
        return {station: (chance.random(),) * len(flow.alighting) for station in others}

    flows = tuple(f.model_copy(update={"destinations": destinations(f)}) for f in demand.flows)
    return demand.model_copy(update={"flows": flows})


def fork(**settings):
    """A to D, with a branch from C to E. Every 300 s a train leaves A for D and E in turn."""
    line = four_stations(**settings)
    trips = []
    for number, start in enumerate(range(7 * 3600, 12 * 3600, 300)):
        stations, unit = "ABC" + "DE"[number % 2], f"U{number % 4 + 1}"
        trips.append(trip(f"up-{number}", unit, stations, "up", start))
        trips.append(trip(f"down-{number}", unit, stations[::-1], "down", start + 600))
    return line.replace(
        routes=(),
        trips=trips,
        stations=[*line.stations, line.station["D"].model_copy(update={"id": "E", "name": "E"})],
        sections=[*line.sections, Section(start="C", end="E", tracks=line.sections[0].tracks)],
    )


@pytest.mark.parametrize("seed", range(24))
def test_nobody_is_lost_or_invented(seed):
    chance = random.Random(seed)
    build = (four_stations, four_stations_timetabled, ring, fork)[seed // 2 % 4]
    patience = (None, 240, 900)[seed % 3]
    line = build(capacity=150, lookahead=300, patience=patience, objective="total-cost")
    demand = steady_demand(line, [chance.uniform(0, 300) for _ in range(3)])
    demand = with_journeys(line, demand, chance) if seed % 2 else demand
    now, stations = NOW + chance.randrange(600), chance.choice(list(line.section))
    closed = blockage(*stations, start=now, minutes=chance.randint(5, 25), both=seed % 5 == 0)
    situation = snapshot(line, closed, now=now, demand=demand)
    strategy = chance.choice(solver.strategies(situation)[0])
    option = solver.solve(situation, strategy, time_limit=0.1)

    planner = Planner.of(situation)
    people, visits = (
        planner.scorer.passengers,
        tabulate(planner.tables, join(situation, option)).visits,
    )
    crowds, _, shares = carry(
        people.demand, people.present, visits, until=situation.horizon, shares=True
    )
    came = np.sum([[sample[0] for sample in flow.arrivals] for flow in demand.flows], axis=0)
    gone = people.present.sums + crowds.sums
    assert patience or not gone[:, GAVE_UP].any()
    found = (
        gone[:, DELIVERED]
        + gone[:, GAVE_UP]
        + crowds.aboard.sum(axis=(1, 2))
        + crowds.waiting.sum(axis=(1, 2))
    )
    assert found == pytest.approx(came * (situation.horizon - people.since) / 300)
    assert crowds.waiting.min() > -1e-6
    assert as_platforms(crowds.platforms)["waiting"] == pytest.approx(
        crowds.waiting.sum(axis=2).ravel(), abs=1e-6
    )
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
    situation = snapshot(ring(objective="crowding"), blockage("2", "3", both=True, minutes=30))
    option = solver.solve(situation, "hold", time_limit=0)
    assert option.figures.left_behind > 1000
    assert option.figures.longest_gap >= 1800
    normal = solver.solve(snapshot(ring(objective="crowding")), "hold", time_limit=0)
    assert normal.figures.left_behind == normal.figures.passenger_minutes == 0
    assert normal.terms["headway"] == 0 < option.terms["headway"]


def as_planned(situation, minutes=30):
    until = situation.now + 60 * minutes
    trains = planned_trains(situation.line, situation.now - 600, until)
    return Plan(strategy="hold", start=situation.now, until=until, trains=trains)


def flow_of(station, towards, people=1.0, **destinations):
    """So many a second, from 07:00 to 12:00."""
    return Flow(
        station=station,
        towards=towards,
        arrivals=[[300 * people] * 60],
        alighting=[0] * 60,
        destinations={name: [share] * 60 for name, share in destinations.items()},
    )


def demand_of(*flows):
    return Demand(source="test", synthetic=True, start=7 * 3600, flows=flows)


def cancelled(trips, people=1.0, minutes=60, **settings):
    """People come to A for B, and the unit that should leave at 09:05 misses some trips."""
    line = four_stations_timetabled(**settings)
    situation = snapshot(line, demand=demand_of(flow_of("A", "B", people, B=1)))
    whole = as_planned(situation, minutes)
    kept = [
        each.model_copy(update={"calls": tuple(c for c in each.calls if c.trip not in trips)})
        for each in whole.trains
    ]
    return situation, whole.model_copy(update={"trains": tuple(kept)})


def test_a_missing_train_costs_its_passengers_one_headway():
    # 300 people wait 300 s longer.
    figures = solver.figures(*cancelled({"up-13"}))
    assert figures.passenger_minutes == pytest.approx(1500)
    assert (figures.gave_up, figures.transfers, figures.minutes_gained) == (0, 0, 0)


def test_people_leave_when_their_patience_ends():
    # In a gap of 900 s, those of the first 300 s leave, each having waited 600 s. The others wait
    # 300 s on average, and on a good day all 900 wait 150 s.
    situation, planned = cancelled({"up-13", "up-14"}, patience=600, objective="total-cost")
    figures = solver.figures(situation, planned)
    assert figures.gave_up == pytest.approx(300)
    assert figures.passenger_minutes == pytest.approx((300 * 600 + 600 * 300 - 900 * 150) / 60)
    assert solver.score(situation, planned).terms["gave_up"] == pytest.approx(300)


@pytest.mark.parametrize("minutes", [20, 40, 90])
def test_a_backlog_is_counted_until_it_has_gone_wherever_the_plan_ends(minutes):
    # 300 are left over, and each later train has room for 30 of them.
    figures = solver.figures(*cancelled({"up-13"}, minutes=minutes, capacity=330, patience=None))
    assert figures.passenger_minutes == pytest.approx(5 * sum(range(0, 301, 30)))


def test_patience_leaves_the_papers_objective_alone():
    scores = [
        solver.score(*cancelled({"up-13", "up-14"}, capacity=330, objective="crowding", patience=p))
        for p in (None, 300)
    ]
    assert scores[0] == scores[1]
    assert scores[0].terms["left_behind"] > 0


@pytest.mark.parametrize("seed", range(12))
def test_no_disruption_costs_less_than_none(seed):
    chance = random.Random(seed)
    build = (four_stations, four_stations_timetabled, ring, fork)[seed % 4]
    line = build(capacity=150, patience=chance.choice([None, 900]), objective="total-cost")
    demand = steady_demand(line, [chance.uniform(50, 250) for _ in range(2)])
    demand = with_journeys(line, demand, chance) if seed % 3 else demand
    calm = solver.solve(snapshot(line, demand=demand), "hold", time_limit=0.1)
    assert (calm.objective, calm.changes) == (pytest.approx(0, abs=0.01), ())

    stations, end = chance.choice(list(line.section)), NOW + chance.randint(300, 1500)
    disruption = chance.choice(
        [
            blockage(*stations, minutes=chance.randint(5, 25)),
            SlowSection(stations=stations, run=300, start=NOW, end=end),
        ]
    )
    situation = snapshot(line, disruption, demand=demand)
    for strategy in solver.strategies(situation)[0][:3]:
        option = solver.solve(situation, strategy, time_limit=0.05)
        assert min(option.figures.model_dump().values()) >= 0
        assert option.objective >= calm.objective
        assert option.terms["passenger_minutes"] == pytest.approx(
            option.figures.passenger_minutes, abs=0.06
        )


def test_a_held_train_costs_those_on_board():
    # The 300 who boarded at A are 120 s late, and nobody else travels.
    line = four_stations_timetabled(objective="total-cost")
    late = TrainDwell(train="up-12", station="B", dwell=150, start=NOW, end=NOW + 600)
    situation = snapshot(line, late, demand=demand_of(flow_of("A", "B", D=1)))
    option = solver.solve(situation, "hold", time_limit=0)
    assert option.figures.passenger_minutes == pytest.approx(600)


def test_overload_is_stated_and_costs_no_plan_anything():
    def option(people):
        line = four_stations_timetabled(capacity=300, patience=None, objective="total-cost")
        demand = demand_of(flow_of("A", "B", people, C=1))
        return solver.solve(snapshot(line, demand=demand), "mixed", time_limit=0.2)

    assert option(1.0).overload is None
    crowded = option(1.25)
    assert (crowded.overload.station, crowded.overload.load) == ("A", 1.25)
    assert crowded.overload.peak > 1000
    assert "3 more trains an hour" in crowded.overload.suggestion
    assert (crowded.figures.passenger_minutes, crowded.changes) == (0, ())


@pytest.mark.parametrize("known", [True, False], ids=["journeys", "alighting"])
def test_on_a_branched_line_people_wait_for_their_own_train(known):
    demand = demand_of(flow_of("A", "B", **{"D": 0.5, "E": 0.5} if known else {}))
    situation = snapshot(fork(), demand=demand)
    people = Planner.of(situation).scorer.real_passengers
    assert not as_platforms(people.present.platforms)["all_changed"].any()
    # Just before 09:00: 150 have come for one branch since its train, and 300 for the other.
    assert sum(each.waiting for each in solver.crowding(situation).queues) == pytest.approx(450)


def test_a_platform_overflows_in_a_long_gap_and_its_gates_can_prevent_it():
    # No train leaves A from 09:00 to 09:20. One person comes a second, and 600 fit.
    line = with_station(four_stations_timetabled(patience=None), "A", platform_capacity=600)
    closed = blockage("A", "B", start=NOW + 1, both=True)
    flows = demand_of(flow_of("A", "B", B=1))
    situation = snapshot(line, closed, now=NOW + 1, demand=flows)
    [overflow] = solver.solve(situation, "hold", time_limit=0).overflows
    assert (overflow.station, overflow.towards, overflow.arriving) == ("A", "B", 60)
    assert overflow.start == pytest.approx(NOW + 600, abs=2)
    assert overflow.peak == pytest.approx(overflow.end - NOW, abs=1)
    assert overflow.admit == int(60 * 600 / (overflow.end - NOW - 1))

    metered = demand_of(flow_of("A", "B", overflow.admit / 60, B=1))
    limited = situation.model_copy(update={"demand": metered})
    assert solver.solve(limited, "hold", time_limit=0).overflows == ()
