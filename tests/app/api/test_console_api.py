"""What a console reads and does, beyond disruptions themselves."""

import csv

from tests.app.client import eventually


def short_turn(api):
    path = api.report()
    options = api.once(path, status="active")["options"]
    name = next(each["strategy"] for each in options if each["strategy"].startswith("short-turn"))
    api.post(f"{path}/choice", json={"strategy": name})
    api.once("/state", strategy=name)
    return path


def test_lines_layout_and_paths(api):
    assert [line["id"] for line in api.read(f"{api.root}/v1/lines")["lines"]] == ["ring"]
    layout = api.read(f"{api.root}/v1/lines/ring")
    assert (len(layout["stations"]), len(layout["crossovers"])) == (6, 3)
    assert layout["stops"] == list("123456")
    assert "Did you mean ring?" in api.get(f"{api.root}/v1/lines/rings/state").json()["detail"]
    assert api.calls("T01")[-1]["arrival"] == api.later(-10)
    assert api.calls("T01", "published")[1]["arrival"] == api.later(140)
    assert api.later(140) in [call["arrival"] for call in api.calls("T01", "planned")]


def test_boards_in_normal_running_carry_an_etag(rig, api):
    response = api.get("/stations/abbey/departures")
    inner = [each for each in response.json()["departures"] if each["platform"] == "inner"]
    assert [each["time"] for each in inner] == [api.later(20 + 300 * n) for n in range(4)]
    assert (inner[0]["towards_name"], inner[0]["circular"]) == ("Bridge", True)
    assert "max-age" in response.headers["cache-control"]

    known = {"If-None-Match": response.headers["etag"]}
    rig.pass_time(api, 10)
    assert api.get("/stations/1/departures", headers=known).status_code == 304
    rig.pass_time(api, 20)
    assert api.get("/stations/1/departures", headers=known).status_code == 200
    assert api.get("/stations/nowhere/departures").status_code == 404


def test_boards_give_the_station_where_a_train_turns_as_its_destination(api):
    short_turn(api)
    calls = {train["id"]: train["calls"] for train in api.read("/paths")["published"]}
    short = [
        (station, each)
        for station in "123456"
        for each in api.board(station)["departures"]
        if not each["circular"]
    ]
    assert short
    for station, each in short:
        stations = [call["station"] for call in calls[each["train"]]]
        start = [call["departure"] for call in calls[each["train"]]].index(each["time"])
        end = stations.index(each["destination"], start + 1)
        assert stations[start] == station
        assert stations[end + 1] in stations[end - 1 : end + 1]


def test_orders_say_what_has_changed_since_the_last_version(api):
    assert {order["kind"] for order in api.read("/orders")["orders"]} == {"run"}
    path = api.report(both=True, minutes=10)
    api.once(path, status="active")
    api.round_after(path, lambda: api.post(f"{path}/choice", json={"strategy": "hold"}))
    api.patch(path, json={"expected_end": api.later(1800)})
    eventually(lambda: api.read(path)["status"] == "active")

    orders = api.read("/orders")["orders"]
    assert [order["time"] for order in orders] == sorted(order["time"] for order in orders)
    changed = [order for order in orders if order["changed"]]
    assert any(order["kind"] == "hold" for order in changed)
    assert all(order["was"] != order["text"] for order in changed)


def test_a_what_if_compares_options_and_publishes_nothing(api):
    trial = api.post("/what-if", json={"disruptions": [api.blockage()]})
    assert trial.status_code == 202
    path = f"/what-if/{trial.json()['id']}"
    best = api.once(path, status="done")["options"][0]["strategy"]
    assert api.read(f"{path}/options/{best}")["strategy"] == best
    assert (api.read("/timetable")["version"], api.read("/state")["disruptions"]) == (0, [])
    assert api.post("/what-if", json={}).status_code == 422

    real = api.once(api.report(), status="active")
    longer = api.post("/what-if", json={"ends": {real["id"]: api.later(3000)}}).json()
    longer = api.once(f"/what-if/{longer['id']}", status="done")
    assert longer["descriptions"] == [
        "The track from Bridge towards Castle is blocked until 09:50."
    ]
    assert api.read(f"/disruptions/{real['id']}") == real


def test_later_rounds_respect_overrules(api):
    path = short_turn(api)
    eventually(lambda: api.read(path)["rounds"][-1]["task"] == 2)
    hold = {"type": "hold-train", "train": "T01", "until": api.later(420)}
    api.round_after(path, lambda: api.post("/overrules", json=hold))
    assert api.calls("T01", "published")[0]["departure"] >= hold["until"]

    for crossover in ("x12", "x34", "x56"):
        forbidden = api.post(
            "/overrules", json={"type": "forbid-crossover", "crossover": crossover}
        )
    api.once("/timetable", strategy="hold")
    for train in api.read("/timetable")["trains"]:
        assert len({call["track"] for call in train["calls"]}) == 1

    assert api.delete(f"/overrules/{forbidden.json()['id']}").status_code == 204
    assert len(api.read("/overrules")["overrules"]) == 3
    assert api.post("/overrules", json=hold | {"train": "T1"}).status_code == 422


def test_the_timetable_as_csv_holds_no_formula(api):
    rows = list(csv.DictReader(api.get("/timetable.csv").content.decode("utf-8-sig").splitlines()))
    assert len(rows) == sum(len(train["calls"]) for train in api.read("/timetable")["trains"])
    assert {row["station_name"] for row in rows if row["station"] == "6"} == {"'=Forum"}


def test_the_stream_resumes_after_a_dropped_connection(api):
    live = api.listen(until="reported", then=api.report)
    assert live[0]["event"] == "state"
    api.once(f"/disruptions/{live[-1]['data']['detail']['disruption']}", status="active")

    missed = api.listen(until="compared", last_event_id=live[-1]["id"])
    entries = [event for event in missed if event["event"] != "state"]
    first = int(live[-1]["id"]) + 1
    assert [int(event["id"]) for event in entries] == list(range(first, first + len(entries)))
    assert {"comparing", "options", "timetable", "round"} < {event["event"] for event in entries}
    assert len(api.listen(until="reset", last_event_id=10**6)) == 1
