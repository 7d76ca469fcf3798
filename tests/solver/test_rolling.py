"""Task 2 and the γ rule."""

import pytest

from tests.lines import NOW, blockage, four_stations, ring, snapshot, steady_demand
from tests.solver.checker.cases import states, train, with_station
from turnback import solver
from turnback.solver.errors import NoPlanError
from turnback.solver.model import ForbidCrossover, HoldTrain, TrainState
from turnback.solver.railway.planned import state_at


def crowded_ring(**settings):
    line = ring(capacity=200, **settings)
    return snapshot(line, blockage("2", "3"), demand=steady_demand(line, (120,)))


def later(situation, plan, seconds, **changes):
    """The snapshot once the trains have followed the plan for a while."""
    now = situation.now + seconds
    trains = tuple(state for each in plan.trains if (state := state_at(each, now)))
    return situation.model_copy(update={"now": now, "trains": trains, **changes})


@pytest.fixture(scope="module")
def rivals():
    worse, better = (solver.solve(crowded_ring(), "hold", time_limit=t) for t in (0, 30))
    assert better.objective < 0.97 * worse.objective
    return worse, better


@pytest.mark.parametrize(("margin", "published"), [(0.001, True), (-0.001, False)])
def test_gamma_is_the_threshold(rivals, margin, published):
    worse, better = rivals
    gamma = better.objective / worse.objective + margin
    verdict = solver.judge(crowded_ring(gamma=gamma), better, worse)
    assert verdict.publish is published
    assert (verdict.plan is not None) is published
    assert verdict.objective == pytest.approx(better.objective)
    assert verdict.incumbent == pytest.approx(worse.objective)


def test_an_equal_or_worse_plan_is_not_published_even_at_gamma_one(rivals):
    worse, better = rivals
    assert not solver.judge(crowded_ring(gamma=1), better, better).publish
    assert not solver.judge(crowded_ring(gamma=1), worse, better).publish


def test_a_later_end_replaces_the_incumbent_whatever_gamma_says(rivals):
    longer = (blockage("2", "3", minutes=30),)
    situation = later(crowded_ring(gamma=0.01), rivals[1], 600, disruptions=longer)
    new = solver.solve(situation, "hold", incumbent=rivals[1])
    verdict = solver.judge(situation, new, rivals[1])
    assert verdict.publish
    assert verdict.incumbent is None
    assert "onto closed track" in verdict.reason
    assert solver.check(situation, verdict.plan) == []


def test_a_plan_that_events_have_overtaken_is_fitted_to_them(rivals):
    # For two minutes no train moves, so all of them are overdue.
    stalled = crowded_ring().model_copy(update={"now": NOW + 120})
    assert solver.check(stalled, rivals[1])
    assert solver.check(stalled, solver.judge(stalled, rivals[1], None).plan) == []


def test_realised_times_that_break_a_rule_stay_and_do_not_stop_planning():
    situation = snapshot(four_stations(), blockage("C", "B"))
    first, *others = situation.trains
    # A fourth train has run 10 s behind the first all along.
    calls = [
        call.model_copy(update={name: time - 10 for name, time in times.items() if time})
        for call in first.calls
        if (times := {"arrival": call.arrival, "departure": call.departure})
    ]
    close = TrainState(id="T04", calls=calls, bound_for=first.bound_for)
    situation = situation.model_copy(update={"trains": (first, close, *others)})
    for strategy in solver.strategies(situation)[0]:
        option = solver.solve(situation, strategy)
        assert solver.check(situation, option) == []
        [listed] = [train for train in option.trains if train.id == "T04"]
        assert listed.calls[0].arrival == calls[-1].arrival


def test_a_round_leaves_the_next_seconds_alone(rivals):
    situation = later(crowded_ring(freeze=150), rivals[0], 100)
    new = solver.solve(situation, "hold", incumbent=rivals[0])

    def soon(plan):
        calls = ((train.id, call) for train in plan.trains for call in train.calls)
        return {(t, c.place, c.departure) for t, c in calls if c.departure in frozen}

    frozen = range(situation.now, situation.now + 150)
    assert soon(new) == soon(rivals[0]) != set()


