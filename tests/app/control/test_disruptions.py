"""The two tasks, from a report to the return to normal."""

import json

from tests.app.client import eventually, when
from turnback.app.control.record.replay import replay_round
from turnback.solver.ends import DEFAULT_END_MODEL


def test_task_1_publishes_a_first_plan_and_then_the_best(api):
    disruption = api.once(api.report(), status="active")
    options, rounds = disruption["options"], disruption["rounds"]
    assert {"hold", "alternate"} < {option["strategy"] for option in options}
    means = [sum(end["chance"] * end["objective"] for end in each["outlook"]) for each in options]
    assert means == sorted(means)
    assert disruption["strategy"] == options[0]["strategy"] == api.read("/timetable")["strategy"]
    assert options[0]["strategy"] in disruption["why_first"]
    assert disruption["basis"]["synthetic"]
    assert (rounds[0]["published"], rounds[0]["version"]) == (True, 1)
    assert "first valid plan" in rounds[0]["reason"]
    assert api.read("/timetable", version=1)["strategy"] == rounds[0]["strategy"]
    assert "Bridge towards Castle is blocked until about 09:20" in api.board("5")["notice"]


def test_the_dispatcher_can_choose_another_strategy_and_rounds_keep_to_it(rig, api):
    path = api.report()
    last = api.once(path, status="active")["options"][-1]["strategy"]
    assert api.read(f"{path}/options/{last}")["trains"]
    assert api.post(f"{path}/choice", json={"strategy": last}).json()["strategy"] == last
    api.once("/timetable", strategy=last)
    eventually(lambda: api.read(path)["rounds"][-1]["task"] == 2)
    later = api.round_after(path, lambda: rig.clock.advance(60))
    assert (later["task"], later["strategy"]) == (2, last)

    refusal = api.post(f"{path}/choice", json={"strategy": "alternat"})
    assert (refusal.status_code, "Did you mean alternate?" in refusal.text) == (422, True)


def test_an_incumbent_that_a_later_end_makes_unrunnable_is_replaced_whatever_gamma_says(rig, ring):
    api = rig.serve(ring, overrides=["gamma=0.001"])
    path = api.report()
    api.once(path, status="active")
    later = api.round_after(path, lambda: api.patch(path, json={"expected_end": api.later(2400)}))
    assert (later["published"], later["incumbent"]) == (True, None)
    assert later["kind"] == "fit"
    assert_closed(api, "2", "3", "inner", until=api.later(2400))


def test_realised_times_that_break_a_rule_are_planned_from(rig, api):
    path = api.report()
    api.once(path, status="active")
    rig.clock.advance(20)
    api.tell(
        api.movement("arrival", "T02", "5", ago=9), api.movement("departure", "T02", "5", ago=7)
    )
    assert api.round_after(path, lambda: rig.clock.advance(60))["objective"] is not None
    call = next(call for call in reversed(api.calls("T02")) if call["station"] == "5")
    assert (call["arrival"], call["departure"]) == (api.later(-69), api.later(-67))


def test_a_track_stays_closed_until_somebody_clears_it(rig, api):
    path = api.report(minutes=5)
    api.once(path, status="active")
    api.round_after(path, lambda: rig.clock.advance(310))
    disruption = api.read(path)
    start = int(when(disruption["start"]).timestamp())
    expected = DEFAULT_END_MODEL.end(start, estimate=start + 300).planned(start + 310)
    assert (disruption["overdue"], when(disruption["planned_end"]).timestamp()) == (True, expected)
    assert "until further notice" in api.board("1")["notice"]
    assert_closed(api, "2", "3", "inner", until=disruption["planned_end"])


def test_a_report_needs_no_end_and_its_cause_says_how_long_to_expect(rig, api):
    report = {"type": "blockage", "from": "2", "to": "3"}
    grave = api.post("/what-if", json={"disruptions": [report | {"cause": "person under a train"}]})
    assert grave.status_code == 202
    first = api.post("/disruptions", json=report | {"cause": "Trespasser"}).json()
    path, likely = f"/disruptions/{first['id']}", first["likely_end"]
    assert (first["cause"], first["end_stated"]) == ("Trespasser", False)
    median = DEFAULT_END_MODEL.end(0, "person on the track").quantile(0.5, 0)
    assert likely["earliest"] < likely["median"] == api.later(median) < likely["latest"]
    assert 0 <= (when(first["planned_end"]) - when(likely["median"])).total_seconds() < 60
    api.once(path, status="active")
    assert "until further notice" in api.board("1")["notice"]

    api.round_after(path, lambda: rig.clock.advance(median + 60))
    later = api.read(path)
    assert not later["overdue"]
    assert later["expected_end"] == later["planned_end"] > api.later(60)
    assert_closed(api, "2", "3", "inner", until=later["planned_end"])

    stated = api.patch(path, json={"expected_end": api.later(600)}).json()
    assert (stated["end_stated"], stated["planned_end"]) == (True, api.later(600))
    eventually(lambda: "until about" in api.board("1")["notice"])


