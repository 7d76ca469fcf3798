"""Facts are not proposals: the timetable fits each act at once, whatever γ or the solvers say."""

import pytest

from tests.app.client import eventually, when
from tests.app.processes import RedisServer
from turnback import solver
from turnback.app.linefiles import load_line
from turnback.app.simulator.client import LineClient
from turnback.app.simulator.driver import Driver
from turnback.app.simulator.noise import Noise
from turnback.solver.errors import NoPlanError


@pytest.fixture
def alone(rig, ring, tmp_path):
    """No worker ever answers, and no plan could ever beat γ."""
    with RedisServer(tmp_path) as server:
        yield rig.serve(ring, overrides=["gamma=0.001"], redis=server.url)
        rig.stop()


def departures(api, train):
    calls = next(each for each in api.read("/timetable")["trains"] if each["id"] == train)["calls"]
    return [call["departure"] for call in calls if (call["departure"] or "") >= api.later(0)]


def first_onto(api, origin="2", target="3"):
    return min(
        call["departure"]
        for train in api.read("/timetable")["trains"]
        for call, following in zip(train["calls"], train["calls"][1:], strict=False)
        if (call["station"], following["station"]) == (origin, target)
        and call["departure"] >= api.later(0)
    )


def hold(api, train, seconds):
    wish = {"type": "hold-train", "train": train, "until": api.later(seconds)}
    return f"/overrules/{api.post('/overrules', json=wish).json()['id']}"


def order_for(api, train):
    return next(each for each in api.read("/orders")["orders"] if each["train"] == train)


@pytest.mark.parametrize("blocked", [False, True])
def test_a_hold_and_its_withdrawal_reach_the_timetable_and_the_orders(rig, alone, blocked):
    if blocked:
        alone.report("5", "4")
    held = hold(alone, "T01", 300)
    assert departures(alone, "T01")[0] == alone.later(300)
    assert order_for(alone, "T01")["text"] == "Hold at Abbey until 09:05:10."

    rig.pass_time(alone, 120)
    alone.delete(held)
    assert departures(alone, "T01")[0] <= alone.later(5)
    assert order_for(alone, "T01")["text"] == "Released: leave Abbey now."


def test_the_line_returns_to_normal_after_a_hold(rig, api):
    hold(api, "T01", 200)
    assert api.read("/state")["strategy"] == "hold"
    assert api.board("1")["notice"] is None

    def normal():
        rig.pass_time(api, 300)
        return api.read("/timetable")["strategy"] == "normal"

    eventually(normal)


def test_a_ban_that_touches_no_train_publishes_nothing(api):
    api.post("/overrules", json={"type": "forbid-crossover", "crossover": "x12"})
    assert api.read("/timetable")["version"] == 0


def test_the_simulated_railway_obeys_a_hold_with_no_disruption(rig, api, ring):
    client = LineClient(api.root, "ring")
    driver = Driver(client, load_line(str(ring)), Noise(level=0), warn=pytest.fail)
    driver.take_orders([], driver.now + 10)
    hold(api, "T01", 300)
    driver.take_orders([], driver.now + 200)
    rig.clock.advance(200)
    driver.run(rig.clock.now())
    client.close()
    last = next(each for each in driver.railway.trains if each.id == "T01").calls[-1]
    assert (last.station, last.departure) == ("1", None)


def test_the_first_train_goes_when_the_end_says_however_that_moves(rig, alone):
    path = alone.report(minutes=20)
    assert first_onto(alone) == alone.later(1200)
    for seconds in (900, 1500):
        alone.patch(path, json={"expected_end": alone.later(seconds)})
        assert first_onto(alone) == alone.later(seconds)
    rig.pass_time(alone, 600)
    alone.post(f"{path}/clear")
    assert first_onto(alone) <= alone.later(5)


def test_a_closure_is_in_the_timetable_before_any_strategy_is_solved(alone):
    closure = {"type": "closure", "station": "3", "expected_end": alone.later(900)}
    path = f"/disruptions/{alone.post('/disruptions', json=closure).json()['id']}"
    assert first_onto(alone) >= alone.later(900)
    assert alone.read(path)["options"] == []


def test_a_strategy_is_chosen_and_its_crossover_forbidden_with_no_worker(alone):
    path = alone.report()
    assert alone.post(f"{path}/choice", json={"strategy": "alternate"}).status_code == 200
    assert alone.read("/timetable")["strategy"] == "alternate"
    for name in ("x12", "x34", "x56"):
        alone.post("/overrules", json={"type": "forbid-crossover", "crossover": name})
    for train in alone.read("/timetable")["trains"]:
        assert len({call["track"] for call in train["calls"]}) == 1
    assert alone.once(path, strategy=None, published_strategy="hold")["refused"]["reason"]


def test_the_rule_stands_in_for_a_killed_solver_and_says_so_until_one_works(rig, api):
    path = api.report()
    api.once(path, status="active")
    rig.redis.rpush("faults", "abort")
    stand_in = api.round_after(path, lambda: rig.clock.advance(60))
    assert (stand_in["kind"], stand_in["objective"] is None) == ("rule", False)
    assert "process died" in eventually(lambda: api.read("/state")["degraded"])
    assert api.round_after(path, lambda: rig.clock.advance(60))["kind"] == "search"
    api.once("/state", degraded=None)


def test_a_timetable_that_cannot_be_fitted_is_owned_up_to_and_tried_again(rig, alone, monkeypatch):
    def no_plan(*_, **__):
        raise NoPlanError("T01 and T02 block each other")

    with monkeypatch.context() as patch:
        patch.setattr(solver, "solve", no_plan)
        path = alone.report()
        assert "No timetable fits" in alone.read("/state")["degraded"]
        assert "no timetable" in alone.read(path)["in_force"]
    rig.clock.advance(10)
    alone.once("/state", degraded=None, strategy="hold")


@pytest.mark.parametrize(("gamma", "published"), [(0.98, True), (0.001, False)])
def test_gamma_decides_between_two_plans_for_the_same_facts(
    rig, ring, monkeypatch, gamma, published
):
    solve = solver.solve

    def timid(snapshot, strategy, **options):
        """In the control loop alone: a plan that fits, and waits half an hour for nothing."""
        later = [each.model_copy(update={"end": each.end + 1800}) for each in snapshot.disruptions]
        return solve(snapshot.model_copy(update={"disruptions": tuple(later)}), strategy, **options)

    api = rig.serve(ring, overrides=[f"gamma={gamma}", "hedge=false"])
    path = api.report(both=True, minutes=40)
    api.once(path, status="active")
    api.post(f"{path}/choice", json={"strategy": "hold"})
    monkeypatch.setattr(solver, "solve", timid)
    rounds = api.patch(path, json={"expected_end": api.later(600)}).json()["rounds"]
    fitted = [each for each in rounds if each["kind"] == "fit"][-1]
    searched = eventually(lambda: api.read(path)["rounds"][fitted["number"] :])[0]
    assert searched["objective"] < searched["incumbent"]
    assert searched["published"] == published
    assert searched["version"] == fitted["version"] + published
    assert when(searched["time"]) == when(fitted["time"])
