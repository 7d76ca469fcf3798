"""`amend` among the strategies, and in Task 2."""

import pytest

from tests.lines import NOW, blockage, four_stations, four_stations_timetabled, snapshot
from tests.solver.timetables import blocked, railway, trip
from turnback import solver
from turnback.solver.errors import NoPlanError
from turnback.solver.instance.recovery import normal_at
from turnback.solver.model import Call, HoldTrain, Plan, Train, TrainState
from turnback.solver.planning.planner import Planner
from turnback.solver.railway.planned import state_at


@pytest.fixture(scope="module")
def first():
    line = four_stations_timetabled(objective="punctuality", weights={"cancellations": 10})
    situation = snapshot(line, blockage("B", "C", both=True, minutes=30))
    return situation, solver.solve(situation, "amend")


def later(first, seconds, **changes):
    situation, plan = first
    states = (state_at(train, NOW + seconds) for train in plan.trains)
    return situation.model_copy(
        update={"now": NOW + seconds, "trains": tuple(filter(None, states))} | changes
    )


def test_a_line_without_a_timetable_has_nothing_to_amend():
    situation = snapshot(four_stations(), blockage("B", "C"))
    reasons = {each.strategy: each.reason for each in solver.strategies(situation)[1]}
    assert reasons["amend"] == "the line runs to a headway, so it has no timetable to amend"
    with pytest.raises(NoPlanError, match="no timetable"):
        solver.solve(situation, "amend", time_limit=0)


def test_it_turns_trains_over_crossovers_and_beats_holding(first):
    situation, plan = first
    assert any(" turns at B " in change for change in plan.changes)
    assert plan.objective < solver.solve(situation, "hold", time_limit=0).objective
    assert solver.score(situation, plan).objective == pytest.approx(plan.objective)


@pytest.mark.parametrize("seconds", range(0, 2400, 170))
def test_a_plan_that_is_being_kept_is_followed_unchanged(first, seconds):
    situation, plan = later(first, seconds), first[1]
    followed = solver.follow(situation, plan)
    promised = {call for train in plan.trains for call in train.calls}
    trips = {call.trip for call in promised}
    assert {c for train in followed.trains for c in train.calls if c.trip in trips} <= promised
    verdict = solver.judge(situation, plan, plan)
    assert (verdict.publish, verdict.objective) == (False, verdict.incumbent)


@pytest.mark.parametrize("seconds", [400, 700, 1000])
def test_a_later_reopening_is_planned_from_where_the_turned_trains_are(first, seconds):
    situation = later(first, seconds, disruptions=(blockage("B", "C", both=True, minutes=60),))
    new = solver.solve(situation, "amend", incumbent=first[1])
    verdict = solver.judge(situation, new, first[1])
    assert verdict.publish
    assert solver.check(situation, verdict.plan) == []
    assert new.objective < solver.score(situation, solver.follow(situation, first[1])).objective


def test_a_held_train_stays_where_it_is(first):
    situation = later(first, 500, overrules=(HoldTrain(train="U1", until=NOW + 1200),))
    new = solver.solve(situation, "amend", incumbent=first[1])
    [held] = [train for train in new.trains if train.id == "U1"]
    assert not [c for c in held.calls if c.departure and NOW + 500 <= c.departure < NOW + 1200]


def test_a_train_still_takes_over_a_trip_whose_planned_end_has_passed():
    line = railway(trip("out", "U", "ABCD", -150), trip("back", "V", "DCBA", -500), sidings="B")

    def call(name, seq, station, track, arrival, departure, **more):
        times = {"arrival": arrival and NOW + arrival, "departure": departure and NOW + departure}
        return Call(trip=name, seq=seq, station=station, track=track, **times, **more)

    done = call("out", 1, "A", "up", None, -150), call("out", 2, "B", "up", -30, None)
    rest = call("back", 3, "B", "down", None, 60), call("back", 4, "A", "down", 180, None)
    situation = snapshot(line, trains=[TrainState(id="U", calls=done)])
    trains = [Train(id="U", calls=(*done, *rest))]
    plan = Plan(strategy="amend", start=NOW, until=NOW + 900, trains=trains)
    [followed] = solver.follow(situation, plan).trains
    assert [(c.trip, c.station, c.departure) for c in followed.calls[2:]] == [
        ("back", "B", NOW + 60),
        ("back", "A", None),
    ]


def test_the_service_is_not_normal_while_a_turned_train_waits_for_its_new_trip():
    line = railway(trip("out", "U", "ABCD", 0), trip("back", "V", "DCBA", 0), sidings="BC")
    situation = snapshot(line, blocked("BC", 0, 3600))
    plan = solver.solve(situation, "amend")
    assert "U turns at B 09:02 and takes over trip back." in plan.changes
    # The track reopens early, with both trains turned and due out at 09:05.
    cleared = later((situation, plan), 200, disruptions=(blocked("BC", 0, 190),))
    planner = Planner.of(cleared)
    assert normal_at(planner.scorer, planner.followed(plan)[1], plan.until) == NOW + 300
