"""A failed train, a closed station, stages, the log and an open hold, over HTTP."""

from tests.app.client import eventually, when


def reported(api, **report):
    response = api.post("/disruptions", json=report)
    assert response.status_code == 202, response.text
    path = f"/disruptions/{response.json()['id']}"
    api.once(path, status="active")
    return path


def planned_calls(api, train):
    return next(each for each in api.read("/timetable")["trains"] if each["id"] == train)["calls"]


def test_a_failed_train_is_on_no_board_and_sets_out_when_it_is_cleared(rig, timetabled):
    api = rig.serve(timetabled, at="2026-03-02T09:01:00+00:00")
    train = next(each for each in api.read("/state")["trains"] if each["status"] == "running")
    name, station = train["id"], train["next"]["station"]
    path = reported(api, type="failed-train", train=name, station=station)
    assert not api.read(path)["end_stated"]
    assert planned_calls(api, name)[-1]["stabled"]
    offered = [each["train"] for s in "ABCD" for each in api.board(s)["departures"]]
    assert offered
    assert name not in offered

    again = api.post("/disruptions", json={"type": "failed-train", "train": name, "station": "A"})
    assert (again.status_code, "failed already" in again.text) == (409, True)
    rig.pass_time(api, 300)
    api.post(f"{path}/clear")
    site = next(call for call in planned_calls(api, name) if call["station"] == station)
    assert (when(site["departure"]) - api.now()).total_seconds() < 120

    siding = planned_calls(api, name)[-1]
    rig.pass_time(api, int((when(site["departure"]) - api.now()).total_seconds()))
    api.tell(api.movement("departure", name, station))
    rig.pass_time(api, int((when(siding["arrival"]) - api.now()).total_seconds()) + 30)
    api.tell(api.movement("arrival", name, siding["station"], ago=10))
    assert (api.train(name)["status"], api.train(name)["trip"]) == ("stabled", None)


def test_a_station_closed_to_passengers_offers_no_train_until_it_reopens(rig, api):
    rig.pass_time(api, 60)
    end = api.later(900)
    reported(api, type="no-stop", station="Castle", expected_end=end)
    assert all(when(each["time"]) >= when(end) for each in api.board("3")["departures"])
    assert any(when(each["time"]) < when(end) for each in api.board("2")["departures"])


def test_a_blockage_reopens_in_stages_and_keeps_a_log(rig, api):
    path = api.report(both=True, note="Smoke seen")
    assert "alternate" not in {o["strategy"] for o in api.once(path, status="active")["options"]}
    version = api.read("/state")["version"]
    rig.pass_time(api, 20)
    noted = api.patch(path, json={"note": "Smoke"}).json()
    assert (noted["status"], api.read("/state")["version"]) == ("active", version)
    assert api.patch(path, json={"note": "Smoke"}).json()["log"] == noted["log"]

    one = api.patch(path, json={"both": False, "from": "Castle", "run": 200}).json()["what"]
    assert (one["stations"], one["both"], one["run"]) == (["3", "2"], False, 200)
    assert "alternate" in {each["strategy"] for each in api.once(path, status="active")["options"]}
    slow = api.patch(path, json={"run": 240, "note": "Inspected"}).json()
    assert slow["what"] == {
        "type": "slow-section",
        "stations": ["3", "2"],
        "both": True,
        "run": 240,
    }
    assert [(each["kind"], each["time"]) for each in slow["log"]] == [
        ("note", api.later(-20)),
        *((kind, api.later(0)) for kind in ("note", "stage", "stage", "note")),
    ]
    assert slow["log"][0]["text"] == "Smoke seen"
    timeline = api.read(f"{path}/review")["timeline"]
    kinds = [each["kind"] for each in timeline if each["kind"] in ("note", "stage")]
    assert kinds == ["note", "stage", "stage", "note"]


def test_a_stage_that_cannot_be_changes_nothing(api):
    path = api.report()
    for change, cause in (
        ({}, "Give `expected_end`"),
        ({"type": "no-stop", "note": "lost"}, "cannot be changed in that way"),
        ({"both": False, "from": "5"}, "lies between Bridge and Castle"),
        ({"both": True, "run": 200}, "No track would be open"),
        ({"run": 200, "expected_end": api.later(-60)}, "is not after"),
    ):
        refusal = api.patch(path, json=change)
        assert (refusal.status_code, cause in refusal.text) == (422, True), refusal.text
    assert (api.read(path)["type"], api.read(path)["changes"]) == ("blockage", [])


def test_a_hold_with_no_end_lasts_until_it_is_withdrawn(rig, api):
    def leaves():
        departures = (call["departure"] for call in planned_calls(api, "T01"))
        return min(when(time) for time in departures if time and when(time) >= api.now())

    hold = api.post("/overrules", json={"type": "hold-train", "train": "T01"}).json()
    assert hold["until"] is None
    assumed = when(hold["planned_until"])
    assert leaves() == assumed
    rig.pass_time(api, int((assumed - api.now()).total_seconds()) + 30)
    (hold,) = api.read("/overrules")["overrules"]
    eventually(lambda: leaves() == when(hold["planned_until"]) > assumed)
    assert api.train("T01")["status"] == "standing"
    api.delete(f"/overrules/{hold['id']}")
    assert (leaves() - api.now()).total_seconds() < 60
