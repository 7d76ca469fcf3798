"""Disruptions that slow trains down and close nothing."""

import pytest

from tests.app.client import eventually, when

EIGHT = "2026-03-02T07:58:00+00:00"
"""On the timetabled line, U1 is to work `up-12` from A at 08:00."""


def report(api, **body):
    response = api.post("/disruptions", json=body)
    assert response.status_code == 202, response.text
    return api.once(f"/disruptions/{response.json()['id']}", status="active")


def leaves(api, trip):
    return next((each["time"] for each in api.board("A")["departures"] if each["trip"] == trip), "")


def seconds(start, end):
    return (when(end) - when(start)).total_seconds()


def test_a_slow_section_lengthens_the_runs_through_it(api):
    where = {"from": "abbey", "to": "bridge"}
    slow = report(api, type="slow-section", **where, run=300, expected_end=api.later(900))
    assert slow["description"].endswith("from Abbey towards Bridge, taking 5 min a section")
    assert "Trains run slowly from Abbey towards Bridge until" in api.board("4")["notice"]
    here, there = api.calls("T01", "published")[:2]
    assert seconds(here["departure"], there["arrival"]) >= 300


@pytest.mark.parametrize("kind", ["station-dwell", "train-dwell"])
def test_a_long_dwell_lengthens_the_stop(api, kind):
    more = {"train": "t01"} if kind == "train-dwell" else {"expected_end": api.later(900)}
    assert "Bridge" in report(api, type=kind, station="2", dwell=200, **more)["description"]
    stop = api.calls("T01", "published")[1]
    assert stop["station"] == "2"
    assert seconds(stop["arrival"], stop["departure"]) >= 200
    assert "T01" not in api.board("1")["notice"]


def test_a_late_departure_moves_with_its_end_and_lapses_by_itself(rig, timetabled):
    api = rig.serve(timetabled, at=EIGHT)
    late = report(api, type="late-departure", train="U1", delay=60)
    path = f"/disruptions/{late['id']}"
    assert late["description"] == "up-12 leaves 1 min late"
    assert leaves(api, "up-12") == late["expected_end"] == "2026-03-02T08:01:00Z"
    assert all(isinstance(option["changes"], list) for option in late["options"])

    moved = api.patch(path, json={"expected_end": api.later(240)}).json()
    assert moved["what"]["delay"] == 120
    eventually(lambda: leaves(api, "up-12") == "2026-03-02T08:02:00Z")

    rig.clock.advance(300)
    assert not api.once(path, cleared_at=moved["expected_end"])["overdue"]
    eventually(lambda: rig.clock.advance(60) or api.read(path)["status"] == "closed")


def test_a_late_departure_that_is_cleared_no_longer_holds_the_train(rig, timetabled):
    api = rig.serve(timetabled, at=EIGHT)
    path = f"/disruptions/{report(api, type='late-departure', train='up-12', delay=150)['id']}"
    assert api.post(f"{path}/clear").json()["what"]["delay"] == 150
    eventually(lambda: "" < leaves(api, "up-12") < api.later(130))


def test_a_delay_that_cannot_be_true_gets_a_clear_error(rig, timetabled):
    api = rig.serve(timetabled, at=EIGHT)
    late = {"type": "late-departure", "train": "up-12", "delay": 60}
    for body, words in [
        (late | {"train": "up-999"}, 'No trip or train "up-999"'),
        (late | {"train": "up-3"}, "would have left by now"),
        (late | {"delay": 0}, "delay"),
        (late | {"delay": True}, "delay"),
        ({"type": "station-dwell", "station": "B"}, "dwell"),
    ]:
        response = api.post("/disruptions", json=body)
        assert (response.status_code, words in response.json()["detail"]) == (422, True), body
    assert api.read("/disruptions") == {"disruptions": []}