def test_overrules_bind_later_rounds():
    situation = crowded_ring()
    option = solver.solve(situation, "short-turn:56", time_limit=0)
    overrules = (ForbidCrossover(crossover="56"), HoldTrain(train="T01", until=NOW + 700))
    situation = later(situation, option, 30, overrules=overrules)
    assert "overrules" in {conflict.rule for conflict in solver.check(situation, option)}
    with pytest.raises(NoPlanError):
        solver.solve(situation, "short-turn:56", time_limit=0)
    new = solver.solve(situation, "short-turn:56", time_limit=0, incumbent=option)
    assert solver.check(situation, new) == []


def test_a_strategy_outlives_the_disruption_that_named_it():
    both = (blockage("2", "3", minutes=8), blockage("4", "5", minutes=30))
    situation = snapshot(ring(), *both)
    [name] = [name for name in solver.strategies(situation)[0] if name.startswith("short")]
    option = solver.solve(situation, name, time_limit=0)
    situation = later(situation, option, 600)
    new = solver.solve(situation, name, time_limit=0, incumbent=option)
    assert new.strategy == name
    assert solver.check(situation, new) == []


def test_reports_that_make_no_sense_still_give_a_forecast():
    # 1 and 4 are not neighbours.
    jumped = train("T01", ("1 outer", -200, -170), ("4 outer", -20))
    plan = solver.forecast(snapshot(ring(), trains=states(jumped)))
    assert [call.station for call in plan.trains[0].calls[:3]] == ["4", "3", "2"]


def test_a_train_that_has_made_way_in_a_siding_comes_out_behind_the_one_at_the_platform():
    line = with_station(four_stations(), "B", sidings=1)
    first = train("T01", ("A up", None, -420), ("B up", -300))
    second = train("T02", ("A up", None, -130), ("B up", -10))
    option = solver.solve(snapshot(line, trains=states(first, second)), "hold", time_limit=0)
    leaves = {t.id: next(c for c in t.calls if c.departure) for t in option.trains}
    assert leaves["T01"].arrival is None
    assert leaves["T02"].departure < leaves["T01"].departure


def test_a_train_on_the_wrong_line_keeps_the_platform_that_it_has_set_out_for():
    line = ring()
    slow = [track.model_copy(update={"run": 300}) for track in line.section["2", "3"].tracks]
    sections = [
        each.model_copy(update={"tracks": tuple(slow)}) if each.start == "2" else each
        for each in line.sections
    ]
    against = train("T01", ("1 inner", -320, -290), ("2 outer", -60, -20), ("3 outer", 280))
    facing = train("T04", ("5 outer", -220, -190), ("4 outer", -70, 30))
    situation = snapshot(line.replace(sections=sections), trains=states(against, facing))
    option = solver.solve(situation, "hold", time_limit=0)
    arrivals = {
        each.id: next(call.arrival for call in each.calls if call.place == ("3", "outer"))
        for each in option.trains
    }
    assert arrivals["T01"] == NOW + 280 < arrivals["T04"]


@pytest.mark.parametrize("turns", range(1, 8))
def test_a_train_that_has_turned_again_and_again_at_one_station_is_known_to_face_the_right_way(
    turns,
):
    # Each turn takes 120 s and each stop 30 s. The train is in the middle of its last turn.
    places = ["C down", "B down", *(("B up", "B down")[n % 2] for n in range(turns))]
    times = range(-60 - 150 * (len(places) - 2), 300, 150)
    calls = [(place, time - 30, time) for place, time in zip(places, times, strict=False)]
    situation = snapshot(four_stations(), trains=states(train("T01", *calls)))
    assert solver.check(situation, solver.solve(situation, "hold", time_limit=0)) == []
