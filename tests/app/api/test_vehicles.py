"""Real vehicles over HTTP. `up-18` leaves A at 09:00, and is due at B at 09:02."""

import pytest


@pytest.fixture
def api(rig, timetabled):
    return rig.serve(timetabled, at="2026-03-02T09:02:10+00:00")


def trains_at(api, station):
    return [each["train"] for each in api.board(station)["departures"]]


def test_a_vehicle_goes_by_its_own_id_and_an_empty_one_is_on_no_board(api):
    api.tell(
        api.movement("arrival", "5501", "B", trip="up-18", label="Unit 5501"),
        api.movement("departure", "5502", "A", trip="NONREV-7"),
    )
    assert (api.train("5501")["name"], api.train("5502")["empty"]) == ("Unit 5501", True)
    assert "5501" in trains_at(api, "C")
    assert "5502" not in [each["train"] for each in api.board("B")["departures"][:3]]
    hold = {"type": "hold-train", "train": "5501", "until": api.later(300)}
    assert api.post("/overrules", json=hold).status_code == 201


def test_an_alarm_comes_with_a_report_that_can_be_sent_as_it_is(rig, api):
    api.tell(api.movement("arrival", "5501", "B", trip="up-18"))
    rig.pass_time(api, 240)
    (alarm,) = api.read("/state")["alarms"]
    assert (alarm["kind"], alarm["train"], alarm["station"]) == ("standing", "5501", "B")
    assert api.read("/disruptions")["disruptions"] == []
    assert api.post("/disruptions", json=alarm["report"]).status_code == 202
    api.once("/state", alarms=[])