def test_the_loop_runs_on_after_a_clear_until_the_service_is_normal(rig, api, tmp_path):
    path = api.report(both=True, minutes=15)
    api.once(path, status="active")
    api.post(f"{path}/choice", json={"strategy": "hold"})
    api.once("/state", strategy="hold")
    rig.clock.advance(840)
    eventually(lambda: api.read(path)["rounds"][-1]["time"] == api.later(0))
    api.round_after(path, lambda: api.post(f"{path}/clear"))
    assert api.read(path)["status"] == "cleared"
    assert "has reopened" in api.board("1")["notice"]

    def caught_up():
        seen = api.read(path)
        return (seen["closed_at"] or seen["rounds"][-1]["time"] == api.later(0)) and seen

    for _ in range(30):
        rig.clock.advance(400)
        if (seen := eventually(caught_up))["closed_at"]:
            break
    assert seen["status"] == "closed"
    assert seen["normal_at"] <= seen["closed_at"]
    last = seen["rounds"][-1]
    assert api.once("/timetable", strategy="normal")["version"] == last["version"] + 1
    assert api.board("1")["notice"] is None
    assert api.post(f"{path}/choice", json={"strategy": "hold"}).status_code == 409
    assert api.read(f"{path}/paths")["realised"]

    file = tmp_path / "round.json"
    file.write_text(json.dumps(api.read(f"{path}/rounds/{last['number']}")))
    assert f"objective {last['objective']:.4f}" in list(replay_round(file))[1]


def test_replay_gives_the_plan_that_a_budget_of_work_gave(rig, ring, tmp_path):
    api = rig.serve(ring, compare_seconds=None, round_seconds=None)
    path = api.report(minutes=8)
    api.once(path, status="active")
    api.round_after(path, lambda: rig.clock.advance(60))
    rounds = api.read(path)["rounds"]
    assert [each["kind"] for each in rounds] == ["fit", "adoption", "search"]
    for each in rounds:
        (tmp_path / "round.json").write_bytes(api.get(f"{path}/rounds/{each['number']}").content)
        lines = list(replay_round(tmp_path / "round.json"))
        assert lines[-1] == "It is the recorded plan.", (each["kind"], lines)


def test_two_disruptions_are_planned_together(api):
    first = api.report()
    api.once(first, status="active")
    second = api.report("5", "4", minutes=30)
    together = api.once(second, status="active")
    assert api.read(first)["rounds"] == together["rounds"]
    assert_closed(api, "2", "3", "inner", until=api.later(1200))
    assert_closed(api, "5", "4", "outer", until=api.later(1800))
    assert len(api.read("/disruptions")["disruptions"]) == 2


def test_a_station_can_be_closed(api):
    closure = {"type": "closure", "station": "docks", "expected_end": api.later(900)}
    path = f"/disruptions/{api.post('/disruptions', json=closure).json()['id']}"
    assert api.once(path, status="active")["description"] == "Docks is closed"
    assert_closed(api, "3", "4", "inner", until=api.later(900))


def test_a_report_that_cannot_be_true_gets_a_clear_error_and_changes_nothing(api):
    for change, words in [
        ({"to": "Castel"}, "Did you mean Castle?"),
        ({"to": "5"}, "not neighbours"),
        ({"expected_end": api.later(-60)}, "not after the start"),
        ({"expected_end": "9999-12-31T00:00:00Z"}, "over 12 hours"),
        ({"start": api.later(-900), "expected_end": api.later(-60)}, "has passed"),
        ({"start": api.later(-9000)}, "minutes from now"),
        ({"expected_end": "10:00"}, "RFC 3339"),
        ({"bothh": True}, "bothh"),
    ]:
        response = api.post("/disruptions", json=api.blockage() | change)
        assert response.status_code == 422
        assert response.headers["content-type"] == "application/problem+json"
        assert words in response.json()["detail"]
    assert api.read("/disruptions") == {"disruptions": []}
    assert api.get("/disruptions/none").status_code == 404


def test_repeating_a_report_does_not_open_a_second_disruption(api):
    key, body = {"Idempotency-Key": "k1"}, api.blockage(both=True)
    first = api.post("/disruptions", json=body, headers=key).json()
    again = api.post("/disruptions", json=api.blockage("Castle", "Bridge", both=True)).json()
    assert (again["id"], first["repeat"], again["repeat"]) == (first["id"], False, True)
    api.post(f"/disruptions/{first['id']}/clear")
    assert api.post("/disruptions", json=body, headers=key).json()["id"] == first["id"]
    assert api.post("/disruptions", json=api.blockage("4", "5"), headers=key).status_code == 409


def test_in_approval_mode_trains_are_only_held_until_a_dispatcher_accepts(rig, api):
    api.put("/approval", json={"required": True})
    path = api.report()
    first = api.once(path, status="awaiting-approval")["options"][0]
    rig.clock.advance(60)
    eventually(lambda: [each for each in api.read(path)["options"] if each["from"] > first["from"]])
    assert api.read("/timetable")["strategy"] == "hold"
    assert "Nothing more is published" in api.read(path)["in_force"]
    leaving = [each for each in api.board("2")["departures"] if each["towards"] == "3"]
    assert all(each["time"] >= api.later(1140) for each in leaving)

    api.post(f"{path}/choice", json={"strategy": "alternate"})
    assert api.once("/timetable", strategy="alternate")["version"] >= 1


def assert_closed(api, origin, target, track, until):
    now = api.later(0)
    entries = [
        call["departure"]
        for train in api.read("/timetable")["trains"]
        for call, following in zip(train["calls"], train["calls"][1:], strict=False)
        if (call["station"], following["station"], call["track"]) == (origin, target, track)
        and call["departure"] >= now
    ]
    assert min(entries) >= until
